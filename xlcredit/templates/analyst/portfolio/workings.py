"""From loans to borrowers, which the models see, and from their results back to the loans."""

import itertools

from xlcredit.templates.analyst.portfolio.loans import on_scale
from xlcredit.templates.analyst.portfolio.models import BASE, BETWEEN, CASES, STRESSED
from xlcredit.templates.analyst.tape.groups import Grouping
from xlcredit.templates.analyst.tape.terms import FINE_PERCENT, MONEY, PERCENT, YEARS, each_loan, given_years
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame, Pasted, padded
from xlcredit.templates.kit.lists import place_of, places
from xlcredit.templates.kit.matrices import labelled_result, whole
from xlcredit.templates.kit.tables import Array, Column, PlacedTable, items, only_if

TOP = 10
PD_BANDS = (0, 0.0015, 0.0025, 0.005, 0.0075, 0.025, 0.1)  # those of Basel's disclosure template CR6
SECTOR = Grouping("sector", "Sector", "loans_sector")
GRADE = Grouping("grade", "Grade", "loan_grade", rank_by="loan_borrower_pd")
ASSET_CLASS = Grouping("class", "Asset class", "loans_asset_class")
RANKINGS = {"es": "Part of ES", "ead": "Performing exposure", "lost": "Loss in default"}
_each_borrower = only_if("ISNUMBER(borrower_pd)", Array)


def _capped(formula: str) -> str:
    return f"IF({formula}>1,1,{formula})"


def borrowers_sheet(frame: Frame, room: int) -> None:
    note = (
        "The loans merged by name: the highest PD and correlation, and the LGD weighted by exposure. A borrower with a "
        "loan in default is in default, and the models get no exposure to it. The parts are the main model's."
    )
    page = frame.book.page("Borrowers", "Results by borrower", note, (26, 11, 15, 9, 18, 8, *[13] * 16, 8, 24))
    tape = "loans_name,loan_pd,loans_ead,loans_lgd,loans_sector"
    merged = f"XC_OBLIGORS({tape},{items('obligor', 'pd', 'exposure', 'lgd', 'sector', 'facilities')})"
    shocked = f"XC_PD_STRESS(base_pd,base_rho,sector_keys,{BETWEEN},shocks_used)"
    three = styles.decimals(3)
    columns = [
        Column("borrower_name", "Borrower", padded(merged, room, 6), styles.TEXT),
        Column("borrower_pd", "PD", None, FINE_PERCENT),
        Column("borrower_exposure", "Exposure", None, MONEY),
        Column("base_lgd", "LGD", None, PERCENT),
        Column("borrower_sector", "Sector", None, styles.TEXT),
        Column("borrower_loans", "Loans", None, MONEY),
        Column("borrower_es", "Part of ES", padded(BASE.loss('"contributions"'), room), MONEY),
        Column("borrower_capital", "Part of capital", padded(BASE.loss('"capital_contributions"'), room), MONEY),
        Column("stressed_es", "Part of stressed ES", padded(STRESSED.loss('"contributions"'), room), MONEY),
        Column("borrower_expected", "Expected loss", _each_borrower("borrower_pd*borrower_net"), MONEY),
        Column("borrower_net", "Exposure x LGD", _each_borrower("borrower_exposure*base_lgd"), MONEY),
        Column("borrower_lost", "Of that, in default", _each_borrower("(borrower_pd=1)*borrower_net"), MONEY),
        Column("borrower_ead", "Performing exposure", _each_borrower("(borrower_pd<1)*borrower_exposure"), MONEY),
        Column("base_pd", "Performing PD", _each_borrower("(borrower_pd<1)*borrower_pd"), FINE_PERCENT),
        Column("base_rho", "Correlation", padded('XC_OBLIGORS(loan_owner,loans_rho,1,1,"","pd")', room), three),
        Column("stressed_pd", "Stressed PD", _each_borrower(_capped("base_pd*pd_multiple")), FINE_PERCENT),
        Column("stressed_lgd", "Stressed LGD", _each_borrower(_capped("base_lgd+lgd_rise")), PERCENT),
        Column("stressed_rho", "Stressed correlation", _each_borrower(_capped("base_rho+rho_rise")), three),
        *(
            Column(
                f"{case.key}_net", f"{case.label} loss at risk", _each_borrower(f"borrower_ead*{case.key}_lgd"), MONEY
            )
            for case in CASES
        ),
        Column("shocked_pd", "PD in the sector shock", padded(shocked, room), FINE_PERCENT),
        Column("borrower_shocked", "Expected loss in it", _each_borrower("shocked_pd*base_net+borrower_lost"), MONEY),
        Column("borrower_row", "Row", Array(places("borrower_pd")), styles.decimals(0)),
        # The word keeps a sector such as 10 from being taken for a position.
        Column("sector_keys", "Factor", _each_borrower('"sector "&borrower_sector'), styles.TEXT),
    ]
    page.define_columns(page.table(columns, room))
    page.printed_rows, page.frozen_columns = 40, 1


