"""What pandas objects are, and what their axes say. pandas is not imported: without it, nothing can be one."""

import sys
from typing import Any

import numpy as np

from xlcredit.sheet.cell import NUMBER, classify
from xlcredit.text.date_system import EPOCH
from xlcredit.text.labels import Label, Labels


def is_pandas(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.Series, pandas.DataFrame))


def is_dated(axis: Any) -> bool:
    return axis.inferred_type in ("datetime64", "datetime", "date", "period")


def is_default(axis: Any) -> bool:
    """Whether an axis is pandas' own 0, 1, 2, which labels nothing."""
    if isinstance(axis, sys.modules["pandas"].RangeIndex):
        return range(axis.start, axis.stop, axis.step) == range(len(axis))
    return axis.dtype.kind in "iu" and np.array_equal(axis, np.arange(len(axis)))


def as_label(value: Any) -> Label:
    """Dates become serials, and the levels of a MultiIndex are joined."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, tuple):
        return " ".join(filter(None, map(str, value)))
    if sys.modules["pandas"].isna(value) is True:
        return ""
    state, number = classify(value)
    return number if state == NUMBER else str(value)


def local_times(dates: Any) -> np.ndarray:
    """A typed Series or Index of dates, as its clocks show them, without a Python object for each."""
    series = sys.modules["pandas"].Series(dates)
    if str(series.dtype).startswith(("date32", "date64")):  # Arrow's days, which know nothing of time zones
        series = series.astype("timestamp[us][pyarrow]")
    return series.dt.tz_localize(None).to_numpy("M8[us]", na_value=np.datetime64("NaT"))


def axis_labels(axis: Any) -> Labels:
    if axis.dtype.kind in "iufM" and not axis.hasnans:
        if axis.dtype.kind == "M":
            axis = (local_times(axis) - np.datetime64(EPOCH)) / np.timedelta64(1, "D")
        return tuple(np.asarray(axis, dtype=float).tolist())
    return tuple(map(as_label, axis.tolist()))
