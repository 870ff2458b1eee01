"""Read term structures: rows under a header of tenors, or two columns of times and values."""

import re
from dataclasses import replace

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.sheet.body import read_data, refuse_months
from xlcredit.sheet.layout import Layout
from xlcredit.spec import DATE, POSITIVE, VALUE, TermStructure, invalid, show
from xlcredit.spec.kinds import RangeKind
from xlcredit.spec.values import join_rows, read_dates, show_label
from xlcredit.text.dates import could_be_serials
from xlcredit.text.labels import Label, Labels, label_key
from xlcredit.text.tenors import parse_tenor

_CAPTION = re.compile(r"(?i)hazard|intensit|lambda|λ")
_DISCOUNT = re.compile(r"discount(?![ _-]?(?:rate|yield))|^dfs?$")
_TIME_LIKE = re.compile(r"(?:y|yr|year)?[ _-]?\d\d?(?:\.\d+)?")


def are_tenors(header: Labels | None) -> bool:
    """Whether a header is meant as tenors. Half is enough, so that a mistyped tenor is not taken for a name."""
    header = header or ()
    return 2 * sum(parse_tenor(str(label)) is not None for label in header) >= max(len(header), 1)


def _all_tenors(labels: Labels | None) -> bool:
    """Whether there are several labels and each is a tenor. One alone may be a name, as 3M is."""
    return len(labels or ()) > 1 and all(parse_tenor(str(label)) is not None for label in labels or ())


def _all_times(labels: Labels | None) -> bool:
    """Whether each of several labels reads like 5, Y5 or year 5."""
    return len(labels or ()) > 1 and all(_TIME_LIKE.fullmatch(label_key(label)) for label in labels or ())


def _rising_times(times: Labels | Floats, argument: str, allow_zero: bool = False) -> Floats:
    years: list[float] = []
    time: Label
    for time in times:
        year = parse_tenor(time) if isinstance(time, str) else float(time)
        if year is None:
            raise invalid(argument, f"has {show(time)} where a tenor such as 6M or 5Y belongs", VALUE)
        if year <= (years[-1] if years else 0.0) and not (allow_zero and not years and year == 0):
            after = f"after {show(years[-1])} years" if years else "first"
            raise invalid(argument, f"needs times that rise from above 0; got {show(time)} {after}")
        years.append(year)
    return np.array(years)


def read_term_rows(kind: RangeKind, layout: Layout) -> TermStructure:
    times, header = None, layout.header
    if not layout.across and are_tenors(header):
        times = _rising_times(header or (), layout.argument)
    elif layout.width > 1:
        shape = f"got {layout.height} by {layout.width} with none"
        raise invalid(layout.argument, f"must be a vector, or have a header of tenors (6M, 1Y); {shape}", VALUE)
    elif _all_tenors(layout.labels) or (layout.across and _all_times(layout.labels)):
        problem = "has tenors where names belong; lay a curve out as a header of tenors (6M, 1Y) over a row per name"
        raise invalid(layout.argument, f"{problem}", VALUE)
    elif layout.across and header and layout.height > 1 and not layout.labelled and not _CAPTION.search(str(header[0])):
        problem = f"is one row of rates led by {show(header[0])}, like a curve cut from its table"
        fix = 'include the header of tenors or, if these are flat rates of several names, lead them by "hazard"'
        raise invalid(layout.argument, problem, VALUE, fix=fix)
    data = read_data(kind, layout)
    single = len(data) == 1 and data.labels is None
    return TermStructure(**vars(data), times=times, single=single)


def _is_discount(layout: Layout) -> bool:
    return bool(layout.header and _DISCOUNT.search(label_key(layout.header[-1])))


def _read_discounts(layout: Layout) -> TermStructure:
    """Dates in any order, each with its discount factor."""
    factors = read_data(RangeKind(POSITIVE), replace(layout, left=layout.right - 1, labelled=False))
    if layout.labels is not None:
        dates = read_dates(layout.labels, layout.argument) // 1
    else:
        dates = read_data(RangeKind(DATE), replace(layout, right=layout.left + 1)).values[:, 0]
    if not DATE.holds_all(dates):
        raise invalid(layout.argument, "must have dates beside its discount factors", VALUE)
    days, (rows,) = join_rows([factors], [dates])
    values = factors.values[rows.argsort()].reshape(1, -1)
    return TermStructure(argument=layout.argument, values=values, times=days, dated=True, single=True)


def read_term_pairs(kind: RangeKind, layout: Layout) -> TermStructure:
    name = layout.argument
    if _all_tenors(layout.header):
        raise invalid(name, "has its tenors in a row, and must be two columns of times and values", VALUE)
    if layout.width == layout.height == 1 and not (layout.labelled and parse_tenor(str((layout.labels or "?")[0]))):
        return TermStructure(argument=name, values=read_data(kind, layout).values, single=True)
    if layout.width + layout.labelled != 2:
        shape = f"{layout.height} by {layout.width + layout.labelled}"
        raise invalid(name, f"must be one number, or two columns of times and values; got {shape}", VALUE)
    if _is_discount(layout):
        return _read_discounts(layout)
    values = read_data(kind, replace(layout, left=layout.right - 1, labelled=False)).values
    if not layout.labelled:
        refuse_months(layout)
    times = layout.labels or read_data(RangeKind(), replace(layout, right=layout.left + 1)).values[:, 0]
    if not any(isinstance(time, str) for time in times) and could_be_serials(np.array(times)):
        fix = "dates go with discount factors, under the headers date and discount"
        raise invalid(name, f"must have its times in years; got {show_label(times[0])}", fix=fix)
    years = _rising_times(times, name, allow_zero=True)
    if years[0] == 0 and len(years) > 1:  # a value at time 0 spans no time
        years, values = years[1:], values[1:]
    return TermStructure(argument=name, values=values.reshape(1, -1), times=years if years[0] else None, single=True)
