"""Upfront payments, which desks quote in points: of single names, and of tranches."""

from dataclasses import replace

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.spec import REAL
from xlcredit.tables.reading import Reading, Values
from xlcredit.tables.table import DataTable
from xlcredit.tables.vocabulary import UPFRONT
from xlcredit.text.units import RATE_UNITS, unit_in
from xlcredit.text.words import header_phrase, header_words

_POINTS = frozenset(["points", "point", "pts", "pt", "puf"])
PAR, QUOTED, POINTS_UPFRONT = "par", "quoted", "upfront"
"""The kinds of quote, as XC_CDS_CURVE names them."""


def says_points(text: str) -> bool:
    return bool(_POINTS & {*header_words(text)})


def upfront_unit(table: DataTable, text: str) -> str | None:
    """The unit that a header or a quote type states. A paste may hold fractions that were only shown as percent."""
    unit = unit_in(text, "rate") or ("percent" if says_points(text) else None)
    return None if unit == "percent" and table.choices.pasted and "% points" not in header_phrase(text) else unit


def _as_written(table: DataTable, at: int) -> tuple[Floats, Bools]:
    """A column's numbers without its header's unit, and which have a unit of their own."""
    like = replace(UPFRONT, name="figure", kind="number", domain=REAL)
    return table.numbers(at, blanks=True, like=like), table.unchecked(at, like).has_unit


def upfronts(table: DataTable, columns: list[int], rows: Bools, units: list[list[str | None]]) -> Floats:
    """A row of shares of notional for each column, and NaN outside `rows`. `units` has what is stated of each cell."""
    written, own_unit = (np.array(part) for part in zip(*(_as_written(table, at) for at in columns), strict=True))
    written = np.where(rows, written, np.nan)
    stated = table.choices.units.get("upfront")
    powers = np.array([[RATE_UNITS.get(stated or unit or "", np.nan) for unit in column] for column in units])
    powers[own_unit] = 0
    bare = np.isnan(powers) & (np.nan_to_num(written) != 0.0)
    if bare.any() and np.abs(written[bare]).max() <= 1.0:
        first = int(bare.any(axis=1).argmax())
        fix = 'write "upfront (% points)" or "upfront (fraction)" in its header, or as its quote type'
        fix += "" if table.choices.pasted else ", or give --unit upfront=percent or fraction"
        table.refuse(bare[first], columns[first], f"could be points or a share of notional; {fix}")
    shares: Floats = written / 10.0 ** -np.nan_to_num(powers, nan=-2.0)
    for at, column in zip(columns, shares, strict=True):
        table.refuse(np.abs(column) > 1.0, at, "is an upfront of more than the notional; correct it, or its unit")
    return shares


def _by_size(table: DataTable, name: str, unit: str) -> Floats:
    """A column with no unit, and a figure above 1, is in the market's `unit`."""
    if not table.states_unit(name) and (np.abs(table.unchecked(name).values) > 1.0).any():
        table.assume_unit(name, unit)
        table.notes.append(f"column {table.title(name)} was taken as {unit} by its size")
    return table.numbers(name, blanks=not table.fields[name].required)


def _running(table: DataTable, name: str) -> Floats:
    """With no unit, 5 and 1 may be the standard coupons in percent."""
    if not table.states_unit(name) and 1.0 <= np.nanmax(table.unchecked(name).values, initial=0.0) < 10.0:
        raise table.error(name, f"its unit is not clear; {table.choices.how_to_state(name, 'percent or bp')}")
    return _by_size(table, name, "bp")


def read_tranches(table: DataTable) -> Reading:
    """Adjoining tranches from 0. Strikes may be in percent, upfronts in points and spreads in basis points."""
    columns: dict[str, Values] = {"detach": (detach := _by_size(table, "detach", "percent"))}
    if "attach" in table:
        if unit := table.choices.units.get("detach"):
            table.assume_unit("attach", unit)
        apart = np.abs(table.numbers("attach", blanks=True) - np.append(0.0, detach[:-1])) > 1e-9
        table.refuse(apart, "attach", "is not where the tranche before it ends; list every tranche from 0, in order")
    if "spread" in table:
        columns["spread"] = _running(table, "spread")
    if "upfront" in table:
        if says_points(header := table.header[at := table.positions["upfront"]]):
            units = [[upfront_unit(table, header)] * len(table)]
            (columns["upfront"],) = upfronts(table, [at], np.ones(len(table), dtype=bool), units)
        else:
            columns["upfront"] = _by_size(table, "upfront", "percent")
    paid = np.nan_to_num(columns.get("upfront", 0.0 * detach)) != 0.0
    if paid.any() and "spread" in table and "coupon" in table and "spread" not in table.choices.columns:
        table.notes.append(f"beside an upfront, the running spread is {table.title('coupon')}")
        coupons = _running(table, "coupon")
        columns["spread"] = np.where(paid & ~np.isnan(coupons), coupons, columns["spread"])
    if "spread" in table and not paid[0]:
        above = np.asarray(columns["spread"]) > columns["spread"][0]
        table.refuse(above, "spread", "is above the first tranche's; if that is an upfront, put it in a column Upfront")
    return Reading(columns)
