"""The front page: the finding, the tests of the whole book, the charts, and the grades."""

from xlcredit.templates.analyst.rating_validation.backtests import (
    EXPECTED,
    SECOND_TEST,
    backtest,
    light_tests,
    pooled_rho,
)
from xlcredit.templates.analyst.rating_validation.cohorts import COUNT, RATE, SCALE
from xlcredit.templates.analyst.rating_validation.measures import SHARE
from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.frame import Frame, default_taken
from xlcredit.templates.kit.grade_chart import GradeSeries, grade_chart
from xlcredit.templates.kit.lights import P_VALUE, light, light_of
from xlcredit.templates.kit.lists import counted
from xlcredit.templates.kit.page import STOP, Page
from xlcredit.templates.kit.tables import Column, Formula, PlacedTable, only_if

WIDTHS = (30, *[12] * 10)
FINDING_LINES = 3
_TOTALS = "SUM(grade_expected)", "SUM(grade_obligors)", "SUM(grade_defaults)"
_FROM_SCALE = "graded*(cohorts_rows-COUNT(cohorts_pd_read))"
_WRONG_WAY = "MIN(auc,row_auc,1)<0.5"
_shown = only_if("ready*all_listed=1")


def _calibration_words() -> str:
    verdict = (
        'IF(book_light="red","The PDs were too low",IF(book_light="amber","The PDs may have been too low",'
        '"Over the whole book, nothing says that the PDs were too low"))'
    )
    defaults = 'FIXED(SUM(grade_defaults),0)&IF(SUM(grade_defaults)=1," default"," defaults")'
    counts = f'": "&{defaults}&" against "&FIXED(SUM(grade_expected),1)&" expected. "'
    second = light_of("book_second", "TRUE")
    both = f'"The book is "&book_light&" by Jeffreys\' test, and "&{second}&" by the "&test_name&" test. "'
    lights = f'IF(LEN(book_light)>0,{both},"")'
    grades = "&".join(
        f'IF(LEN({colour}_grades)>0,"{colour.title()} by Jeffreys\': "&{colour}_grades&". ","")'
        for colour in ("red", "amber")
    )
    untested = '"The data has scores but no PDs, so only the ranking is tested. Head a column of PDs ""PD""."'
    return f"IF(has_pd=1,{verdict}&{counts}&{lights}&{grades},{untested})"


def _ranking_words() -> str:
    wrong = (
        'IF(AND(scored=1,MIN(row_auc,1)<0.5),"The scores run the wrong way, with an AUC of "&FIXED(row_auc,3)&'
        '". A higher score was taken as "&higher_score&": if it is not, change that on the Inputs sheet.",'
        '"The PDs run the wrong way, with an AUC of "&FIXED(MIN(auc,row_auc),3)&": the lower ones default more often.")'
    )
    fallen = 'IF(N(auc_p)+NOT(ISNUMBER(auc_p))<amber_below,", which is significantly below ",", against ")'
    against = f'IF(ISNUMBER(development_auc),{fallen}&FIXED(development_auc,3)&" at development.",".")'
    none = '"The ranking cannot be tested without both defaults and survivors."'
    return f'IF(ISNUMBER(auc),IF({_WRONG_WAY},{wrong},"The AUC is "&FIXED(auc,3)&{against}),{none})'


def _findings(page: Page, outgrown: str) -> None:
    finding = f'IF(ready=0,cohorts_status,IF(all_listed=0,"{STOP}: {outgrown}",{_calibration_words()}))'
    page.line("Finding", Formula(finding), styles.BANNER, "finding")
    page.fit_row(page.row - 1, FINDING_LINES)
    page.line("Ranking", _shown(_ranking_words()), styles.BANNER, "ranking_finding")
    page.fit_row(page.row - 1, 2)
    first, second = f"$B${page.row - 1}", f"$B${page.row}"
    page.colour_alarm(first)
    page.highlight(first, 'book_light="red"', styles.BAD)
    page.highlight(first, 'LEN(red_grades&amber_grades)+(book_light="amber")>0', styles.AMENDED)
    page.highlight(second, _WRONG_WAY, styles.BAD)
    years = 'IF(year_count>1,year_count&" periods, from "&INDEX(found_year,1)&" to "&latest_year,"One period")'
    grades, deciles = (counted("COUNT(grade_order)", word) for word in ("grade", "decile"))
    groups = f'IF(graded=1,{grades},{deciles}&" of the rows, by "&IF(scored=1,"score","PD"))'
    page.line("Covers", _shown(f'{years}&", in "&{groups}&". PDs and rates are per period."'))


