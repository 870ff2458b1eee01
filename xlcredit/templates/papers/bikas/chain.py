"""The chain's results: a copula per pair, PDs, default correlations and the portfolio's loss."""

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.inputs import Between, accept
from xlcredit.templates.kit.matrices import body, labelled_matrix, plain_matrix, whole
from xlcredit.templates.kit.page import STOP, Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check, largest_gap
from xlcredit.templates.papers.bikas.assumptions import ESTIMATED
from xlcredit.templates.papers.bikas.sectors import shade
from xlcredit.templates.papers.bikas.series import MONEY, NAMES, chain_page, with_dates
from xlcredit.templates.papers.bikas.synthetic import SAMPLE

FAMILIES = "gaussian,t,clayton,gumbel"
FEWEST_WEEKS = 20
USABLE = f'LEFT(chain_status,{len(STOP)})<>"{STOP}"'
RATIO = styles.decimals(4)
WIDTHS = (26, *[15] * len(NAMES))


def chain_sheets(book: Book, daily: PlacedTable, weekly: PlacedTable) -> list[Comparison]:
    """Add the sheets, and return their checks, which hold for any data."""
    fits, taus = _copulas_sheet(book, weekly)
    note = (
        "The paper's whole method, on the Data sheet. The latest assets and their volatility give a first-passage PD. "
        "Each pair's own copula joins two PDs, and equation 7 turns the joint PD into a default correlation."
    )
    page = chain_page(book, "Chain", "Step 4: PDs, default correlations and loss", note, (*WIDTHS, 15))
    _balance_sheets(page)
    firms = _default_probabilities(page, daily)
    dependence = f"chain_pds,{','.join(whole(table) for table in fits)}"
    corr = labelled_matrix(page, "Default correlation", NAMES, f"XC_DEFAULT_CORR_MATRIX({dependence})", RATIO)
    shade(page, corr)
    joint = labelled_matrix(
        page, "Joint PD", NAMES, f'XC_DEFAULT_CORR_MATRIX({dependence},"joint")', styles.decimals(6)
    )
    _portfolio(page, corr)
    page.cite("E11")
    bars = [Series("PD", firms.range("label"), firms.range("pd"), 0, "bars")]
    charts.beside(page, Chart("First-passage PD on the Data sheet", Axis(""), Axis("PD", 0, None, "0%"), bars), taus)
    return _checks(daily, weekly, firms, body(corr), body(joint))


def _copulas_sheet(book: Book, weekly: PlacedTable) -> tuple[list[PlacedTable], Chart]:
    note = (
        "Each pair takes the nearest of the Gaussian, t, Clayton and Gumbel copulas, fitted to ranks: the one with the "
        "least summed squared gap to the empirical copula. That is a choice, not a test of fit. A t with 1,000 "
        "degrees of freedom is all but Gaussian."
    )
    page = chain_page(book, "Copulas", "Step 3: a copula for each pair", note, WIDTHS)
    fitted = with_dates(weekly, "week", "fitted ")

    def chosen(title: str, item: str, look: styles.Style) -> PlacedTable:
        return labelled_matrix(
            page,
            title,
            NAMES,
            f'XC_COPULA_SELECT({fitted},"l2","{FAMILIES}","{item}","pairwise=true; as_given=true")',
            look,
        )

    copulas = chosen("Copula", "copula", styles.RIGHT)
    params = chosen("Its correlation or theta", "param", RATIO)
    dofs = chosen("Degrees of freedom of a t", "dof", styles.decimals(1))
    share = Formula(f'SUMPRODUCT(({body(copulas)}="gaussian")*1)/{len(NAMES) * (len(NAMES) - 1)}')
    page.line("Share of Gaussian pairs", share, styles.TEXT | {"num_format": "0%"}, "gaussian_share")
    page.sheet.set_h_pagebreaks([page.row])
    levels, changes = (
        shade(page, labelled_matrix(page, f"Kendall's tau of the {what}", NAMES, f"XC_CORR({arguments})", RATIO))
        for what, arguments in (
            ("levels", f'{with_dates(weekly)},"kendall","as_given=true"'),
            ("weekly changes", f'XC_RETURNS({with_dates(weekly)}),"kendall"'),
        )
    )
    page.cite("E12")
    series = weekly.range(f"fitted {NAMES[0]}", through=f"fitted {NAMES[-1]}")
    for name, method in {"CML": "normal-scores", "Pearson": "pearson"}.items():
        ratios = f'XC_COPULA_TAIL("lower",XC_CORR({series},"{method}","as_given=true"),"gaussian","",tail_level)'
        plain_matrix(page, f"Lower tail ratio of the Gaussian copula, {name}", NAMES, ratios, RATIO)
    bars = [
        Series(label, table.range("label", 1), table.range(NAMES[0], 1), colour, "bars")
        for colour, (label, table) in enumerate({"Levels": levels, "Weekly changes": changes}.items())
    ]
    return [params, copulas, dofs], Chart(
        f"Kendall's tau with {NAMES[0]}", Axis(""), Axis("Tau", number_format="0.0"), bars
    )


