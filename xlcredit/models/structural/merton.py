"""Merton's model: the firm defaults if its assets are below its debt when that falls due."""

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.normal import norm_cdf_array
from xlcredit.kernels.parallel import elementwise
from xlcredit.models.structural.arguments import Assets, Debts, Drifts, DriftsOrRate, Horizons, Maturities, Rates, Vols
from xlcredit.models.structural.kernels.firm_value import distance_loop, merton_loop
from xlcredit.spec import NON_NEGATIVE, PROBABILITY, REAL, Item, Table, blank_where, worksheet_function

_COLUMNS = {
    "equity": NON_NEGATIVE, "debt_value": NON_NEGATIVE, "spread": NON_NEGATIVE, "distance": REAL, "pd": PROBABILITY,
    "equity_vol": NON_NEGATIVE,
}  # fmt: skip


@worksheet_function(result=PROBABILITY)
def pd_merton(assets: Assets, debt: Debts, vol: Vols, drift: Drifts, horizon: Horizons) -> Floats:
    """The probability that a firm's assets are below its debt at the horizon.

    Formula: N(-d), where d = (ln(assets/debt) + (drift - vol^2/2) horizon) / (vol sqrt(horizon)).
    Source: Merton (1974), as in Alinasab (2010), chapter 2.
    Limits: Relative error 1e-9, tails included.
    Example: =XC_PD_MERTON(100, 70, 0.2, 0.05, 1)
    """
    return norm_cdf_array(-elementwise(distance_loop, assets, debt, vol, drift, horizon))


@worksheet_function(columns=_COLUMNS)
def merton(
    assets: Assets,
    debt: Debts,
    vol: Vols,
    rate: Rates,
    maturity: Maturities,
    drift: DriftsOrRate,
    item: Item,
) -> Table:
    """A firm's equity, debt value, credit spread, distance to default and default probability in Merton's model.

    Formula: Equity is a call on the assets, struck at the debt; debt_value = assets - equity;
        spread = ln(debt/debt_value)/maturity - rate; pd = N(-distance); equity_vol = vol N(d1) assets/equity.
    Source: Merton (1974), as in Alinasab (2010), chapter 2, whose equation 2.5 swaps d1 and d2.
    Limits: Relative error 1e-9, tails included. A firm with no debt has no distance.
    Example: =XC_MERTON(120, 90, 0.22, 0.03, 2)
    """
    results = elementwise(merton_loop, assets, debt, vol, rate, maturity, drift, rows=6)
    columns = dict(zip(_COLUMNS, results, strict=True))
    return Table(columns | {"distance": blank_where(columns["distance"], debt == 0)})