def write_report(
    frame: Frame,
    outgrown: str,
    grades: PlacedTable,
    tests: PlacedTable,
    correlations: PlacedTable,
    charted: list[Chart],
) -> None:
    purpose = "Whether the PDs are high enough, how well they rank, and how stable the grades are."
    also = default_taken('"PD from the master scale on Inputs"', _FROM_SCALE, "cohorts")
    is_shipped = f"AND({_FROM_SCALE}>0,ABS(SUM(scale_pd)-{sum(SCALE.values()):.9f})<1E-9)"
    also[is_shipped] = '"That scale is illustrative, as shipped: its PDs are not yours. "'
    page = frame.report("Rating validation", purpose, WIDTHS, also, lambda page: _findings(page, outgrown))
    _whole_book(page)
    _other_tests(page)
    charts.across(page, *charted)
    _by_grade(page, grades, tests, correlations)


def _whole_book(page: Page) -> None:
    table = page.table(
        [
            Column("label", "The whole book", ["All grades"], styles.TEXT | styles.STRONG),
            Column("obligors", "Obligor-years", _shown("SUM(grade_obligors)"), COUNT),
            Column("expected", "Expected defaults", _shown('IF(has_pd=1,SUM(grade_expected),"")'), EXPECTED),
            Column("defaults", "Defaults", _shown("SUM(grade_defaults)"), COUNT),
            Column("pd", "PD", _shown('IF(has_pd=1,{expected}/{obligors},"")'), RATE),
            Column("observed", "Observed", _shown("{defaults}/{obligors}"), RATE),
            Column("jeffreys", "Jeffreys p", _shown(backtest('"jeffreys"', *_TOTALS)), P_VALUE),
            Column(
                "second",
                Formula(SECOND_TEST),
                _shown(backtest("test_name", *_TOTALS, pooled_rho("year_expected", "{pd}"))),
                P_VALUE,
            ),
            Column("light", "Light, by Jeffreys", Formula(light_of("{jeffreys}", "{defaults}>0")), styles.TEXT),
        ]
    )
    light_tests(page, table)
    page.define("book_second", table.cell("second"))
    page.define("book_light", table.cell("light"))


def _other_tests(page: Page) -> None:
    def calibration(item: str) -> str:
        call = f'IFERROR(XC_CALIBRATION(grade_pd,grade_obligors,grade_defaults,"{item}"),"not defined")'
        return f'IF(has_pd=1,{call},"")'

    compared = 'latest_year&" against "&stability_basis&". "'
    rows = {
        "Hosmer-Lemeshow": (
            calibration("hosmer_lemeshow"),
            calibration("hl_p"),
            '"A small p: some grades\' PDs are too low or too high. It takes defaults as independent."',
        ),
        "Brier score": (calibration("brier"), '""', '"The mean squared error of the grades\' PDs."'),
        "AUC": (
            "auc",
            "auc_p",
            'IF(ISNUMBER(auc_error),"Standard error "&FIXED(auc_error,4)&". ","")&IF(ISNUMBER(development_auc),'
            '"A small p: it has fallen since development.","A test needs its development value, on Inputs.")',
        ),
        "Accuracy ratio": ("accuracy_ratio", '""', '"Twice the AUC, less 1."'),
        "Population stability index": (
            "psi",
            "psi_p",
            'IF(LEN(stability_basis)=0,"It needs two periods, or the development sample on Inputs.",'
            'IF(development_strays>0,"The development sample on Inputs has a grade that the data lacks.",'
            f'{compared}&IF(psi="not defined","A grade is empty in only one.","A small p: the spread has changed.")))',
        ),
        "Concentration (Herfindahl)": (
            "herfindahl",
            "concentration_p",
            '"0 for an even spread, and 1 for one grade. A small p: it has risen."',
        ),
    }
    values, p_values, readings = zip(*rows.values(), strict=True)
    table = page.table(
        [
            Column("label", "Other tests", [*rows], styles.TEXT),
            Column("value", "Value", [*map(_shown, values)], SHARE),
            Column("p_value", "p-value", [*map(_shown, p_values)], P_VALUE),
        ]
    )
    span = len(WIDTHS) - len(table.keys)
    page.put(table.top - 1, len(table.keys), "Reading", styles.HEADER | styles.TEXT, span=span)
    for row, text in enumerate(readings, table.top):
        page.put(row, len(table.keys), _shown(text), styles.CELL | styles.TEXT | styles.QUIET, span=span)
    light(page, table.range("p_value", 0, 1), "SUM(grade_defaults)>0")
    light(page, table.range("p_value", 1))


