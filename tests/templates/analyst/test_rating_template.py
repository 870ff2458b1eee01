"""The rating-validation template on a user's cohorts."""

from dataclasses import replace

import numpy as np
import pytest
from built_workbooks import edited, filled, rows_of
from scipy.stats import beta, binom, chi2, entropy, ks_2samp, mannwhitneyu, norm

import xlcredit
from xlcredit.files.access import FileError
from xlcredit.review.recalc import recalculate
from xlcredit.templates.analyst import rating_validation
from xlcredit.templates.build import read_data
from xlcredit.templates.outcome import problems

NAME = "rating-validation"


@pytest.fixture(autouse=True)
def little_room(monkeypatch):
    """A filled workbook is built much sooner without the spare rows of the shipped one."""
    monkeypatch.setattr(rating_validation, "COHORTS", replace(rating_validation.COHORTS, room=5))


def pasted(tmp_path, rows, **inputs):
    return recalculate(
        edited(NAME, tmp_path / "in.xlsx", cohorts=rows, **inputs), tmp_path / "out.xlsx", overwrite=True
    )


def finding(report, label="Finding"):
    return rows_of(report, "Summary", label)[0][0]


def test_cohorts_agree_with_scipy(tmp_path):
    # Out of order, with a tie in PD, an empty cohort, and names that a criterion would misread.
    cohorts = [["B*", 0.1, 50, 12], [">1", 0.01, 200, 5], ["B", 0.01, 100, 1], ["none", 0.5, 0, 0]]
    report = pasted(tmp_path, [[2020, *row] for row in cohorts], test_name="binomial", development_auc=0.9)
    assert problems(report) == []
    for grade, pd, obligors, defaults in cohorts[:3]:
        tests = [beta.cdf(pd, defaults + 0.5, obligors - defaults + 0.5), binom.sf(defaults - 1, obligors, pd)]
        assert rows_of(report, "Summary", grade, "GH") == [pytest.approx(tests)]
    assert rows_of(report, "Backtest", "2020", "BFG")[-1][1] == pytest.approx(beta.cdf(0.1, 12.5, 38.5))
    assert rows_of(report, "Summary", "All grades", "CDGI") == [
        [8, 18, pytest.approx(beta.cdf(8 / 350, 18.5, 332.5)), "red"]
    ]
    assert finding(report).startswith("The PDs were too low: 18 defaults against 8.0 expected.")
    assert finding(report).endswith("Red by Jeffreys': B*. Amber by Jeffreys': >1. ")
    bad, good = np.repeat([0.1, 0.01], [12, 6]), np.repeat([0.1, 0.01], [38, 294])
    area, error = (
        mannwhitneyu(bad, good).statistic / 18 / 332,
        xlcredit.auc([*bad, *good], [1] * 18 + [0] * 332, "std_error"),
    )
    assert rows_of(report, "Summary", "AUC", "BC") == [pytest.approx([area, norm.cdf(area, 0.9, error)])]
    assert "significantly below 0.900" in finding(report, "Ranking")
    assert rows_of(report, "Discrimination", "Kolmogorov-Smirnov gap")[0][0] == pytest.approx(ks_2samp(bad, good)[0])


def test_a_list_of_obligors_without_pds_takes_the_master_scale_and_says_so(tmp_path):
    report, _ = filled(NAME, tmp_path, "Rating,Default\n" + "bb,no\n" * 5 + "B,No\n" * 3 + "B,Yes\n" * 2)
    assert problems(report) == []
    assert rows_of(report, "Summary", "bb", "BDE") == [[5, 0, 0.01]]
    words = "PD from the master scale on Inputs in 10 of 10 rows. That scale is illustrative"
    assert words in rows_of(report, "Summary", "Defaults used")[0][0]
    assert rows_of(report, "Summary", "AUC")[0][0] == pytest.approx((5 + 3 / 2) / 8)


def test_no_defaults_leave_the_auc_empty(tmp_path):
    report, _ = filled(NAME, tmp_path, "year,grade,obligors,defaults\n" + "".join(f"{y},A,9,0\n" for y in range(4)))
    assert problems(report) == []
    assert rows_of(report, "Discrimination", "AUC")[0][0] == ""


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([[1, "R7", None, 10, 1]], "master scale"),
        ([[1, "A", 0.1, 50, 2], [1, "B", 0.1, None, 0]], 'row 6, column "Obligors": the cell has no value'),
        ([[1, "A", 0.1, 1, 2]], "more than the row's obligors"),
        ([[1, f"R{n}", 0.1, 10, 1] for n in range(23)], "room for 22 grades"),
        ([[year, "A", 0.1, 10, 1] for year in range(31)], "and 30 years"),
    ],
)
def test_what_cannot_be_used_stops_the_report(tmp_path, rows, reason):
    report = pasted(tmp_path, rows)
    assert any(str(text).startswith("STOP") and reason in text for text in report.values["Summary"].values())
    assert rows_of(report, "Summary", "Workbook checks")[0][0] == "FAIL"
    assert not any(isinstance(value, float) for value in report.values["Summary"].values())


def test_spellings_of_one_year_or_grade_stay_together(tmp_path):
    (path := tmp_path / "cohorts.csv").write_text("year,grade,defaults\n2020,A,0\n2020.0,\uff21,1\n", encoding="utf-8")
    columns = read_data(NAME, path)["cohorts"].columns
    assert (columns["year"], columns["grade"]) == (["2020", "2020"], ["A", "A"])


def test_counts_without_their_obligors_are_refused(tmp_path):
    (path := tmp_path / "cohorts.csv").write_text("grade,size,defaults\nA,100,3\n")
    with pytest.raises(FileError, match="--column obligors=HEADER"):
        read_data(NAME, path)


