"""Rows under a header that are not data: blanks, comments, the header again, footnotes, totals and averages."""

from collections.abc import Mapping
from itertools import pairwise, product

import numpy as np
import pyarrow.compute as pc

from xlcredit.kernels.arrays import Bools, Floats, Ints
from xlcredit.tables.cells import CellColumn, TableCells, Texts, flags, matching
from xlcredit.tables.table import DataTable
from xlcredit.tables.vocabulary import MATRIX_LABEL

_SUBTOTAL = r"(?:grand |sub[ -]?|sous[ -])totals?|zwischensumme|gesamtsumme|gesamtergebnis|insgesamt"
_SUM = rf"(?:{_SUBTOTAL}|totals?|totale|totaal|sum|summe|gesamt|somme|suma|ergebnis)"
_AVERAGE = (
    r"(?:(?:weighted|wtd\.?|simple|portfolio|index) )?(?:average|avg|mean|median|durchschnitt|mittelwert|moyenne)"
)
_WORD = f"(?:{_SUM}|{_AVERAGE})"
SUMMARY = rf"{_WORD}(?:\W.*)?|.*\W{_WORD}\W*"
_AVERAGED = rf"(?:.*\W)?{_AVERAGE}(?:\W.*)?"
_NEVER_A_FIRM = (  # SUM is a ticker
    rf"(?:{_AVERAGE}|portfolio totals?|totals|(?-i:[Ss]um)|summe|{_SUM} ?/ ?{_AVERAGE}"
    rf"|minimum|maximum|count|std?\.? ?dev)\W*|(?:.*\W)?(?:{_SUBTOTAL})(?:\W.*)?"
)
_WHOLE = r"(?:all|overall|portfolio|book|whole)(?: (?:loans|names|grades|rated|ratings|years|firms|book|portfolio))?"
_BROAD_GRADES = r"(?:(?:non|sub)[ -]?)?(?:inv(?:estment|\.)?|spec(?:ulative|\.)?)[ -]grade|high[ -]yield|ig|sg|hy"
_NAMING = ("name", "obligor", "borrower", "borrower_id", "loan")
_ROUNDING, _NEARLY = 1e-4, 0.02
_FEWEST_UNNAMED, _MANY = 4, 10


def drop_remarks(cells: TableCells) -> None:
    """Leave out blank rows, repeats of the header, comments, and lone sentences below the table."""
    counts = np.sum([column.filled for column in cells.columns], axis=0, dtype=np.int32)
    if not (columns := [cells.columns[at].texts for at in cells.filled]):
        cells.drop(counts == 0)
        return
    named = [(name, column) for name, column in zip(cells.header, cells.columns, strict=True) if name]
    again = np.all([flags(pc.equal(column.texts, name)) for name, column in named], axis=0)
    remarks, first = np.zeros(counts.size, dtype=bool), columns[0]
    if len(named) > 1 and (counts > 1).any():
        remarks = matching(first, r"(?:#|//)\s+\pL.*") & (counts < len(named)) | matching(first, "#.*") & (counts == 1)
        last = int(np.flatnonzero((counts > 1) & ~remarks).max(initial=0))
        apart = np.append(False, np.diff(cells.lines) > 1) | (counts == 0)
        apart[: last + 1] = False
        prose = np.logical_or.accumulate(apart) | matching(first, r"(?s).*\pL.*[\s:].*|.*[\s:].*\pL.*|[-=_*`]{3,}")
        remarks[last + 1 :] |= (prose & (counts == 1) & matching(first, "(?s).+"))[last + 1 :]
    unremarkable = (counts == 0) | again | (matching(first, "[-=]{3,}") & matching(columns[-1], "[-=]{3,}"))
    cells.drop(unremarkable)
    cells.drop(remarks[~unremarkable], "a comment or footnote")


def _summarise(amounts: Floats, suspects: Bools, fewest: Ints, tolerance: float = _ROUNDING) -> tuple[Bools, Bools]:
    """Which suspects hold the sum, and which the mean, of all other rows, those since the last, or up to the next."""
    rows, found = np.flatnonzero(suspects), np.zeros((2, suspects.size), dtype=bool)
    counted = ~suspects & ~np.isnan(amounts)
    running = np.cumsum([np.where(counted, amounts, 0.0), counted], axis=1)
    stretches = np.diff(running[:, rows], prepend=0.0, append=running[:, -1:])
    for total, count in (running[:, -1], stretches[:, :-1], stretches[:, 1:]):
        for marks, figure in zip(found, (total, total / np.maximum(count, 1)), strict=True):
            marks[rows] |= np.isclose(amounts[rows], figure, rtol=tolerance, atol=0.0) & (count >= fewest[rows])
    varies = np.unique(amounts[counted]).size > 1
    return found[0] & (amounts != 0.0), found[1] & varies


def _tile(amounts: Floats, suspects: Bools, tolerance: float) -> bool:
    """Whether a few rows add up to all the rest, wherever they stand: once as subtotals, and again with a total."""
    rest = np.nansum(amounts[~suspects])
    times = np.nansum(amounts[suspects]) / rest if rest > 0 and 1 < suspects.sum() < (~suspects).sum() else 0.0
    return bool(np.isclose(times, [1, 2, 3], rtol=tolerance, atol=0.0).any())


