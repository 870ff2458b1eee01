"""Read a table of quotes by name and tenor, whichever way it lies and wherever it has blanks."""

import re
from dataclasses import replace

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.sheet.body import read_data
from xlcredit.sheet.layout import Layout, find_borders, skip_title
from xlcredit.spec import VALUE, AsQuotes, TermStructure, invalid, show
from xlcredit.spec.values import Rows
from xlcredit.text.labels import Labels, label_key
from xlcredit.text.tenors import quoted_tenor, says_only_quotes, tenor_inside, tenor_label

_NUMBERED_TENOR = re.compile(r"(?:[yt]|yr|year|tenor|term|maturity|spread)?[\W_]*\d.*")


def rising_tenors(tenors: Rows) -> Floats:
    """The years in the argument that lists a table's tenors."""
    if (falls := np.diff(tenors.values) <= 0.0).any():
        row = int(falls.argmax()) + 1
        raise invalid(tenors.at(row), "must be above the tenor before it", value=tenors.values[row])
    return tenors.values


def _is_near(stated: float, tenor: float) -> bool:
    """Whether a contract labelled `stated` may mature at `tenor`: a standard one runs to a roll date."""
    gap = abs(stated - tenor)
    return gap <= max(0.25, 0.05 * tenor) and gap < 0.5 * max(stated, tenor)


def _are_these(numbers: Floats, tenors: Floats) -> bool:
    return numbers.size == tenors.size and all(map(_is_near, np.sort(numbers), tenors))


def _numbers_in(labels: Labels) -> Floats:
    """The number in each label, such as 5, Y5 or Spread5; NaN where there is not just one, or it counts names."""
    found = [re.findall(r"\d+(?:\.\d+)?", label_key(label)) for label in labels]
    numbers = np.array([float(digits[0]) if len(digits) == 1 else np.nan for digits in found])
    are_counted = np.array_equal(np.sort(numbers), np.arange(1, max(numbers.size, 1) + 1))  # Firm 1, Firm 2
    return numbers * np.nan if are_counted and not _NUMBERED_TENOR.fullmatch(label_key(labels[0])) else numbers


def _state_tenors(labels: Labels | None, tenors: Floats) -> bool:
    """Whether labels are tenors. Names may hold one too: that of 3M, or the same one in each."""
    stated = [tenor_inside(str(label)) for label in labels or ()]
    if tenors.size == 1:
        return len(stated) == 1 and stated[0] is not None and _is_near(stated[0], tenors[0])
    return 2 * len(set(stated) - {None}) > max(len(stated), 2) or _are_these(_numbers_in(labels or ()), tenors)


def _with_years_as_borders(layout: Layout, tenors: Floats) -> Layout:
    """Take a first row or column that repeats the tenors, as bare years, for what it is."""
    numbers = layout.grid.numbers[layout.top : layout.bottom, layout.left : layout.right]
    if not layout.headed and layout.height > 1 and _repeats(numbers[0], tenors):
        if tenors.size == 1:
            raise invalid(
                layout.argument, "has the tenor as its first row", VALUE, fix="leave it out, or write 1Y for 1"
            )
        return replace(layout, top=layout.top + 1, headed=True)
    if not layout.labelled and layout.width > 1 < tenors.size and _repeats(numbers[:, 0], tenors):
        return replace(layout, left=layout.left + 1, labelled=True)
    return layout


def _repeats(numbers: Floats, tenors: Floats) -> bool:
    return tenors[-1] >= 1.0 and np.array_equal(np.sort(numbers), tenors)


def _with_a_column_per_tenor(layout: Layout, count: int) -> Layout | None:
    """The layout with its blank first and last tenors given back, if its range leaves no doubt where they are."""
    room = layout.grid.states.shape[1]
    if layout.width == count:
        return layout
    if layout.headed or layout.width > count:
        return None
    if layout.labelled:
        return replace(layout, right=layout.left + count) if layout.left + count <= room else None
    return replace(layout, left=0, right=count) if room == count else None


def locate_quotes(layout: Layout, tenors: Floats) -> Layout:
    """The quotes, turned so that each name is a row."""
    if layout.grid.states.size > 1 and not layout.grid.stated:
        layout = _with_years_as_borders(find_borders(skip_title(layout)), tenors)
    turned, header = layout.transposed(), layout.header or ()
    if _state_tenors(header, tenors) or (len(header) == 1 and quoted_tenor(str(header[0]))):
        ways = [layout]
    elif _state_tenors(layout.labels, tenors) and (layout.headed or tenors.size > 1):
        ways = [turned]
    elif layout.headed and not layout.labelled and (layout.width > 1 or tenors.size > 1):
        ways = [turned, layout]
    else:
        named = any(isinstance(label, str) for label in layout.labels or ())
        ways = [layout, turned] if layout.width == 1 and not named else [layout]
    found = next(filter(None, (_with_a_column_per_tenor(way, tenors.size) for way in ways)), None)
    if found is None:
        line = "row" if ways == [turned] else "column"
        shape = f"{layout.height} by {layout.width}"
        raise invalid(layout.argument, f"must have a {line} for each of the {tenors.size} tenors; got {shape}", VALUE)
    captioned = found.across and found.height == 1 and says_only_quotes(str((found.labels or ("",))[0]))
    return replace(found, labelled=False) if captioned else found


def _tenor_order(argument: str, header: Labels, tenors: Floats) -> Ints:
    """Where each tenor's quotes stand. Labels that state tenors must state these ones."""
    stated = [tenor_inside(str(label)) for label in header]
    if not any(stated) and _are_these(_numbers_in(header), tenors):  # other numbers only count the columns
        return np.argsort(_numbers_in(header))
    order = np.arange(tenors.size) if None in stated else np.argsort(np.array(stated))
    for position, tenor in zip(order.tolist(), tenors.tolist(), strict=True):
        if (years := stated[position]) is not None and not _is_near(years, tenor):
            raise invalid(
                argument, f"is labelled {show(header[position])} where tenors has {tenor_label(tenor)}", VALUE
            )
    return order


def read_quotes(kind: AsQuotes, layout: Layout, tenors: Floats) -> TermStructure:
    """A row per name and a column per tenor, with NaN for a blank or a gap."""
    data = read_data(kind, layout)
    if data.header is not None:
        data = data.take_columns(_tenor_order(data.argument, data.header, tenors))
    return TermStructure(**vars(data), times=tenors)
