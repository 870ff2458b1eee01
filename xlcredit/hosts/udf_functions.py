"""The catalogue as xlwings' user-defined functions. The caller passes xlwings, which the package never imports."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from xlcredit.hosts.excel.names import (
    function_names,
    parameter_names,
    reads_as_cell,
    wizard_arguments,
    wizard_category,
    wizard_text,
)
from xlcredit.sheet import call, categories
from xlcredit.sheet.messages import Message, record
from xlcredit.spec import Definition

_RAW = "raw"  # any other converter turns errors into blanks, and rows and columns into the same list
_LONGEST_REASON = 250


def _counts_from_1904(xlwings: Any) -> bool:
    """xlwings' own wrappers send their workbook with each call, and xlwings keeps it here."""
    book = getattr(vars(xlwings).get("_xlwindows"), "BOOK_CALLER", None)
    return book is not None and bool(book.Date1904)


def _function(xlwings: Any, definition: Definition, name: str, module: str) -> Callable[..., Any]:
    # xlwings reads the arguments from the code object, so they must be real ones. Only the catalogue's names go in.
    names = [argument.name for argument in definition.arguments]
    parameters, arguments = ", ".join(f"{n}=None" for n in names), "".join(f"{n}, " for n in names)
    scope: dict[str, Any] = {"_call": call, "_is_1904": partial(_counts_from_1904, xlwings), "__name__": module}
    exec(f"def {name}({parameters}): return _call({name!r}, ({arguments}), date_1904=_is_1904())", scope)
    scope[name].__doc__ = wizard_text(definition.summary)
    return scope[name]


def _marked(xlwings: Any, function: Callable[..., Any], definition: Definition, heading: str) -> Callable[..., Any]:
    for argument, text in zip(definition.arguments, wizard_arguments(definition), strict=True):
        function = xlwings.arg(argument.name, _RAW, doc=text)(function)
    # Last, since each `arg` resets these. xlwings cannot make a function volatile for some calls only.
    function = xlwings.func(category=wizard_category(heading), volatile=bool(definition.volatile_without))(function)
    if marks := getattr(function, "__xlfunc__", None):  # on Windows, where these names go into VBA
        for mark, name in zip(marks["args"], parameter_names(definition), strict=True):
            mark["name"] = name
    return function


def _addin_call(name: str, cell: str, *arguments: Any, date_1904: bool = False) -> Any:
    # A workbook's wrappers may come from a later version, with more optional arguments.
    given = max((place for place, argument in enumerate(arguments, 1) if argument is not None), default=0)
    return call(name, arguments[:given], cell, date_1904=date_1904)


def _addin_record(name: str, cell: str, reason: str) -> bool:
    """Keep the reason for a call that failed in VBA, or on its way here."""
    record([Message(name, "error", " ".join(reason.split())[:_LONGEST_REASON], cell)])
    return True


def udf_functions(xlwings: Any, module: str) -> dict[str, Callable[..., Any]]:
    """A function for every name and alias, and those that the add-in's VBA calls."""
    functions = {
        name: _marked(xlwings, _function(xlwings, definition, name, module), definition, heading)
        for heading, definitions in categories().items()
        for definition in definitions
        for name in function_names(definition)
    }

    # Without annotations, which xlwings would take for converters.
    entries = {
        "_addin_call": lambda *values: _addin_call(*values),
        "_addin_call_1904": lambda *values: _addin_call(*values, date_1904=True),
        "_addin_record": lambda *values: _addin_record(*values),
    }
    return functions | {name: xlwings.func(xlwings.arg("*values", _RAW)(entry)) for name, entry in entries.items()}


def for_cells(names: Iterable[str]) -> list[str]:
    """The names that a formula can call."""
    return [name for name in names if not name.startswith("_") and not reads_as_cell(name)]
