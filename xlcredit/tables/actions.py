"""Rating histories: a row for each action, or a row for each obligor with a column for each date."""

import re
from collections.abc import Iterable

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.spec import DATE, show
from xlcredit.tables.cells import matching
from xlcredit.tables.reading import Reading
from xlcredit.tables.table import DataTable
from xlcredit.text.dates import date_text, is_date_text, means_periods, serials
from xlcredit.text.gaps import is_dash, is_gap
from xlcredit.text.labels import Unreadable, label_key, listed, number_names, repeats
from xlcredit.text.states import (
    are_numbered,
    best_first,
    default_states,
    is_agency_rating,
    is_default,
    is_withdrawn,
    state_key,
)
from xlcredit.text.words import header_phrase

WITHDRAWN = "NR"
NO_PLACE = "has no known place among the others"
_SOURCES = r"(?:s ?& ?p|standard ?(?:&|and) ?poor|moody|fitch|dbrs|(?:long|short)[ -]term|(?:local|foreign) currency).*"

Actions = tuple[list[str], Floats, list[str]]
"""Obligors, dates and ratings."""


def read_actions(table: DataTable) -> Reading:
    """A row for each action, with one spelling for each rating and NR for every withdrawal."""
    for at in table.unmatched:  # under any header
        if matching(table.cells_of(at).texts, _SOURCES).all():
            table.positions.setdefault("agency", at)
    if "agency" in table:
        agencies = np.array(table.groups("agency", blanks=True))
        by_flag = f"choose one with --column agency={table.title('agency')} --only agency=VALUE"
        fix = "keep one's rows" if table.choices.pasted else by_flag
        table.refuse(agencies != agencies[0], "agency", f"is another source than {show(agencies[0])}; {fix}")
    dated = [at for at in table.unmatched if _names_date(table.header[at])]
    is_panel = len(dated) > 1 and not ("date" in table and "rating" in table)
    obligors, days, ratings = _from_columns(table, dated) if is_panel else _from_rows(table)
    places = _first_places(table, dated if is_panel else [table.positions["rating"]])
    if (days % 1).any():  # times of day, which settle the order within a date
        order = np.argsort(days, kind="stable").tolist()
        obligors, days, ratings = [obligors[at] for at in order], np.floor(days[order]), [ratings[at] for at in order]
    first: dict[str, str] = {}
    plain = {one: first.setdefault(state_key(one), one) for one in dict.fromkeys(ratings)}
    plain |= dict.fromkeys(filter(is_withdrawn, plain), WITHDRAWN)
    ratings = [plain[rating] for rating in ratings]
    _check_histories(table, (obligors, days, ratings))
    return Reading({"obligor": obligors, "date": days, "rating": ratings}, first_places=places)


def _first_places(table: DataTable, columns: list[int]) -> dict[str, str]:
    """The line and column in which each rating first stands, by its key."""
    places: dict[str, str] = {}
    for at in columns:
        cells = table.text(at, blanks=True)
        rows = dict(zip(reversed(cells), range(len(cells) - 1, -1, -1), strict=True))
        for cell in sorted(rows, key=rows.__getitem__):
            places.setdefault(state_key(cell), f"{table.cells.place(rows[cell])}, column {table.title(at)}")
    return places


def odd_ratings(ratings: Iterable[str]) -> list[str]:
    """The few grades that are not agency ratings where most are, or not numbered where most are."""
    grades = [one for one in dict.fromkeys(ratings) if not (is_withdrawn(one) or is_default(one))]
    if all(len(key) == 1 and key.isalpha() for key in map(state_key, grades)):
        return []
    for is_known in (is_agency_rating, lambda grade: are_numbered([grade])):
        odd = [grade for grade in grades if not is_known(grade)]
        if 2 * len(odd) < len(grades) and best_first(grades) is None:
            return odd
    return []


def _names_date(header: str) -> bool:
    return is_date_text(header) or (header.isdecimal() and len(header) in (4, 5))


def _from_rows(table: DataTable) -> Actions:
    table.find("date", required=True)
    table.find("rating", required=True)
    days = table.dates("date")
    problem = f"is no date from {date_text(DATE.low)} to {date_text(DATE.high)}; head a column of years Year"
    table.refuse(~DATE.holds(days), "date", problem)
    ratings = table.groups("rating")
    gaps = set(filter(is_gap, set(ratings)))
    table.refuse(np.array([one in gaps for one in ratings]), "rating", "is no rating; write NR if it was withdrawn")
    _refuse_unread_events(table, ratings)
    return table.groups("obligor"), days, ratings


