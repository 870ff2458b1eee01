"""LET, LAMBDA, and the functions that apply a LAMBDA to each part of an array."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xlcredit.engine.builtins.ranges import part_of, shape_of
from xlcredit.engine.builtins.registry import special
from xlcredit.engine.limits import characters_in, check_characters, held
from xlcredit.engine.scope import Closure, Mode, Scope
from xlcredit.engine.syntax import OMITTED, Name, Node
from xlcredit.engine.values import Array, Failure, Unevaluable, checked, new_array, to_number

_PARAMETER, _OPTIONAL = "_xlpm.", "_xlop."  # as files store `x` and `[x]`


def _names(nodes: Sequence[Node], function: str) -> list[str]:
    names = [node.name.lower() for node in nodes if isinstance(node, Name)]
    if len(names) < len(nodes):
        raise Unevaluable(f"{function} has something else where it needs a name")
    return names


@special("LET", 3)
def _let(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Any:
    for name, node in zip(_names(nodes[:-1:2], "LET"), nodes[1::2], strict=False):
        scope = replace(scope, variables={**scope.variables, name: scope.evaluate(node, Mode.ARRAY)})
    return scope.evaluate(nodes[-1], mode)


@special("LAMBDA", 1)
def _lambda(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Closure:
    names = _names(nodes[:-1], "LAMBDA")
    required = sum(not name.startswith(_OPTIONAL) for name in names)
    parameters = tuple(name.replace(_OPTIONAL, _PARAMETER) for name in names)
    return Closure(replace(scope, open_names=()), parameters, required, nodes[-1])


@special("ISOMITTED", 1, 1)
def _is_omitted(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> bool:
    return isinstance(nodes[0], Name) and scope.variables.get(nodes[0].name.lower()) is OMITTED


def _function(scope: Scope, node: Node) -> Closure:
    if not isinstance(function := checked(scope.evaluate(node, Mode.ARRAY)), Closure):
        raise Failure("#VALUE!", "a value stands where a LAMBDA is needed")
    return function


@special("<call>", 1)
def call_lambda(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Any:
    """Call the first node with the others."""
    function = _function(scope, nodes[0])
    return function(*(node if node is OMITTED else scope.evaluate(node, Mode.ARRAY) for node in nodes[1:]))


def _source(scope: Scope, node: Node) -> Any:
    source = scope.evaluate(node, Mode.ARRAY)
    scope.block(source, trim=False)  # waits for all of its cells at once
    return source


def _cells(source: Any) -> Iterable[Any]:
    """A range's cells stay references, so that ROW and OFFSET work on them."""
    rows, columns = shape_of(source)
    return (part_of(source, row + 1, column + 1) for row in range(rows) for column in range(columns))


def _collected(scope: Scope, shape: tuple[int, ...], results: Iterable[Any]) -> Array:
    cells, characters = new_array(shape), 0
    for index, result in enumerate(results):
        value = scope.contents(result, Mode.ARRAY)
        if isinstance(value, np.ndarray):
            raise Failure("#CALC!", "an array cannot hold arrays")
        check_characters(characters := characters + characters_in([value]))
        cells.flat[index] = value
    return held(cells, characters)


@special("MAP", 2)
def _map(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Array:
    sources, function = [_source(scope, node) for node in nodes[:-1]], _function(scope, nodes[-1])
    if len(set(map(shape_of, sources))) > 1:
        raise Unevaluable("the engine's MAP takes only arrays of one size")
    return _collected(scope, shape_of(sources[0]), map(function, *map(_cells, sources)))


def _accumulating(scope: Scope, nodes: tuple[Node, ...]) -> tuple[tuple[int, ...], Iterable[Any]]:
    """Return the array's shape, and the result after each cell. With no initial value, the first cell is that."""
    initial = nodes[0] if len(nodes) == 3 else OMITTED
    source, function = _source(scope, nodes[-2]), _function(scope, nodes[-1])

    def steps() -> Iterable[Any]:
        result = OMITTED if initial is OMITTED else scope.evaluate(initial, Mode.ARRAY)
        for cell in _cells(source):
            result = cell if result is OMITTED else function(result, cell)
            yield result

    return shape_of(source), steps()


special("SCAN", 2, 3)(lambda scope, nodes, mode: _collected(scope, *_accumulating(scope, nodes)))


@special("REDUCE", 2, 3)
def _reduce(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Any:
    return deque(_accumulating(scope, nodes)[1], maxlen=1).pop()


def _by_line(name: str, *, across: bool) -> None:
    @special(name, 2, 2)
    def by_line(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Array:
        source, function = _source(scope, nodes[0]), _function(scope, nodes[1])
        count = shape_of(source)[across]
        lines = (part_of(source, 0, n) if across else part_of(source, n, 0) for n in range(1, count + 1))
        return _collected(scope, (1, count) if across else (count, 1), map(function, lines))


_by_line("BYROW", across=False)
_by_line("BYCOL", across=True)


@special("MAKEARRAY", 3, 3)
def _make_array(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Array:
    rows, columns = (int(to_number(scope.block(scope.evaluate(node, mode)).flat[0])) for node in nodes[:2])
    if min(rows, columns) < 1:
        raise Failure("#VALUE!", "MAKEARRAY needs at least one row and one column")
    function = _function(scope, nodes[2])
    results = (function(row + 1.0, column + 1.0) for row in range(rows) for column in range(columns))
    return _collected(scope, (rows, columns), results)
