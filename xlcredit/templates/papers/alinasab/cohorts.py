"""Equation 2.21: a joint PD from yearly counts, by Lucas's estimator and by de Servigny and Renault's."""

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.inputs import INPUT_TAB, Between, accept
from xlcredit.templates.kit.tables import Column, Formula
from xlcredit.templates.kit.verdicts import Comparison, check

# Made-up yearly counts of firms and of their defaults, with defaults so rare that the two estimators part.
FIRMS = (212, 220, 231, 240, 252, 266, 275, 281, 278, 290, 301, 310)
DEFAULTS = (1, 0, 1, 0, 1, 2, 0, 1, 1, 2, 0, 1)
ACCURACY = 1e-12
SMALL, SIX = styles.decimals(8), styles.decimals(6)


def cohorts_sheet(book: Book) -> list[Comparison]:
    note = (
        "With T defaults among N firms, Lucas takes T (T - 1) / (N (N - 1)) as the joint PD. When defaults are rare "
        "that often gives a negative correlation. De Servigny and Renault take T^2 / N^2, which never does, but which "
        "gives independent firms a correlation of about 1 / N. Years have equal weight. The counts are SYNTHETIC."
    )
    page = book.page("Cohorts", "Default correlation from yearly counts, equation 2.21", note, (34, *[16] * 5))
    joints = ["AVERAGE(cohort_lucas)", "AVERAGE(cohort_squared)"]
    estimates = page.table(
        [
            Column("name", "Estimator", ["Lucas", "De Servigny and Renault"], styles.TEXT),
            Column("pd", "PD", Formula("AVERAGE(cohort_rate)"), SIX),
            Column("joint", "Joint PD", [*map(Formula, joints)], SMALL),
            Column("corr", "Default correlation", Formula("({joint}-{pd}^2)/({pd}*(1-{pd}))"), SIX | styles.STRONG),
        ]
    )
    years = page.table(
        [
            Column("year", "Year", range(1, len(FIRMS) + 1), styles.TEXT),
            Column("firms", "Firms, N", FIRMS, styles.INPUT),
            Column("defaults", "Defaults, T", DEFAULTS, styles.INPUT),
            Column("rate", "T / N", Formula("{defaults}/{firms}"), SIX),
            Column("lucas", "Lucas", Formula("{rate}*({defaults}-1)/({firms}-1)"), SMALL),
            Column("squared", "De Servigny and Renault", Formula("{rate}^2"), SMALL),
        ]
    )
    accept(page, years.range("firms"), "cohort_firms", Between(2, 1e9, whole=True))
    accept(page, years.range("defaults"), "cohort_defaults", Between(0, 1e9, whole=True))
    page.define_columns(years, "cohort_", ("rate", "lucas", "squared"))
    page.sheet.set_tab_color(INPUT_TAB)
    fitted = 'XC_COHORT_FIT(cohort_firms,cohort_defaults,"joint_pd")'
    pd, joint, corr = estimates.cell("pd"), estimates.cell("joint"), estimates.cell("corr", 1)
    variance = f"VARP(cohort_rate)/({pd}*(1-{pd}))"
    return [
        check("Cohorts: Lucas's joint PD is XC_COHORT_FIT's", joint, fitted, ACCURACY, 10),
        check("Cohorts: the other correlation is the rates' variance, scaled", corr, variance, ACCURACY, 10),
    ]
