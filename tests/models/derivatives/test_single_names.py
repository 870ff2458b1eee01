"""XC_CDS, XC_HAZARDS, XC_PD_HAZARD and XC_DEFAULT_TIMES against quadrature and each other."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate
from sheet_cells import assert_error, col, grid, near

import udfs
import xlcredit

RATES = grid([[1, -0.01], [3, 0.02]])  # forwards of -1%, then 3.5%


def discount(t):
    return np.exp(0.01 * min(t, 1) - 0.035 * max(t - 1, 0))


@pytest.mark.parametrize("hazards", [(0.02, 0.05), (0.01, 0.0), (0.0, 1e-12), (30.0, 2.0)])
@pytest.mark.parametrize(
    ("years", "frequency", "accrual", "settle"),
    [(5, 4, True, "default"), (3.3, 1, False, "default"), (4.1, 2, True, "period"), (0.01, 4, True, "default")],
)
def test_cds_by_quadrature_of_the_default_density(hazards, years, frequency, accrual, settle):
    def survival(t):
        return np.exp(-hazards[0] * min(t, 2) - hazards[1] * max(t - 2, 0))

    protection = annuity = 0.0
    for start, end in pairwise(np.append(0, np.arange(years, 1e-9, -1 / frequency)[::-1])):

        def paid(t, power, start=start, end=end):
            return hazards[t > 2] * survival(t) * discount(end if settle == "period" else t) * (t - start) ** power

        lost, accrued = (integrate.quad(paid, start, end, (k,), points=(1, 2), epsabs=0)[0] for k in (0, 1))
        protection += 0.6 * lost
        annuity += (end - start) * discount(end) * survival(end) + accrual * accrued
    options = f"frequency={frequency}; accrual={accrual}; settle={settle}"
    got = udfs.XC_CDS(grid([["2Y", "5Y"], hazards]), float(years), RATES, 0.4, [["protection", "annuity"]], options)
    assert got[0] == near([protection, annuity], rel=1e-10)


@pytest.mark.parametrize("options", [None, "frequency=1; settle=period", "accrual=false"])
def test_bootstrap_recovers_the_curves_behind_the_quotes(options):
    tenors = [7 / 365, 0.5, 1.3, 5.0]
    curves = [[0.01, 0.02, 0.0, 0.05], [0.0, 0.0, 0.0, 0.0], [0.9, 0.5, 0.3, 0.1]]
    table, recovery = grid([["7D", "6M", "1.3Y", "5Y"], *curves]), col([0.4, 1, 0.05])
    spreads = np.hstack([udfs.XC_CDS(table, tenor, RATES, recovery, "spread", options) for tenor in tenors])
    header, *found = udfs.XC_HAZARDS([tenors], spreads.tolist(), RATES, recovery, options)
    assert header == table[0]
    assert np.array(found) == near(np.array(curves), rel=1e-10)


def test_a_distressed_flat_quote_gives_a_flat_curve():
    # The credit triangle, though survival to 10 years is 1e-29.
    assert udfs.XC_HAZARDS([[1.0, 10.0, 30.0]], [[4.0] * 3], 0.0, 0.4)[1] == near([4 / 0.6] * 3, rel=1e-9)


def test_quotes_follow_their_labels():
    quotes = grid([["name", "5Y", "12M"], ["Ash", 0.012, 0.006], ["Elm", 0.03, 0.03]])
    got = udfs.XC_HAZARDS([[1.0, 5.0]], quotes, 0.0, grid([["elm", 0.7], ["ash", 0.4]]))
    assert [row[0] for row in got[1:]] == ["Ash", "Elm"]
    assert [got[1][1], *got[2][1:]] == near([0.01, 0.1, 0.1], rel=1e-10)
    assert udfs.XC_PD_HAZARD(got, "6M")[1] == ["Elm", near(-np.expm1(-0.05), rel=1e-10)]
    assert_error(udfs.XC_HAZARDS([[1.0, 3.0]], quotes, 0.0, 0.4), "#VALUE!", "5Y", "3Y")


@pytest.mark.parametrize(
    ("quotes", "recovery", "words"),
    [([0.2, 0.01], 0.4, ["negative", "3Y"]), ([0.01, 3.0], 0.4, ["reach", "3Y"]), ([0.01, 0.01], 1, ["reach", "1Y"])],
)
def test_an_impossible_quote_names_the_name_and_tenor(quotes, recovery, words):
    spreads = grid([["Ash", 0.01, 0.02], ["Elm", *quotes]])
    assert_error(udfs.XC_HAZARDS([[1.0, 3.0]], spreads, 0.02, col([0.4, recovery]))[2][2], "#NUM!", "Elm", *words)


def test_default_times_invert_the_copula_sample():
    table = grid([["1Y", "2Y", "3Y"], [0.5, 0, 0.2], [0, 0.7, 0], [-0.0, 0, 0]])
    times = np.array(udfs.XC_DEFAULT_TIMES(500.0, table, 0.4, "t", 3.0, 9.0))
    uniforms = np.asarray(xlcredit.copula_sample(500, 0.4, "t", 3, 3, 9))
    for name, most in enumerate([1, -np.expm1(-0.7), 0]):
        comes = uniforms[:, name] <= most
        assert (times[~comes, name] == 1e9).all()
        if most:
            assert udfs.XC_PD_HAZARD(table, col(times[comes, name]))[name] == near(uniforms[comes, name], rel=1e-12)


def test_the_limit_on_names_times_premium_dates_counts_periods(monkeypatch):
    monkeypatch.setattr("xlcredit.models.derivatives.swaps.MAX_PIECES", 40)
    assert len(udfs.XC_CDS(col([0.01, 0.02]), 5.0, 0.03, 0.4, "spread")) == 2  # 20 quarters each
    assert_error(udfs.XC_CDS(col([0.01, 0.02]), 5.25, 0.03, 0.4, "spread"), "#NUM!", "at most 40; got 42")
