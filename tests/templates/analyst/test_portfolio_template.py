"""The portfolio template on a user's loans."""

import pytest
from built_workbooks import edited, filled, rows_of
from hosts.calc.driving import recalc_in
from scipy.stats import binom, norm

from xlcredit.cli import main
from xlcredit.review.recalc import recalculate
from xlcredit.templates.outcome import problems


def test_independent_equal_loans_are_binomial(tmp_path):
    text = "Borrower;PD;Exposure;Recovery;rho\n" + "".join(f"L{n};5%;1.000,00;0,6;0\n" for n in range(40))
    report, _ = filled("portfolio", tmp_path, text)
    assert problems(report) == []
    var = 400 * binom.ppf(0.999, 40, 0.05)
    base, stressed = rows_of(report, "Models", "Gaussian, by sector (main)")
    assert [base[0], base[2], base[4]] == pytest.approx([800, var, var - 800])
    assert stressed[0] == pytest.approx(40 * 0.075 * 500)
    limit = norm.cdf((norm.ppf(0.075) + 0.05**0.5 * norm.ppf(0.999)) / 0.95**0.5)  # Vasicek's formula
    assert rows_of(report, "Models", "Large portfolio")[1][2] == pytest.approx(20_000 * limit)
    assert all(rows_of(report, "Summary", f"L{n}")[0][6] == pytest.approx(1 / 40) for n in range(10))  # ties
    assert rows_of(report, "Summary", "Defaults used")[0][0].endswith("Maturity 2.5 in 40 of 40 rows.")


TAPE = [
    ["Facility", "Borrower", "Sector", "Rating", "Asset class", "Drawn", "Undrawn", "CCF", "LGD", "Maturity date"],
    ["F1", "A*", 10, 1, "Corporates", 600, 1000, 0.4, 0.45, 46000 + 2.5 * 365.25],
    ["F2", "Ab", 20, 1, "Residential mortgage", 4000, 0, None, 0.25, None],
    ["F3", "a* ", None, 1, "Corporates", 8000, 0, None, 0.45, None],
    ["F4", "Lost", 20, 9, "Corporates", 5000, 0, None, 0.6, None],
]
PASTES = {
    "loans_corner": TAPE,
    "scale_corner": [["Grade", "PD (%)"], [1, 1], [9, 100]],
    "correlations_corner": [["Sector", 20, 10, 30], [20, 1], [10, 0.5, 1], [30, 0, 0, 1]],
    "as_of": 46000,
    "paths": 10_000,
}


@pytest.mark.parametrize("engine", ["embedded", "calc"])
def test_a_pasted_tape_with_its_scale_and_its_correlations(request, tmp_path, engine):
    book = edited("portfolio", tmp_path / "in.xlsx", **PASTES, shock_sectors=20, shock_z=-2)
    out = tmp_path / "out.xlsx"
    report = recalc_in(request.getfixturevalue("calc"), book, out) if engine == "calc" else recalculate(book, out)
    assert problems(report) == []
    # Basel II, Annex 5: at a PD of 1% a corporate weighs 92.32%, and a mortgage with an LGD of 25% weighs 31.33%.
    performing, lost = (rows_of(report, "Summary", label)[0] for label in ("Performing", "In default"))
    assert performing[:6] == pytest.approx([3, 13_000, 2, 50.5, 50.5 / 13_000, 9000 * 0.9232 + 4000 * 0.3133], rel=1e-4)
    assert lost == pytest.approx([1, 5000, 1, 3000, 0.6, 0, 0, 0])
    assert rows_of(report, "Summary", "Gaussian, one factor")[0][0] == 4050  # the borrower's two loans at once
    parts = [rows_of(report, "By loan", name)[at][1] for name, at in (("A*", 0), ("A*", 1))]
    assert parts[1] == pytest.approx(8 * parts[0])
    shocked, follower = (norm.cdf((norm.ppf(0.01) + 2 * c * 0.2**0.5) / (1 - 0.2 * c * c) ** 0.5) for c in (1, 0.5))
    by_sector, correlations = rows_of(report, "Sector shock", "10")
    assert by_sector[3] == pytest.approx(4050 * follower)
    assert rows_of(report, "Sector shock", "20")[1][3] == pytest.approx(1000 * shocked + 3000)
    assert correlations[:2] == [1, 0.5]


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({"scale_corner": [["Grade", "PD"], [1, 0.01]]}, 'the rating "9" has no PD'),
        ({"correlations_corner": [["Sector", 20, 30], [20, 1], [30, 0, 1]]}, 'the sector "10" is not on'),
        ({"shock_sectors": "Ships"}, '"Ships"'),
        ({"as_of": None}, "maturity dates need the As of date"),
    ],
)
def test_what_does_not_fit_the_tape_stops_the_report_by_name(tmp_path, edits, words):
    report = recalculate(edited("portfolio", tmp_path / "in.xlsx", **PASTES | edits), tmp_path / "out.xlsx")
    assert words in rows_of(report, "Summary", "Data")[0][0]
    assert report.values["Summary"]["A3"].startswith("STOP")


def test_a_book_mostly_in_default_is_not_taken_for_one_in_percent(tmp_path):
    text = "PD,EAD,LGD,Status\n0.01,100,0.5,Performing\n0.02,230,0.5,Default\n0.03,410,0.5,Default\n"
    report, _ = filled("portfolio", tmp_path, text)
    assert problems(report) == []
    assert rows_of(report, "Summary", "Totals")[0][3] == pytest.approx(0.5 + 115 + 205)


def test_a_file_gives_the_date_and_currency_and_its_unread_amounts_reach_the_report(tmp_path):
    text = "pd,Balance (EUR),lgd,Accrued interest,Reporting date\n0.5,100,1,3,2026-12-31\n0.1,100,1,2,2026-12-31\n"
    report, _ = filled("portfolio", tmp_path, text)
    assert rows_of(report, "Summary", "As of, and currency")[0][:2] == [46387, "EUR"]
    assert '"Accrued interest"' in rows_of(report, "Summary", "Cautions")[0][0]


def test_maturity_dates_with_no_date_to_count_from_are_refused(tmp_path, capsys):
    (tape := tmp_path / "tape.csv").write_text("PD,EAD,LGD,Maturity date\n0.01,100,0.45,2031-12-31\n")
    assert main(["new", "portfolio", "--data", str(tape), "--out", str(tmp_path)]) == 2
    assert "--as-of" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [tape]
