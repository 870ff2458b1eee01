"""Baskets and tranches against dense grids, enumeration, exact sums and simulation."""

import numpy as np
import pandas as pd
import pytest
from mpmath import mp, mpf
from scipy import special, stats
from sheet_cells import assert_error, col, near

import udfs
import xlcredit
from xlcredit.models.derivatives.implied import lowest_root
from xlcredit.spec import CreditWarning

CURVES = pd.DataFrame([[0.05, 0.01], [0.0, 0.06], [0.02, 0.02], [0.3, 0.1], [0.0, 0.0]], columns=["2Y", "5Y"])
RECOVERY = np.array([0.4, 0.1, 0.7, 0.25, 0.5])
DEPENDENCES = [(0.0, "t"), (0.999, "t"), (1.0, "gaussian"), (3.0, "clayton"), (2.0, "joe"), (4.0, "survival frank")]


def binomial_mixture(size, pd, rho, dof):
    """P(k defaults) for alike names, by the trapezoid rule on a dense grid."""
    z = np.arange(-8.5, 8.5, 0.01 if dof is None else 0.05) if rho else np.zeros(1)
    thresholds, weights = np.array([stats.norm.ppf(pd)]), np.ones(1)
    if dof:
        squares = np.exp(np.arange(-14, 4.6, 0.15 if rho else 0.01))
        thresholds, weights = stats.t.ppf(pd, dof) * np.sqrt(squares / dof), squares * stats.chi2.pdf(squares, dof)
    scores = ((thresholds[:, None] - np.sqrt(rho) * z) / np.sqrt(1 - rho)).ravel()
    k, weights = np.arange(size + 1)[:, None], np.outer(weights, stats.norm.pdf(z)).ravel()
    logs = k * special.log_ndtr(scores) + (size - k) * special.log_ndtr(-scores) + np.log(special.comb(size, k))
    return np.exp(logs) @ weights / weights.sum()


