"""However a transition matrix is printed or sorted, it gives what its plain numbers give, at any horizon."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, special
from sheet_cells import assert_error, col, grid, near, row

import udfs
import xlcredit

COUNTS = np.array([[90, 8, 2, 0, 0], [3, 88, 7, 1, 1], [0, 6, 82, 9, 3], [0, 1, 9, 70, 20]])
YEAR = np.vstack((COUNTS / 100, np.eye(5)[-1]))
SCALES = [
    ["AAA", "AA", "BBB", "CCC/C", "D"],
    ["Aaa", "Baa1", "Ba3", "Caa-C", "Default"],
    ["A+", "A", "A\N{EN DASH}", "B+", "SD/D"],
    ["AA (high)", "AA (low)", "BB", "CCC to C", "Def."],
    [1, 2, 3, 10, "D"],
    [1, 2, 3, 4, 5],
    ["1", "2", "10", "11", "Default (%)"],
    ["G1", "G2", "G9", "G10", "Defaulted"],
    ["3+", "3", "3-", "4", "D"],
]
PDS = np.linalg.matrix_power(YEAR, 5)[:-1, -1]


def printed(states, values, rows=None, columns=None, corner="From/To"):
    rows, columns = rows or range(len(values)), columns or range(len(states))
    body = [[states[i], *(values[i][j] for j in columns)] for i in rows]
    return grid([[corner, *(states[j] for j in columns)], *body])


def body(result):
    assert isinstance(result, list), result
    return np.array([cells[1:] for cells in result[1:]])


def assert_reads_as_plain(matrix):
    pds = udfs.XC_MIGRATION(matrix, 5.0, "pd")
    assert isinstance(pds, list), pds
    assert np.ravel(pds) == near(PDS, rel=1e-12)
    assert body(udfs.XC_THRESHOLDS(matrix))[:4] == near(xlcredit.thresholds(COUNTS), rel=1e-12)


@pytest.mark.parametrize("states", SCALES)
@pytest.mark.parametrize("values", [COUNTS, YEAR], ids=["counts", "fractions"])
@pytest.mark.parametrize("corner", ["From/To", None])
def test_any_scale_in_any_order(states, values, corner):
    by_name = sorted(range(5), key=lambda state: str(states[state]))
    for columns in [0, 1, 2, 3, 4], by_name, [2, 4, 0, 3, 1]:
        rows = [state for state in columns if state < len(values)]
        assert_reads_as_plain(printed(states, values, rows, columns, corner))
    assert_reads_as_plain(printed(states, values, [3, 1, 0, 2]))


@pytest.mark.parametrize(
    "states", [["Good", "Fair", "Weak", "Watch", "Default"], [*"ABCD", "Default"], [9, 7, 5, 3, "D"]]
)
def test_other_scales_keep_their_order(states):
    assert_reads_as_plain(printed(states, COUNTS))


@pytest.mark.parametrize(
    "withdrawn",
    ["WR*", "W/R", "NR (%)", "Withdrawn rating", "Paid Off", "N.R.", "NR/WR", "WR\N{SUPERSCRIPT ONE}", "NR (1)"],
)
@pytest.mark.parametrize("columns", [[0, 1, 2, 3, 4, 5], [0, 1, 2, 3, 5, 4]])
def test_withdrawn_ratings_before_or_after_default(withdrawn, columns):
    states, values = [*SCALES[0], withdrawn], np.c_[COUNTS, [5, 7, 9, 11]]
    matrix = printed(states, 100 * values / values.sum(axis=1, keepdims=True), columns=columns)
    assert_reads_as_plain(matrix)
    joint = udfs.XC_JOINT_MIGRATION([matrix[0], matrix[2]], [matrix[0], matrix[3]], 0.0)
    assert body(joint) == near(np.outer(YEAR[1], YEAR[2]), abs=1e-14)


def test_selective_default_is_default():
    split = np.c_[COUNTS[:, :4], [0, 1, 1, 5], [0, 0, 2, 15]]
    assert_reads_as_plain(printed([*SCALES[0][:4], "SD", "D"], split))


@pytest.mark.parametrize("dash", ["-", "--", "\N{EN DASH}", " \N{EM DASH} "])
def test_dashes_titles_and_units_in_the_header(dash):
    matrix = printed(SCALES[0], [[count or dash for count in line] for line in COUNTS.tolist()])
    matrix[0][1:] = [f"{state} (%)" for state in SCALES[0]]
    assert_reads_as_plain([["One-year rates", *[None] * 5], [None, "To", *[None] * 4], *matrix])
    assert np.ravel(udfs.XC_MIGRATION([line[1:] for line in matrix[1:]], 5.0, "pd")) == near(PDS, rel=1e-12)


@pytest.mark.parametrize("states", [SCALES[0], [1, 2, 3, 4, "D"], [1, 2, 3, 4, 5]])
@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [1, 0, 3, 2, 4]])
@pytest.mark.parametrize("rows", [4, 5])
def test_labels_on_one_side_only(states, order, rows):
    matrix = printed(states, YEAR, order[:rows], order)
    for cells in matrix[1:], [line[1:] for line in matrix], printed(states, YEAR, order[:rows])[1:]:
        assert np.ravel(udfs.XC_MIGRATION(cells, 5.0, "pd")) == near(PDS, rel=1e-12)


@pytest.mark.parametrize("states", [SCALES[0], [1, 2, 3, 4, "D"], [1, 2, 3, 4, 5]])
def test_one_rating_across_or_down(states):
    order = [1, 0, 4, 3, 2]
    across = grid([[states[i] for i in order], YEAR[1, order]])
    joint = udfs.XC_JOINT_MIGRATION(across, grid(zip(states, YEAR[2], strict=True)), 0.3)
    assert body(joint) == near(xlcredit.joint_migration(YEAR[1], YEAR[2], 0.3), abs=1e-15)


@pytest.mark.parametrize("states", [SCALES[0], [1, 2, 3, 4, 5]])
def test_a_sorted_frame(states):
    frame = pd.DataFrame(YEAR, states, states).iloc[[2, 0, 1, 4, 3], [3, 1, 0, 4, 2]]
    assert np.ravel(xlcredit.migration(frame, 5, "pd")) == near(PDS, rel=1e-12)


def test_creditmetrics_reads_it_too():
    values = [105, 104, 101, 90, 50]
    plain = udfs.XC_CREDITMETRICS(col([2, 3]), grid([values] * 2), grid(YEAR), 0.3)
    matrix = printed(SCALES[0], COUNTS, [1, 0, 3, 2], [1, 0, 4, 3, 2])
    named = grid([["Default", *SCALES[0][3::-1]], values[::-1], values[::-1]])
    assert udfs.XC_CREDITMETRICS(col(["AA", "BBB"]), named, matrix, 0.3) == plain


@pytest.mark.parametrize("numbers", [[3.0, 2.0, 1.0], [1.0, 2.0, 3.0]])
@pytest.mark.parametrize("default_row", [False, True])
def test_thresholds_take_no_best_grade_for_default(numbers, default_row):
    default, weak, strong = numbers
    rows = [[default, 1.0, 0.0, 0.0]] * default_row + [[weak, 0.1, 0.8, 0.1], [strong, 0.01, 0.09, 0.9]]
    assert_error(udfs.XC_THRESHOLDS([["From", *numbers], *rows]), "#VALUE!", 'head default "D"')


def test_grades_that_count_up_from_the_worst():
    rising = [["From", 1.0, 2.0, "D"], [1.0, 0.8, 0.1, 0.1], [2.0, 0.09, 0.9, 0.01]]
    assert_error(udfs.XC_THRESHOLDS(rising), "#VALUE!", "from the best grade to default")
    assert_error(udfs.XC_CREDITMETRICS(1.0, [[100.0, 105.0, 50.0]], rising, 0.3), "#VALUE!", "from the best grade")
    assert_error(udfs.XC_PD_CURVE(rising, 1.0, -1.0, 0.2), "#VALUE!", "from the best grade")
    assert udfs.XC_MIGRATION(rising, 1.0, "pd") == [[near(0.1, rel=1e-12)], [near(0.01, rel=1e-12)]]
    falling = [["From", 2.0, 1.0, "D"], [2.0, 0.9, 0.09, 0.01], [1.0, 0.1, 0.8, 0.1]]
    assert udfs.XC_THRESHOLDS(falling)[1][1:] == near(special.ndtri([0.1, 0.01]), rel=1e-12)


def test_a_pd_never_falls():
    horizons, random = np.arange(0, 49) / 12, np.random.default_rng(3)
    for _ in range(20):
        counts = random.poisson(2 * random.random((5, 6))) + 40 * np.eye(5, 6)
        pds = xlcredit.migration(counts, horizons, "pd")
        assert np.diff(pds).min() >= -1e-15
        assert pds[:, 30] == near(xlcredit.migration(counts, 2.5)[:-1, -1], abs=1e-14)


def test_between_whole_years():
    mixture = YEAR @ YEAR @ (0.75 * np.eye(5) + 0.25 * YEAR)  # its logarithm has negative rates
    assert xlcredit.migration(YEAR, 2.25) == near(mixture, abs=1e-15)
    rates = np.array([[-0.3, 0.25, 0.05], [0.1, -0.5, 0.4], [0, 0, 0]])
    expected = np.column_stack([linalg.expm(years * rates)[:-1, -1] for years in (1.5, 0.25)])
    assert np.array(udfs.XC_MIGRATION(grid(linalg.expm(rates)), row(["18M", "3M"]), "pd")) == near(expected, rel=1e-12)
    assert_error(udfs.XC_MIGRATION(grid(YEAR), row([1, 2])), "#VALUE!", "horizon", "pd")


def test_a_cured_default_still_counts():
    cures = [[0.9, 0.1], [0.6, 0.4]]
    assert udfs.XC_MIGRATION(printed(["Good", "D"], cures), 3.0, "pd") == near(1 - 0.9**3, rel=1e-12)
    assert_error(udfs.XC_MIGRATION(printed(["A", "B"], cures), 3.0, "pd"), "#VALUE!", "no state of default")