def test_a_grade_with_no_defaults_has_no_light_and_a_prudent_pd(tmp_path):
    text = "grade,obligors,defaults,pd\nAAA,12,0,0.0001\nA,88,0,0.001\nB,1000,45,0.05\n"
    report, _ = filled(NAME, tmp_path, text)
    assert problems(report) == []
    ((jeffreys, light, prudent),) = rows_of(report, "Summary", "AAA", "GIJ")
    assert (jeffreys < 0.05, light) == (True, "")
    assert prudent == pytest.approx(xlcredit.pd_prudent([12, 88], 0, 0.9, 0.05)[0])
    assert rows_of(report, "Summary", "B", "IJ") == [["green", ""]]
    assert "AAA" not in finding(report)


def test_a_prudent_pd_counts_the_years_of_its_whole_pool(tmp_path):
    """AAA and AA are each held in one year, and A in none. Moving obligors within the pool changes nothing."""
    header, worse = "year,grade,obligors,defaults,pd\n", "2022,B,900,45,0.05\n2022,CCC,9,1,0.2\n2023,A,0,0,0.001\n"
    apart = "2022,AAA,100,0,0.0001\n2023,AA,100,1,0.0002\n"
    even = "2022,AAA,50,0,0.0001\n2023,AAA,50,0,0.0001\n2022,AA,50,0,0.0002\n2023,AA,50,1,0.0002\n"
    bounds = []
    for name, rows in {"apart": apart, "even": even}.items():
        (tmp_path / name).mkdir()
        bounds += rows_of(filled(NAME, tmp_path / name, header + worse + rows)[0], "Summary", "AAA", "J")[0]
    assert bounds[0] == pytest.approx(bounds[1])
    assert xlcredit.pd_prudent([200], [1], 0.9)[0] < bounds[0] < xlcredit.pd_prudent([200], [1], 0.9, 0.05)[0]


def test_stability_is_of_the_latest_year_against_the_first_or_the_development_sample(tmp_path):
    rows = [
        [year, *one]
        for year, a, b in ((2024, 30, 70), (2022, 60, 40), (2023, 5, 5))
        for one in (["A", 0.01, a, 1], ["B", 0.1, b, 2])
    ]
    development = {"development_grade": [["b"], ["a"]], "development_obligors": [[10], [90]]}
    for inputs, initial in (({}, [60, 40]), (development, [90, 10])):
        psi = entropy(initial, [30, 70]) + entropy([30, 70], initial)
        found = rows_of(pasted(tmp_path, rows, **inputs), "Summary", "Population stability index", "BC")
        assert found == [pytest.approx([psi, chi2.sf(50 * psi, 1)])]


def test_pooled_years_are_close_to_independent_draws_of_the_factor(tmp_path):
    report, _ = filled(
        NAME, tmp_path, "year,grade,obligors,defaults,pd\n" + "".join(f"{y},A,2000,29,0.01\n" for y in range(5))
    )
    random = np.random.default_rng(1)
    rates = norm.cdf((norm.ppf(0.01) + 0.05**0.5 * random.normal(size=(200_000, 5))) / 0.95**0.5)
    simulated = (random.binomial(2000, rates).sum(axis=1) >= 145).mean()
    assert rows_of(report, "Summary", "All grades", "H") == [[pytest.approx(simulated, rel=0.05)]]


def test_scored_loans_go_by_deciles_and_a_paste_gives_the_same_report(tmp_path):
    random = np.random.default_rng(1)
    scores = random.permutation(np.arange(500, 700))
    flags = (random.uniform(500, 800, 200) > scores + 100).astype(int)
    rows = [["Loan", "Bad", "Credit score"], *zip(range(200), flags.tolist(), scores.tolist(), strict=True)]
    report, _ = filled(NAME, tmp_path, "\n".join(",".join(map(str, row)) for row in rows))
    area = mannwhitneyu(scores[flags == 0], scores[flags == 1]).statistic / flags.sum() / (1 - flags).sum()
    assert problems(report) == []
    assert f"run the wrong way, with an AUC of {1 - area:.3f}" in finding(report, "Ranking")
    assert "no PDs" in finding(report)
    assert rows_of(report, "Summary", "Decile 10", "J") == [[""]]
    paste = {"cohorts_corner": [[*row, None, None, None] for row in rows]}
    same = recalculate(edited(NAME, tmp_path / "same.xlsx", **paste), tmp_path / "same_out.xlsx")
    assert {at: value for at, value in same.values["Summary"].items() if value != ""} == {
        at: value for at, value in report.values["Summary"].items() if value != ""
    }
    turned = recalculate(edited(NAME, tmp_path / "in.xlsx", higher_score="safer", **paste), tmp_path / "out.xlsx")
    assert rows_of(turned, "Summary", "AUC")[0][0] == pytest.approx(area)
    assert rows_of(turned, "Summary", "Decile 10", "BD") == [[20, flags[scores < 520].sum()]]


def test_loans_with_pds_alone_are_tested_by_decile_without_those_in_default(tmp_path):
    report, _ = filled(NAME, tmp_path, "pd,default\n" + "0.01,0\n" * 50 + "0.1,0\n" * 40 + "0.1,1\n" * 10 + "1,1\n")
    assert problems(report) == []
    assert rows_of(report, "Summary", "Decile 6", "BDG") == [[50, 10, pytest.approx(beta.cdf(0.1, 10.5, 40.5))]]
    assert rows_of(report, "Summary", "All grades", "BD") == [[100, 10]]
