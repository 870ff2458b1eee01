"""The paper's claims, each put to a test that is decisive whatever the seed."""

from dataclasses import dataclass

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.summary import HEADLINES
from xlcredit.templates.kit.tables import Array, Column, Formula, Link, PlacedTable
from xlcredit.templates.kit.verdicts import ERRATUM, FAIL, MATCH, colour_verdicts
from xlcredit.templates.papers.cossin.economy import P_VALUE, ks_test, likelihood_ratio, log_likelihood, row_sample

LEVEL = 0.05
RATIO_AT_LEVEL = 2.705543  # the 90% point of chi-square(1), as half of the statistic's law lies at 0
BELOW, ABOVE = "below", "above"


@dataclass(frozen=True)
class Claim:
    """It holds if `formula` lies on that `side` of `bound`. One that names an erratum is expected not to."""

    text: str
    case: tuple[str, int, int] | tuple[None, None, None]
    evidence: str
    formula: str
    side: str
    bound: float
    erratum: str = ""


def _claims(printed: PlacedTable) -> list[Claim]:
    sample, base_case = row_sample(), ("triangular", 10, 900)
    first, second, ratio = ks_test(sample, "gaussian"), ks_test(sample, "t"), likelihood_ratio(sample)

    def lead_of_3_over(dof: str) -> str:
        return f"{log_likelihood(sample, '3')}-{log_likelihood(sample, dof)}"

    revenue = f"INDEX({sample},0,2)"
    return [
        Claim("Triangular network is not Gaussian", ("triangular", 30, 900), "First K-S p-value", first, BELOW, LEVEL),
        Claim("Star network is not Gaussian", ("star", 12, 1800), "Likelihood ratio", ratio, ABOVE, RATIO_AT_LEVEL),
        Claim(
            "Series network is not Gaussian", ("series", 5, 12_000), "Likelihood ratio", ratio, ABOVE, RATIO_AT_LEVEL
        ),
        Claim("The best t beats the Gaussian", base_case, "Likelihood ratio", ratio, ABOVE, RATIO_AT_LEVEL),
        Claim(
            "Any t beats the Gaussian",
            base_case,
            "Log-likelihood at 3 dof, less the Gaussian's",
            lead_of_3_over('"gaussian"'),
            ABOVE,
            0,
            "E3",
        ),
        Claim(
            "The likelihood falls as dof rises",
            base_case,
            "Log-likelihood at 3 dof, less that at 20",
            lead_of_3_over("20"),
            ABOVE,
            0,
            "E3",
        ),
        Claim("The copula is a t", ("triangular", 5, 14_000), "Second K-S p-value", second, ABOVE, LEVEL, "E8"),
        Claim(
            "A t wins whatever the margin",
            ("triangular", 10, 5000),
            "Likelihood ratio with uniform margins",
            likelihood_ratio(row_sample(margin='"uniform"')),
            ABOVE,
            RATIO_AT_LEVEL,
            "E12",
        ),
        Claim(
            "First K-S test is fair to many firms",
            ("series", 100, 110),
            "Its p-value on the Gaussian control",
            ks_test(row_sample(weight="0"), "gaussian"),
            ABOVE,
            LEVEL,
            "E7",
        ),
        Claim(
            "Premiums share revenue's copula",
            ("triangular", 2, 900),
            "Kendall's tau of firm 2's premium and revenue",
            f"K_tau({revenue},XC_NETWORK_PREMIUM(debt_principal,{revenue},debt_maturity))",
            ABOVE,
            0,
            "E6",
        ),
        Claim(
            "Table 1 never rejects 2 to 5 firms",
            (None, None, None),
            "Printed rejections at the 5% level",
            f"SUMPRODUCT(({printed.range('firms')}<=5)*({printed.range('printed')}<{LEVEL}))",
            BELOW,
            1,
            "E10",
        ),
    ]


def findings_sheet(book: Book, printed: PlacedTable) -> PlacedTable:
    note = (
        "Networks do bend the copula away from the Gaussian, and with exponential margins a t describes it better. "
        "But it is not a t, and much of the printed evidence is an artefact. Each claim has a case of its own, large "
        "enough that the seed does not decide it. That can take far more than the paper's 900 scenarios, at which the "
        "first K-S test often misses the star and nearly always the series. The paper's claim is of long series, and "
        "follows from the first five firms: if they are not Gaussian, neither is the whole."
    )
    page = book.page("Findings", "What holds", note, widths=(34, 11, 7, 10, 43, 11, 9, 9, 11, 9, 10, 7))
    claims = _claims(printed)
    networks, firms, scenarios = zip(*(claim.case for claim in claims), strict=True)
    holds = f'IF(ISNUMBER({{value}}),IF(IF({{side}}="{BELOW}",{{value}}<{{bound}},{{value}}>{{bound}}),"yes","no"),"")'
    upheld, refuted = f'IF({{ours}}={{expected}},"{MATCH}","{FAIL}")', f'IF({{ours}}="no","{ERRATUM}","{FAIL}")'
    looks = [P_VALUE if claim.bound == LEVEL else styles.decimals(1) for claim in claims]
    table = page.table(
        [
            Column("label", "Claim", [claim.text for claim in claims], styles.TEXT),
            Column("network", "Network", networks, styles.TEXT),
            Column("firms", "Firms", firms),
            Column("scenarios", "Scenarios", scenarios, styles.decimals(0)),
            Column("evidence", "Evidence", [claim.evidence for claim in claims], styles.TEXT),
            Column("value", "Value", [Array(claim.formula) for claim in claims], looks),
            Column("side", "Holds if", [claim.side for claim in claims], styles.QUIET),
            Column("bound", "Bound", [claim.bound for claim in claims], styles.QUIET | styles.decimals(2)),
            Column("expected", "Published", ["yes"] * len(claims), styles.CENTRED),
            Column("ours", "xlcredit", Formula(holds), styles.CENTRED),
            Column("verdict", "Verdict", [Formula(refuted if c.erratum else upheld) for c in claims], styles.CENTRED),
            Column("note", "Note", [claim.erratum for claim in claims], styles.CENTRED),
        ]
    )
    colour_verdicts(page, table.range("verdict"))
    page.verdicts.append(table)
    page.cite("E3", "E6", "E7", "E8", "E10", "E12")
    return table


def repeat_findings(page: Page, findings: PlacedTable) -> None:
    """The summary's headlines, which here are claims and not figures."""
    rows = range(findings.rows)

    def words(key: str) -> list[Formula]:
        return [Formula(f'{findings.cell(key, index)}&""') for index in rows]

    size = [
        Formula(f'IF({cell.text}="","",{findings.cell("scenarios", i)})') for i, cell in enumerate(words("network"))
    ]
    table = page.table(
        [
            Column("label", HEADLINES, words("label"), styles.TEXT),
            Column("sheet", "Sheet", [Link(findings.sheet, findings.sheet) for _ in rows], styles.CENTRED),
            Column("expected", "Published", words("expected"), styles.CENTRED),
            Column("ours", "xlcredit", words("ours"), styles.CENTRED),
            Column("size", "Scenarios", size, styles.CENTRED | styles.QUIET | styles.decimals(0)),
            Column("verdict", "Verdict", words("verdict"), styles.CENTRED),
            Column("note", "Note", words("note"), styles.CENTRED),
        ]
    )
    colour_verdicts(page, table.range("verdict"))
