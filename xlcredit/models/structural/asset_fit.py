"""Firms' assets, asset volatility and default probability, fitted to histories of their market values."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.normal import norm_cdf_array
from xlcredit.kernels.parallel import elementwise
from xlcredit.models.structural.estimates import AssetEstimates, estimate, firm_name
from xlcredit.models.structural.histories import FirmHistories, line_up
from xlcredit.models.structural.kernels.equity_likelihood import CALL, DOWN_AND_OUT, PERPETUAL, Terms
from xlcredit.models.structural.kernels.firm_value import distance_loop, first_passage_loop
from xlcredit.models.structural.staleness import warn_of_stale_data
from xlcredit.models.structural.steps import time_steps
from xlcredit.spec import (
    NON_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    RATE,
    REAL,
    VALUE,
    YEARS,
    AsData,
    AsKeyword,
    AsNumber,
    AsOptions,
    AsTermPairs,
    AsVector,
    Data,
    Default,
    Domain,
    InputError,
    Item,
    Labelled,
    Switch,
    Table,
    TermStructure,
    Vector,
    blank_where,
    invalid,
    warn,
    with_errors,
    worksheet_function,
)
from xlcredit.spec.domains import percent_slip
from xlcredit.spec.values import take_labels

_COLUMNS = {
    "drift": REAL, "asset_vol": NON_NEGATIVE, "assets": NON_NEGATIVE, "barrier": NON_NEGATIVE, "distance": REAL,
    "pd": PROBABILITY, "loglik": REAL, "vol_error": NON_NEGATIVE,
}  # fmt: skip
_CLAIMS = {"duan": CALL, "kmv": CALL, "brockman-turtle": DOWN_AND_OUT, "bank-of-england": PERPETUAL}
_SIGNIFICANT_GAIN = 1.92  # half the 95% point of chi-square with one degree of freedom
_WIDEST_PD_RATIO, _NEGLIGIBLE_PD = 4.0, 1e-4  # between two fits that the data cannot tell apart
_NOTABLE_SHIFT = 0.5  # standard errors of the drift


@dataclass(frozen=True)
class AssetFitOptions:
    """The options of XC_ASSET_FIT."""

    periods: Annotated[
        float | None,
        AsNumber(POSITIVE),
        Default(None),
        "Periods in a year: by default 252, 52, 12 or 4 by the closest spacing of the dates, and 252 with no dates.",
    ]
    horizon: Annotated[float, AsNumber(YEARS), Default(1.0), "The years ahead for distance and pd."]
    measure: Annotated[
        str,
        AsKeyword({"physical": "physical", "risk neutral": "risk-neutral"}, listed="physical, risk-neutral"),
        Default("risk-neutral"),
        "distance and pd use the rate; with physical, the fitted drift, which is mostly the sample's own return.",
    ]
    default_point: Annotated[float, AsNumber(POSITIVE), Default(1.0), "The multiple of the debt at which a firm fails."]
    dividend: Annotated[
        float, AsNumber(Domain(0, 1, slip=percent_slip)), Default(0.0), "The yearly payout rate, for bank-of-england."
    ]
    any_barrier: Annotated[
        Switch, Default(False), "Gives brockman-turtle's pd even where it rests on a barrier that is not significant."
    ]


@worksheet_function(columns=_COLUMNS, parts={"series": NON_NEGATIVE})
def asset_fit(
    equity: Annotated[Data, AsData(gaps="keep", column_group="firms")],
    debt: Annotated[Data, AsData(gaps="keep")],
    rate: Annotated[TermStructure, AsTermPairs(RATE)],
    maturity: Annotated[Vector, AsVector(YEARS, group="firms")],
    model: Annotated[
        str, AsKeyword({name.replace("-", " "): name for name in _CLAIMS}, listed=", ".join(_CLAIMS)), Default("duan")
    ],
    item: Item,
    options: Annotated[AssetFitOptions, AsOptions()],
) -> Table:
    """Each firm's asset drift, asset volatility and default probability, from the history of its market value.

    A firm that cannot be fitted spoils only its own row. The part series gives the implied asset values.

    Args:
        equity: Market values, a column per firm, oldest first unless dated. A firm's blanks are skipped.
        debt: One number per firm, or data like equity, or dated balance sheets, which are carried forward.
        rate: The risk-free rate, or two columns of times and zero rates, which are read at the maturity.
        maturity: The years until the debt falls due, the same on every date: one number, or one per firm.
        model: duan (likelihood), kmv (iteration), brockman-turtle (also fits a barrier) or bank-of-england.

    Formula: Equity is inverted to assets on every date. Each step has its own length: weekdays less lone holidays,
        weeks, months or quarters, or rows where there are no dates. Weekend rows that repeat Friday are dropped. A step
        over which debt jumps is left out, unless debt moves on most dates. loglik is the log density of the equity
        values that end the other steps, and vol_error comes from its inverse Hessian. The barrier models condition on
        survival between jumps, and their pd is first passage.
        Where no barrier improves on duan, brockman-turtle gives that fit, with barrier 0. Where its barrier adds under
        1.92 to loglik, and the two models' PDs differ by over a factor of 4 and 0.0001, distance and pd are refused.
        A lone missing weekday is a holiday, unless such days pass 8% of all. Values that move at weekends count the
        days on which their market is open, 365 a year for seven a week. Other spacings from five days up count years of
        365.25 days. A balance sheet under the header Year counts from 31 December, and undated rows of debt end on
        equity's last row. duan maximises the likelihood, and kmv finds the volatility that its own implied assets have.
        The best drift is solved for at each volatility. The volatility is scanned from that of riskless debt to that of
        worthless debt, and the highest peak is kept. The drift of bank-of-england is that of assets/debt.
    Source: Duan (1994), Brockman and Turtle (2003) and Tudela and Young (2003), as in Alinasab (2010), chapters 2 and
        3, whose equations 3.1 and 3.8 are misprinted.
    Limits: A firm needs 5 values, and debt at most 1e7 times equity. brockman-turtle takes 2,000,000 values in all. A
        year of prices fixes the drift only to within about the volatility, so a physical pd is noisy.
        A firm near its barrier gets a very negative drift. It needs 3 steps over which debt does not jump, and an asset
        volatility from 1e-10 to 100. Several values a day need the option periods. The rate is the same on every date.
        A scan can miss a peak that is narrower than its steps. brockman-turtle is some 300 times as slow as duan, and
        is refused where its likelihood rises as the volatility falls to 0, as it can at a rate of 0 or below. For kmv,
        vol_error is empty where the likelihood is not concave.
    Example: =XC_ASSET_FIT({40;41.2;39.5;38.1;39.9;42.3;41;43.4;42.2;40.7}, 60, 0.03, 1, "duan", , "periods=52")
    """
    histories, claim = line_up(equity, debt), _CLAIMS[model]
    if options.dividend and claim != PERPETUAL:
        fix = "leave it out, or use the model bank-of-england"
        raise invalid("options", f"has a dividend, which {model} cannot allow for", VALUE, fix=fix)
    timing, rates = time_steps(histories, options.periods), _zero_rates(rate, maturity.values)
    shared = Terms(claim, 0.0, 0.0, options.default_point, options.dividend)
    fits = estimate(equity, histories, timing, shared, rates, maturity.values, iterate=model == "kmv")
    warn_of_stale_data(equity, histories, fits.used)
    if claim != CALL:
        _warn_of_barriers(equity, fits, estimated=claim == DOWN_AND_OUT, physical=options.measure == "physical")
    columns = _columns(fits, claim, rates, options)
    if claim == DOWN_AND_OUT and not options.any_barrier:
        duan = estimate(equity, histories, timing, shared._replace(claim=CALL), rates, maturity.values, iterate=False)
        _refuse_weak_barriers(equity, fits, columns, _columns(duan, CALL, rates, options)["pd"])
    return Table(columns, equity.header, {"series": lambda: _series(equity, histories, fits)})


def _zero_rates(rate: TermStructure, years: Floats) -> Floats:
    """The zero rate to each firm's maturity, with flat forward rates between the times and beyond."""
    if rate.times is None:
        return np.full(years.size, rate.values[0, 0])
    if rate.times[-1] > YEARS.high or (rate.times.size == 1 and years.size == 2):
        wanted = "one number, or two columns of times in years and zero rates"
        raise invalid("rate", f"must be {wanted}; a rate for each date or each firm is not taken", VALUE)
    times, totals = np.append(0.0, rate.times), np.append(0.0, rate.times * rate.values[0])
    piece = np.minimum(np.searchsorted(times, years), rate.times.size) - 1
    return (totals[piece] + (np.diff(totals) / np.diff(times))[piece] * (years - times[piece])) / years


