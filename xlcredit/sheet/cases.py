"""Functions that work cell by cell: broadcast the arguments, and let a bad case spoil only itself."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from xlcredit.kernels.arrays import Bools, Ints
from xlcredit.sheet.cell import (
    BLANK,
    ERROR,
    MISSING,
    NUMBER,
    PAST_THE_END,
    classify,
    read_cell,
)
from xlcredit.sheet.dates import with_dates
from xlcredit.sheet.grid import Grid, as_grid, check_size
from xlcredit.sheet.reasons import explain, place_in
from xlcredit.spec import VALUE, Argument, AsNumber, Definition, InputError, Place, Table
from xlcredit.spec.definition import MAIN
from xlcredit.spec.problems import UnmetRequirement
from xlcredit.text.tenors import parse_tenor


def _columns_of(result: Any) -> Mapping[str, Any]:
    return result.columns if isinstance(result, Table) else {MAIN: result}


def run_one_case(definition: Definition, given: Mapping[str, Any], whole: Mapping[str, Any]) -> Mapping[str, Any]:
    """The result's columns when every argument is a lone cell. Most formulas are, and skip the work of `Cases`."""
    values = dict(whole)
    for argument in definition.each:
        name, kind, value = argument.name, argument.kind, given[argument.name]
        if isinstance(kind, AsNumber):
            if kind.used_when or not kind.domain.takes_as_is(value):
                value = read_cell(argument, value, name, values)
            values[name] = np.array([math.nan if value is None else value])
        else:
            values[name] = read_cell(argument, value, name, values)
    try:
        return _columns_of(definition.model(**values))
    except UnmetRequirement as requirement:
        if requirement.name in whole:
            raise explain(requirement, whole) from None
        raise requirement.at(0, Place(requirement.name), _shown(definition, given, requirement.name)) from None


def _shown(definition: Definition, cells: Mapping[str, Any], name: str) -> Any:
    """An argument's value as a message quotes it."""
    state, number = classify(cells.get(name))
    if state == BLANK:
        return next((argument.default for argument in definition.arguments if argument.name == name), None)
    return number if state == NUMBER else cells[name]


def _filled_length(grid: Grid, axis: int) -> int:
    if grid.states[-1, -1] != BLANK:
        return int(grid.states.shape[axis])
    return int(np.flatnonzero((grid.states != BLANK).any(axis=1 - axis)).max(initial=0)) + 1


def fit_like_excel(grids: Mapping[str, Grid]) -> dict[str, Grid]:
    """Cut the trailing rows and columns that are blank in every range, and pad shorter ranges to the same size."""
    sizes = []
    for axis in (0, 1):
        spread = [grid for grid in grids.values() if (grid.height, grid.states.shape[1])[axis] > 1]
        sizes.append(max((_filled_length(grid, axis) for grid in spread), default=1))
    check_size(sizes[0] * sizes[1], "the result")
    return {
        name: grid.window(0, sizes[0] if grid.height > 1 else 1, 0, sizes[1] if grid.states.shape[1] > 1 else 1)
        for name, grid in grids.items()
    }


def _outside(grid: Grid, kind: AsNumber) -> Bools:
    return ~(grid.numeric(kind.domain) & kind.domain.holds(grid.numbers)) | grid.unit_slips(kind.domain)


