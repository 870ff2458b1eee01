"""A CDS index: its intrinsic value, and its names' curves scaled to its quote."""

from typing import Annotated, Any

import numpy as np

from xlcredit.models.derivatives.basket import Recovery
from xlcredit.models.derivatives.calendars import calendar_of, days_of, maturity_dates
from xlcredit.models.derivatives.curves import MAX_HAZARD, Hazards, Rate, hazard_curves
from xlcredit.models.derivatives.legs import COUPON, SPREAD, Values
from xlcredit.models.derivatives.standard.contracts import Holidays, StandardContracts, StandardMaturity, TradeDate
from xlcredit.models.derivatives.swaps import SEARCH_COST, Swaps
from xlcredit.spec import (
    NA,
    NON_NEGATIVE,
    PROBABILITY,
    REAL,
    AsNumber,
    AsVector,
    Default,
    Item,
    Labelled,
    Table,
    Vector,
    invalid,
    worksheet_function,
)

_MOST_WEIGHT = 1.05  # in all, since published weights are rounded


@worksheet_function(
    columns={
        "factor": NON_NEGATIVE, "upfront": REAL, "price": REAL, "spread": NON_NEGATIVE, "quoted_spread": NON_NEGATIVE,
        "annuity": NON_NEGATIVE, "basis": REAL, "scale": NON_NEGATIVE,
    },
    parts={"hazards": NON_NEGATIVE},
)  # fmt: skip
def index(
    trade_date: TradeDate,
    maturity: StandardMaturity,
    coupon: Annotated[float, AsNumber(COUPON)],
    hazards: Hazards,
    rate: Rate,
    recovery: Recovery,
    weights: Annotated[Vector | None, AsVector(PROBABILITY, group="names"), Default(None)],
    quote: Annotated[float | None, AsNumber(SPREAD), Default(None)],
    item: Item,
    holidays: Holidays,
) -> Table:
    """The intrinsic value of a CDS index from its names' curves, and its basis to the index's own quote.

    Figures are per unit of surviving notional, and factor is the surviving share. spread is the par spread. basis is
    quote less quoted_spread. The part hazards is every curve times the one scale that matches the quote, ready for the
    tranche functions.

    Args:
        maturity: The index's maturity date. A tenor such as 5Y follows the roll of single names.
        coupon: The index's running premium.
        weights: Each name's share of the original index, and 0 once it has defaulted. By default equal.
        quote: The index's quoted spread, as a decimal.

    Formula: The weighted means of the names' legs under the standard contract. Quoted spreads are converted as for one
        name, at the weighted mean recovery.
    Source: The ISDA CDS Standard Model.
    Limits: 1e-9 of notional. Up to 1e7 names x premium dates. The weights may sum to at most 1.05.
    Example: =XC_INDEX("2026-11-12", "2031-12-20", 0.01, {0.006;0.011;0.02}, 0.04, 0.4, , 0.008)
    """
    from scipy.optimize import brentq

    curves, today = hazard_curves(hazards), days_of(trade_date)
    shares = np.full(len(hazards), 1.0 / len(hazards)) if weights is None else weights.values
    if not 0.0 < (factor := float(shares.sum())) <= _MOST_WEIGHT:
        fix = "they are shares of the original index, such as 0.008"
        raise invalid("weights", "must sum to more than 0, and to at most 1", value=factor, fix=fix)
    contracts = StandardContracts.of(today, maturity_dates(today, maturity), rate, calendar_of(holidays))
    swaps, names, losses = Swaps(contracts.legs, curves.starts), np.flatnonzero(shares), 1.0 - recovery.values
    swaps.check_work(np.zeros_like(names), SEARCH_COST)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.array([(shares[names] * values).sum() / factor])

    def intrinsic(scale: float) -> Values:
        own = swaps.values(np.zeros_like(names), scale * curves.rates, names, losses[names])
        return Values(mean(own.protection), mean(own.annuity), mean(own.gone))

    contract, terms = np.zeros(1, dtype=np.int64), (np.array([coupon]), mean(losses[names]))
    columns: dict[str, Any] = intrinsic(1.0).quotes(coupon) | {"factor": factor, "basis": "", "scale": ""}
    columns["price"] = 1.0 - columns["upfront"]
    columns["quoted_spread"] = contracts.quoted_spreads(contract, columns["upfront"], *terms)
    if quote is not None:
        market = contracts.upfronts(contract, np.array([quote]), *terms)[0]

        def gap(scale: float) -> float:
            return float(intrinsic(scale).upfront(coupon)[0] - market)

        most = MAX_HAZARD / max(curves.rates[names].max(), 1e-12)
        if not gap(most) > 0.0:
            raise invalid("quote", "is out of reach of any multiple of these hazard rates", value=quote)
        columns["scale"] = brentq(gap, 0.0, most, xtol=1e-300, rtol=1e-14, maxiter=500) if gap(0.0) < 0.0 else 0.0
        columns["basis"] = quote - columns["quoted_spread"]

    def scaled() -> Labelled:
        if quote is None:
            raise invalid("quote", "is blank, and must be given for the part hazards", NA)
        header = None if hazards.times is None else hazards.header
        rates = np.minimum(columns["scale"] * curves.rates, MAX_HAZARD)  # which only a defaulted name's can pass
        return Labelled(rates, hazards.labels, header, hazards.label_header)

    return Table(columns, parts={"hazards": scaled})