def _refuse_unread_events(table: DataTable, ratings: list[str]) -> None:
    """Another column may hold the month of a year, or defaults and withdrawals that the ratings do not show."""
    for at in table.unmatched:
        header, cells = header_phrase(table.header[at]), table.cells_of(at).shown()
        if means_periods(table.header_of("date")) and header in ("month", "quarter"):
            raise table.error(at, f"it seems to be part of the date; join it with {table.title('date')}, as in 2024-12")
        if re.fullmatch("(?:in |is )?default(?:ed)?(?: flag| indicator| date)?", header):
            events = np.array([bool(re.fullmatch("(?i)y|yes|true|x|.*[1-9].*", cell)) for cell in cells])
            events &= not any(map(is_default, set(ratings)))
        elif re.search("action|event|status", header):
            ended = {rating for rating in set(ratings) if is_default(rating) or is_withdrawn(rating)}
            events = matching(table.cells_of(at).texts, "withdraw.*|default(?:ed)?")
            events &= np.array([rating not in ended for rating in ratings])
        else:
            continue
        table.refuse(events, at, "does not show in the ratings; rate each default D and each withdrawal NR")


def _from_columns(table: DataTable, columns: list[int]) -> Actions:
    """Each change from one date to the next. A gap after a rating is a withdrawal."""
    obligors = table.groups("obligor")
    table.refuse(repeats(map(label_key, obligors)), "obligor", "is there twice; keep a row for each obligor")
    try:
        days = serials([table.header[at] for at in columns], "year")
    except Unreadable as problem:
        raise table.cells.error(str(problem), "the header") from None
    if (twice := repeats(days.tolist())).any():
        raise table.cells.error(f"has two columns for {date_text(days[twice.argmax()])}; remove one")
    actions: list[tuple[str, float, str]] = []
    held = [WITHDRAWN] * len(obligors)
    for at in np.argsort(days).tolist():
        for row, cell in enumerate(table.groups(columns[at], blanks=True)):
            rating = WITHDRAWN if not cell or is_gap(cell) or is_dash(cell) else cell
            if rating != held[row] or (days[at] == days.max() and rating != WITHDRAWN):  # the last date ends the window
                actions.append((obligors[row], days[at], rating))
            held[row] = rating
    if not actions:
        raise table.cells.error("has no rating under its dates")
    names, dates, ratings = zip(*actions, strict=True)
    return list(names), np.array(dates), list(ratings)


def _check_histories(table: DataTable, actions: Actions) -> None:
    obligors, days, ratings = actions
    names = list(dict.fromkeys(obligors))
    firsts = number_names(names)
    code_of = dict(zip(names, range(len(names)) if firsts is None else firsts.tolist(), strict=True))
    if len(set(code_of.values())) == len(obligors):
        fix = f"if another column names the obligors, {table.choices.how_to_name('obligor')}"
        raise table.error("obligor", f"no obligor has a second rating; {fix}")
    seen: dict[tuple[int, float], str] = {}
    for obligor, day, rating in zip(obligors, days.tolist(), ratings, strict=True):
        if seen.setdefault((code_of[obligor], day), rating) != rating:
            where = f"{show(obligor)} on {date_text(day)}"
            table.doubts.append(f"where an obligor has two ratings on one date, such as {where}, the later row stands")
            break


def read_scale_of_actions(table: DataTable) -> Reading:
    """The ratings in use, from the best to default, where their names give that order."""
    ratings = table.groups("rating")
    states = [rating for rating in dict.fromkeys(ratings) if not is_withdrawn(rating)]
    defaults = [state for state, defaulted in zip(states, default_states(states), strict=True) if defaulted]
    grades = [state for state in states if state not in defaults]
    if not grades:
        raise table.cells.error("has no rating but defaults and withdrawals")
    keys, order = [state_key(grade) for grade in grades], best_first(grades)
    lettered = all(len(key) == 1 and key.isalpha() for key in keys)
    if order is None and lettered:
        order = np.argsort(keys).tolist()
    if order is None:
        odd = set(odd_ratings(grades))
        table.refuse(np.array([one in odd for one in ratings]), "rating", NO_PLACE)
        raise table.cells.error(f"has ratings whose order is not known: {listed(grades, 8)}")
    if not defaults and (lettered or not all(map(is_agency_rating, grades)) or "c" in keys):
        raise table.cells.error(f"has no rating that is known to mean default, as {show(grades[order[-1]])} may")
    defaults.sort(key=lambda state: state_key(state) not in ("sd", "rd"))
    return Reading({"rating": [*(grades[place] for place in order), *(defaults or ["D"])]})