class Cases:
    """The cases of one call, in flat order. With `strict`, the first bad one raises."""

    def __init__(
        self, definition: Definition, given: Mapping[str, Any], whole: Mapping[str, Any], strict: bool
    ) -> None:
        self.definition, self.whole, self.strict = definition, whole, strict
        ranges = {a.name: given[a.name] for a in definition.each if isinstance(given[a.name], Grid)}
        self.ranges = ranges if strict else fit_like_excel(ranges)
        self.lone = {a.name: given[a.name] for a in definition.each if a.name not in ranges}
        try:
            self.shape = np.broadcast_shapes(*(grid.states.shape for grid in self.ranges.values()))
        except ValueError:
            shapes = " and ".join(f"{name} {grid.states.shape}" for name, grid in self.ranges.items())
            raise InputError(f"the shapes of {shapes} do not broadcast", VALUE) from None
        self.size = math.prod(self.shape)
        check_size(self.size, "the result")
        self.good = np.ones(self.size, dtype=bool)
        self.failures: list[tuple[Ints, list[InputError]]] = []
        self.numbers: dict[str, Any] = {}
        self.words: dict[str, tuple[Ints, list[Any]]] = {}
        """Each case's position among the choices, the last of which is a refusal. One position serves all cases."""

    def run(self) -> dict[str, np.ndarray]:
        """The result's columns, flat and fresh. A failed case holds its `InputError`."""
        for argument in self.definition.each:
            if isinstance(argument.kind, AsNumber):
                self._read_numbers(argument, argument.kind)
            else:
                self._read_words(argument)
        solved = [self._solve(cases, words) for cases, words in self._batches()]
        labels = self.definition.columns or (MAIN,)
        if solved and solved[0][0] is None and all(self._is_column(solved[0][1].get(label)) for label in labels):
            return {label: solved[0][1][label] for label in labels}
        columns: dict[str, Any] = {label: np.zeros(self.size) for label in labels}
        for cases, result in solved:
            for label, values in result.items():
                if np.asarray(values).dtype.kind not in "fi":
                    columns[label] = columns[label].astype(object, copy=False)
                columns[label][slice(None) if cases is None else cases] = values
        for cases, errors in self.failures:
            for label in columns:
                columns[label] = columns[label].astype(object, copy=False)
                columns[label][cases] = errors
        return columns

    def _is_column(self, values: Any) -> bool:
        """Whether a model's result can be handed on as it is. A view might be of the caller's own array."""
        fresh = isinstance(values, np.ndarray) and values.base is None and values.flags.writeable
        return fresh and values.dtype == np.float64 and values.shape == (self.size,)

    def _grid(self, name: str) -> Grid:
        return self.ranges[name] if name in self.ranges else as_grid(self.lone[name])

    def _spread(self, values: np.ndarray) -> np.ndarray:
        """One element per case, in an array that a kernel can take."""
        if values.size == 1:
            return np.full(self.size, values.flat[0])
        spread = values if values.shape == self.shape else np.broadcast_to(values, self.shape)
        return np.require(spread, None, ["C", "W", "A"]).ravel()

    def _source(self, name: str, case: int) -> tuple[Any, Place]:
        """The cell of an argument that a case reads, and its place."""
        if name not in self.ranges:
            return self.lone.get(name), Place(name)
        grid, index = self.ranges[name], []
        for length, own in zip(self.shape[::-1], grid.states.shape[::-1], strict=False):
            case, position = divmod(case, length)
            index.append(position if own > 1 else 0)
        index.reverse()
        return grid.cell(tuple(index)), place_in(name, grid.states.shape, index)

    def _fail(self, cases: Ints, error_of: Callable[[int], InputError]) -> None:
        if cases.size and self.strict:
            raise error_of(int(cases[0])) from None
        if cases.size:
            self.failures.append((cases, [error_of(case) for case in cases.tolist()]))
            self.good[cases] = False

    def _refuse_cells(self, argument: Argument, bad: Bools) -> None:
        """Fail these cases, each with the reason that its cell would get alone."""
        known: dict[Place, InputError] = {}

        def error_of(case: int) -> InputError:
            cell, place = self._source(argument.name, case)
            if place not in known:
                words = {name: choices[codes[case % codes.size]] for name, (codes, choices) in self.words.items()}
                try:
                    read_cell(argument, cell, place, {**self.whole, **words})
                except InputError as error:
                    known[place] = error.with_traceback(None)
            return known[place]

        self._fail(np.flatnonzero(bad & self.good), error_of)

    def _read_words(self, argument: Argument) -> None:
        grid = self._grid(argument.name)
        choices: list[Any] = []
        known: dict[Any, int] = {}
        found = []
        for cell in grid.objects().ravel().tolist():
            key = cell if isinstance(cell, str) or cell is None or cell is PAST_THE_END else (repr(cell),)
            if key not in known:
                try:
                    choice = read_cell(argument, cell, argument.name, self.whole)
                except InputError:
                    known[key] = -1
                else:
                    choices += [] if choice in choices else [choice]
                    known[key] = choices.index(choice)
            found.append(known[key])
        codes = np.array(found, dtype=np.int64).reshape(grid.states.shape)
        flat = codes.ravel() if codes.size == 1 else self._spread(codes)
        if (codes < 0).any():
            self._refuse_cells(argument, flat < 0)
        self.words[argument.name] = flat, [*choices, None]

    def _read_numbers(self, argument: Argument, kind: AsNumber) -> None:
        grid = self._grid(argument.name)
        if kind.domain.dates:
            grid = with_dates(grid, kind.domain)
        elif kind.domain.years:
            grid = grid.with_words(parse_tenor)
        numbers = grid.numbers
        valid = grid.all_numbers and kind.domain.holds_all(numbers)
        if kind.used_when:
            keyword, uses = kind.used_when
            codes, choices = self.words.get(keyword) or (np.zeros(1, dtype=np.int64), [self.whole[keyword]])
            used = np.array([choice is not None and uses(choice) for choice in choices])[codes]
            spread = self._spread(numbers if used.any() else np.array(math.nan))
            self.numbers[argument.name] = np.where(used, spread, math.nan) if used.size > 1 else spread
            if not valid:
                bad, broken = _outside(grid, kind), (grid.states == ERROR) | (grid.states == MISSING)
                self._refuse_cells(argument, (used & self._spread(bad)) | (~used & self._spread(broken)))
            return
        if not valid:
            bad = _outside(grid, kind)
            if argument.optional:
                blank = grid.states == BLANK
                numbers = np.where(blank, math.nan if argument.default is None else argument.default, numbers)
                bad &= ~blank
            if bad.any():
                self._refuse_cells(argument, self._spread(bad))
        self.numbers[argument.name] = self._spread(numbers)

    def _batches(self) -> list[tuple[Ints | None, dict[str, Any]]]:
        """The good cases, split so that each batch has one value of every keyword. None stands for all the cases."""
        if self.size and not self.failures and all(len(choices) == 2 for _, choices in self.words.values()):
            return [(None, {name: choices[0] for name, (_, choices) in self.words.items()})]
        batches: list[tuple[Any, dict[str, Any]]] = [(np.flatnonzero(self.good), {})]
        for name, (codes, choices) in self.words.items():
            batches = [
                (cases if len(choices) == 2 else cases[codes[cases] == code], {**words, name: choice})
                for cases, words in batches
                for code, choice in enumerate(choices[:-1])
            ]
        return batches

    def _solve(self, cases: Ints | None, words: Mapping[str, Any]) -> tuple[Ints | None, Mapping[str, Any]]:
        """Call the model until it accepts all the cases that are left; return those, and their results."""
        while cases is None or cases.size:
            numbers = {name: flat if cases is None else flat[cases] for name, flat in self.numbers.items()}
            try:
                return cases, _columns_of(self.definition.model(**self.whole, **words, **numbers))
            except InputError as error:
                cases = np.arange(self.size) if cases is None else cases
                if not isinstance(error, UnmetRequirement):
                    self._fail(cases, lambda _, error=error: error)  # type: ignore[misc]
                elif error.name in self.whole:
                    raise explain(error, self.whole) from None
                else:
                    self._fail_requirement(cases, error)
            cases = cases[self.good[cases]]
        return cases, {}

    def _fail_requirement(self, cases: Ints, requirement: UnmetRequirement) -> None:
        name = requirement.name

        def error_of(case: int) -> InputError:
            cell, place = self._source(name, case)
            return requirement.at(int(cases.searchsorted(case)), place, _shown(self.definition, {name: cell}, name))

        self._fail(cases[np.broadcast_to(requirement.failed, cases.shape)], error_of)
