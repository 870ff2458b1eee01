"""The thesis's method on the synthetic firms: barrier fit, weights, correlations and sector averages."""

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.matrices import body, heat, labelled_result, spanning, whole
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check, largest_gap
from xlcredit.templates.papers.alinasab.data import FIRMS
from xlcredit.templates.papers.alinasab.paper import SECTORS

ACCURACY, JOINT_ACCURACY = 1e-9, 1e-6  # what the closed forms and the joint probabilities promise
SIGNIFICANT_GAIN = "_xlfn.CHISQ.INV(0.95,1)/2"
THREE, FOUR, AMOUNT = styles.decimals(3), styles.decimals(4), styles.decimals(0)
OTHERS = "firm_number<>TRANSPOSE(firm_number)"


def fit_sheet(book: Book) -> PlacedTable:
    note = (
        "Brockman and Turtle's model, by maximum likelihood on each SYNTHETIC firm's daily values. Prices say little "
        "about a distant barrier: where it does not fit significantly better than none, the barrier and the PD are "
        "poorly determined. With a barrier of 0 the PD is Merton's. The weight is the standardised slope on the "
        "sector's index."
    )
    page = book.page("Fit", "Step 1: default probabilities and sector weights", note, (8, 5, 23, *[10] * 12, 12))
    fitted = 'XC_ASSET_FIT(daily_equity,{debt:all},interest_rate,debt_maturity,"%s",%s)'
    settings = '"horizon="&pd_horizon&"; any_barrier=true; measure="&pd_measure'
    items = '{{"drift","asset_vol","vol_error","assets","barrier","pd","loglik"}}'
    table = page.table(
        [
            Column("name", "Firm", Array("TRANSPOSE(daily_names)"), styles.TEXT),
            Column("number", "No.", range(1, FIRMS + 1), styles.QUIET),
            Column("sector", "Sector", Formula(_listed("listed_sector")), styles.TEXT),
            Column("debt", "Debt", Formula(_listed("listed_debt")), AMOUNT),
            Column("drift", "Drift", Array(fitted % ("brockman-turtle", f"{items},{settings}"), 7), THREE),
            Column("vol", "Volatility", None, THREE),
            Column("error", "Its std.\nerror", None, THREE),
            Column("assets", "Assets", None, AMOUNT),
            Column("barrier", "Barrier", None, AMOUNT),
            Column("raw", "PD", None, FOUR),
            Column("loglik", "Log-\nlikelihood", None, styles.decimals(2)),
            Column("plain", "With no\nbarrier", Array(fitted % ("duan", '"loglik"')), styles.decimals(2)),
            Column("pd", "PD, with\nthe floor", Formula("MIN(MAX({raw},pd_floor),1-pd_floor)"), FOUR | styles.STRONG),
            Column(
                "weight",
                "Sector\nweight",
                Array("XC_SECTOR_WEIGHTS(firm_returns,index_returns,{sector:all})"),
                THREE | styles.STRONG,
            ),
            Column("own", "Specific\nweight", Formula("SQRT(1-{weight}^2)"), THREE),
            Column(
                "found",
                "Barrier is\nsignificant",
                Formula(f'IF({{loglik}}-{{plain}}>={SIGNIFICANT_GAIN},"yes","no")'),
                styles.CENTRED,
            ),
        ]
    )
    page.define_columns(table, "firm_", ("name", "number", "sector", "pd", "weight"))
    _against_truth(page, table)
    return table


def _listed(column: str) -> str:
    return f"INDEX({column},MATCH({{name}},listed_name,0))"


