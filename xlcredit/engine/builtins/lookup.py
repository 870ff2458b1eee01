"""Finding a value in a list, and filtering and sorting arrays."""

from bisect import bisect_left
from functools import partial
from typing import Any

import numpy as np

from xlcredit.engine.builtins.criteria import equal_to, is_wild
from xlcredit.engine.builtins.ranges import part_of, shape_of
from xlcredit.engine.builtins.registry import builtin
from xlcredit.engine.operators import compare
from xlcredit.engine.scope import Mode, Scope
from xlcredit.engine.values import (
    Array,
    Failure,
    RangeArgument,
    Unevaluable,
    checked,
    match_key,
    sort_key,
    to_logical,
    to_text,
)
from xlcredit.files.xlsx.model import Value

_NO_FALLBACK: Any = object()


def _not_found(key: Value) -> Failure:
    return Failure("#N/A", f'"{to_text(key)[:40]}" was not found')


def _line(block: RangeArgument) -> RangeArgument:
    if block.direct:
        checked(block.error)
    if min(block.shape) > 1:
        raise Failure("#N/A", "a list to search must be one row or one column")
    return block


def _exact(key: Value, block: RangeArgument, *, wild: bool = True, last: bool = False) -> int:
    if last or key is None or (wild and is_wild(key)):
        found = equal_to(block, key, wild=wild)
        place = int(found[-1 if last else 0]) if found.size else None
    else:
        place = block.first_place(match_key(key))
    if place is None:
        raise _not_found(key)
    return place


def _last_repeat(block: RangeArgument, place: int) -> int:
    """Return where the run of equal cells from `place` on ends."""
    key = match_key(block.at(place))
    if place + 1 == block.size or match_key(block.at(place + 1)) != key:
        return place
    places = block.places(key)
    start = int(places.searchsorted(place))
    return place + bisect_left(range(len(places) - start), True, key=lambda n: places[start + n] > place + n) - 1


def _bisect(key: Value, block: RangeArgument, direction: int) -> int:
    """Search by halves among the cells of the key's kind, which are taken to be sorted."""
    low, high, best = 0, block.size - 1, -1
    while low <= high:
        middle = probe = (low + high) // 2
        if type(block.at(probe)) is not type(key):
            alike = block.places_by_type.get(type(key), [])
            after = bisect_left(alike, middle)
            probe = alike[after] if after < len(alike) else block.size
        order = direction * compare(block.at(probe), key) if probe <= high else 1
        if order == 0:
            return _last_repeat(block, probe)
        if order < 0:
            best, low = probe, probe + 1
        else:
            high = middle - 1
    if best < 0:
        raise _not_found(key)
    return best


def _find(key: Value, block: RangeArgument, direction: float) -> int:
    """The older lookups read a blank key as 0, where XLOOKUP looks for a blank cell."""
    key = 0.0 if key is None else key
    return _bisect(key, _line(block), 1 if direction > 0 else -1) if direction else _exact(key, _line(block))


builtin("MATCH", "vun")(lambda key, block, direction=1.0: _find(key, block, direction) + 1)


def _table_lookup(scope: Scope, key: Value, table: Any, line: float, approximate: bool = True, *, across: bool) -> Any:
    def part(along: int, over: int) -> Any:
        return part_of(table, over, along) if across else part_of(table, along, over)

    if line < 1:
        raise Failure("#VALUE!", "the column or row to return must be 1 or more")
    return scope.contents(part(_find(key, scope.block(part(0, 1)), approximate) + 1, int(line)), Mode.ARRAY)


builtin("VLOOKUP", "vxnb", scoped=True)(partial(_table_lookup, across=False))
builtin("HLOOKUP", "vxnb", scoped=True)(partial(_table_lookup, across=True))


@builtin("LOOKUP", "vaa")
def _lookup(key: Value, keys: RangeArgument, results: RangeArgument | None = None) -> Value:
    if min(keys.shape) > 1:
        cells = keys.cells.T if keys.shape[1] > keys.shape[0] else keys.cells
        keys, results = RangeArgument(cells[:, :1]), results or RangeArgument(cells[:, -1:])
    index = _find(key, keys, 1)
    if index >= _line(results or keys).size:
        raise Unevaluable("its LOOKUP has fewer results than keys")
    return (results or keys).at(index)


def _binary_search(key: Value, block: RangeArgument, match: float, *, descending: bool) -> int:
    """Of equal cells it finds the one nearest to the small end. Blanks count as the largest."""
    order = range(block.size)[:: -1 if descending else 1]
    at = bisect_left(order, sort_key(key), key=lambda index: sort_key(block.at(index)))
    if at == len(order) or sort_key(block.at(order[at])) != sort_key(key):
        at = {-1: at - 1, 0: -1, 1: at}[int(match)]
    if not 0 <= at < len(order):
        raise _not_found(key)
    return order[at]


