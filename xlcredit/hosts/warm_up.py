"""Compiling ahead, so that no formula waits for numba: each function's example, varied to reach all of its kernels."""

from collections.abc import Iterator
from itertools import product, zip_longest
from typing import Any

import numpy as np

from xlcredit.engine.report import Progress
from xlcredit.hosts.workers import shared_out, worker_count
from xlcredit.models.copulas.families import COPULAS
from xlcredit.sheet import call, catalogue, categories, split_error
from xlcredit.sheet.examples import example_arguments
from xlcredit.spec import Argument, AsData, AsItem, AsKeyword, AsNumber, Definition

Cells = dict[str, Any]
"""Arguments by name, and options under `_OPTION` and their key."""

_OPTION = "option "
_BRIEF = {"paths": 2000.0, "samples": 20.0}  # a kernel is the same however long it runs
_TAU = 0.3
_DOF = 4.5
_LARGEST_MATRIX = 12


def warm_up(progress: Progress) -> list[str]:
    """Run every variant of every example, on every core. Return a line for each function whose own example fails."""
    # Neighbours share kernels, which two workers would both compile. So the categories take turns.
    names = [one.name for turn in zip_longest(*categories().values()) for one in turn if one]
    with shared_out(_warm, names, worker_count(len(names))) as jobs:

        def show(name: str, *_: int) -> None:
            progress(name, jobs.finished(), len(names))

        return [failure for name in names for failure in jobs.result(name, show)]


def _warm(name: str, progress: Progress) -> list[str]:
    progress(name, 0, 1)
    definition = catalogue()[name.upper()]
    result = call(name, example_arguments(definition))
    cells = [cell for row in result for cell in row] if isinstance(result, list) else [result]
    # Given both curves and a quote, it searches over a pricer. Its variants are slow, and reach no further kernels.
    is_search = {"hazards", "spread"} <= set(definition.argument_names)
    for arguments in () if is_search else variants(definition):
        call(name, arguments)  # a combination that the function refuses has nothing to compile
    failure = next(filter(split_error, cells), None)
    return [f"{name}: {failure}"] if failure else []


def variants(definition: Definition) -> Iterator[list[Any]]:
    """The example by each method, under every family, keyword, part, optional number and form of correlation."""
    example = _example(definition)
    choices = {key: _words(argument) for key, argument in _settable(definition).items() if key != "copula"}
    methods = [{key: word} for key in ("method", f"{_OPTION}method") for word in choices.get(key, ())]
    others = [{key: word} for key, words in choices.items() for word in words if {key: word} not in methods]
    items = [argument.name for argument in definition.arguments if isinstance(argument.kind, AsItem)]
    others += [{name: part} for name, part in product(items, definition.parts)]
    others += [other | gap for gap, other in product(_gaps(definition, example), [{}, *others])]
    others += _extras(definition, example)
    families = list(_families(example))
    changes = [family | method for family, method in product(families, [{}, *methods])]
    changes += [other | method for other, method in product(others, [{}, *methods])]
    changes += [structure | method for structure, method in product(_structures(definition, example), [{}, *methods])]
    # A lone cell and a range can reach a kernel as different types of array.
    lone = [a.name for a in definition.each if isinstance(a.kind, AsNumber) and isinstance(example[a.name], float)]
    changes += [family | {name: [[(example | family)[name]]] * 2} for family, name in product(families, lone[:1])]
    for change in filter(None, changes):
        yield _arguments(definition, example | change)


def _settable(definition: Definition) -> dict[str, Argument]:
    options = {_OPTION + option.name: option for argument in definition.arguments for option in argument.options}
    return {argument.name: argument for argument in definition.arguments} | options


def _example(definition: Definition) -> Cells:
    cells = dict(zip((argument.name for argument in definition.arguments), example_arguments(definition), strict=True))
    for argument in definition.arguments:
        if argument.options:
            given = cells[argument.name] or []
            pairs = [text.split("=") for text in given.split(";") if text.strip()] if isinstance(given, str) else given
            cells |= {_OPTION + key.strip().lower(): value for key, value in pairs}
            cells |= {_OPTION + o.name: _BRIEF[o.name] for o in argument.options if o.name in _BRIEF}
    return cells


def _arguments(definition: Definition, cells: Cells) -> list[Any]:
    options = "; ".join(f"{key.removeprefix(_OPTION)}={cells[key]}" for key in cells if key.startswith(_OPTION))
    return [options if argument.options else cells[argument.name] for argument in definition.arguments]


def _words(argument: Argument) -> list[str]:
    """One word for each meaning."""
    if not isinstance(argument.kind, AsKeyword):
        return []
    return list({id(meaning): word for word, meaning in reversed(list(argument.kind.choices.items()))}.values())


def _gaps(definition: Definition, example: Cells) -> Iterator[Cells]:
    for argument in definition.arguments:
        if isinstance(argument.kind, AsData) and isinstance(rows := example[argument.name], list):
            yield {argument.name: [*rows, [*rows[-1][:-1], None], rows[-1]]}


def _extras(definition: Definition, example: Cells) -> Iterator[Cells]:
    """A number for each argument that the example omits and that is then absent or 0, such as a barrier."""
    for key, argument in _settable(definition).items():
        domain = getattr(argument.kind, "domain", None)
        if domain and not argument.default and example.get(key) is None:
            yield {key: 0.1 if domain.holds(0.1) else 3.0}


def _families(example: Cells) -> Iterator[Cells]:
    if "copula" not in example:
        yield {}
        return
    for family in {family.name: family for family in COPULAS.values()}.values():
        change: Cells = {"copula": family.name}
        if "param" in example:
            change["param"] = float(family.param_for(np.array([_TAU]))[0])
        if "dof" in example:
            change["dof"] = _DOF
        yield change


def _structures(definition: Definition, example: Cells) -> Iterator[Cells]:
    """The other forms of a correlation: negative, one for each name, and a full matrix."""
    if not {"param", "copula", "dof"} <= example.keys():
        return
    params: list[Any] = [-0.05]
    if any(argument.name == "param" for argument in definition.whole):
        # The number of names is the height or the width of one of the ranges, or of the result.
        sizes = {size for cell in example.values() if isinstance(cell, list) for size in (len(cell), len(cell[0]))}
        for size in sorted(size for size in sizes | {3} if 1 < size <= _LARGEST_MATRIX):
            order = np.arange(size)
            params += [(0.5 / (1 + order[:, None])).tolist(), (0.5 ** np.abs(order[:, None] - order)).tolist()]
    for copula, param in product(("gaussian", "t"), params):
        yield {"copula": copula, "param": param, "dof": _DOF}