def _against_truth(page: Page, fit: PlacedTable) -> None:
    page.heading("The estimates against the values that made the data")
    top = charts.keep_room(page)
    assets, barrier, vol = (_listed(f"true_{key}") for key in ("assets", "barrier", "vol"))
    index = f"INDEX(index_body,0,MATCH({_listed('listed_sector')},INDEX(index_returns,1,0),0))"
    truth = page.table(
        [
            Column("name", "Firm", Array("firm_name"), styles.TEXT),
            Column("number", "No.", Array("firm_number"), styles.QUIET),
            Column(
                "pd",
                "True risk-neutral PD",
                Formula(f"XC_PD_BARRIER({assets},{barrier},{vol},interest_rate,pd_horizon)"),
                FOUR,
            ),
            Column("vol", "True\nvolatility", Formula(vol), THREE),
            Column("weight", "True\nweight", Formula(_listed("true_weight")), THREE),
            Column(
                "correl",
                "Weight by\nCORREL",
                Formula(f"CORREL(INDEX(firm_returns,0,{{number}}),{index})"),
                THREE,
            ),
        ],
        FIRMS,
    )
    page.define("firm_correl", truth.range("correl"))

    def chart(title: str, key: str) -> Chart:
        true = truth.range(key)
        series = [Series("Firms", true, fit.range(key), 0, "points"), Series("Exact", true, true, None, "dashes")]
        return Chart(title, Axis("True", number_format="0.0#"), Axis("Estimated", number_format="0.0#"), series)

    shown = chart("Default probability", "pd"), chart("Asset volatility", "vol"), chart("Sector weight", "weight")
    charts.across(page, *shown, row=top)


def fit_checks(fit: PlacedTable) -> list[Comparison]:
    assets, debt, barrier, vol = (fit.range(key) for key in ("assets", "debt", "barrier", "vol"))
    equity = f"XC_BARRIER_EQUITY({assets},{debt},{barrier},{vol},interest_rate,debt_maturity)"
    last = "TRANSPOSE(INDEX(daily_values,ROWS(daily_values),0))"
    worse = f"SUMPRODUCT(({fit.range('loglik')}<{fit.range('plain')}-{ACCURACY:.9f})*1)"
    return [
        largest_gap(
            "Fit: the assets reprice the last market value, largest relative gap", f"{equity}/{last}-1", ACCURACY
        ),
        check("Fit: firms whose likelihood the barrier lowers", 0, worse),
        largest_gap("Weights: largest gap from CORREL", "firm_weight-firm_correl", ACCURACY),
    ]


def matrix_sheets(book: Book) -> list[Comparison]:
    def sheet(name: str, title: str, note: str, defined: str, formula: str) -> None:
        page = book.page(name, title, f"SYNTHETIC firms. {note}", (8, *[8] * FIRMS))
        page.frozen_columns = 1
        names = {f"c{at}": Formula(f"INDEX(firm_name,{at + 1})") for at in range(FIRMS)}
        side = Column("label", "", [*names.values()], styles.TEXT | styles.STRONG)
        cells = body(page.table([side, *spanning(Array(formula, FIRMS), names, FOUR)]))
        page.define(defined, cells)
        heat(page, cells, 0.5)

    note = "Equation 3.17: both firms' weights times the correlation of their sectors' indices, from the Sectors sheet."
    formula = "XC_ASSET_CORR(firm_weight,firm_sector,index_corr)"
    sheet("Asset corr", "Step 2: asset correlation", note, "asset_corr", formula)
    note = "Equation 3.11, with the normal quantile of each firm's own PD as its threshold. The diagonal is the PD."
    formula = 'XC_DEFAULT_CORR_MATRIX(firm_pd,asset_corr,"gaussian","","joint")'
    sheet("Joint PD", "Step 3: joint default probability", note, "joint_pd", formula)
    note = "Equation 3.12. The colours are on the scale of the asset correlations, which these never exceed."
    formula = "XC_DEFAULT_CORR_MATRIX(firm_pd,asset_corr)"
    sheet("Default corr", "Step 4: default correlation", note, "default_corr", formula)

    gaps = "joint_pd/XC_BVN(NORMSINV(firm_pd),TRANSPOSE(NORMSINV(firm_pd)),asset_corr)-1"
    spread = "SQRT(firm_pd*(1-firm_pd))"
    ratio = f"(joint_pd-firm_pd*TRANSPOSE(firm_pd))/{spread}/TRANSPOSE({spread})"
    valid = 'IF(XC_CORR_CHECK(default_corr,firm_pd,"valid"),1,0)'
    above = f"SUM(IF({OTHERS},IF(ABS(default_corr)>ABS(asset_corr),1,0),0))"
    return [
        largest_gap("Joint PDs: largest relative gap from the bivariate normal", gaps, JOINT_ACCURACY),
        largest_gap("Default correlations: largest gap from equation 3.12", f"default_corr-{ratio}", ACCURACY),
        check("Default correlations: a valid matrix, within the Frechet bounds (1 = yes)", 1, valid),
        check("Default correlations: pairs above their asset correlation", 0, Array(above)),
    ]