def draw(frame: Frame, grades: PlacedTable, diagonal: PlacedTable) -> list[Chart]:
    def bound(level: str) -> str:
        return f"BETAINV({level},INDEX(grade_defaults,{{at}})+0.5,INDEX(grade_survivors,{{at}})+0.5)"

    series = [
        GradeSeries(Formula('IF(has_pd=1,"PD","No PD given")'), "N(INDEX(grade_pd,{at}))", 0),
        GradeSeries("Observed", "INDEX(grade_observed,{at})", 1, "points"),
        GradeSeries("Upper band", bound("1-amber_below"), None, "dashes"),
        GradeSeries("Lower band", f"IF(INDEX(grade_defaults,{{at}})>0,{bound('amber_below')},0)", None, "dashes"),
    ]
    rates = grade_chart(frame.book, "PD against default rate", "grade_name", "COUNT(grade_order)", grades.rows, series)
    curves = [
        Series("The grades", grades.range("roc_x"), grades.range("roc_y"), 0),
        Series("A random ranking", diagonal.range("at"), diagonal.range("at"), None, "dashes"),
    ]
    shares = (Axis(f"Share of {who}, riskiest first", 0, 1, "0%") for who in ("survivors", "defaults"))
    return [rates, Chart("ROC curve", next(shares), next(shares), curves)]


def _by_grade(page: Page, grades: PlacedTable, tests: PlacedTable, correlations: PlacedTable) -> None:
    def repeated(source: PlacedTable, key: str, header: str | Formula, look: styles.Style) -> Column:
        return Column(key, header, source.repeated(key, grades.rows - 1), look)

    page.note(
        "A small p-value says that the PD is too low; a PD under the lower band is at least amber. Jeffreys' test "
        "takes defaults as independent, and the correlated test allows for bad years. A grade with no defaults has no "
        "light, and is drawn at the chart's foot. A prudent PD is an upper bound, for a grade with few defaults."
    )
    table = page.table(
        [
            repeated(tests, "name", "Grade", styles.TEXT),
            repeated(tests, "obligors", "Obligor-years", COUNT),
            repeated(tests, "expected", "Expected defaults", EXPECTED),
            repeated(tests, "defaults", "Defaults", COUNT),
            repeated(grades, "grade_pd", "PD", RATE),
            repeated(grades, "grade_observed", "Observed", RATE),
            repeated(tests, "jeffreys", "Jeffreys p", P_VALUE),
            repeated(tests, "second", Formula(SECOND_TEST), P_VALUE),
            repeated(tests, "light", "Light, by Jeffreys", styles.TEXT),
            repeated(tests, "prudent", "Prudent PD", RATE),
            repeated(correlations, "ml_asset_corr", "Asset correlation", SHARE),
        ],
        filled="name",
    )
    light_tests(page, table)