def _of_borrower(column: str) -> str:
    return f"LOOKUP(loan_owner,borrower_row,{column})"


def _grade() -> str:
    edges = [f"{100 * edge:g}%" for edge in (*PD_BANDS, 1)]
    names = items(*(f"PD {low} to {high}" for low, high in itertools.pairwise(edges)))
    band = f"LOOKUP(loan_borrower_pd,{{{{{','.join(map(str, PD_BANDS))}}}}},{names})"
    return f'IF(loan_borrower_pd=1,"In default",IF(LEN(loans_rating)>0,loans_rating,{band}))'


def _risk_weighted(pd: str, lgd: str, room: int) -> Array:
    floored = each_loan(f'IF(({pd}<pd_floor)*(loans_asset_class<>"sovereign"),pd_floor,{pd})').text
    terms = "loan_years,loans_asset_class,loans_sales,loans_collateral"
    return padded(f'XC_RWA({floored},{lgd},loans_ead,{terms},"","rwa","rules="&basel_rules)', room)


def by_loan_sheet(frame: Frame, room: int) -> None:
    note = (
        "Each loan takes its borrower's results by its share of exposure x LGD. Basel's risk-weighted assets (RWA) are "
        "worked out loan by loan, from the loan's own PD and class."
    )
    page = frame.book.page("By loan", "Results by loan", note, (26, 12, *[13] * 12, 20, 11, 11, 11))

    def shared(key: str, header: str) -> Column:
        return Column(f"loan_{key}", header, each_loan(f"loan_share*{_of_borrower(f'borrower_{key}')}"), MONEY)

    net = _of_borrower("borrower_net")
    stressed_pd = f"IF(loan_pd=1,1,{_capped('loan_pd*pd_multiple')})"
    stressed = _risk_weighted(stressed_pd, each_loan(_capped("loans_lgd+lgd_rise")).text, room)
    years = "IF(ISNUMBER(loan_given_years),loan_given_years*(loan_given_years>0),default_maturity)"
    own_pd = f"IF(ISNUMBER(loans_pd),loans_pd,{on_scale('loans_rating')})"
    columns = [
        Column("loan_names", "Borrower", each_loan("loans_name"), styles.TEXT),
        Column("loan_ids", "Loan", each_loan("loans_loan"), styles.TEXT),
        shared("es", "Part of ES"),
        shared("capital", "Part of capital"),
        shared("expected", "Expected loss"),
        shared("shocked", "The same in the sector shock"),
        Column("base_rwa", "RWA", _risk_weighted("loan_pd", "loans_lgd", room), MONEY),
        Column("stressed_rwa", "Stressed RWA", stressed, MONEY),
        Column("loan_pd", "Own PD", each_loan(own_pd), FINE_PERCENT),
        Column("loan_borrower_pd", "Borrower's PD", each_loan(_of_borrower("borrower_pd")), FINE_PERCENT),
        Column("loan_share", "Share of borrower", each_loan(f"IF({net}>0,loans_ead*loans_lgd/{net},0)"), PERCENT),
        Column("loan_owner", "Borrower's row", padded('XC_OBLIGORS(loans_name,0,1,1,"","position")', room), MONEY),
        Column("loan_given_years", "Years left, if given", each_loan(given_years()), YEARS),
        Column("loan_years", "Years left", each_loan(years), YEARS),
        Column("loan_grade", "Grade", each_loan(_grade()), styles.TEXT),
        *(grouping.code_column() for grouping in (SECTOR, GRADE, ASSET_CLASS)),
    ]
    page.define_columns(page.table(columns, room))
    page.printed_rows, page.frozen_columns = 40, 1


def factors_sheet(frame: Frame, correlations: Pasted) -> None:
    note = "The Correlations sheet, under the labels that the models use. It is empty while that is."
    size = max(correlations.room, correlations.series_room)
    page = frame.book.page("Factors", "The sectors' factors", note, (26, *[11] * size))
    table = "correlations_table"
    edges = f"(ROW({table})=MIN(ROW({table})))+(COLUMN({table})=MIN(COLUMN({table})))"
    labelled = f'IF(LEN({table})=0,"",IF({edges}=2,"",IF({edges}=1,"sector "&TRIM({table}&""),{table})))'
    matrix = labelled_result(page, f"XC_PAD({labelled},{size + 1},{size + 1})", size, styles.decimals(2))
    page.define("factor_matrix", whole(matrix))


def ranking_sheet(frame: Frame) -> PlacedTable:
    page = frame.book.page("Ranking", "The largest borrowers", "Their rows on the Borrowers sheet.", (12, 30, 30, 30))

    def column(key: str, header: str) -> Column:
        values = f"borrower_{key}"
        place = Array(f'IF({{rank}}<=COUNTIF({values},">0"),{place_of("{rank}", values)},"")')
        return Column(key, f"By {header[0].lower()}{header[1:]}", [place] * TOP)

    return page.table([Column("rank", "Rank", list(range(1, TOP + 1))), *(column(*one) for one in RANKINGS.items())])