def _closes_group(column: CellColumn) -> Bools:
    """Which cells are the one above with Total added, as Excel labels a subtotal, even that of a single row."""
    group = pc.replace_substring_regex(column.texts, f"(?i) {_SUM}$", "")
    return np.append(False, flags(pc.equal(group[1:], column.texts[:-1]))) & flags(pc.not_equal(group, column.texts))


def _adds_up(table: DataTable, name: str) -> bool:
    """Of a tape, only the exposure: its stages and undrawn amounts are so few and round that they add up by chance."""
    return name != "score" and name == next((amount for amount in ("ead", "drawn") if amount in table), name)


def _without_grades_called_average(cells: TableCells, at: int, names: list[int]) -> Texts:
    """On a scale such as Good, Average, Weak, the word stands beside a name, or somewhere before another grade."""
    texts = cells.columns[at].texts
    if not (graded := matching(texts, "(?:(?:above|below)[ -])?average")).any():
        return texts
    ordinary = cells.columns[at].filled & ~matching(texts, SUMMARY)
    whole = np.all([column.filled | ~column.filled[ordinary].all() for column in cells.columns], axis=0)
    named = [graded & cells.columns[one].filled for one in names if one != at]
    is_grade = ((graded & whole)[:-1] & ordinary[1:]).any() or np.any(named)
    return pc.if_else(graded & is_grade, "a grade", texts)


def drop_totals(table: DataTable, more: Mapping[int, Floats] | None = None) -> None:
    """Leave out totals and averages. The word alone is not always enough, since a firm may be called Total.

    `more` has columns of numbers that belong to no field.
    """
    cells, fields = table.cells, {table.fields[name]: at for name, at in table.positions.items()}
    texts = [at for wanted, at in fields.items() if not wanted.is_numeric]
    names = [at for wanted, at in fields.items() if wanted.name in _NAMING]
    labels = sorted({*texts, *range(min(3, len(cells.columns)))})
    nobody, rows = np.zeros(len(table), dtype=bool), np.arange(len(table))

    words = {at: cells.columns[at].texts for at in labels}
    for wanted, at in fields.items():
        if wanted.name in ("rating", "grade") or wanted == MATRIX_LABEL:
            words[at] = _without_grades_called_average(cells, at, names)

    def labelled(pattern: str, columns: list[int] = labels) -> Bools:
        return np.any([nobody, *(matching(words[at], pattern) for at in columns)], axis=0)

    numbers = {wanted: table.unchecked(wanted.name).values for wanted in fields if wanted.is_numeric}
    amounts = [values for wanted, values in numbers.items() if wanted.kind != "rate" and _adds_up(table, wanted.name)]
    amounts += (more or {}).values()
    incomplete = nobody.copy()
    for wanted, values in numbers.items():
        stood_in = table.cells_of(wanted.stand_in).filled if wanted.stand_in in table else nobody
        incomplete |= np.isnan(values) & wanted.required & ~stood_in
    blanks = [~cells.columns[at].filled for at in labels if at in texts or at not in fields.values()]
    called, last = labelled(f"{SUMMARY}|{_WHOLE}|{_NEVER_A_FIRM}|min|max"), rows == rows[-1]
    mostly_named = any(cells.columns[at].filled.mean() >= 0.5 for at in texts)
    nameless = last & (mostly_named and not any(cells.columns[at].filled[-1] for at in texts))
    totals, doubtful = nobody.copy(), nobody.copy()
    if (called | nameless).any():
        unnamed = ~np.any([cells.columns[at].filled for at in names], axis=0) if names else ~nobody & bool(texts)
        bare_word, averaged = labelled(rf"{_WORD}\W*"), labelled(_AVERAGED)
        totals = bare_word & incomplete | labelled(_NEVER_A_FIRM, names)
        totals |= unnamed & labelled(rf"{_SUM}\W*|{_NEVER_A_FIRM}") & ~labelled(_AVERAGE, texts)
        totals |= labelled(SUMMARY, [at for wanted, at in fields.items() if wanted.kind == "date"])
        totals |= np.any([_closes_group(cells.columns[at]) for at in labels], axis=0)
        by_word, fewest = totals.copy(), np.where(incomplete, 1, 2)
        for suspects in (called, bare_word, called & incomplete, called & last) if amounts else ():
            sums, means = np.swapaxes([_summarise(values, suspects | nameless, fewest) for values in amounts], 0, 1)
            # A grade may be called Average, and one of its counts be the mean by chance.
            totals |= sums.any(axis=0) | averaged & (2 * means.sum(axis=0) > len(amounts))
        inner = (rows > 0) & ~last
        if names and totals.sum() == 1:  # a lone total stands at an end
            doubtful = totals & inner & ~by_word & ~incomplete
            totals &= ~doubtful
            if amounts and all(np.isclose(np.nansum(one[: totals.argmax()]), one[totals]).all() for one in amounts):
                problem = "ends the table, but has rows below it, as a longer paste leaves; remove those, or the total"
                table.refuse(totals & inner & bare_word, names[0], problem)
        if amounts:
            sums, means = np.all([_summarise(values, called, fewest + 1, _NEARLY) for values in amounts], axis=0)
            doubtful |= (sums | means & averaged) & ~inner & bare_word | sums & (called.sum() > 1)
            # A total that is out of date, or that covers rows which were filtered out.
            outweighs = np.all([values > np.nansum(values[~called]) for values in amounts], axis=0)
            doubtful |= outweighs & last & bare_word & (bool(names) and len(table) > _FEWEST_UNNAMED)
        for blank in blanks:  # a label that all the true rows have
            doubtful |= called & blank & (bool(names) and not blank[~called].any())
        doubtful |= labelled("min|max", names) & labelled("min", names).any() & labelled("max", names).any()
    for suspects in (called & ~totals, called, called | labelled(_BROAD_GRADES, [] if names else texts)):
        if amounts and all(_tile(values, suspects, _ROUNDING if suspects.sum() < 3 else 0.005) for values in amounts):
            doubtful |= suspects & bool(names)
            totals |= suspects & (not names)
    for blank in blanks:
        if amounts and all(_tile(values, blank | totals, _ROUNDING) for values in amounts):
            doubtful |= blank
            totals |= blank & incomplete
    fix = "remove the row, or give it a full name and all its labels"
    table.refuse(doubtful & ~totals, [*names, *texts, 0][0], f"may be a total or an average; {fix}")
    cells.drop(totals, "a total or an average")
    _refuse_unnamed_totals(table)
    if names:
        _refuse_second_copy(table, names[0])


