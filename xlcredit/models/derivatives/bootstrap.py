"""Hazard curves from par spreads."""

from typing import Annotated

import numpy as np

from xlcredit.models.derivatives.basket import Recovery
from xlcredit.models.derivatives.curves import Rate, forward_curve, refuse_percentages
from xlcredit.models.derivatives.legs import SPREAD, Conventions, Legs
from xlcredit.models.derivatives.quoted_curves import QuotedCurves
from xlcredit.models.derivatives.swaps import Swaps
from xlcredit.spec import (
    NON_NEGATIVE,
    YEARS,
    AsOptions,
    AsQuotes,
    AsVector,
    Labelled,
    TermStructure,
    Vector,
    show,
    warn,
    worksheet_function,
)
from xlcredit.text.tenors import tenor_label


@worksheet_function(result=NON_NEGATIVE)
def hazards(
    tenors: Annotated[Vector, AsVector(YEARS)],
    spreads: Annotated[TermStructure, AsQuotes(group="names", row_errors=True)],
    rate: Rate,
    recovery: Recovery,
    options: Annotated[Conventions, AsOptions()],
) -> Labelled:
    """Piecewise-flat hazard rates that reprice par CDS spreads: the hazards table that the other functions take.

    The result has a header of tenors and a row per name. Each rate holds from the tenor before it up to its own, and
    the last one continues. A blank quote is skipped: the next quoted tenor's rate covers it. A quote that no hazard
    rate reprices, as where a curve falls too fast, spoils its own name's row from that tenor on; the reason gives the
    nearest possible spread.

    Args:
        tenors: Rising years, or text such as 6M and 5Y.
        spreads: Par spreads as decimals, a row per name and a column per tenor. Under a header of names, or for one
            name, the tenors may run down.
        options: The quotes' conventions, such as "frequency=2; accrual=false".

    Formula: Tenor by tenor, the hazard rate at which XC_CDS to that maturity has the quoted spread.
    Source: The bootstrap of the reduced-form model.
    Limits: Quotes reprice to 1e-12 relative. Up to 200 tenors, spreads of 5, hazard rates of 100, and 1e7 names x
        premium dates over all tenors.
    Example: =XC_HAZARDS({1,3,5}, {0.006,0.009,0.012}, 0.02, 0.4)
    """
    curves, years = QuotedCurves(spreads), tenors.values
    curves.require(SPREAD)
    refuse_percentages(spreads)
    legs = Legs(options.schedules(years), forward_curve(rate, years[-1]))
    swaps = Swaps(legs, np.append(0.0, years[:-1]))
    found = swaps.bootstrap(np.arange(years.size), curves.values, 0.0, 1.0 - recovery.values)
    curves.fail_par_spreads(found)
    if (widest := np.nanmax(curves.values, initial=0.0)) > 1.0:
        warn(f"reaches {show(widest)}, above 100% a year", about="spreads", fix="for 120 bp enter 0.012")
    return Labelled(
        curves.table(found.rates), spreads.labels or recovery.labels, tuple(map(tenor_label, years.tolist()))
    )