def _columns(fits: AssetEstimates, claim: int, rates: Floats, options: AssetFitOptions) -> dict[str, np.ndarray]:
    point = options.default_point * fits.latest_debt
    barrier = point if claim == PERPETUAL else fits.barrier
    level = np.where(barrier > 0, barrier, point)
    drift = fits.drift if options.measure == "physical" else rates
    case = (fits.latest_assets, level, fits.vol, drift, np.full(rates.size, options.horizon))
    distance = elementwise(distance_loop, *case)
    pd = np.where(barrier > 0, elementwise(first_passage_loop, *case), norm_cdf_array(-distance))
    barrier, distance = blank_where(barrier, np.full(rates.size, claim == CALL)), blank_where(distance, level == 0)
    vol_error = blank_where(fits.vol_error, ~(fits.vol_error > 0))
    columns = (fits.drift, fits.vol, fits.latest_assets, barrier, distance, pd, fits.loglik, vol_error)
    return {name: with_errors(column, fits.failures) for name, column in zip(_COLUMNS, columns, strict=True)}


def _refuse_weak_barriers(equity: Data, fits: AssetEstimates, columns: dict[str, np.ndarray], duan_pds: Floats) -> None:
    """A barrier that is noise can move the PD twentyfold, though the fit is no better than Duan's."""
    for firm in np.flatnonzero((fits.barrier > 0) & (fits.barrier_gain < _SIGNIFICANT_GAIN)).tolist():
        low, high = sorted((columns["pd"][firm], duan_pds[firm]))
        if high > max(_WIDEST_PD_RATIO * low, low + _NEGLIGIBLE_PD):
            error = InputError(
                f"{firm_name(equity, firm)} does not identify its barrier, and its pd is {columns['pd'][firm]:.2g} with"
                f" it but {duan_pds[firm]:.2g} without",
                fix="use the model duan, or the option any_barrier=true",
            )
            for name in ("distance", "pd"):
                columns[name] = columns[name].astype(object, copy=False)
                columns[name][firm] = error