def _balance_sheets(page: Page) -> None:
    entered = {"short_debt": "Short-term debt", "long_debt": "Long-term debt", "exposure": "Our exposure"}
    table = page.table(
        [
            Column("label", "In the unit of the data", NAMES, styles.TEXT),
            *(
                Column(key, header, [getattr(sector, key) for sector in SAMPLE.values()], styles.INPUT | MONEY)
                for key, header in entered.items()
            ),
            Column("point", "Default point", Formula("{short_debt}+long_debt_weight*{long_debt}"), MONEY),
        ]
    )
    for key in entered:
        accept(page, table.range(key), f"{key}s", Between(0, 1e18))
    page.define("default_points", table.range("point"))
    unchanged = "*".join(
        f"({key}s={{{';'.join(str(getattr(sector, key)) for sector in SAMPLE.values())}}})"
        for key in ("short_debt", "long_debt")
    )
    status = (
        f'IF(COUNT(short_debts,long_debts)<{2 * len(NAMES)},"{STOP}: every debt on the Chain sheet needs a number.",'
        f'IF(AND(equity_synthetic=0,SUMPRODUCT({unchanged})>0),"{STOP}: the Chain sheet still has synthetic debts.",'
        'IF(equity_usable=1,"The debts and the data are fit to use.",equity_status)))'
    )
    page.banner(Formula(status), "chain_status")
    page.row += 1


def _default_probabilities(page: Page, daily: PlacedTable) -> PlacedTable:
    equities = [daily.range(f"equity {name}") for name in NAMES]
    points = [f"INDEX(default_points,{number})" for number in range(1, len(NAMES) + 1)]
    solved = [
        Array(
            f'XC_MERTON_SOLVE({{equity}},{{equity_vol}},{point},risk_free_rate,horizon_years,"","",{{{{"assets","asset_vol"}}}})',
            2,
        )
        for point in points
    ]
    growths = [f"AVERAGE(XC_RETURNS({daily.range(name)}))*trading_days" for name in NAMES]
    drifts = [Array(f'IF(drift_basis="{ESTIMATED}",{growth}+{{vol}}^2/2,risk_free_rate)') for growth in growths]
    # Unusable data must not reach a PD, and through it the correlations.
    pds = [
        Formula(f"IF({USABLE},XC_PD_BARRIER({{assets}},{point},{{vol}},{{drift}},horizon_years),NA())")
        for point in points
    ]
    neutral = f'IF({USABLE},XC_PD_BARRIER({{assets:all}},default_points,{{vol:all}},risk_free_rate,horizon_years),"")'
    table = page.table(
        [
            Column("label", "On the latest day", NAMES, styles.TEXT),
            Column("equity", "Equity", [Formula(f"INDEX({cells},COUNT({cells}))") for cells in equities], MONEY),
            Column(
                "equity_vol",
                "Equity volatility",
                [Array(f"STDEV(XC_RETURNS({cells}))*SQRT(trading_days)") for cells in equities],
                RATIO,
            ),
            Column("assets", "Assets", solved, MONEY),
            Column("vol", "Asset volatility", None, RATIO),
            Column("drift", "Asset drift", drifts, RATIO),
            Column("pd", "PD", pds, styles.decimals(6) | styles.STRONG),
            Column("neutral", "Risk-neutral PD, our default", Array(neutral), styles.decimals(6) | styles.QUIET),
        ]
    )
    page.define("equity_vols", table.range("equity_vol"))
    page.define("chain_pds", table.range("pd"))
    return table


