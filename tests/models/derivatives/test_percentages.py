"""Hazard rates and spreads typed as percentages are refused, and distressed names are not."""

import math

import pytest

import xlcredit
from xlcredit import InputError

pytestmark = pytest.mark.filterwarnings("ignore::xlcredit.CreditWarning")


@pytest.mark.parametrize(
    "call",
    [
        lambda: xlcredit.ftd([0.45, 0.8, 1.1], 5, 0.02, 0.3),
        lambda: xlcredit.tranche(0, 0.03, 1.5, 5, 0.02, 0.4, 0.3, names=125),
        lambda: xlcredit.cds([["1Y", "5Y"], [0.1, 0.5], [0.3, 0.9], [0.9, 1.6]], 5, 0.02, 0.4),
        lambda: xlcredit.hazards([1, 5], [[0.5, 0.5], [0.9, None], [1.2, 1.2]], 0.02, 0.4),
        lambda: xlcredit.cds_curve("2026-11-12", 5, [[0.5], [0.8], [1.2]], 0.02, 0.4),
        lambda: xlcredit.cds_book("2026-11-12", "A", "5Y", 0.05, 5, [["A", 0.5], ["B", 0.8], ["C", 1.2]], 0.02, 0.4),
    ],
)
def test_rates_that_are_all_far_too_high_are_refused(call):
    with pytest.raises(InputError, match=r"another unit.*enter 0\.01"):
        call()


@pytest.mark.parametrize(("given", "total"), [([0.01, 0.02, 2.5], 2.53), ([0.5, 0.5, "150%"], 2.5), ([2, 3], 5)])
def test_distressed_names_are_priced(given, total):
    assert xlcredit.ftd(given, 0.5, 0, 0) == pytest.approx(1 - math.exp(-0.5 * total))  # independent exponentials