def sectors_sheet(book: Book) -> list[Comparison]:
    note = "SYNTHETIC firms. The thesis measures a pair of sectors in two ways: by all their firms, or by one of each."
    page = book.page("Sectors", "Step 5: default correlation by sector", note, (25, *[13] * len(SECTORS)))
    size = len(SECTORS)
    page.heading("Mean over pairs of different firms")
    means = labelled_result(page, "XC_GROUP_MEAN(default_corr,firm_sector)", size, FOUR)
    page.define("sector_means", whole(means))
    heat(page, body(means), 0.3)
    page.heading("Between proxy firms")
    _proxies(page)
    page.heading("Correlation of the indices, which step 2 uses")
    indices = labelled_result(page, "XC_CORR(index_returns)", size, THREE)
    page.define("index_corr", whole(indices))
    heat(page, body(indices), 1)

    def by_arithmetic(first: str, second: str) -> Comparison:
        pairs = f'(firm_sector="{first}")*(TRANSPOSE(firm_sector)="{second}")*({OTHERS})'
        label = f"Sector mean by arithmetic: {first}, {'itself' if first == second else second}"
        return check(label, Array(f"SUM({pairs}*default_corr)/SUM({pairs})"), sector_mean(first, second), ACCURACY, 10)

    return [by_arithmetic(SECTORS[0], SECTORS[0]), by_arithmetic(SECTORS[3], SECTORS[-1])]


def sector_mean(first: str, second: str) -> Formula:
    """Look the pair up by name, as the result lists sectors in the order in which the firms bring them."""
    down, across = (f'MATCH("{name}",INDEX(sector_means,0,1),0)' for name in (first, second))
    return Array(f"INDEX(sector_means,{down},{across})")


def _proxies(page: Page) -> None:
    eligible = "(firm_sector={sector})*(firm_pd>=proxy_pd)"
    best = f"MATCH(1,{eligible}*(firm_weight=MAX(IF({eligible}=1,firm_weight,-1))),0)"

    def of_proxy(column: str) -> Formula:
        return Formula(f'IF({{number}}="none","",INDEX({column},{{number}}))')

    proxies = page.table(
        [
            Column("sector", "Sector", SECTORS, styles.TEXT),
            Column("number", "Proxy's no.", [Array(f'IF(SUM({eligible})=0,"none",{best})')] * len(SECTORS)),
            Column("name", "Firm", of_proxy("firm_name")),
            Column("pd", "PD", of_proxy("firm_pd"), FOUR),
            Column("weight", "Weight", of_proxy("firm_weight"), THREE),
        ]
    )

    def pair(down: int, across: int) -> Formula | None:
        both = f"{proxies.cell('number', down)},{proxies.cell('number', across)}"
        return None if down == across else Formula(f'IF(COUNT({both})=2,INDEX(default_corr,{both}),"no proxy")')

    places = range(len(SECTORS))
    columns = [Column(SECTORS[at], SECTORS[at], [pair(down, at) for down in places], FOUR) for at in places]
    table = page.table([Column("sector", "", SECTORS, styles.TEXT), *columns])
    heat(page, body(table), 0.3)
