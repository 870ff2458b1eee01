"""A table with its columns matched, and those columns as numbers, text or dates. Every guard on a column is here."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.spec import show
from xlcredit.tables.cells import DAY, MERGED, PERCENT, UNSTORED, CellColumn, TableCells, Texts, flags, matching
from xlcredit.tables.fields import Choices, Field, TableError, candidates
from xlcredit.tables.numbers import Numbers, bare, currencies_in, decimal_marks, read_numbers
from xlcredit.tables.vocabulary import CURRENCY
from xlcredit.text.dates import serials
from xlcredit.text.gaps import GAP_IN_FILE
from xlcredit.text.labels import Unreadable, label_key, listed
from xlcredit.text.numbers import CURRENCY as CURRENCY_SIGN
from xlcredit.text.numbers import CURRENCY_CODES, currency_code, parse_number
from xlcredit.text.units import MONEY_UNITS, RATE_UNITS, is_per_mille, unit_in
from xlcredit.text.words import header_phrase, plain_name

_SAMPLE_CELLS, _SAMPLE_ROWS = 200_000, 1_000
_HIGH_PD = 0.2
_LONGEST_TEXT = 32_767  # that a cell holds
ERROR_TEXT = r"(?:#(?:N/[ABD]|NV|ERROR|[^\s\d#][^\s#]{1,15}[!?])|Err:\d{3})(?:\s.*)?"  # in any language
_POWERS: dict[str | None, int] = dict((*RATE_UNITS.items(), *MONEY_UNITS.items()))

Which = str | int
"""A field's name, or a column's position from 0."""


class DataTable:
    """`positions` has the column of each field that the table holds, and `used` the columns that have been read.

    `notes` say how it was read. `doubts` bear on the result, and so reach a report's cautions. The fields in
    `later` wait for a call of `match`.
    """

    def __init__(
        self, cells: TableCells, fields: Sequence[Field], choices: Choices, later: Sequence[Field] = ()
    ) -> None:
        self.cells, self.choices, self.header, self.notes = cells, choices, cells.header, cells.notes
        self.fields = {wanted.name: wanted for wanted in later}
        self.positions: dict[str, int] = {}
        self.used: set[int] = set()
        self.doubts: list[str] = []
        self._read: dict[tuple[CellColumn, Field, int], Numbers] = {}
        for wanted in sorted(fields, key=lambda wanted: wanted.name not in choices.columns):
            self.match(wanted)
        self.positions = {wanted.name: self.positions[wanted.name] for wanted in fields if wanted.name in self}

    def __len__(self) -> int:
        return len(self.cells.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def match(self, wanted: Field) -> None:
        """Find a field's column. An empty one does not count, since a paste leaves the sheet's other headers."""
        self.fields[wanted.name], columns = wanted, self.cells.columns
        chosen, fix = self.choices.columns.get(wanted.name), self.choices.how_to_name(wanted.name)
        ranks = candidates(wanted, self.header, self.choices)
        free = [[at for at in rank if at not in self.positions.values()] for rank in ranks]
        filled = [[at for at in rank if columns[at].filled.any()] for rank in free]
        insisted = chosen or (wanted.required and wanted.stand_in not in self)
        best, *others = [*filter(None, filled)] or [*filter(None, free if insisted else [])] or [[]]
        if not best:
            if insisted:
                missing = f"{show(chosen)} to use" if chosen else f"for {wanted.name}"
                fix += f", or {wanted.otherwise}" * bool(wanted.otherwise)
                raise self.cells.error(
                    f"has no column {missing}; its headers are {listed([*filter(None, self.header)])}; {fix}"
                )
            return
        if rival := [at for at in best if not columns[at].equals(columns[best[0]])]:
            both = " and ".join(f"{at + 1} ({show(self.header[at])})" for at in (best[0], rival[0]))
            raise self.cells.error(f"has columns {both}, which could both be {wanted.name}; {fix}")
        if chosen and chosen != self.header[best[0]] and parse_number(self.header[best[0]]) is not None:
            raise self.cells.error("starts with a row of data; add a header above it")
        self.positions[wanted.name] = best[0]
        if others and wanted.is_numeric:
            taken, passed = show(self.header[best[0]]), show(self.header[others[0][0]])
            self.notes.append(f"{wanted.name} was read from {taken}, and not from {passed}; for another column, {fix}")

    def find(self, name: str, *, required: bool = False) -> bool:
        """Match a field that was left for later, or insist on one that was optional."""
        if name not in self:
            self.match(replace(self.fields[name], required=required))
        return name in self

    @property
    def unmatched(self) -> list[int]:
        """The columns that hold something and belong to no field."""
        return [at for at in self.cells.filled if at not in self.positions.values()]

    @property
    def unused(self) -> list[int]:
        return [at for at in self.cells.filled if at not in self.used]

    @property
    def matched(self) -> list[str]:
        """Which column served each field, and in what unit."""
        units = {name: self.unit(name) for name, at in self.positions.items() if at in self.used}
        return [f"{name} = {self.title(name)}" + (f" in {unit}" if unit else "") for name, unit in units.items()]

    def note_unused(self) -> None:
        if unused := [self.header[at] or f"column {at + 1}" for at in self.unused]:
            self.notes.append(f"columns not used: {listed(unused, 60)}")

    def _locate(self, which: Which, like: Field | None = None) -> tuple[int, Field]:
        if isinstance(which, str):
            return self.positions[which], self.fields[which]
        return which, like or Field(self.header[which] or str(which + 1))

    def cells_of(self, which: Which) -> CellColumn:
        return self.cells.columns[self._locate(which)[0]]

    def header_of(self, which: Which) -> str:
        return self.header[self._locate(which)[0]]

    def title(self, which: Which) -> str:
        at, _ = self._locate(which)
        return show(self.header[at]) if self.header[at] else str(at + 1)

    def unit(self, which: Which, like: Field | None = None) -> str | None:
        at, wanted = self._locate(which, like)
        stated = self.choices.units.get(wanted.name)
        return stated if stated in _POWERS else unit_in(self.header[at], wanted.kind)

    def states_unit(self, which: Which, like: Field | None = None) -> bool:
        """Whether a flag, the header or any cell gives the column a unit."""
        return bool(self.unit(which, like) or self.unchecked(which, like).has_unit.any())

    def assume_unit(self, name: str, unit: str) -> None:
        """Unless the user has stated one."""
        self.choices = replace(self.choices, units={name: unit, **self.choices.units})

    def error(self, which: Which, problem: str, *places: str) -> TableError:
        return self.cells.error(problem, *places, f"column {self.title(which)}")

    def refuse(self, bad: Bools, which: Which, problem: str) -> None:
        """If any row is bad, stop at the first, as: file, line, column: value <problem>."""
        if bad.any():
            row, count = int(bad.argmax()), int(bad.sum())
            (text,) = self.cells_of(which)[row : row + 1].shown()
            place = self.cells.place(row) + (f" (and so in {count - 1:,} more)" if count > 1 else "")
            raise self.error(which, f"{show(text) if text else 'the cell'} {problem}", place)

    def _use(self, at: int) -> None:
        self.used.add(at)
        merged, unstored = (flags(pc.equal(self.cells.columns[at].texts, mark)) for mark in (MERGED, UNSTORED))
        self.refuse(merged, at, "shares a number with the row above; unmerge it, and give each row its own")
        self.refuse(unstored, at, "is a formula that was never calculated; open, recalculate and save the workbook")

    @cached_property
    def _table_marks(self) -> set[str]:
        """The decimal marks in the first rows of every column that may hold numbers."""
        labels = {at for name, at in self.positions.items() if not self.fields[name].is_numeric}
        rows = _SAMPLE_CELLS // len(self.header)
        sample = [column.texts[:rows] for at, column in enumerate(self.cells.columns) if at not in labels]
        return decimal_marks(bare(pa.chunked_array(sample, pa.string()).combine_chunks()))

    def unchecked(self, which: Which, like: Field | None = None) -> Numbers:
        """A column's numbers, with nothing refused."""
        at, wanted = self._locate(which, like)
        column, power = self.cells.columns[at], _POWERS.get(self.unit(which, like), 0)
        if (column, wanted, power) not in self._read:
            self._read[column, wanted, power] = self._parse(column, wanted, power)
        return self._read[column, wanted, power]

    def _decimal_mark(self, texts: Texts, wanted: Field) -> str | None:
        """The one that the column shows, or else the table. None leaves cells such as 88.115 in doubt."""
        by_commas = self.cells.delimiter == ","
        if not (marks := decimal_marks(texts)):
            marks = self._table_marks
            has_comma = matching(texts, ".*,.*").any()
            if not marks and by_commas and not has_comma:
                return "."
            if not marks and wanted.domain.whole:  # a count has no decimals
                return "." if has_comma else ","
            # Beside decimal commas 88.115 is a whole amount, but a price or a rate may come from another source.
            if marks == {","} and not has_comma and (by_commas or not (wanted.kind == "money" or wanted.domain.whole)):
                return None
        return next(iter(marks)) if len(marks) == 1 else None

    def _parse(self, column: CellColumn, wanted: Field, power: int) -> Numbers:
        texts = bare(column.texts)
        read = read_numbers(texts, self.choices.decimal or self._decimal_mark(texts, wanted), power)
        for word, number in wanted.words.items():
            read.values[matching(texts, word)] = number
        if column.typed.any():
            percent = column.formats == PERCENT
            usable = (column.formats != DAY) & np.isfinite(column.numbers)
            scaled = column.numbers * 10.0**power if power >= 0 else column.numbers / 10.0**-power
            read.values[usable] = np.where(percent, column.numbers, scaled)[usable]
            read.missing[column.typed], read.has_unit[percent] = False, True
        return read

    def numbers(self, which: Which, *, blanks: bool = False, like: Field | None = None) -> Floats:
        """A column as decimals or whole money. With `blanks`, those are NaN. `like` describes an unmatched column."""
        (at, wanted), read, unit = self._locate(which, like), self.unchecked(which, like), self.unit(which, like)
        values, given = read.values, ~np.isnan(read.values)
        self._use(at)
        fix = "convert it to a number" if self.choices.pasted else "give --decimal point or comma"
        self.refuse(read.in_doubt, at, f"could have a decimal mark or a thousands mark; {fix}")
        self.refuse(~given & ~read.missing, at, "is not a number; correct it")
        if not blanks:
            self.refuse(read.missing, at, f"has no value; fill it in, or remove the {self.cells.row_word}")
        if wanted.kind == "money":
            self.refuse(read.has_unit, at, "is not an amount of money")
            self._refuse_mixed_currencies(at, wanted)
        if wanted.kind == "rate" and wanted.name not in self.choices.units:
            self._refuse_unclear_rates(at, wanted, read, unit)
        rule = wanted.domain.rule + (f" once it is taken as {unit}" if unit else "")
        if wanted.kind == "rate" and not unit and np.nanmax(values, initial=0.0) > wanted.domain.high:
            rule += f"; if the column has a unit, {self.choices.how_to_state(wanted.name, 'percent or bp')}"
        self.refuse(given & ~wanted.domain.holds(np.nan_to_num(values)), at, rule)
        return values

    def _refuse_unclear_rates(self, at: int, wanted: Field, read: Numbers, unit: str | None) -> None:
        fix = self.choices.how_to_state(wanted.name, "fraction, percent or bp")
        if is_per_mille(self.header[at]):
            raise self.error(at, "it is per mille; convert it to percent or bp")
        most = wanted.domain.high / 100 if wanted.sizeable else 0.01
        if read.has_unit.any():
            # In a sheet 0.05 beside 5% is a matter of format, unless the header says percent. In text, the reverse.
            if (unit is None) == (self.cells.delimiter is not None):
                lacking = ~read.has_unit & (np.nan_to_num(read.values) != 0.0)
                self.refuse(lacking, at, f"lacks the % or bp that others have; add it, or {fix}")
        elif self.choices.pasted and not unit and wanted.name == "pd" and len(self) > 2:
            if np.count_nonzero(read.values > _HIGH_PD) > len(self) / 2:  # as percent, or a slipped column of LGDs
                fix = 'if that is right, head it "PD (fraction)"; if 0.5 means 0.5%, head it "PD (% points)"'
                raise self.error(at, f"most PDs are above {_HIGH_PD:.0%}; {fix}")
        elif unit in ("percent", "bp") and 0.0 < np.nanmax(np.abs(read.values), initial=0.0) <= most:
            # A header may say percent over cells that were formatted as such, and are fractions underneath.
            doubt = f"that header makes every {wanted.name} at most {most:.0%}"
            if wanted.sizeable and not (self.choices.pasted and unit == "percent"):
                raise self.error(at, f"{doubt}; {fix}")
            if self.choices.pasted and unit == "percent" and "% points" not in header_phrase(self.header[at]):
                fix = 'if 0.5 means 50%, take the unit out of the header; if it means 0.5%, write "(% points)" there'
                raise self.error(at, f"{doubt}; {fix}")
            if unit == "percent" and not self.choices.pasted:
                self.notes.append(f"column {self.title(at)}: {doubt}; if that is wrong, {fix}")

    def _refuse_mixed_currencies(self, at: int, wanted: Field) -> None:
        if len(signs := currencies_in(self.cells.columns[at].texts)) > 1:
            raise self.error(at, f"it mixes {' and '.join(signs)}; use one currency")
        stated = f"{header_phrase(self.header[at])} {self.choices.units.get(wanted.name, '')}".split()
        if signs or not wanted.summed or re.search("[$€£¥]", self.header[at]) or set(stated) & set(CURRENCY_CODES):
            return
        fix = f"if they are all in one already, {self.choices.how_to_state(wanted.name, 'EUR, USD or the like')}"
        for other in filter(self.holds_currencies, range(len(self.header))):
            codes = np.array([*map(currency_code, self.cells.columns[other].shown())])
            first = next((code for code in codes.tolist() if code), "")
            problem = f"is another currency than {show(first)}; convert the amounts in {self.title(at)}, or {fix}"
            self.refuse((codes != first) & (codes != ""), other, problem)

    def holds_currencies(self, at: int) -> bool:
        """By its header or, under any other, by its cells."""
        if candidates(CURRENCY, [re.sub(r"^.*\b(?=ccy|currency)", "", header_phrase(self.header[at]))], Choices()):
            return True
        column = self.cells.columns[at][:_SAMPLE_ROWS]
        return bool(2 * matching(column.texts, CURRENCY_SIGN).sum() > column.filled.sum())

    def text(self, which: Which, *, blanks: bool = False) -> list[str]:
        """A column as it is written. A failed lookup is no name: in a sheet it would become an error."""
        at, _ = self._locate(which)
        column = self.cells.columns[at]
        self._use(at)
        self.refuse(matching(column.texts, ERROR_TEXT), at, "is an error and not a name; correct it")
        self.refuse(flags(pc.greater(pc.utf8_length(column.texts), _LONGEST_TEXT)), at, "is too long for a cell")
        if not blanks:
            self.refuse(~column.filled, at, "has no value; fill it in")
        return column.shown()

    def series_name(self, at: int, name: str) -> str:
        """A header that names a series, which may no more spell an error than a cell may."""
        if re.fullmatch(ERROR_TEXT, name, re.IGNORECASE):
            raise self.cells.error(f"{show(name)} is an error and not a name; correct it", f"column {at + 1}")
        return plain_name(name)

    def groups(self, which: Which, *, blanks: bool = False) -> list[str]:
        """A column that sorts the rows, with one spelling for each group. Near twins bring a doubt."""
        texts = self.text(which, blanks=blanks)
        first: dict[str, str] = {}
        plain = {}
        for text in dict.fromkeys(texts):
            label = re.sub(r"^(\d+)[.,]0$", r"\1", plain_name(text))
            plain[text] = first.setdefault(label_key(label), label)
        seen: dict[str, str] = {}
        for key, label in first.items():
            if (twin := seen.setdefault(re.sub(r"[\s_]|[.,;]$", "", key), label)) != label:
                self.doubts.append(
                    f"{show(twin)} and {show(label)} were read as two groups; if they are one, correct it"
                )
                break
        return [plain[text] for text in texts]

    def dates(self, which: Which, *, blanks: bool = False) -> Floats:
        """A column as Excel's serials. With `blanks`, those are NaN."""
        at, _ = self._locate(which)
        column, days = self.cells.columns[at], np.full(len(self), np.nan)
        self._use(at)
        given = column.typed | ~matching(column.texts, GAP_IN_FILE)
        if not blanks:
            self.refuse(~given, at, "has no date; fill it in")
        try:
            days[given] = serials(column[given].cells(), self.header[at])
        except Unreadable as error:
            place = self.cells.place(np.flatnonzero(given)[error.row or 0])
            raise self.cells.error(f"column {self.title(at)} {error}", place) from None
        return days

    def column(self, name: str, *, blanks: bool = False) -> Floats | list[str]:
        """A field's column, by its kind. An optional one may have blanks."""
        wanted = self.fields[name]
        blanks = blanks or not wanted.required
        if wanted.is_numeric:
            return self.numbers(name, blanks=blanks)
        if wanted.kind == "date":
            return self.dates(name, blanks=blanks)
        return self.groups(name, blanks=blanks) if wanted.kind == "group" else self.text(name, blanks=blanks)
