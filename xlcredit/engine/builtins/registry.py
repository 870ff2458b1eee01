"""Declaring a built-in function by what it takes.

A signature has one letter per argument, and the letters after `*` repeat:

    n  a number       s  text       b  a logical      v  any value but an error      e  any value
    k  a number for a function of the old Analysis ToolPak, which takes neither a logical nor several cells
    r  a Block        a  a Block, with operators inside working on whole arrays      x  as evaluated, a Range unread
    u  a Block, with operators inside refused in a plain formula: Calc works on whole arrays there, and Excel does not

The function is called once per cell where an argument of the first row is an array.
"""

import inspect
import itertools
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np

from xlcredit.engine.grid import Range
from xlcredit.engine.limits import check_at_once, held
from xlcredit.engine.scope import Mode, Scope
from xlcredit.engine.syntax import OMITTED, Node
from xlcredit.engine.values import (
    Failure,
    RangeArgument,
    Unevaluable,
    cellwise,
    checked,
    new_array,
    to_logical,
    to_number,
    to_text,
)
from xlcredit.files.xlsx.model import CellError

Builtin = Callable[[Scope, tuple[Node, ...], Mode], Any]
Function = TypeVar("Function", bound=Callable[..., Any])

BUILTINS: dict[str, Builtin] = {}


def require(condition: Any) -> None:
    """Give #NUM! unless the arguments lie in the function's domain."""
    if not condition:
        raise ValueError


def toolpak_number(value: Any) -> float:
    if isinstance(value, bool):
        raise Failure("#VALUE!", "a logical value stands where a number is needed")
    return to_number(value)


_READERS: dict[str, Callable[[Any], Any]] = {
    "k": toolpak_number,
    "n": to_number,
    "s": to_text,
    "b": to_logical,
    "v": checked,
    "e": lambda value: value,
}
_INNER_MODES = {("a", Mode.SINGLE): Mode.FORCED, ("a", Mode.UNSURE): Mode.FORCED, ("u", Mode.SINGLE): Mode.UNSURE}


def builtin(names: str, signature: str, **options: bool) -> Callable[[Function], Function]:
    """Register a function under each of `names`. See `adapt` for the options."""

    def register(function: Function) -> Function:
        for name in names.split():
            BUILTINS[name] = adapt(name, signature, function, **options)
        return function

    return register


def special(name: str, fewest: int, most: int = 255) -> Callable[[Builtin], Builtin]:
    """Register a function that evaluates its own arguments."""

    def register(function: Builtin) -> Builtin:
        def call(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Any:
            _check_count(name, len(nodes), fewest, most)
            return function(scope, nodes, mode)

        BUILTINS[name] = call
        return function

    return register


def adapt(
    name: str,
    signature: str,
    function: Callable[..., Any],
    *,
    scoped: bool = False,
    defaults: bool = False,
    whole: bool = False,
) -> Builtin:
    """Make `function` callable from a formula.

    Args:
        scoped: It takes the Scope first.
        defaults: An omitted argument takes its default, as in the newer functions; otherwise it is blank.
        whole: Blank cells count, so whole columns are read to their end.
    """
    fixed, _, repeated = signature.partition("*")
    parameters = [p for p in inspect.signature(function).parameters.values() if p.kind is not p.KEYWORD_ONLY][scoped:]
    fewest = sum(p.default is p.empty and p.kind is not p.VAR_POSITIONAL for p in parameters)

    def call(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Any:
        _check_count(name, len(nodes), fewest, 255 if repeated else len(fixed))
        arguments: list[Any] = [scope] if scoped else []
        readers, singles = [], []
        for index, (node, kind) in enumerate(
            zip(nodes, itertools.chain(fixed, itertools.cycle(repeated)), strict=False)
        ):
            argument = None
            if defaults and node is OMITTED and fewest <= index < len(parameters):
                argument = parameters[index].default
            elif kind in _READERS:
                readers.append((len(arguments), _READERS[kind]))
                source = scope.evaluate(node, mode)
                if kind == "k" and node is OMITTED and index < fewest:
                    source = CellError("#N/A", f"{name} lacks an argument")
                if kind == "k" and isinstance(source, Range) and source.area.size > 1:
                    raise Unevaluable(f"Excel's {name} does not take the range {source.area}; put + before it")
                singles.append(scope.contents(source, mode))
            else:
                argument = scope.evaluate(node, _INNER_MODES.get((kind, mode), mode))
                argument = argument if kind == "x" else scope.block(argument, trim=not whole)
            arguments.append(argument)
        check_at_once(sum(argument.size for argument in arguments if isinstance(argument, RangeArgument)))
        spread = any(isinstance(single, np.ndarray) and single.size > 1 for single in singles)

        def once(*values: Any) -> Any:
            for (place, read), value in zip(readers, values, strict=True):
                arguments[place] = read(value)
            try:
                result = _plain(function(*arguments), name)
            except Failure as failure:
                if failure.error.reason or failure.error.origin:
                    raise
                raise Failure(failure.error.name, f"given by {name}") from None
            except (ValueError, OverflowError, ZeroDivisionError) as error:
                kind = "#DIV/0!" if isinstance(error, ZeroDivisionError) else "#NUM!"
                raise Failure(kind, f"{name} is not defined for these values") from None
            if spread and isinstance(result, Range):
                result = scope.contents(result, Mode.ARRAY)
            return result[0, 0] if spread and isinstance(result, np.ndarray) else result

        with np.errstate(all="ignore"):
            return cellwise(once, singles)

    return call


def _check_count(name: str, count: int, fewest: int, most: int) -> None:
    if not fewest <= count <= most:
        raise Unevaluable(f"the engine's {name} does not take {count} argument{'s' * (count != 1)}")


def _plain(result: Any, name: str) -> Any:
    """Turn Python's and numpy's numbers into cell values."""
    if isinstance(result, np.ndarray):
        if result.dtype == object:
            return held(result)
        cells = new_array(result.shape)
        cells[...] = result.astype(np.float64, copy=False)
        cells[~np.isfinite(result)] = _plain(math.nan, name)
        return cells
    if isinstance(result, bool | np.bool_):
        return bool(result)
    if isinstance(result, (float, int, np.number, Decimal)):
        return float(result) if math.isfinite(result) else CellError("#NUM!", f"{name} is not defined for these values")
    return result
