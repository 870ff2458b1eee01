"""pandas objects are read by their axes, and results come back on them. Expected values are pandas' or closed forms."""

import numpy as np
import pandas as pd
import pytest

import xlcredit

pytestmark = pytest.mark.filterwarnings("ignore::xlcredit.CreditWarning")

NAMES = ["Oak", "Ash", "Elm"]
DAYS = pd.bdate_range("2024-01-01", periods=30)
PRICES = pd.DataFrame(50 * np.exp(np.random.default_rng(1).normal(0, 0.02, (30, 3)).cumsum(axis=0)), DAYS, NAMES)
RETURNS = np.log(PRICES).diff().iloc[1:]
INDEXES = [
    pd.Index(NAMES, name="firm"),
    pd.Index([7, 3, 5]),
    pd.Index(["NA", "#N/A", "5%"]),
    pd.CategoricalIndex(NAMES),
    pd.date_range("2024-03-30 09:30", periods=3, tz="Europe/London"),
    pd.period_range("2024Q1", periods=3, freq="Q"),
    pd.MultiIndex.from_arrays([["Oil", "Oil", "Banks"], NAMES], names=["sector", "firm"]),
]


def assert_same(result, expected):
    assert type(result) is type(expected)
    assert [axis.tolist() for axis in result.axes] == [axis.tolist() for axis in expected.axes]
    np.testing.assert_allclose(result, expected, rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize("index", INDEXES, ids=lambda index: type(index).__name__)
def test_every_kind_of_index_comes_back_and_matches_a_companion(index):
    pds, sizes = pd.Series([0.1, 0.2, 0.5], index), pd.Series([3.0, 2.0, 1.0], index)
    assert_same(xlcredit.joint_pd(pds, sizes[::-1] / 10, 0), pds * sizes / 10)
    assert xlcredit.merton(100 * sizes, 50, 0.2, 0.03, 1).index.equals(index)
    variances = sizes**2 * pds * (1 - pds)
    contributions = xlcredit.portfolio_ul(pds, sizes[::-1], 0, "contributions")
    assert_same(contributions, variances / np.sqrt(variances.sum()))
    assert contributions.index.dtype == index.dtype


def test_a_series_runs_along_the_axis_that_has_its_labels():
    pds = pd.DataFrame([[0.1, 0.2], [0.3, 0.4], [0.5, 0.6]], NAMES, ["base", "adverse"])
    by_name, by_case = pd.Series([0.5, 0.1, 0.2], NAMES[::-1]), pd.Series({"adverse": 0.5, "base": 0.1})
    assert_same(xlcredit.joint_pd(pds, by_name, 0), pds.mul(by_name[NAMES], axis=0))
    assert_same(xlcredit.joint_pd(pds, by_case, 0), pds * by_case[pds.columns])
    assert xlcredit.joint_pd(by_case, np.full((3, 1), 0.5), 0).columns.equals(by_case.index)


def test_one_item_of_a_table_keeps_its_labels():
    scales = xlcredit.t_fit(RETURNS, "scale")
    assert_same(scales, xlcredit.t_fit(RETURNS)["scale"])
    assert (scales.name, scales.index.tolist()) == ("scale", NAMES)
    matrix = pd.DataFrame([[0.9, 0.08, 0.02], [0.1, 0.8, 0.1]], ["A", "B"], ["A", "B", "D"])
    assert_same(xlcredit.migration(matrix, 1, item="pd"), matrix["D"])


@pytest.mark.parametrize("swap", [False, True], ids=["field first", "security first"])
def test_of_two_level_columns_only_the_adjusted_close_is_read(swap):
    fields = pd.concat({"Adj Close": PRICES, "Close": PRICES + 9, "Open": PRICES + 1, "Volume": PRICES**2}, axis=1)
    with pytest.warns(xlcredit.CreditWarning, match="left out"):
        assert_same(xlcredit.returns(fields.swaplevel(axis=1) if swap else fields), RETURNS)


def test_other_two_level_columns_come_back_whole():
    returns = RETURNS.set_axis(INDEXES[-1], axis=1)
    assert_same(xlcredit.corr(returns), returns.corr())


@pytest.mark.parametrize("column", [DAYS, DAYS.date, DAYS.strftime("%Y-%m-%d")], ids=["stamps", "dates", "text"])
def test_a_first_column_of_dates_is_the_index(column):
    frame = PRICES.set_axis(pd.Index(column, name="Day")).reset_index().sample(frac=1, random_state=1)
    assert_same(xlcredit.returns(frame), RETURNS.set_axis(DAYS[1:] if isinstance(column[0], str) else column[1:]))


def test_periods_order_the_rows_and_come_back():
    quarters = pd.period_range("2015Q1", periods=30, freq="Q")
    assert_same(xlcredit.returns(PRICES.set_axis(quarters)[::-1]), RETURNS.set_axis(quarters[1:]))


def test_dates_among_the_series_are_refused():
    with pytest.raises(xlcredit.InputError, match='dates in its column "settled"'):
        xlcredit.corr(RETURNS.assign(settled=DAYS[1:]))


def test_a_first_row_of_text_is_no_header():
    with pytest.raises(xlcredit.InputError, match=r"row 1.*heading"):
        xlcredit.corr(pd.DataFrame([["heading", "other"], [1, 2], [2, 1], [3, 3]]))


@pytest.mark.parametrize("dtype", [float, "Float64", object])
def test_a_missing_value_is_a_gap_and_the_result_says_which_rows_are_left(dtype):
    frame = pd.DataFrame({"x": [np.nan, 3, 1, 2, 9], "y": [1, 1, 3, 2, np.nan]})
    assert_same(xlcredit.pseudo_obs(frame.astype(dtype)), frame.dropna().rank() / 4)


def test_a_column_of_nan_is_never_cut_off():
    with pytest.raises(xlcredit.InputError):
        xlcredit.copula_fit(np.column_stack([RETURNS, np.full(29, np.nan)]), "clayton")


def test_one_triangle_of_a_frame_is_enough():
    matrix = RETURNS.corr()
    assert_same(xlcredit.corr_repair(matrix.where(np.tri(3, dtype=bool))), matrix)


def test_parts_come_from_one_run():
    book = [0.01, 0.02, 0.05], pd.Series([1000, 2000, 500], NAMES), 0.4, 0.2
    run = xlcredit.loss(*book, item=["warnings", "Table", "contributions", "label"])
    assert list(run) == ["warnings", "table", "contributions", "label"]
    assert run["contributions"].index.tolist() == run["label"].tolist() == NAMES
    assert run["contributions"].sum() == pytest.approx(run["table"]["es"].iloc[-1], rel=1e-6)
    with pytest.raises(xlcredit.InputError, match="item"):
        xlcredit.loss(*book, item=["var", "contributions"])


@pytest.mark.parametrize("dtype", ["date32[pyarrow]", "timestamp[us][pyarrow]"])
def test_arrows_dates_serve_as_arguments_and_as_an_index(dtype):
    traded = pd.Series(pd.to_datetime(["2026-11-12", "2027-03-22"])).astype(dtype)
    assert list(xlcredit.cds_maturity(traded, "5Y")) == list(pd.to_datetime(["2031-12-20", "2032-06-20"]))
    returns = RETURNS.set_axis(RETURNS.index.to_series().astype(dtype))
    pd.testing.assert_frame_equal(xlcredit.corr(returns), xlcredit.corr(RETURNS))