def _nearest(key: Value, block: RangeArgument, match: float) -> Value:
    """Return the key if it is there, or else the next value in the direction of `match`."""
    if key is None or block.first_place(match_key(key)) is not None:
        return key
    values = block.distinct
    at = bisect_left(values, sort_key(key), key=sort_key)
    if same := [value for value in values[max(0, at - 1) : at + 1] if compare(value, key) == 0]:
        return same[0]
    at -= match < 0
    return values[at] if 0 <= at < len(values) else key


@builtin("XMATCH", "vann", defaults=True)
def _xmatch(key: Value, block: RangeArgument, match: float = 0.0, search: float = 1.0) -> int:
    if match == 3:
        raise Unevaluable("the engine does not look up by regular expression")
    if match not in (-1, 0, 1, 2) or search not in (-2, -1, 1, 2) or min(block.shape) > 1 or match == 2 == abs(search):
        raise Failure("#VALUE!")
    if key is None and match in (-1, 1) and not _line(block).blanks.any():
        raise Unevaluable("Excel's rule for a blank key in an approximate XLOOKUP or XMATCH is undocumented")
    if abs(search) == 2:
        return _binary_search(key, _line(block), match, descending=search < 0) + 1
    if abs(match) == 1:
        key = _nearest(key, block, match)
    return _exact(key, _line(block), wild=match == 2, last=search == -1) + 1


@builtin("XLOOKUP", "vaxenn", scoped=True, defaults=True)
def _xlookup(
    scope: Scope,
    key: Value,
    keys: RangeArgument,
    results: Any,
    fallback: Any = _NO_FALLBACK,
    match: float = 0,
    search: float = 1,
) -> Any:
    across = keys.shape[1] > 1
    if shape_of(results)[across] != keys.shape[across]:
        raise Failure("#VALUE!", "XLOOKUP's two ranges differ in size")
    try:
        index = _xmatch(key, keys, match, search)
    except Failure as failure:
        if fallback is _NO_FALLBACK or failure.error.name != "#N/A":
            raise
        return fallback
    return part_of(results, 0, index) if across else part_of(results, index, 0)


@builtin("FILTER", "aax", whole=True)
def _filter(block: RangeArgument, wanted: RangeArgument, fallback: Any = None) -> Any:
    across = wanted.shape != (block.shape[0], 1)
    if across and wanted.shape != (1, block.shape[1]):
        raise Failure("#VALUE!", "FILTER's test does not fit its range")
    cells = block.cells.compress(list(map(to_logical, wanted.flat)), axis=int(across))
    if not cells.size and fallback is None:
        raise Failure("#CALC!", "FILTER keeps nothing")
    return cells if cells.size else fallback


def _sorted(lines: Array, keys: list[tuple[list[Value], float]]) -> Array:
    order = list(range(len(lines)))
    for values, direction in reversed(keys):
        if direction not in (1, -1) or len(values) != len(lines):
            raise Failure("#VALUE!")
        order.sort(key=list(map(sort_key, values)).__getitem__, reverse=direction < 0)
        order.sort(key=[value is None for value in values].__getitem__)  # blanks go last either way
    return lines[order]


@builtin("SORT", "aaab", defaults=True, whole=True)
def _sort(
    block: RangeArgument, by: RangeArgument | None = None, directions: RangeArgument | None = None, across: bool = False
) -> Array:
    lines = block.cells.T if across else block.cells
    indices = by.numbers.astype(int).tolist() if by else [1]
    signs = np.resize(directions.numbers if directions else 1.0, len(indices)).tolist()
    if not all(1 <= index <= lines.shape[1] for index in indices):
        raise Failure("#VALUE!")
    lines = _sorted(lines, [(lines[:, index - 1].tolist(), sign) for index, sign in zip(indices, signs, strict=True)])
    return lines.T if across else lines


@builtin("SORTBY", "aa*va", whole=True)
def _sort_by(block: RangeArgument, first: RangeArgument, *rest: Any) -> Array:
    keys: list[Any] = [first, *rest, None]
    across = first.shape[1] > 1
    orders = [(key.flat, sign or 1.0) for key, sign in zip(keys[::2], keys[1::2], strict=False)]
    return _sorted(block.cells.T, orders).T if across else _sorted(block.cells, orders)


@builtin("UNIQUE", "abb", defaults=True, whole=True)
def _unique(block: RangeArgument, across: bool = False, only_once: bool = False) -> Array:
    lines = block.cells.T if across else block.cells
    groups: dict[tuple[Any, ...], list[int]] = {}
    for index, line in enumerate(lines.tolist()):
        groups.setdefault(tuple(map(match_key, line)), []).append(index)
    lines = lines[[group[0] for group in groups.values() if len(group) == 1 or not only_once]]
    if not lines.size:
        raise Failure("#CALC!", "UNIQUE keeps nothing")
    return lines.T if across else lines