def _portfolio(page: Page, corr: PlacedTable) -> None:
    matrix = body(corr)
    problem = f'XC_CORR_CHECK({matrix},chain_pds,"problem")'
    page.banner(
        Array(f'IF(LEN({problem})=0,"The pairs form a valid matrix.","No UL: "&{problem})'), "matrix_status", "No UL"
    )
    sectors = ";".join(str(number) for number in range(1, len(NAMES) + 1))
    calls = {
        "Default events": "XC_PORTFOLIO_UL(chain_pds,exposures,CORR,",
        "The paper's formula (E11)": f"XC_SECTOR_UL(chain_pds,exposures,{{{{{sectors}}}}},sector_sigma,CORR,",
    }

    def losses(item: str, correlation: str) -> list[str]:
        return [f'{call.replace("CORR", correlation)}"{item}")' for call in calls.values()]

    guarded = [
        Formula(f'IF(LEFT(matrix_status,5)="No UL","no UL",{loss})') for loss in losses("unexpected_loss", matrix)
    ]
    page.table(
        [
            Column("label", "Loss of the portfolio", list(calls), styles.TEXT),
            Column("el", "EL", [Formula(loss) for loss in losses("expected_loss", "0")], RATIO),
            Column("alone", "UL if independent", [Formula(loss) for loss in losses("unexpected_loss", "0")], RATIO),
            Column("ul", "UL", guarded, RATIO | styles.STRONG),
        ]
    )


def _checks(daily: PlacedTable, weekly: PlacedTable, firms: PlacedTable, corr: str, joint: str) -> list[Comparison]:
    equity, assets, vol, drift = (firms.range(key) for key in ("equity", "assets", "vol", "drift"))
    repriced = f'XC_MERTON({assets},default_points,{vol},risk_free_rate,horizon_years,"","equity")'
    gap, trend, spread = f"LN(default_points/{assets})", f"({drift}-{vol}^2/2)", f"({vol}*SQRT(horizon_years))"
    passage = (
        f"NORMSDIST(({gap}-{trend}*horizon_years)/{spread})"
        f"+EXP(2*{trend}*{gap}/{vol}^2)*NORMSDIST(({gap}+{trend}*horizon_years)/{spread})"
    )
    deviations = "SQRT(chain_pds*(1-chain_pds))"
    definition = f"({joint}-chain_pds*TRANSPOSE(chain_pds))/({deviations}*TRANSPOSE({deviations}))"
    lowest = "+".join(f"ABS(MIN({weekly.range(name)})/MIN({daily.range(name)})-1)" for name in NAMES)
    enough = f"IF(COUNT({weekly.range('date')})>={FEWEST_WEEKS},1,0)"
    return [
        check("Chain: the debts are fit to use (1 = yes)", 1, f"IF({USABLE},1,0)"),
        check(f"Data: at least {FEWEST_WEEKS} weeks (1 = yes)", 1, enough),
        largest_gap("The assets reprice the equity: largest relative gap", f"{repriced}/{equity}-1", 1e-10, 12),
        check("The lowest week is the lowest day: summed relative gap", 0, lowest, 1e-12, 12),
        largest_gap("PDs against equation 19 in plain formulas: largest gap", f"{passage}-chain_pds", 1e-10, 12),
        largest_gap("Default correlations against equation 7: largest gap", f"{definition}-{corr}", 1e-9, 12),
    ]
