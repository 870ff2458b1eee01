"""Returns, the copulas fitted to them, and the tests of those."""

from xlcredit.templates.analyst.copula_fit.prices import RETURNS
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame, Pasted, guarded, padded
from xlcredit.templates.kit.lists import places
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable

FAMILIES, POINTS = 8, 1000
TAIL_LEVELS = [step / 50 for step in range(1, 50)]
RETURN, FINE, SCORE = {"num_format": "0.00%"}, styles.decimals(4), {"num_format": "#,##0.0"}
BEST = "best_param,best_copula,best_dof"


def returns_sheet(frame: Frame, prices: Pasted) -> None:
    note = "Log returns, oldest first. The series go by their numbers, which the Inputs sheet uses to choose a pair."
    page = frame.book.long_page("Returns", "Returns", note, (14, *[12] * prices.series_room))
    page.put(page.row, 0, "", styles.HEADER)
    for at in range(1, prices.series_room + 1):
        page.put(page.row, at, Formula(f'IFERROR(INDEX(prices_headers,{at})&"","")'), styles.HEADER | styles.RIGHT)
    page.fit_row(page.row, 1)
    keys = ("date", *(f"s{at}" for at in range(prices.series_room)))
    table = page.planned(prices.room, keys, after=1)
    result = padded(RETURNS, prices.room + 1, len(keys))
    page.put(table.top - 1, 0, result, styles.number(RETURN), rows=prices.room + 1)
    for row in range(table.top, table.top + table.rows):
        page.restyle(row, 0, styles.number(styles.DATE))
    page.define("returns", table.onward("s0", -1))
    page.define("return_values", table.onward("s0"))
    page.define("return_dates", table.range("date"))
    page.row = table.top + table.rows


def pair_sheet(frame: Frame, room: int) -> None:
    note = "Its returns, and their ranks scaled to lie in (0, 1)."
    page = frame.book.long_page("Pair", "The chosen pair", note, (22,) * 4)
    table = page.table(
        [
            *(
                Column(
                    which,
                    f"Return of the {which}",
                    Array(f"INDEX(return_values,0,IF(ready=1,{which}_series,1))"),
                    RETURN,
                )
                for which in ("first", "second")
            ),
            Column("u", "Rank of the first", padded("XC_PSEUDO_OBS(pair)", room, 2), FINE),
            Column("v", "Rank of the second", None, FINE),
        ],
        room,
    )
    page.define("pair", table.range("first", through="second"))
    page.define("pair_u", table.range("u"))
    page.define("pair_v", table.range("v"))


def _ranking(page: Page, data: str, header: str, *more: Column) -> PlacedTable:
    items = '{{"copula","param","dof","score","loglik","structure"}}'
    ranked = padded(f'XC_COPULA_SELECT({data},criterion,"",{items})', FAMILIES, 5 if more else 6)
    columns = [
        Column("copula", header, ranked, styles.TEXT),
        Column("param", "Parameter", None, FINE),
        Column("dof", "Dof", None, styles.decimals(2)),
        Column("score", "Score", None, SCORE),
        Column("loglik", "Log-likelihood", None, SCORE),
    ]
    return page.table([*columns, *(more or [Column("structure", "Structure", None, styles.CENTRED)])], FAMILIES)


def fits_sheet(frame: Frame) -> tuple[PlacedTable, PlacedTable]:
    """Return the rankings for all series, and for the pair."""
    note = (
        "Best first; a lower score is better. With over two series the Gaussian and t keep the best of one correlation "
        "(flat), one factor and a whole matrix, while the others have one theta for all pairs."
    )
    page = frame.book.page("Fits", "Ranked copulas", note, (24, *[14] * 7))

    def implied(key: str, header: str, call: str) -> Column:
        return Column(key, header, Formula(f'IF(ISNUMBER({{param}}),{call},"")'), FINE)

    everything = _ranking(page, "returns", "All series")
    pair = _ranking(
        page,
        "pair",
        "The pair",
        implied("tau", "Kendall's tau", "XC_COPULA_TAU({param},{copula})"),
        *(
            implied(side, f"{side.title()} tail", f'XC_COPULA_TAIL("{side}",{{param}},{{copula}},{{dof}})')
            for side in ("lower", "upper")
        ),
    )
    for key in ("copula", "param", "dof"):
        page.define(f"best_{key}", pair.cell(key))
    return everything, pair


