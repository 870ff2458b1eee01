"""Sending every call of our functions in a document through Basic, whichever way it was written or compiled."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import groupby
from typing import Any

from xlcredit.hosts.calc.inside.basic import BasicModule, Variant, date_variant, functions_in
from xlcredit.hosts.calc.inside.lookups import with_blanks_kept
from xlcredit.hosts.calc.inside.names import LITERAL, call_finder, long_name, to_long_names
from xlcredit.hosts.calc.inside.tables import with_plain_ranges
from xlcredit.hosts.calc.inside.tokens import TokenRewriter

FORMULA_CELLS = 16  # com.sun.star.sheet.CellFlags.FORMULA

_SYNTAX_ERRORS = (507, 508, 509, 510, 511, 539)
_OMITTED = re.compile(r"[(;]\s*;|;\s*\)")
# Three letters and a number may be a defined name.
_RELATIVE_ROW = re.compile(rf"\b([A-Z]{{1,2}})(\d+)(?![\w(.\[])|{LITERAL}")
_LAYOUT = re.compile(r'\s|""')


class _Place:
    """What holds a formula, under the names that Calc gives to its text and its tokens there."""

    def __init__(self, holder: Any, text: str, tokens: str) -> None:
        self.holder = holder
        self._text, self.enter_text = getattr(holder, f"get{text}"), getattr(holder, f"set{text}")
        self.tokens, self.enter_tokens = getattr(holder, f"get{tokens}"), getattr(holder, f"set{tokens}")

    def text(self) -> str:
        text = self._text()
        return text[1:-1] if text.startswith("{=") else text

    def row(self) -> int | None:
        return self.holder.RangeAddress.StartRow if hasattr(self.holder, "RangeAddress") else None

    def is_unreadable(self) -> bool:
        return self.row() is not None and self.holder.getCellByPosition(0, 0).getError() in _SYNTAX_ERRORS


def _place_of(sheet: Any, cell: Any, formula: str) -> _Place:
    if not formula.startswith("{"):
        return _Place(cell, "Formula", "Tokens")
    array = sheet.createCursorByRange(cell)
    array.collapseToCurrentArray()
    return _Place(array, "ArrayFormula", "ArrayTokens")


class Router:
    """One pass over one document.

    Attributes:
        has_calls: Whether the document calls any of our functions. One that does not is never touched.
        lacked_basic: Whether our Basic came only now, so that calls calculated before have failed.
        changed: Whether a formula was entered again.
        stuck: Each function that still runs by a wrong route somewhere, and what the user can do about it.
    """

    def __init__(self, document: Any, names: Sequence[str], module: BasicModule) -> None:
        self.has_calls = self.lacked_basic = self.changed = self._editing = False
        self.stuck: dict[str, str] = {}
        self._document, self._module, self._cleanup = document, module, ExitStack()
        libraries = document.BasicLibraries
        titles = libraries.ElementNames if libraries is not None else ()
        theirs = {name for title in titles for name in functions_in(libraries.getByName(title))}
        shadowed = (theirs | functions_in(module.library)).intersection(name.upper() for name in names)
        own = set() if "XC_ABOUT" in theirs else theirs  # those of our .xlsm files are wrappers that only Excel can run
        self._variant = date_variant(document) or (Variant.UNSHADOWED if shadowed else Variant.PLAIN)
        self._rewriter = TokenRewriter(document, names, own, self._variant)
        self._all_to_long = to_long_names(names)
        self._calls_in = call_finder(names)
        self._to_long = to_long_names(name for name in names if name.upper() not in own)

    def route_all(self) -> None:
        sheets = list(self._document.Sheets)
        with self._cleanup:
            # Names go first: changing one makes Calc compile the cells that use names from their text.
            for scope in (self._document, *sheets):
                for name in scope.NamedRanges:
                    if self._is_doubtful(formula := name.Content):
                        self._route(_Place(name, "Content", "Tokens"), formula, f"the name {name.Name}")
            for sheet in sheets:
                self._route_sheet(sheet)

    def enter_again(self, sheet: Any, cell: Any) -> None:
        """Make Calc compute a cell afresh, or the whole array that it is part of."""
        place = _place_of(sheet, cell, cell.Formula)
        formula = place.text()
        self._enter(place, formula, self._rewriter.rewrite(place.tokens(), formula)[0])

    def _is_doubtful(self, formula: str) -> bool:
        """Text is far quicker to read than tokens, and clears most formulas."""
        calls = self._calls_in(formula)
        if not calls:
            return False
        if not self.has_calls:
            self.has_calls = True
            self.lacked_basic = self._module.insert()
        routed = all(written == name.upper() and f"  {written}" not in formula for written, name in calls)
        return bool(self._variant or not routed or _OMITTED.search(formula) or self._loses_blanks(formula))

    def _loses_blanks(self, formula: str) -> bool:
        return with_blanks_kept(formula, self._calls_in) != formula

    def _route_sheet(self, sheet: Any) -> None:
        title, protected = f"the sheet {sheet.Name}", sheet.isProtected()
        done: set[tuple[int, int]] = set()
        alike: dict[tuple[int, str], list[tuple[int, str]]] = {}  # by column and pattern: each row, with its formula
        for row, column, formula in list(self._doubtful_cells(sheet)):
            if not formula.startswith("{"):
                pattern = f"{row}" if "[" in formula else _with_relative_rows(formula, row)  # a table has "this row"
                alike.setdefault((column, pattern), []).append((row, formula))
            elif (row, column) not in done:
                place = _place_of(sheet, sheet.getCellByPosition(column, row), formula)
                done.update(_positions(place.holder.RangeAddress))
                self._route(place, formula[1:-1], title, locked=protected)
        for (column, _), cells in alike.items():
            for index, (row, formula) in enumerate(cells):
                if tokens := self._route(
                    _place_of(sheet, sheet.getCellByPosition(column, row), formula), formula, title
                ):
                    _fill(sheet, column, [later for later, _ in cells[index + 1 :]], tokens)
                    break

    def _doubtful_cells(self, sheet: Any) -> Iterator[tuple[int, int, str]]:
        for block in sheet.queryContentCells(FORMULA_CELLS):
            formulas, corner = block.getFormulaArray(), block.RangeAddress
            doubtful = set(filter(self._is_doubtful, {formula for row in formulas for formula in row}))
            for row, line in enumerate(formulas if doubtful else (), corner.StartRow):
                yield from ((row, at, text) for at, text in enumerate(line, corner.StartColumn) if text in doubtful)

    def _route(self, place: _Place, formula: str, where: str, *, locked: bool = False) -> Any:
        """Return the tokens that were entered, if any."""
        calls = self._calls_in(formula)
        tokens, changed = self._rewriter.rewrite(place.tokens(), formula)
        prefixed = any(written.upper() not in (name.upper(), long_name(name).upper()) for written, name in calls)
        rewritten = prefixed or self._loses_blanks(formula)
        if not (changed or rewritten):
            return None
        if not self._editing:
            self._editing = True
            self._cleanup.enter_context(self._unnoticed())
        entered = self._enter(place, with_blanks_kept(formula, self._calls_in), None if rewritten else tokens)
        held = locked and (self._rewriter.rewrite(place.tokens(), formula)[1] or self._loses_blanks(place.text()))
        if entered and not held:
            self.changed = True
            return entered
        if not place.is_unreadable():  # which calls nothing
            self._give_up(formula, where, locked)
        return None

    def _give_up(self, formula: str, where: str, locked: bool) -> None:
        fix = f"unprotect {where}" if locked else f"put the call in {formula[:80]} ({where}) in a cell of its own"
        for written, name in self._calls_in(formula):
            if written == name.upper() or written.upper() == long_name(name).upper():  # the others show #NAME?
                self.stuck[name] = f"in {self._document.Title}, {fix}"

    def _enter(self, place: _Place, formula: str, tokens: Any) -> Any:
        """Enter a formula by the right route, and return its tokens. On failure it keeps its meaning."""
        if tokens and self._enter_faithfully(place, formula, tokens):
            return tokens
        bound = self._to_long(formula)  # which drops Excel's prefixes
        place.enter_text(with_plain_ranges(bound, self._document, place.row()))
        formula = place.text()
        tokens = self._rewriter.rewrite(place.tokens(), formula)[0]
        if self._enter_faithfully(place, formula, tokens):
            return tokens
        place.enter_text(bound)
        return None

    def _enter_faithfully(self, place: _Place, formula: str, tokens: Any) -> bool:
        place.enter_tokens(tokens)
        before, after = (_LAYOUT.sub("", self._all_to_long(text)).upper() for text in (formula, place.text()))
        return before == after

    @contextmanager
    def _unnoticed(self) -> Iterator[None]:
        """Make changes that calculate nothing, and leave no undo step and no question about saving."""
        document = self._document
        modified, automatic = document.isModified(), document.isAutomaticCalculationEnabled()
        settings = {"IsAdjustHeightEnabled": False, "IsChangeReadOnlyEnabled": True}
        earlier = {name: document.getPropertyValue(name) for name in settings}
        document.UndoManager.lock()
        document.addActionLock()
        try:
            document.enableAutomaticCalculation(False)
            for name, value in settings.items():
                document.setPropertyValue(name, value)
            yield
        finally:
            for name, value in earlier.items():
                document.setPropertyValue(name, value)
            document.enableAutomaticCalculation(automatic)
            document.removeActionLock()
            document.UndoManager.unlock()
            document.setModified(modified)


def _fill(sheet: Any, column: int, rows: Sequence[int], tokens: Any) -> None:
    """Tokens hold relative references, so one set serves a column that was filled down."""
    for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]):
        adjacent = [row for _, row in run]
        # Replacing the top cell of a filled run makes Calc regroup all the others, so they go first.
        sheet.getCellRangeByPosition(column, adjacent[0], column, adjacent[-1]).clearContents(FORMULA_CELLS)
        for row in adjacent:
            sheet.getCellByPosition(column, row).setTokens(tokens)


def _with_relative_rows(formula: str, row: int) -> str:
    return _RELATIVE_ROW.sub(lambda match: f"{match[1]}{{{int(match[2]) - row}}}" if match[1] else match[0], formula)


def _positions(area: Any) -> Iterator[tuple[int, int]]:
    columns = range(area.StartColumn, area.EndColumn + 1)
    return ((row, column) for row in range(area.StartRow, area.EndRow + 1) for column in columns)