def _refuse_second_copy(table: DataTable, names: int) -> None:
    half, columns = len(table) // 2, table.cells.columns
    doubled = half > 1 and all(column[:half].equals(column[half:]) for column in columns)
    if doubled and len(set(columns[names].shown())) == half:
        table.refuse(np.arange(len(table)) == half, names, "starts a second copy of the table; remove one")


def _subtotals(amounts: Floats) -> list[int]:
    """The rows that each sum a run of rows above them, if such runs make up the whole column."""
    before, end = np.append(0.0, np.cumsum(amounts)), amounts.size - 1
    found: dict[float, int] = {}
    while end > 0 and amounts[end] > 0 and amounts[end] not in found:
        misses = np.abs(before[end] - before[:end] - amounts[end])
        if misses.min() > _ROUNDING * amounts[end]:
            break
        found[amounts[end]], end = end, int(misses.argmin()) - 1
    return [*found.values()] if end < 0 and 2 * len(found) < amounts.size else []


def _could_summarise(values: Floats, ends: list[int]) -> bool:
    """Whether each of these rows, last first, is blank or lies between the least and the sum of the run above it."""
    for end, before in pairwise([*ends, -1]):
        run, figure = np.abs(np.nan_to_num(values[before + 1 : end])), abs(values[end])
        if 0.0 < figure < run.min() * (1 - _NEARLY) or figure > run.sum() * (1 + _NEARLY):
            return False
    return True


def _refuse_unnamed_totals(table: DataTable) -> None:
    """Rows may sum or average others under any name, as in a pivot table. Round figures can also do so by chance."""
    if len(table) < _FEWEST_UNNAMED:
        return
    numbers = {name: table.unchecked(name).values for name in table.positions if table.fields[name].is_numeric}
    varied = {name: values for name, values in numbers.items() if np.unique(values).size > 1}
    rates = [values for name, values in varied.items() if table.fields[name].kind == "rate"]
    money = [name for name in varied if table.fields[name].kind == "money" and _adds_up(table, name)]
    for name, rows in product(money, (np.arange(len(table)), np.arange(len(table))[::-1])):
        amounts, end = np.nan_to_num(varied[name]), rows[-1]
        amount, others = float(amounts[end]), rows[:-1]
        ends = _subtotals(amounts[rows])
        sums = rows[ends if all(_could_summarise(values[rows], ends) for values in varied.values()) else []]
        alike = bool(rates) and all(_is_mean(rate[end], rate[others], amounts[others]) for rate in rates)
        is_sum = sums.size > 1 or (sums.size and (alike or float(f"{amount:.3g}") != amount or len(table) > _MANY))
        if is_sum or (alike and np.isclose(amount, amounts[others].mean(), rtol=_ROUNDING, atol=0.0)):
            fix = "remove totals and subtotals, or move a true row to another place"
            bad = np.isin(np.arange(len(table)), [end, *sums])
            table.refuse(bad, name, f"is the {'sum' if is_sum else 'average'} of the other rows beside it; {fix}")


def _is_mean(figure: float, values: Floats, weights: Floats) -> bool:
    values = np.nan_to_num(values)
    means = [values.mean(), values @ weights / (weights.sum() or 1.0)]
    return bool(np.isnan(figure) or np.isclose(figure, means, rtol=_NEARLY, atol=0.0).any())
