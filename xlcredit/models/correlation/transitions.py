"""Read rating transitions as agencies print them: counts, fractions or percent, with or without withdrawn ratings."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.models.correlation.end_states import EndStates, read_end_states
from xlcredit.spec import NON_NEGATIVE, VALUE, AsTransitions, Data, InputError, invalid, show, warn
from xlcredit.spec.values import take_labels
from xlcredit.text.labels import Labels
from xlcredit.text.states import are_numbered, best_first, default_states, is_withdrawn, state_key

MAX_STATES = 200
_RESCALED, _ROUNDING = 0.02, 1e-9

TransitionRows = Annotated[
    Data,
    AsTransitions(NON_NEGATIVE),
    "A row per rating and a column per end state, best first and default last: counts, fractions or percent. A column"
    " headed NR or WR is shared out pro rata.",
]


@dataclass(frozen=True, eq=False)
class Transitions:
    """Rows of probabilities that add up to 1. The columns are the end states, best first and default last."""

    probabilities: Floats
    ratings: Labels | None
    """The rows' labels."""
    end_states: EndStates | None

    @property
    def states(self) -> Labels | None:
        """The columns' labels."""
        return self.end_states.labels if self.end_states else None

    @property
    def names_default(self) -> bool:
        return self.end_states is not None and self.end_states.names_default

    def require_default(self, argument: str) -> None:
        """Refuse a square matrix that gives no PDs."""
        if self.probabilities[-1, :-1].any() and not self.names_default:
            problem = "has no state of default, since the last one's row leads out of it"
            raise invalid(argument, problem, VALUE, fix='add the column of defaults, or head it "D"')

    def require_best_first(self, argument: str) -> None:
        """For models that slice an asset return. Grades may be numbered from either end, so their PDs must agree."""
        grades = (self.states or ())[:-1]
        pds = self.probabilities[: len(grades), -1]
        if grades and are_numbered(grades) and pds[0] > pds[-1] and pds.argmax() < pds.size / 2:
            problem = f"has its highest PD in grade {show(grades[pds.argmax()])}, which is taken for one of the best"
            raise invalid(argument, problem, VALUE, fix="list the states from the best grade to default")


def _check_totals(values: Floats, who: list[str]) -> None:
    """Unless they are all counts, rows must add up to about 1 or 100."""
    if not (values % 1.0).any():
        return
    totals = values.sum(axis=1)
    misses = np.where(totals == 0.0, 0.0, np.minimum(np.abs(totals - 1.0), np.abs(totals / 100.0 - 1.0)))
    worst = int(misses.argmax())
    if misses[worst] > _RESCALED + _ROUNDING:
        rule = "must add up to 1 or to 100, within 2%, or hold only whole counts"
        raise InputError(f"{who[worst]} {rule}; got a total of {totals[worst]:.6g}")
    if misses[worst] > _ROUNDING:
        others = f", like {count - 1} more" if (count := int((misses > _ROUNDING).sum())) > 1 else ""
        warn(f"{who[worst]} adds up to {totals[worst]:.10g}, and was rescaled{others}")


def _header_from_rows(given: Data) -> Labels | None:
    """The states of a whole matrix that has labels only down its side. Its rows alone may have been sorted."""
    (height, width), ratings = given.values.shape, given.labels
    if not ratings or width - height not in (0, 1) or len(set(map(state_key, ratings))) < height:
        return None
    flags = default_states(ratings)
    if width > height and any(flags):
        return None
    grades = [row for row in range(height) if not flags[row]]
    order = [grades[place] for place in best_first([ratings[row] for row in grades]) or range(len(grades))]
    order += [row for row in range(height) if flags[row]]
    if np.trace(given.values[order]) > np.trace(given.values):  # most ratings stay as they are
        ratings = tuple(ratings[row] for row in order)
    return (*ratings, "Default")[:width]


