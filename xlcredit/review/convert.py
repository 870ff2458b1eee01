"""Moving a workbook between the two kinds of add-in, which store their calls differently."""

import re
from pathlib import Path

from pyopenvba import ExcelFile

from xlcredit.files.access import FileError
from xlcredit.files.xlsx.markup import serialise
from xlcredit.files.xlsx.model import Workbook
from xlcredit.files.xlsx.package import Package
from xlcredit.files.xlsx.reader import defined_names, read_outline
from xlcredit.hosts.calc.inside.names import respeller
from xlcredit.hosts.excel.build import own_modules, with_wrappers
from xlcredit.hosts.office.addin import office_names
from xlcredit.hosts.office.binding import PREFIX, rebind
from xlcredit.review.parts import Edit
from xlcredit.sheet import catalogue

_FORMULA_TAGS = "f definedName formula formula1 formula2 calculatedColumnFormula totalsRowFormula"
_PARTS_WITH_FORMULAS = re.compile(r".*/(?:workbook|worksheets/[^/]+|tables/[^/]+)\.xml")
_NOT_USERS_CODE = re.compile(r"(?:Attribute .*|Option Explicit|Private Sub Workbook_Open\(\)|XcRegisterHelp|End Sub|)")


def _spellings(for_office: bool) -> dict[str, str]:
    """Each name as the add-in knows it. Where Office does not allow one, an alias stands in."""
    allowed, spellings = office_names(), {}
    for definition in catalogue().values():
        names = (definition.name, *definition.aliases)
        for name in names:
            stand_in = next(other for other in (name, *names) if other.upper() in allowed)
            spellings[name] = PREFIX + stand_in.upper() if for_office else name
    return spellings


def _users_functions(package: Package, book: Workbook) -> set[str]:
    """The workbook's own named LAMBDAs, in capitals. A call of such a name is not ours."""
    names = defined_names(package.xml(book.part))
    return {name.upper() for (_, name), element in names if "LAMBDA(" in (element.text or "").upper()}


def _respelt_parts(package: Package, book: Workbook, for_office: bool) -> dict[str, bytes]:
    theirs = _users_functions(package, book)
    spellings = {name: new for name, new in _spellings(for_office).items() if name.upper() not in theirs}
    respell, tags = respeller(spellings), [f"{{*}}{tag}" for tag in _FORMULA_TAGS.split()]
    stems = {"xc_" if name.startswith("XC_") else f"{name}(".lower() for name in spellings}
    changed = {}
    for part in filter(_PARTS_WITH_FORMULAS.fullmatch, package.parts):
        content = package.read(part).lower()
        if any(stem.encode() in content for stem in stems):  # a sheet of data need not be parsed
            root = package.xml(part)
            for formula in root.iter(*tags):
                formula.text = formula.text and respell(formula.text)
            changed[part] = serialise(root)
    return changed


def _users_modules(package: Package) -> list[str]:
    """The modules with code that is not our wrappers'."""
    try:
        with ExcelFile(package.path) as book:
            sources = book.vba_modules()
    except Exception:  # a damaged project can fail anywhere in its container or its compression
        return ["a project that cannot be read"]
    ours = own_modules("XcForward") if "XcForward" in sources else {}
    return [
        name
        for name, source in sources.items()
        if name not in ours and not all(_NOT_USERS_CODE.fullmatch(line.strip()) for line in source.splitlines())
    ]


def converted(path: Path, *, for_office: bool, has_wrappers: bool = False) -> bytes:
    """An .xlsx whose calls bind to the Office add-in, or are plain, for the VBA add-in or Calc.

    With wrappers, the plain one is an .xlsm.
    """
    package = Package(path)
    book = read_outline(package)
    if book.has_macros and (modules := _users_modules(package)):
        fix = "save it as .xlsx in Excel if you can do without them, and convert that"
        raise FileError(f"{path} has macros of its own ({', '.join(modules)}), which would be lost; {fix}")
    edit = Edit(package, book, _respelt_parts(package, book, for_office))
    edit.unlink_add_in()
    edit.drop_macros()
    renamed = Package(path, edit.result())
    content = renamed.rewritten(*rebind(renamed, for_office))
    return with_wrappers(path, content) if has_wrappers else content
