"""From a workbook's module to a file with stored values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

from xlcredit.engine.report import Progress, Report
from xlcredit.files.access import FileError
from xlcredit.files.reader import read_table, read_tables
from xlcredit.review.recalc import recalculate
from xlcredit.tables.fields import Choices, TableError
from xlcredit.tables.kinds import TableKind
from xlcredit.tables.reading import Reading
from xlcredit.templates import PAPERS, TEMPLATES
from xlcredit.templates.kit.blocks import Block
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.frame import Data, Frame
from xlcredit.templates.kit.page import Results


def _module(name: str) -> ModuleType:
    shelf = "papers." if name in PAPERS else "analyst." if name in TEMPLATES else ""
    return import_module(f"xlcredit.templates.{shelf}{name.replace('-', '_')}")


def _kind(block: Block) -> TableKind:
    return block.kind.narrowed([entry.key for entry in block.entries])


def _read_several(blocks: Sequence[Block], paths: Sequence[Path], choices: Choices) -> tuple[Block, Reading]:
    """The first block that the files hold, and its table, with the others as companions."""
    found = read_tables([*map(_kind, blocks)], paths, choices)
    first, *others = (block for block in blocks if block.kind.name in found)
    reading = found.pop(first.kind.name)
    for block in others:
        other = found[block.kind.name]
        told = (f"read onto the {block.sheet} sheet, with {', '.join(other.matched)}", *other.notes)
        reading.notes += [f"{Path(other.source).name}: {note}" for note in told]
    return first, replace(reading, source=Path(reading.source).name, companions=found)


def read_data(
    name: str,
    paths: Path | Sequence[Path],
    choices: Choices | None = None,
    select: Callable[[Reading], Reading] | None = None,
    more: Mapping[str, Path] | None = None,
) -> Data:
    """Read a user's files for the first of a template's `BLOCKS`, and for any other that they hold too.

    `select` takes the part of the first table that is wanted. `more` has files for other blocks, or `LISTS`, by name.
    """
    module = _module(name)
    first, *others = module.BLOCKS
    paths, choices, more = [paths] if isinstance(paths, Path) else paths, choices or Choices(), more or {}
    source = ", ".join(path.name for path in paths)
    if any(block.kind.known_by for block in others):
        first, reading = _read_several(module.BLOCKS, paths, choices)
    else:
        reading = replace(read_table(_kind(first), paths, choices), source=source)
    data = {first.name: select(reading) if select else reading}
    data |= {one.name: reading.companions[one.kind.name] for one in others if one.kind.name in reading.companions}
    further = [(block.name, block.kind, block.sheet) for block in module.BLOCKS]
    further += [(listed, kind, "Inputs") for listed, kind in getattr(module, "LISTS", {}).items()]
    for key, kind, sheet in further:
        if path := more.get(key):
            data[key] = other = read_table(kind, path, choices.for_another_file())
            reading.notes += [f"{path.name}: {note}" for note in (f"read onto the {sheet} sheet", *other.notes)]
    for block in module.BLOCKS:
        if block.name in data:
            _check_size(block, data[block.name], data[block.name].source or source)
        elif not block.is_optional:
            reading.notes.append(f"the {block.sheet} sheet is empty; paste your own")
    if check_data := getattr(module, "check_data", None):
        try:
            check_data(data)
        except TableError as error:
            raise FileError(str(error)) from None
    return data


def _check_size(block: Block, reading: Reading, source: str) -> None:
    if (wide := block.series) and not wide.fewest <= len(reading.series) <= wide.most:
        hint = " (of a security's fields, only the close is one)" * (len(reading.series) == 1)
        raise FileError(
            f"{source} has {len(reading.series):,} series{hint}; the template takes {wide.fewest} to {wide.most}"
        )
    if not block.fewest <= len(reading) <= block.most:
        rows = f"{len(reading):,} row{'s' * (len(reading) != 1)}"
        raise FileError(f"{source} has {rows}; the template takes {block.fewest:,} to {block.most:,}")


def draft(name: str, results: Results | None = None, data: Data | None = None) -> bytes:
    """Return the workbook uncalculated or, given a report's `values`, with those in place of its formulas."""
    book, module = Book(results), _module(name)
    module.lay_out(Frame(book, data) if hasattr(module, "BLOCKS") else book)
    return book.close()


def build(name: str, out: Path, data: Data | None = None, progress: Progress | None = None) -> Report:
    """Write the workbook to `out`, replacing it, with its formulas and their current values."""
    with TemporaryDirectory() as folder:
        uncalculated = Path(folder, f"{name}.xlsx")
        uncalculated.write_bytes(draft(name, data=data))
        report = recalculate(uncalculated, out, overwrite=True, progress=progress)
        if engine := getattr(_module(name), "shipping_engine", None):  # the self-test must not store that it passed
            recalculate(uncalculated, out, overwrite=True, engine=engine)
        return report