def _read_rows(given: Data) -> Transitions:
    argument = given.argument
    if given.values.shape[1] > MAX_STATES + 1:
        raise invalid(argument, f"may have at most {MAX_STATES} end states; got {given.values.shape[1]:,}")
    if given.labels:
        given = given.take(np.flatnonzero([not is_withdrawn(label) for label in given.labels]))
    if not len(given):
        raise invalid(argument, "has no row for a rating", VALUE)
    states = read_end_states(given.header, given.labels or (), argument) if given.header else None
    amounts = states.gather(given.values) if states else given.values
    size = amounts.shape[1]
    if size < 2:
        raise invalid(argument, f"needs at least two end states, the last one default; got {size}", VALUE)
    if size > MAX_STATES:
        raise invalid(argument, f"may have at most {MAX_STATES} end states; got {size:,}")
    first_column = given.take_columns(np.array([0]))  # whose places name the row alone
    who = [argument + first_column.place(row) for row in range(len(given))]
    _check_totals(given.values, who)
    totals = amounts.sum(axis=1, keepdims=True)
    shares = amounts / np.where(totals > 0.0, totals, 1.0)
    for row in np.flatnonzero(totals == 0.0).tolist():
        if states and given.labels:
            defaulted = states.position(given.labels[row]) == size - 1
        else:
            defaulted = row == len(given) - 1 == size - 1
        if not defaulted:
            raise InputError(f"{who[row]} holds only zeros, so it says nothing of where a rating ends")
        shares[row, -1] = 1.0
    return Transitions(shares, given.labels, states)


def _with_both_borders(given: Data) -> Data:
    """A whole matrix that names its states on one side only, with their names on both."""
    if given.header is None:
        return replace(given, header=_header_from_rows(given))
    if given.labels is not None:
        return given
    rated = [label for label in given.header if not is_withdrawn(label)]
    grades = [label for label, is_default in zip(rated, default_states(rated), strict=True) if not is_default]
    fitting = (labels for labels in (given.header, rated, grades, rated[:-1]) if len(labels) == len(given))
    ratings = tuple(next(fitting, ()))
    return replace(given, labels=ratings or None)


def _as_rows(given: Data) -> Data:
    """One column is one rating's row."""
    if given.values.shape[1] > 1:
        return given
    return Data(argument=given.argument, values=given.values.T, labels=given.header, header=given.labels)


def read_distribution(given: Data) -> Transitions:
    """One rating's probabilities of each end state, from a row or a column."""
    given = _as_rows(given)
    if len(given) > 1:
        raise invalid(given.argument, "must be one row or one column; got {} by {}".format(*given.values.shape), VALUE)
    return _read_rows(replace(given, labels=None, places=None))


def in_order_of(first: Data, second: Data) -> Data:
    """One rating's row `second`, with its states in the order of those of `first` where both name the same ones."""
    first, second = _as_rows(first), _as_rows(second)
    wanted = [state_key(label) for label in first.header or () if not is_withdrawn(label)]
    keys = [state_key(label) for label in second.header or ()]
    withdrawn = [column for column, key in enumerate(keys) if is_withdrawn(key)]
    if not wanted or sorted(wanted) != sorted(key for key in keys if not is_withdrawn(key)):
        return second
    return second.take_columns(np.array([*map(keys.index, wanted), *withdrawn]))


def _refuse_worst_first(rows: Transitions, states: list[int], argument: str) -> None:
    """An unnamed default is taken to be last, but not if ratings leave that state and never the first."""
    shares, default = rows.probabilities, rows.probabilities.shape[1] - 1
    last_is_left = not rows.names_default and states[-1] == default and shares[-1, :-1].any()
    if last_is_left and (states[0] > 0 or shares[0, 0] == 1.0) and shares[1:, 0].any():
        raise invalid(argument, "seems to have default as its first state", VALUE, fix='head default "D"')
    if states[:default] == [*range(default)]:
        rows.require_best_first(argument)