def _warn_of_barriers(equity: Data, fits: AssetEstimates, estimated: bool, physical: bool) -> None:
    for firm in range(fits.vol.size):
        if firm in fits.failures:
            continue
        subject, gain = firm_name(equity, firm), fits.barrier_gain[firm]
        if estimated and not fits.barrier[firm]:
            warn(f"{subject} shows no barrier, so its row is Duan's fit, with distance and pd measured to the debt")
        elif estimated and gain < _SIGNIFICANT_GAIN:
            warn(
                f"{subject} does not identify its barrier: that adds only {gain:.2g} to loglik, where"
                f" {_SIGNIFICANT_GAIN} would be significant at 5%"
            )
        if estimated and fits.barrier[firm] and fits.latest_assets[firm] < fits.latest_debt[firm]:
            warn(f"{subject} has assets below its debt, but its pd counts only a fall to its barrier; compare duan")
        if physical and abs(fits.drift_shift[firm]) > _NOTABLE_SHIFT:
            warn(
                f"{subject} ends near its barrier, so conditioning on survival lowers its drift to"
                f' {fits.drift[firm]:.3g}; compare its pd under "measure=risk-neutral"'
            )


def _series(equity: Data, histories: FirmHistories, fits: AssetEstimates) -> Labelled:
    """The implied assets, laid out like the equity data. A date that no firm uses is left out."""
    assets = np.full(equity.values.shape, np.nan)
    firms, dates = np.nonzero(fits.used)
    assets[histories.rows[dates], firms] = fits.assets
    blank = np.isnan(assets)
    cells = with_errors(blank_where(assets, blank).T, fits.failures).T
    kept = ~blank.all(axis=1)
    rows = np.flatnonzero(kept | (equity.labels is None) | (not kept.any()))
    return Labelled(cells[rows], take_labels(equity.labels, rows), equity.header, equity.label_header)
