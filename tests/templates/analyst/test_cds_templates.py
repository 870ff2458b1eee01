"""The basket and tranche templates, and the files of CDS quotes that they read."""

import datetime

import numpy as np
import pytest
from built_workbooks import edited, rebuilt, rows_of
from hosts.calc.driving import recalc_in

import xlcredit
from xlcredit.review.recalc import recalculate
from xlcredit.templates.build import build, read_data
from xlcredit.templates.outcome import problems


def read(folder, text):
    (path := folder / "quotes.csv").write_text(text)
    return read_data("basket", path)


def pasted(folder, name, rows=None, tenors=("5Y",), **edits):
    if rows:
        edits["cds"] = rows
        edits["cds_names"] = [[*tenors, *[None] * (4 - len(tenors))]]
    return recalculate(edited(name, folder / "in.xlsx", **edits), folder / "out.xlsx", overwrite=True)


def shown(report, label, nth=0):
    return rows_of(report, "Summary", label)[nth]


def test_a_bare_file_takes_flagged_defaults_and_its_names_stay_text(tmp_path):
    data = read(tmp_path, "name,spread\n=1+1,300\nB,200\nC,100\n")
    assert [words in " ".join(data["cds"].notes) for words in ("taken as 5Y", "basis points")] == [True, True]
    report = build("basket", tmp_path / "out.xlsx", data)
    assert problems(report) == []
    assert shown(report, "Defaults used")[0] == "Recovery 0.4 in 3 of 3 rows. Quote type par in 3 of 3 rows."
    assert shown(report, "=1+1")[0] == pytest.approx(300)
    # Independent names with one recovery: the first default is a CDS on the sum of the hazard rates.
    total = xlcredit.hazards([5], [[0.03], [0.02], [0.01]], 0.03, 0.4).to_numpy().sum()
    independent = rows_of(report, "Spreads", "Gaussian")[1]
    assert independent[2] == pytest.approx(1e4 * xlcredit.cds(total, 5, 0.03, 0.4)["spread"][0], rel=1e-6)
    assert independent[5:7] == ["", ""]


def test_a_blank_quote_is_skipped(tmp_path):
    report = pasted(tmp_path, "basket", [["A", 0.4, 50, 60], ["B", 0.4, None, 80]], ("3Y", "5Y"))
    assert problems(report) == []
    assert shown(report, "B")[0] == pytest.approx(80)