def tests_table(page: Page) -> PlacedTable:
    """Write the tests, each called once, on the report."""
    both, enough = '{{"statistic","p_value"}}', "COUNT(return_dates)>prices_series+1"
    bootstrap = f'"cvm",{both},"samples="&samples&"; seed="&seed'
    calls = {
        "All series: Gaussian against t": f'XC_DOF_TEST(returns,"gaussian",{both})',
        "All series: Gaussian, K-S": f'IF({enough},XC_COPULA_GOF(returns,"gaussian","ks",{both}),"")',
        "All series: t, K-S": f'IF({enough},XC_COPULA_GOF(returns,"t","ks",{both},"seed="&seed),"")',
        "The pair: Gaussian, Cramer-von Mises": f'XC_COPULA_GOF(pair,"gaussian",{bootstrap})',
        "The pair: its best, Cramer-von Mises": f"XC_COPULA_GOF(pair,best_copula,{bootstrap})",
    }
    verdict = 'IF(ISNUMBER({p_value}),IF({p_value}<significance,"rejected","not rejected"),"no test")'
    table = page.table(
        [
            Column("test", "Test of a copula", list(calls), styles.TEXT),
            Column("statistic", "Statistic", [padded(call, 1, 2) for call in calls.values()], FINE),
            Column("p_value", "p-value", None, FINE),
            Column("verdict", "The copula is", Formula(verdict), styles.CENTRED),
        ]
    )
    page.highlight(table.range("verdict"), '{cell}="rejected"', styles.AMENDED)
    return table


def tails_sheet(frame: Frame, pair: PlacedTable) -> PlacedTable:
    note = (
        "Up to 50%: given that one of the pair is below this level, the chance that the other is too. Above 50%: the "
        "same for being above it. The ends lead to the lower and the upper tail dependence."
    )
    page = frame.book.page("Tails", "Tail dependence of the pair", note, (22,) * 5)
    lower = "SUMPRODUCT(ISNUMBER(pair_u)*(pair_u<={level})*(pair_v<={level}))/{level}"
    upper = "SUMPRODUCT(ISNUMBER(pair_u)*(pair_u>{level})*(pair_v>{level}))/(1-{level})"
    gaussian = f'SUMPRODUCT(({pair.range("copula")}="gaussian")*1,{pair.range("param")}),"gaussian",""'

    def fitted(dependence: str) -> Array:
        return padded(f"XC_COPULA_TAIL({{side:all}},{dependence},{{level:all}})", len(TAIL_LEVELS))

    return page.table(
        [
            Column("level", "Level", TAIL_LEVELS, {"num_format": "0%"}),
            Column("side", "Tail", Formula('IF({level}<=0.5,"lower","upper")'), styles.CENTRED),
            Column("data", "Data", Formula(guarded(f'IF({{side}}="lower",{lower},{upper})/COUNT(pair_u)')), FINE),
            Column("best", "Best fit", fitted(BEST), FINE),
            Column("gaussian", "Gaussian", fitted(gaussian), FINE),
        ]
    )


def sample_sheet(frame: Frame) -> PlacedTable:
    note = (
        f"Draws from the pair's best copula, and the charts' points as normal scores: up to {POINTS:,} of the data's "
        "rows, evenly spread, and as many draws. With fewer rows, the points repeat."
    )
    page = frame.book.long_page("Sample", "Data against a fitted sample", note, (15,) * 7)

    def scores(key: str, header: str, place: str, source: str) -> Column:
        found = f"NORMSINV(LOOKUP({place},{places(source)},{source}))"
        return Column(key, header, Array(f'IF(ISNUMBER({{point:all}}),{found},"")'), FINE)

    shown = f"MIN(COUNT(pair_u),{POINTS})"
    row = f"1+INT(({{point:all}}-1)*COUNT(pair_u)/{shown})"
    return page.table(
        [
            Column("u", "First draw", padded(f"XC_COPULA_SAMPLE({POINTS},{BEST},2,seed)", POINTS, 2), FINE),
            Column("v", "Second draw", None, FINE),
            Column("point", "Point", Array(f'IF(ISNUMBER({{u:all}}),1+MOD({places("{u:all}")}-1,{shown}),"")')),
            scores("data_x", "Data, first", row, "pair_u"),
            scores("data_y", "Data, second", row, "pair_v"),
            scores("fit_x", "Fitted, first", "{point:all}", "{u:all}"),
            scores("fit_y", "Fitted, second", "{point:all}", "{v:all}"),
        ],
        POINTS,
    )
