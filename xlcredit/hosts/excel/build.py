"""The add-in, and a workbook that carries its own wrappers. Neither needs Excel to be built."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from pyopenvba import ExcelFile

from xlcredit.files.access import explained
from xlcredit.files.xlsx.package import CONTENT_TYPES, Package
from xlcredit.hosts.excel import launcher
from xlcredit.hosts.excel.wrappers import help_module, wrapper_module
from xlcredit.sheet import categories

_EVENTS = "ThisWorkbook"
PLAIN_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
MACRO_TYPE = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"


def _written(name: str) -> str:
    return Path(__file__).with_name("vba").joinpath(f"{name}.bas").read_text(encoding="ascii")


def _stored(source: str) -> str:
    return source.replace("\r\n", "\n").replace("\n", "\r\n")


def own_modules(link: str = "XcRuntime") -> dict[str, str]:
    """xlcredit's standard modules by name. `link` is the one that takes calls to Python, or to the add-in."""
    sources = {
        "CREDIT": wrapper_module(categories()),
        "XcHelp": help_module(categories()),
        "XcCells": _written("XcCells"),
        link: _written(link),
    }
    return {name: _stored(source) for name, source in sources.items()}


def addin() -> bytes:
    """The content of xlcredit.xlam."""
    with _temporary(".xlam") as path:
        path.write_bytes(launcher.template().read_bytes())
        with ExcelFile(path) as book:
            book.set_module(launcher.MODULE, _stored(launcher.adapted(book.get_module(launcher.MODULE))))
            book.vba_project().delete_module("Module1")  # xlwings' sample
            _add_code(book, own_modules(), "AddinEvents")
        return path.read_bytes()


def with_wrappers(workbook: Path, content: bytes | None = None) -> bytes:
    """An .xlsx as an .xlsm whose functions forward to the add-in. Its sheets, charts and values stay as they are."""
    package = Package(workbook, content)
    # Excel refuses a file whose stated type does not match its extension.
    types = {CONTENT_TYPES: package.read(CONTENT_TYPES).replace(PLAIN_TYPE.encode(), MACRO_TYPE.encode())}
    with _temporary(".xlsm") as path:
        path.write_bytes(package.rewritten(types))
        with ExcelFile(path) as book:
            book.add_vba_project()
            _add_code(book, own_modules("XcForward"), "WorkbookEvents")
        return path.read_bytes()


def _add_code(book: ExcelFile, modules: Mapping[str, str], events: str) -> None:
    book.set_module(_EVENTS, book.get_module(_EVENTS) + _stored(_written(events)))
    for name, source in modules.items():
        book.vba_project().add_module(name, source)
    book.save()


@contextmanager
def _temporary(suffix: str) -> Iterator[Path]:
    with explained(f"build an {suffix} file in the temporary folder"), TemporaryDirectory() as folder:
        yield Path(folder, f"xlcredit{suffix}")