def read_rows(given: Data) -> Transitions:
    """Any rows of a matrix, or one as a column. They keep their order, unless they are a sorted matrix's."""
    given = _as_rows(given)
    whole = _with_both_borders(given)
    stays = whole.values.argmax(axis=1) == np.arange(len(whole))  # as in a whole matrix, and not in a choice of rows
    rows = _read_rows(whole if len(whole) > 1 and stays.mean() > 0.5 else given)
    if rows.ratings and rows.end_states:
        places = [place for rating in rows.ratings if (place := rows.end_states.position(rating)) is not None]
        is_whole = len(places) >= len(rows.end_states.labels) - 1
        if len(set(places)) == len(rows.ratings) and (is_whole or rows.end_states.reordered):
            order = np.argsort(places)
            rows = Transitions(rows.probabilities[order], take_labels(rows.ratings, order), rows.end_states)
            if is_whole:
                _refuse_worst_first(rows, sorted(places), given.argument)
    labelled, headed = given.labels is not None, given.header is not None
    return Transitions(rows.probabilities, rows.ratings if labelled else None, rows.end_states if headed else None)


def _in_column_order(rows: Transitions, ratings: Labels, states: EndStates, argument: str) -> Floats:
    row_of: dict[int, int] = {}
    for row, rating in enumerate(ratings):
        if (state := states.position(rating)) is None:
            _refuse_stray_column(ratings, states, argument)
            raise invalid(argument, f"has a row {show(rating)} but no such column", VALUE)
        if row_of.setdefault(state, row) != row:
            raise invalid(argument, f"has the row {show(rating)} more than once", VALUE)
    _refuse_stray_column(ratings, states, argument)
    return rows.probabilities[[row_of[state] for state in sorted(row_of)]]


def _refuse_stray_column(ratings: Labels, states: EndStates, argument: str) -> None:
    """Only default may lack a row. The last of numbered grades is default, whatever its number."""
    rows = set(map(state_key, ratings))
    known_default = states.names_default or are_numbered(states.labels)
    for label in states.labels[:-1] if known_default else states.labels:
        if state_key(label) not in rows:
            fix = 'only default, headed "D", and withdrawn ratings, headed "NR", may lack one'
            raise invalid(argument, f"has a column {show(label)} but no such row", VALUE, fix=fix)


def _check_last_state(matrix: Floats, argument: str) -> None:
    """Where no label says which state is default, the numbers must not point to another."""
    absorbing = (np.diag(matrix) == 1.0) & (np.count_nonzero(matrix, axis=0) > 1)
    if absorbing[:-1].any() and (absorbing[-2] or matrix[-1, :-1].any()):
        problem = f"must have default as its last state, but nothing leaves state {absorbing.argmax() + 1}"
        raise invalid(argument, problem, VALUE, fix='head default "D", and any column of withdrawn ratings "NR"')


def read_transitions(given: Data) -> Transitions:
    """The square matrix of one period, best state first. A missing default row is absorbing."""
    rows, argument = _read_rows(_with_both_borders(_as_rows(given))), given.argument
    matrix, size = rows.probabilities, rows.probabilities.shape[1]
    if rows.ratings and rows.end_states:
        matrix = _in_column_order(rows, rows.ratings, rows.end_states, argument)
    if len(matrix) not in (size - 1, size):
        shape = f"got {len(matrix)} by {size} (a column of withdrawn ratings needs the header NR or WR)"
        raise invalid(argument, f"must be square, or lack only the default state's row; {shape}", VALUE)
    matrix = np.vstack((matrix, np.eye(size)[len(matrix) :]))
    if not rows.names_default:
        _check_last_state(matrix, argument)
    if given.labels and not rows.end_states and len(given) > 1:
        problem = f"has {len(given)} labelled rows that do not name its {size} columns"
        raise invalid(argument, problem, VALUE, fix='add a header of states, with withdrawn ratings as "NR"')
    return Transitions(matrix, rows.states, rows.end_states)
