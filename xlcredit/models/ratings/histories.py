"""Rating actions, read against a scale and put in order."""

from dataclasses import dataclass

import numpy as np

from xlcredit.kernels.arrays import Ints
from xlcredit.models.correlation.end_states import read_end_states
from xlcredit.models.ratings.spells import sorted_histories
from xlcredit.spec import VALUE, Codes, Vector, invalid, show
from xlcredit.text.labels import Labels
from xlcredit.text.states import default_states, heads_ratings, is_agency_rating, is_withdrawn, state_key

MOST_STATES = 100
_UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class RatingHistories:
    """The states from the best grade to default, and the actions by obligor and date, as `spells` takes them."""

    labels: Labels
    firsts: Ints
    days: Ints
    states: Ints

    @property
    def default(self) -> int:
        return len(self.labels) - 1


def _refuse_grade_as_default(labels: Labels) -> None:
    last = state_key(labels[-1])
    if last != "c" and all(map(is_agency_rating, labels)) and any(len(state_key(label)) > 1 for label in labels):
        raise invalid("scale", f"ends with the grade {show(labels[-1])}, and not with default", VALUE, fix='add "D"')


def _read_scale(scale: Codes) -> tuple[Labels, dict[str, int]]:
    """The states in order, and the number of each spelling's key.

    Agency ratings and numbered grades may have been sorted, and default may have two names.
    """
    scale.require_at_most(MOST_STATES, "states")
    listed = tuple(scale.name(row) for row in range(len(scale)))
    listed = listed[1:] if heads_ratings(listed[0]) else listed
    grades = tuple(label for label, is_default in zip(listed, default_states(listed), strict=True) if not is_default)
    states = read_end_states(listed, grades, "scale")
    if not states.names_default:
        _refuse_grade_as_default(states.labels)
    numbers = {state_key(listed[at]): state for state, places in enumerate(states.columns) for at in places}
    return states.labels, numbers


def _states_of(ratings: Codes, known: dict[str, int], withdrawn: int) -> Ints:
    numbers = np.full(len(ratings.names), _UNKNOWN)
    for code in np.flatnonzero(np.bincount(ratings.values)).tolist():  # in order of first appearance
        rating = ratings.names[code]
        numbers[code] = known.get(state_key(rating), withdrawn if is_withdrawn(rating) else _UNKNOWN)
        if numbers[code] == _UNKNOWN:
            fix = 'add it to scale, or write "NR" for a withdrawn rating'
            place = ratings.at(int((ratings.values == code).argmax()))
            raise invalid(place, "is not in scale", VALUE, value=rating, fix=fix)
    return numbers[ratings.values]


def read_histories(obligors: Codes, dates: Vector, ratings: Codes, scale: Codes) -> RatingHistories:
    labels, known = _read_scale(scale)
    states = _states_of(ratings, known, withdrawn=len(labels))
    return RatingHistories(labels, *sorted_histories(obligors.values, dates.values, states))