def test_a_full_basket_follows_its_inputs(tmp_path):
    spreads, recovery = np.outer(np.arange(1, 26) // 4 + 2, [20, 30]), np.resize([0.4, 0.25], 25)
    names = xlcredit.hazards([1.5, 7], spreads / 1e4, -0.005, recovery, frequency=2), 4.3, -0.005, recovery
    theta = xlcredit.copula_param(2 / np.pi * np.arcsin(0.5), "clayton")
    spread = 1e4 * xlcredit.ntd(2, *names, theta, "clayton", frequency=2)["spread"][0]
    rows = [[f"N{at}", recovery[at], *spreads[at].tolist()] for at in range(25)]
    terms = {"maturity_years": 4.3, "interest_rate": -0.005, "premium_frequency": 2, "quoted_spread": spread}
    model = {"default_number": 2, "chosen_copula": "Clayton", "asset_corr": 0.5}
    report = pasted(tmp_path, "basket", rows, ("18m", "7Y"), **terms, **model)
    assert problems(report) == []
    _, found, premium, _, _, implied, *_ = shown(report, "Clayton copula")
    assert (found, premium, shown(report, "Clayton")[2]) == pytest.approx((spread, 1000 * spread, spread))
    assert 1e4 * xlcredit.ntd(2, *names, implied, "clayton", frequency=2)["spread"][0] == pytest.approx(spread)
    ratios = xlcredit.basket_risk(2, *names, theta, "clayton", item="hedge_ratio", frequency=2)
    largest = [row[1] for name, *_ in rows for row in rows_of(report, "Summary", name)]
    assert sorted(largest) == pytest.approx(np.sort(np.ravel(ratios))[-8:])


def test_the_sample_pool_has_a_rising_curve_and_the_t_copula_moves_loss_upwards():
    report = rebuilt("tranche")[1]
    curve = [shown(report, name)[2] for name in ("0% to 3%", "3% to 7%", "7% to 10%", "10% to 15%", "15% to 30%")]
    assert curve == sorted(curve)
    assert shown(report, "0% to 3%", 1)[2] < 1 < shown(report, "15% to 30%", 1)[2]


def test_a_dated_basket_takes_points_and_a_rate_curve(tmp_path):
    (tmp_path / "rates.csv").write_text("Tenor,OIS (%)\n1Y,-0.5\n10Y,0.3\n")
    text = "Date,Name,Quote type,Coupon,5Y\n2026-11-12,A,upfront,500,-3.5\n2026-11-12,B,quoted,100,250\n"
    (tmp_path / "quotes.csv").write_text(text)
    report = build("basket", tmp_path / "out.xlsx", read_data("basket", sorted(tmp_path.glob("*.csv"))))
    assert problems(report) == []
    rate = xlcredit.rate_curve("2026-11-12", [1, 10], [-0.005, 0.003])
    spread = 1e4 * xlcredit.cds_spread("2026-11-12", "5Y", -0.035, 0.05, rate, 0.4, item="spread")
    assert (shown(report, "A")[0], shown(report, "B")[0]) == pytest.approx((spread, 250))


SPREADS = np.linspace(50, 400, 20)
POOL = [[None, None, spread] for spread in SPREADS]


def test_quotes_at_one_correlation_give_a_flat_curve(tmp_path):
    names = xlcredit.hazards([5], SPREADS[:, None] / 1e4, 0.03, 0.4), 5, 0.03, 0.4
    prices = xlcredit.tranche([0, 0.1, 0.25, 0.12], [0.1, 0.25, 1, 0.2], *names, 0.35, coupon=0.05)
    par = (1e4 * prices["spread"]).tolist()
    quotes = [[0.1, prices["upfront"][0], 500], [0.25, None, par[1]], [1, None, par[2]]]
    edits = {"asset_corr": 0.35, "bespoke_attach": 0.12, "bespoke_detach": 0.2}
    report = pasted(tmp_path, "tranche", POOL, tranches=quotes, **edits)
    assert problems(report) == []
    layers = ("0% to 10%", "10% to 25%", "25% to 100%")
    assert [shown(report, name, 1)[0] for name in layers] == pytest.approx(par[:3])
    assert [shown(report, name)[2] for name in layers] == [*[pytest.approx(0.35, abs=1e-4)] * 2, ""]
    assert shown(report, "0% to 10%")[3] == pytest.approx(0.35, abs=1e-4)
    assert shown(report, "12% to 20%")[2] == pytest.approx(par[3], rel=1e-2)

    quotes[2][2] += 10
    report = pasted(tmp_path, "tranche", POOL, tranches=quotes)
    assert [finding.message[:43] for finding in problems(report)] == ["FAIL: Quotes up to 100% add up to the index"]


def index_edits():
    """Two defaults at a recovery of 10% wipe out the first tranche, and the index trades at a price."""
    day, end, past = "2026-11-12", "2031-06-20", {"lost": 1.8 / 22, "recovered": 0.2 / 22}
    quote = xlcredit.cds_spread(day, end, -0.1, 0.05, 0.03, 0.4, item="spread")
    curves = xlcredit.cds_curve(day, [5], SPREADS[:, None] / 1e4, 0.03, 0.4)
    scaled = xlcredit.index(day, end, 0.05, curves, 0.03, 0.4, quote=quote, item="hazards")
    prices = xlcredit.tranche(
        [0.05, 0.15, 0.25], [0.15, 0.25, 1], scaled, end, 0.03, 0.4, 0.4, coupon=0.05, trade_date=day, **past
    )
    quotes = [
        [0.05, None, None],
        *([k, upfront, 500] for k, upfront in zip((0.15, 0.25, 1), prices["upfront"], strict=True)),
    ]
    terms = {
        "trade_date": day,
        "maturity_date": datetime.date.fromisoformat(end),
        "index_price": 110,
        "index_coupon": 500,
    }
    return {"tranches": quotes, "past_defaults": 2, "past_recovery": 0.1, **terms}


def test_an_index_with_past_defaults_gives_its_correlation_back(tmp_path):
    report = pasted(tmp_path, "tranche", POOL, **index_edits())
    assert problems(report) == []
    found = [shown(report, name)[2] for name in ("0% to 5%", "5% to 15%", "15% to 25%")]
    assert found == ["", *[pytest.approx(0.4, abs=1e-4)] * 2]


def test_the_samples_tranche_quotes_never_meet_a_users_pool(tmp_path):
    report = pasted(tmp_path, "tranche", POOL)
    assert problems(report) == []
    assert shown(report, "0% to 3%")[:4] == [""] * 4
    assert shown(report, "0% to 3%", 1)[0] > 0
    assert shown(report, "5% to 9%")[2] == "no quotes"


def test_calc_keeps_the_base_correlations_below_a_quote_that_nothing_fits(calc, tmp_path):
    quotes = [[0.1, 0.4, 500], [0.2, 0, 9000], [1, None, None]]
    embedded = pasted(tmp_path, "tranche", POOL, tranches=quotes)
    assert [finding.message[:42] for finding in problems(embedded)] == ["FAIL: Quotes that no base correlation fits"]
    report = recalc_in(calc, tmp_path / "in.xlsx", tmp_path / "calc.xlsx")
    assert report.errors == []
    expected = [pytest.approx(shown(embedded, "0% to 10%")[2]), "none fits", ""]
    assert [shown(report, name)[2] for name in ("0% to 10%", "10% to 20%", "20% to 100%")] == expected


def test_calc_prices_an_index_with_past_defaults(calc, tmp_path):
    edited("tranche", tmp_path / "in.xlsx", cds=POOL, cds_names=[["5Y", None, None, None]], **index_edits())
    report = recalc_in(calc, tmp_path / "in.xlsx", tmp_path / "calc.xlsx")
    assert problems(report) == []
    assert shown(report, "15% to 25%")[2] == pytest.approx(0.4, abs=1e-4)


TWO = [["A", 0.4, 50, 60], ["B", 0.4, 70, 80]]


@pytest.mark.parametrize(
    ("name", "edits", "reason"),
    [
        ("basket", {"rows": [[f"N{at}", 0.4, 50] for at in range(26)]}, "outgrown"),
        ("basket", {"rows": [["A", 0.4, 0.005], ["B", 0.4, 0.007]], "tenors": ["5Y (bp)"]}, "below 2 bp"),
        ("basket", {"rows": [["A", 0.4, 50], ["A", 0.4, 70]]}, "twice"),
        ("basket", {"cds_corner": [["A", 0.4, 40, 45], ["B", 0.4, 30, 35], ["C", 0.4, 20, 25]]}, "row of data"),
        ("basket", {"rates": [["5Y", 0.03]], "trade_date": 46338}, "there is no data"),
        ("basket", {"default_number": 7}, "fewer names"),
        ("basket", {"rows": [TWO[0], ["B", 0.4, 900, 80]], "tenors": ("3Y", "5Y")}, "no hazard rates fit"),
        ("tranche", {"tranches": [[0.03, 0.2, 500]]}, "there is no data"),
        ("tranche", {"index_quote": 50}, "trade date is needed"),
        ("tranche", {"tranches": [[0.08, 0, 50], [0.07, 0, 20]]}, "must rise"),
        ("tranche", {"tranches": [[0.03, None, None], [0.07, 0, 20]]}, "without a spread"),
    ],
)
def test_bad_quotes_stop_the_report_and_say_why(tmp_path, name, edits, reason):
    report = pasted(tmp_path, name, **edits)
    assert any(str(text).startswith("STOP") and reason in text for text in report.values["Summary"].values())
    assert shown(report, "Workbook checks")[0] == "FAIL"
    assert any(error.sheet != "Checks" for error in report.errors) == (reason == "no hazard rates fit")
