"""Hazard rates and spreads typed as percentages are refused, and distressed names are not."""

import math

import pandas as pd
import pytest
from sheet_cells import assert_error, grid, near

import udfs
import xlcredit
from xlcredit import InputError

pytestmark = pytest.mark.filterwarnings("ignore::xlcredit.CreditWarning")
DAY = "2026-11-12"
ROUTES = {
    "hazards": lambda rate: xlcredit.hazards(5, rate, 0.02, 0.4),
    "hazards, two names": lambda rate: xlcredit.hazards(5, pd.DataFrame({"5Y": [0.01, rate]}), 0.02, 0.4),
    "hazards, one curve": lambda rate: xlcredit.hazards([1, 5], [rate, rate], 0.02, 0.4),
    "cds": lambda rate: xlcredit.cds(rate, 5, 0.02, 0.4),
    "cds, typed table": lambda rate: xlcredit.cds([["1Y", "5Y"], [0.5, rate]], 5, 0.02, 0.4),
    "ftd": lambda rate: xlcredit.ftd([0.8, rate], 5, 0.02, 0.3),
    "ftd, one tight name": lambda rate: xlcredit.ftd([0.08, 0.45, rate], 5, 0.02, 0.3),
    "default_times": lambda rate: xlcredit.default_times(3, [0.01, rate], 0.3),
    "cds_upfront": lambda rate: xlcredit.cds_upfront(DAY, "5Y", rate, 0.05, 0.02, 0.4),
    "cds_curve": lambda rate: xlcredit.cds_curve(DAY, 5, [[0.5], [0.8], [rate]], 0.02, 0.4),
    "cds_book": lambda rate: xlcredit.cds_book(DAY, "Ash", "5Y", 0.05, 5, [["Ash", rate]], 0.02, 0.4),
    "index": lambda rate: xlcredit.index(DAY, "5Y", 0.05, [0.01, 0.02], 0.02, 0.4, quote=rate),
}


@pytest.mark.parametrize("route", ROUTES)
def test_a_rate_above_1_must_state_its_unit(route):
    with pytest.raises(InputError, match=r'another unit.*enter 0\.012; .*the text "120%"'):
        ROUTES[route](1.2)
    ROUTES[route]("120%")


def test_one_stated_unit_does_not_vouch_for_another_cell():
    assert_error(udfs.XC_FTD([["150%"], [1.2]], 5.0, 0.02, 0.3), "#NUM!", "row 2", "0.012")


@pytest.mark.parametrize("rate", [0.0, 0.03])  # at 0, the hazard rates are the round spread / (1 - recovery)
@pytest.mark.parametrize("spreads", [[0.9], [0.9, 1.2], [0.3, 0.6, 1.2]])
def test_a_bootstrapped_table_of_distressed_names_is_taken_back(spreads, rate):
    table = udfs.XC_HAZARDS(5.0, grid([[f"{spread:.0%}"] for spread in spreads]), rate, 0.4)
    assert xlcredit.cds(table, 5, rate, 0.4)["spread"].tolist() == near(spreads, rel=1e-12)
    total = sum(hazard for (hazard,) in table[1:])
    assert udfs.XC_FTD(table, 0.5, 0.0, 0.0) == near(1 - math.exp(-0.5 * total), rel=1e-6)  # independent exponentials


@pytest.mark.parametrize(
    "call",
    [
        lambda: xlcredit.ftd([0.45, 0.8, 1.1], 5, 0.02, 0.3),
        lambda: xlcredit.tranche(0, 0.03, 1.5, 5, 0.02, 0.4, 0.3, names=125),
        lambda: xlcredit.cds([["1Y", "5Y"], [0.1, 0.5], [0.3, 0.9], [0.9, 1.6]], 5, 0.02, 0.4),
        lambda: xlcredit.hazards([1, 5], [[0.5, 0.5], [0.9, None], [1.2, 1.2]], 0.02, 0.4),
    ],
)
def test_rates_that_are_all_far_too_high_are_refused(call):
    with pytest.raises(InputError, match=r"another unit.*enter 0\.01"):
        call()


@pytest.mark.parametrize(
    ("given", "total"), [([0.01, 0.02, 2.5], 2.53), ([0.5, 0.5, "150%"], 2.5), (["200%", "300%"], 5)]
)
def test_distressed_names_are_priced(given, total):
    assert xlcredit.ftd(given, 0.5, 0, 0) == pytest.approx(1 - math.exp(-0.5 * total))  # independent exponentials
