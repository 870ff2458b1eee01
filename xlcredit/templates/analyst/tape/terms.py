"""The report's date and currency, each loan's years left, and the wording of amounts."""

from collections.abc import Callable

from xlcredit.tables.fields import TableError
from xlcredit.tables.reading import Reading
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.inputs import Between, Fact, Input, ShortText
from xlcredit.templates.kit.page import STOP, Page
from xlcredit.templates.kit.tables import Array, Formula, only_if

MONEY, PERCENT, FINE_PERCENT = {"num_format": "#,##0"}, {"num_format": "0.0%"}, {"num_format": "0.000%"}
RATE, YEARS = {"num_format": "0.00%"}, {"num_format": "0.00"}
SHORT_MONEY = '[>=1000000]#,##0.0,,"m";[>=10000]#,##0,"k";General'
DAYS_A_YEAR = 365.25
each_loan = only_if("ISNUMBER(loans_ead)", Array)
AS_OF_RULES = {
    "maturity dates need the As of date on the Inputs sheet": (
        "SUM(ISNUMBER(loans_maturity_date_read)*(1-ISNUMBER(loans_maturity_read)))*(1-ISNUMBER(as_of))"
    ),
    "the tape's reporting date is not the As of date on the Inputs sheet. Enter it there, or clear that column": (
        'ISNUMBER(as_of)*ISNUMBER(FIND("as_of =",loans_matched))*(COUNTIF(loans_area,as_of)=0)'
    ),
}


def check_as_of(loans: Reading) -> None:
    if "maturity_date" in loans.columns and "as_of" not in loans.stated:
        raise TableError(f"{loans.source} has maturity dates; give the date to count from, as in --as-of 2026-12-31")


def facts(frame: Frame) -> list[Input]:
    """The as-of date and the currency, as the file states them."""
    stated = frame.data["loans"].stated if frame.data else {}
    as_of, currency = stated.get("as_of", ""), stated.get("currency", "")
    date = Between(10_000, 80_000)
    return [
        Fact("as_of", "As of", as_of, "date", date, "Maturity dates count from it."),
        Fact("currency", "Currency", currency, "code", ShortText(12), "A label: nothing is converted."),
    ]


def given_years() -> str:
    """Each loan's years left, from its own figure or its date; otherwise empty text."""
    dated = f'IF(ISNUMBER(loans_maturity_date)*ISNUMBER(as_of),(loans_maturity_date-as_of)/{DAYS_A_YEAR},"")'
    return f"IF(ISNUMBER(loans_maturity),loans_maturity,{dated})"


def amount(number: str) -> str:
    """Text such as EUR 12.3m. FIXED, unlike TEXT, means the same in every language."""
    short = f'IF(ABS({number})>=1000000,FIXED({number}/1000000,1)&"m",FIXED({number},0))'
    return f'TRIM(currency&" "&{short})'


def percent(share: str, places: int = 1) -> str:
    return f'FIXED(100*({share}),{places})&"%"'


def opening(finding: str) -> Callable[[Page], None]:
    """The top of a report: the finding in words, then its date and currency."""

    def write(page: Page) -> None:
        nothing = f'"{STOP}: there is no result. See below."'
        shown = Formula(f"IF(ready=1,IFERROR({finding},{nothing}),{nothing})")
        page.banner(shown, style=styles.BANNER | {"font_size": 12}, points=54)
        page.put(page.row, 0, "As of, and currency", styles.TEXT | styles.STRONG)
        page.put(page.row, 1, Formula('IF(ISNUMBER(as_of),as_of,"no date given")'), styles.TEXT | styles.DATE)
        page.put(
            page.row, 2, Formula('IF(LEN(currency)>0,currency,"in the loans\' own currency")'), styles.TEXT, span=3
        )
        page.row += 1

    return write
