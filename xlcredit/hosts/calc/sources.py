"""What each formula calls and reads. Calc computes the values, but does not say where they came from."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from xlcredit.engine.addin import own_name
from xlcredit.engine.grid import CellStore, Range
from xlcredit.engine.references import locate, locate_in_table
from xlcredit.engine.syntax import OMITTED, Call, Chain, Name, Node, Reference, TableReference, parse
from xlcredit.engine.values import Failure, Unevaluable
from xlcredit.files.xlsx.address import Area, Position
from xlcredit.files.xlsx.model import Sheet, StoredFormula, Workbook
from xlcredit.sheet import catalogue

_VOLATILE = {"RAND", "RANDBETWEEN", "RANDARRAY", "NOW", "TODAY"}


@dataclass
class Sources:
    sheet: Sheet
    ranges: list[Range] = field(default_factory=list)
    calls: set[str] = field(default_factory=set)  # our functions, as the catalogue keys them
    names: set[str] = field(default_factory=set)  # defined names, in lower case
    outermost: str = ""  # the one among them whose result is the formula's, if any
    volatile: bool = False


class AreaIndex:
    """Finds which of many areas meet another."""

    def __init__(self, areas: Iterable[Area]) -> None:
        self._edges = np.array(list(areas), np.int32).reshape(-1, 4).T.copy()

    def meeting(self, area: Area) -> list[int]:
        top, left, bottom, right = self._edges
        meets = (top <= area.bottom) & (bottom >= area.top) & (left <= area.right) & (right >= area.left)
        return np.flatnonzero(meets).tolist()


class Dependencies:
    """References that a formula works out, as with OFFSET or INDIRECT, are not followed."""

    def __init__(self, book: Workbook) -> None:
        self._grid = CellStore(book)
        self.of = {formula: self._sources(sheet, formula) for sheet, formula in self._grid.formulas}
        self._readers: dict[Range, list[StoredFormula]] = defaultdict(list)
        for formula, sources in self.of.items():
            for read in sources.ranges:
                self._readers[read].append(formula)
        self._wide = {
            sheet: [read for read in self._readers if read.sheet is sheet and read.area.size > 1]
            for sheet in book.sheets
        }
        self._indexes = {sheet: AreaIndex(read.area for read in wide) for sheet, wide in self._wide.items()}

    def fed_by(self, seeds: Iterable[StoredFormula]) -> dict[StoredFormula, StoredFormula]:
        """Map the seeds, and every formula that reads one however indirectly, to that seed."""
        found = {seed: seed for seed in seeds}
        waiting = list(found)
        seen: set[Range] = set()
        while waiting:
            formula = waiting.pop()
            for read in set(self._ranges_over(formula)) - seen:
                seen.add(read)
                new = [reader for reader in self._readers.get(read, ()) if reader not in found]
                found.update(dict.fromkeys(new, found[formula]))
                waiting += new
        return found

    def _ranges_over(self, formula: StoredFormula) -> list[Range]:
        sheet, area = self.of[formula].sheet, formula.area
        cells = [Range(sheet, area.between(place, place)) for place in area.positions()]
        return cells + [self._wide[sheet][index] for index in self._indexes[sheet].meeting(area)]

    def _sources(self, sheet: Sheet, formula: StoredFormula) -> Sources:
        sources = Sources(sheet)
        with suppress(Unevaluable, RecursionError):
            tree = parse(formula.text)
            sources.outermost = (own_name(tree.name) or "") if isinstance(tree, Call) else ""
            self._gather(tree, formula, formula.shift, sources)
        return sources

    def _gather(self, node: Node, formula: StoredFormula, shift: Position, sources: Sources) -> None:
        with suppress(Unevaluable, Failure):  # such as a reference to another workbook
            match node:
                case Reference():
                    found = locate(node, self._grid, sources.sheet, shift)
                    sources.ranges += found if isinstance(found, tuple) else [found]
                case TableReference():
                    sources.ranges.append(locate_in_table(node, self._grid, sources.sheet, formula.area))
                case Name():
                    self._follow(node, formula, sources)
                case Chain():
                    for operand in (node.first, *(operand for _, operand in node.rest)):
                        self._gather(operand, formula, shift, sources)
                case Call():
                    _note_call(node, sources)
                    for argument in node.arguments:
                        self._gather(argument, formula, shift, sources)

    def _follow(self, node: Name, formula: StoredFormula, sources: Sources) -> None:
        book, name = self._grid.book, node.name.lower()
        if name in sources.names:
            return
        sources.names.add(name)
        text = book.names.get(((node.sheet or sources.sheet.name).lower(), name), book.names.get(("", name)))
        # A name's relative references are stored as seen from A1.
        shift = formula.area.top - 1, formula.area.left - 1
        self._gather(TableReference(name, "") if text is None else parse(text), formula, shift, sources)


def _note_call(node: Call, sources: Sources) -> None:
    sources.volatile |= node.name in _VOLATILE
    if name := own_name(node.name):
        sources.calls.add(name)
        definition = catalogue()[name]
        pairs = zip(definition.arguments, node.arguments, strict=False)
        given = {argument.name for argument, value in pairs if value is not OMITTED}
        sources.volatile |= not given.issuperset(definition.volatile_without)
