"""Undated prices are taken as oldest first. Rows that show another order would give returns of the wrong sign."""

import re
from itertools import pairwise

import numpy as np

from xlcredit.spec import VALUE, Data, invalid
from xlcredit.text.dates import means_periods
from xlcredit.text.labels import Label, Labels, show

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_NAMED_TIMES = {
    name[:size]: place
    for names in (_MONTHS, _WEEKDAYS, "yesterday today")
    for place, name in enumerate(names.split())
    for size in (3, 4, None)
}
_COUNTS_BACK = re.compile(r"(?:^|\s|\bt)[-\u2212\u2013]\s?\d|\b(?:ago|back|before|prior)\b|\blag")
_HYPHEN_OR_MINUS = re.compile(r"(?<!\bt)(?<=[a-z])-\d")  # Day-2 may come before Day-1 or after it
_FEWEST_COUNTED = 4
_FIX = "use dates such as 2024-12-31, or leave them out and sort oldest first"


def _time_of(label: Label) -> list[float]:
    """The numbers by which a label sorts: Day 9, t-2, 3 days ago, Nov. One with none, such as t, stands at 0."""
    if not isinstance(label, str):
        return [label]
    text = label.casefold()
    named = [_NAMED_TIMES[word] for word in re.findall(r"[a-z]+", text) if word in _NAMED_TIMES]
    sign = -1.0 if _COUNTS_BACK.search(text) else 1.0
    return [*named, *(sign * float(digits) for digits in re.findall(r"[0-9]+", text))] or [0.0]


def _run_forward(labels: Labels, must_rise: bool) -> bool:
    """Whether no label falls, except to start a cycle again as Jan does after Dec."""
    times = list(map(_time_of, labels))
    if any(1800 <= number <= 2200 for number in times[0]) or _HYPHEN_OR_MINUS.search(str(labels[0]).casefold()):
        return False  # beside a year, the words that are not read may set the order
    falls = [step for step in pairwise(times) if step[0] > step[1]]
    rises, restart = sum(before < after for before, after in pairwise(times)), (max(times), min(times))
    if must_rise and len(labels) > 1 and not rises:
        return False  # words that are not read, as Mai and Avril, may run either way
    return len(falls) <= rises and all(fall == restart for fall in falls)


def _counts_down(prices: Data, column: int) -> bool:
    """Whether a column beside the prices numbers the rows backwards, as 250, 249, 248 does."""
    steps = np.diff(prices.values[:, column])
    if prices.values.shape[1] == 1 or not steps.size or (steps >= 0.0).any() or (steps % 1.0).any():
        return False
    headed_as_time = prices.header is not None and means_periods(prices.header[column])
    return headed_as_time or (len(prices) >= _FEWEST_COUNTED and np.median(steps) == -1.0)


def require_oldest_first(prices: Data, as_returns: bool) -> None:
    """Refuse undated rows whose labels, or a column that numbers them, may not run oldest first."""
    if prices.labels and not _run_forward(prices.labels, must_rise=as_returns):
        problem = f"has labels such as {show(prices.labels[0])}, which are no dates and may not run oldest first"
        raise invalid(prices.argument, problem, VALUE, fix=_FIX)
    for column in np.flatnonzero(prices.values[0] > prices.values[-1]).tolist():
        if _counts_down(prices, column):
            problem = f"({prices.series_name(column)}) has numbers that count down, so the rows may run newest first"
            raise invalid(prices.argument, problem, VALUE, fix=_FIX)
