"""Building ranges as a sheet sends them, and reading what comes back."""

import numpy as np
import pytest

DIV0, NA, NUM, REF, SPILL = -2146826281, -2146826246, -2146826252, -2146826265, -2146826243


def col(values):
    return [[value] for value in row(values)[0]]


def row(values):
    return [
        [float(v) if isinstance(v, (int, np.number)) and not isinstance(v, bool) and v > -2e9 else v for v in values]
    ]


def grid(rows):
    return [row(values)[0] for values in rows]


def near(expected, rel=0.0, abs=0.0):
    """pytest.approx without its default absolute tolerance, which any tail value would pass."""
    return pytest.approx(expected, rel=rel, abs=abs)


def assert_error(result, code, *words):
    assert isinstance(result, str), result
    assert result.startswith(code + " "), result
    assert [word for word in words if word not in result] == [], result
