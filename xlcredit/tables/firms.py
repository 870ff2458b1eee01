"""Firms: a row for each, or a row for each firm and date."""

import numpy as np

from xlcredit.spec import show
from xlcredit.tables.reading import Reading, Values
from xlcredit.tables.rows import check_shape
from xlcredit.tables.table import DataTable
from xlcredit.text.labels import label_key, repeats
from xlcredit.text.numbers import CURRENCY_CODES
from xlcredit.text.words import header_words

HISTORY = "history"


def read_firms(table: DataTable) -> Reading:
    """The firms, with their market values by date as the companion `history`."""
    if "market_value" in table:
        _same_unit(table)
    elif not table.choices.pasted:  # a workbook has its own sheet for histories
        raise table.cells.error(f"has no column for market_value; {table.choices.how_to_name('market_value')}")
    keys = [label_key(name) for name in table.column("name")]
    if len(set(keys)) == len(keys):
        columns: dict[str, Values] = {name: table.column(name) for name in table.positions if name != "date"}
        return Reading(columns, companions={HISTORY: Reading({"date": []})})
    if table.choices.pasted:
        table.refuse(
            repeats(keys), "name", "is there twice; keep a row per firm here, and its history on the other sheet"
        )
    if "date" not in table:
        table.refuse(
            repeats(keys), "name", "is there twice; a history needs a column of dates, or --column date=HEADER"
        )
    return _histories(table, keys)


def _same_unit(table: DataTable) -> None:
    """A stated unit is scaled to whole money, so beside an unstated one it would move the leverage a thousandfold."""
    for stated, other in (("market_value", "debt"), ("debt", "market_value")):
        if (unit := table.unit(stated)) not in (None, "ones") and table.unit(other) is None:
            fix = table.choices.how_to_state(other, f"{unit}, or ones")
            raise table.error(other, f"{stated} is in {unit}, and {other} has no unit; {fix}")
    codes = [{*header_words(table.header_of(name))}.intersection(CURRENCY_CODES) for name in ("market_value", "debt")]
    if all(codes) and codes[0] != codes[1]:
        raise table.error("debt", f"it is in another currency than {table.title('market_value')}; convert one of them")


def _histories(table: DataTable, keys: list[str]) -> Reading:
    dates = table.dates("date")
    table.refuse(repeats(zip(keys, dates, strict=True)), "name", "is there twice on one date; remove one row")
    rows: dict[str, list[int]] = {key: [] for key in keys}
    days, places = np.unique(dates, return_inverse=True)
    check_shape(f"{table.cells.source}, with a column per firm,", len(days), len(rows))
    for row in np.argsort(dates, kind="stable").tolist():
        rows[keys[row]].append(row)
    columns = {name: _latest(table, name, rows) for name in table.positions if name != "date"}
    if (lacking := np.isnan(columns["debt"])).any():
        name = show(columns["name"][int(lacking.argmax())])
        raise table.cells.error(f"has no debt for {name} on any date; fill it in, or remove the firm")
    values = table.numbers("market_value", blanks=True)
    series: dict[str, Values] = {}
    for name, own in zip(columns["name"], rows.values(), strict=True):
        if np.count_nonzero(~np.isnan(values[own])) > 1:  # one value is no history
            series[name] = column = np.full(len(days), np.nan)
            column[places[own]] = values[own]
    return Reading(columns, companions={HISTORY: Reading({"date": days if series else []}, series)})


def _latest(table: DataTable, name: str, rows: dict[str, list[int]]) -> Values:
    """Each firm's last value that is not blank. `rows` are in the order of their dates."""
    cells = table.column(name, blanks=True)
    given = [[cells[row] for row in own if cells[row] == cells[row] != ""] for own in rows.values()]
    if name in ("debt", "sector") and (changing := sum(len(set(one)) > 1 for one in given)):
        table.notes.append(f"{name} changes over time for {changing:,} of the firms; the latest is used on every date")
    return [one[-1] if one else np.nan if table.fields[name].is_numeric else "" for one in given]