@pytest.mark.parametrize(("size", "rho", "dof"), [(800, 0.3, None), (125, 0.9, None), (400, 0, 4), (60, 0.2, 5)])
def test_many_alike_names_by_a_dense_grid(size, rho, dof):
    chances, n = binomial_mixture(size, -np.expm1(-0.1), rho, dof), [1, size // 10, size // 3, size // 2]
    market = (0.02, 5, 0.03, 0.4, rho, "t" if dof else "gaussian", dof)
    got = xlcredit.ntd(n, *market, "probability", names=size)
    assert np.ravel(got) == near([chances[k:].sum() for k in n], rel=1e-7, abs=1e-12)
    attach, detach = np.array([0, 0.03, 0.1, 0.2]), np.array([0.03, 0.030001, 0.15, 1])
    shares = np.clip((0.6 * np.arange(size + 1)[:, None] / size - attach) / (detach - attach), 0, 1)
    got = xlcredit.tranche(attach, detach, *market, item="expected_loss", names=size)
    assert np.ravel(got) == near(chances @ shares, rel=5e-5, abs=1e-10)


def test_a_frailty_on_the_whole_numbers_by_its_own_sum():
    # Frank: P(V = k) = (1 - e^-theta)^k / (k theta). Among 1,000 names the count turns between neighbouring k.
    theta, k = 4.0, np.arange(1, 3000)
    chance = (np.expm1(theta * np.expm1(-0.5)) / np.expm1(-theta)) ** k
    n = [50, 200, 400]
    expected = [(-np.expm1(-theta)) ** k / (k * theta) @ stats.binom.sf(m - 1, 1000, chance) for m in n]
    got = xlcredit.ntd(n, 0.1, 5, 0, 0.4, theta, "frank", item="probability", names=1000)
    assert np.ravel(got) == near(expected, rel=1e-7)


def test_clayton_by_inclusion_exclusion():
    with mp.workdps(80):
        term = (-mp.expm1(mpf("-0.05"))) ** mpf("-0.5") - 1
        terms = (
            (-1) ** (j - 30) * mp.binomial(j - 1, 29) * mp.binomial(100, j) * (1 + j * term) ** -2
            for j in range(30, 101)
        )
        expected = float(sum(terms))
    assert xlcredit.ntd(30, 0.01, 5, 0, 0.4, 0.5, "clayton", item="probability", names=100) == near(expected, rel=1e-7)


@pytest.mark.parametrize("kind", ["one unit", "few sums", "buckets"])
def test_every_ladder_of_losses_by_enumeration(kind):
    random = np.random.default_rng(4)
    notionals = {"one unit": np.arange(16) % 4 + 1.0, "few sums": np.resize([1, np.pi], 16)}.get(kind)
    notionals, hazards = random.uniform(1, 3, 16) if notionals is None else notionals, random.uniform(0.01, 0.1, 16)
    sets, pds = np.arange(2**16)[:, None] >> np.arange(16) & 1, -np.expm1(-5 * hazards)
    chances, losses = np.where(sets, pds, 1 - pds).prod(axis=1), 0.6 * sets @ notionals / notionals.sum()
    attach, detach = np.array([0, 0.1, 0.2, 0.35, 0.7]), np.array([0.1, 0.102, 0.35, 1, 1])
    expected = chances @ np.clip((losses[:, None] - attach) / (detach - attach), 0, 1)
    got = xlcredit.tranche(attach, detach, hazards, 5, 0, 0.4, 0, notionals=notionals, item="expected_loss")
    assert np.ravel(got) == near(expected, rel=1e-4 if kind == "buckets" else 1e-10)


@pytest.mark.parametrize(("param", "copula"), DEPENDENCES)
@pytest.mark.parametrize("terms", [{}, {"settle": "period", "frequency": 1, "accrual": False}])
def test_baskets_and_tranches_add_up_to_the_single_names(param, copula, terms):
    market = (CURVES, 6.3, -0.01, RECOVERY)
    names = xlcredit.cds(*market, **terms)
    baskets = xlcredit.ntd([1, 2, 3, 4, 5], *market, param, copula, 3, **terms)
    for basket_item, name_item in (("protection", "protection"), ("annuity", "annuity"), ("probability", "pd")):
        assert baskets[basket_item].sum() == near(names[name_item].sum(), rel=2e-7)
    assert baskets["protection"].iloc[-1] == 0
    cuts = np.array([0, 0.1, 0.13, 0.4, 1])
    tranches = xlcredit.tranche(cuts[:-1], cuts[1:], *market, param, copula, 3, **terms)
    assert np.diff(cuts) @ tranches["protection"] == near(names["protection"].mean(), rel=2e-5)
    assert (np.diff(tranches["spread"]) <= 1e-12).all()


@pytest.mark.parametrize(("param", "copula"), DEPENDENCES)
def test_exact_against_simulated(param, copula):
    market = (CURVES, 6.3, 0.04, RECOVERY, param, copula, 3)
    for price, contracts in ((xlcredit.ntd, ([1, 2, 3],)), (xlcredit.tranche, ([0, 0.15], [0.15, 0.5]))):
        exact, simulated = price(*contracts, *market), price(*contracts, *market, method="simulate", paths=20_000)
        assert (abs(exact["protection"] - simulated["protection"]) < 4 * simulated["std_error"]).all()
        assert (abs(exact["annuity"] - simulated["annuity"]) < 4 * 3 / np.sqrt(20_000)).all()


def test_distressed_names_are_a_single_name_at_their_total_hazard():
    single = udfs.XC_CDS(90.0, 30.0, 0.03, 0.4, [["protection", "annuity"]])
    basket = udfs.XC_NTD(1.0, col([60, 30]), 30.0, 0.03, col([0.5, 0.2]), 0.0, None, None, [["protection", "annuity"]])
    assert basket[0] == near(single[0], rel=1e-7)
    assert_error(udfs.XC_NTD(1.0, 90.0, 5.0, 0.0, 0.4, 0.0, None, None, "spread", "names=3; accrual=false"), "#NUM!")


def test_risk_of_independent_names_in_closed_form():
    hazards, losses = np.array([0.01, 0.03, 0.0]), np.array([0.6, 0.8, 0.5])

    def value(rates, spread):  # at a zero rate, with accrual, the annuity is the expected life
        return (losses @ rates - spread) * -np.expm1(-5 * rates.sum()) / rates.sum()

    risk = xlcredit.basket_risk(1, hazards, 5, 0, 1 - losses, 0)
    deltas = [value(hazards + bump, losses @ hazards) for bump in np.diag(1e-4 / losses)]
    own = 1e-4 * -np.expm1(-5 * (hazards + 1e-4 / losses)) / (hazards + 1e-4 / losses)
    assert list(risk["delta"]) == near(deltas, rel=1e-6)
    assert list(risk["hedge_ratio"]) == near(deltas / own, rel=1e-6)
    assert list(risk["trigger_pd"]) == near(hazards / 0.04 * -np.expm1(-0.2), rel=1e-7)


def test_simulated_risk_against_exact():
    arguments = (2, [0.05, 0.1, 0.1], 5, 0.03, [0.4, 0.2, 0.2], 0.4)
    exact = xlcredit.basket_risk(*arguments)
    with pytest.warns(CreditWarning, match="standard error"):
        simulated = xlcredit.basket_risk(*arguments, method="simulate", paths=50_000)
    for item, error in (("delta", 6e-5), ("jump_to_default", 3e-3), ("trigger_pd", 1.5e-3)):
        assert list(simulated[item]) == near(list(exact[item]), abs=4 * error)
    assert exact["trigger_pd"].sum() == near(xlcredit.ntd(*arguments, item="probability"), rel=1e-7)


@pytest.mark.parametrize(
    ("param", "copula"), [(0, "t"), (0.97, "t"), (1, "gaussian"), (7, "frank"), (40, "survival joe")]
)
def test_implied_param_inverts_the_spread(param, copula):
    spread = xlcredit.ntd(1, 0.02, 5, 0.03, 0.4, param, copula, 4, "spread", names=3)
    assert xlcredit.implied_corr(1, spread, 0.02, 5, 0.03, 0.4, copula, 4, names=3) == near(param, rel=1e-5)


@pytest.mark.parametrize("peak", [0.03, 0.4, 0.52, 0.97])
def test_two_roots_between_neighbouring_trials(peak):
    grid = [0, 0.25, 0.5, 0.75, 1]
    assert lowest_root(lambda x: 1e-4 - (x - peak) ** 2, grid, 1e-9) == near(peak - 0.01, abs=1e-8)
    assert lowest_root(lambda x: -1e-4 - (x - peak) ** 2, grid, 1e-9) is None


def test_base_correlation_keeps_what_it_can_solve():
    market = (0.01, 5.0, 0.03, 0.4)
    quotes = xlcredit.tranche([0, 0.03], [0.03, 0.07], *market, 0.35, names=50, coupon=0.01)["upfront"]
    got = udfs.XC_BASE_CORR(col([0.03, 0.07, 1]), col([*quotes, 0]), 0.01, *market, "names=50")
    assert [got[0][0], got[1][0]] == near([0.35, 0.35], abs=1e-4)
    assert got[2][0].startswith("#NUM!")
    assert_error(udfs.XC_BASE_CORR(0.03, 0.99, 0.05, *market, "names=50"), "#NUM!", "upfront", "between")


def test_crossing_curves_near_correlation_one_approach_the_limit():
    curves = pd.DataFrame(np.random.default_rng(2).uniform(0.002, 0.05, (125, 3)), columns=["1Y", "3Y", "5Y"])
    first = xlcredit.pd_hazard(curves, 5).max()
    assert xlcredit.ftd(curves, 5, 0, 1 - 1e-13, "t", 4) == near(first, rel=1e-6)


@pytest.mark.filterwarnings("ignore::xlcredit.CreditWarning")
@pytest.mark.parametrize("n", [1, 2, 3])
def test_a_hazard_of_minus_zero_is_zero(n):
    curves = pd.DataFrame([[50.0, 50.0], [0.1, -0.0], [0.2, 0.2]], columns=["2Y", "5Y"])
    second, third = -np.expm1([-0.2, -1.0])  # independent, and the first name is sure to default
    expected = [1, second + third - second * third, second * third][n - 1]
    assert xlcredit.ntd(n, curves, 5, 0.02, 0.4, 0.0)["probability"].iloc[0] == near(expected, rel=1e-9)


@pytest.mark.parametrize("scatter", [1e-3, 0.3])
def test_few_buckets_are_used_only_where_they_keep_the_accuracy(scatter, monkeypatch):
    # Losses that cluster round the strike need more buckets than scattered ones. The reference has all of them.
    random = np.random.default_rng(3)
    terms = ([0.03, 0.06], [0.06, 0.09], random.uniform(0.003, 0.02, 60), 5, 0.03, 0.4, 0.3)
    options = {"notionals": 1 + scatter * random.uniform(-1, 1, 60), "item": "protection"}
    found = xlcredit.tranche(*terms, **options)
    monkeypatch.setattr("xlcredit.models.derivatives.exact._BUCKET_ERROR", -1.0)
    assert found == pytest.approx(xlcredit.tranche(*terms, **options), rel=5e-5)
