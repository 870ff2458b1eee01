"""The diagrams of sections V.b and V.c: what moves a PD, a joint PD and a default correlation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check
from xlcredit.templates.papers.bikas.paper import ERRATA

PDS = [0.0001, 0.001, 0.005, 0.01, *(step / 50 for step in range(1, 50)), 0.99, 0.999]
RATIO = styles.decimals(5)
# What is drawn, and the two cases: the other sector's PD, the words for it, and the axis.
MEASURES = {"corr": "Default correlation", "joint": "Joint PD"}
CASES = {"fixed": ("low_pd", "one PD fixed", "The other sector's PD"), "equal": ("{pd:all}", "equal PDs", "Both PDs")}


@dataclass(frozen=True)
class Curve:
    """The formula of each measure, in which `{other}` is the other sector's PD."""

    formulas: Mapping[str, str]
    colour: int | None
    mark: Literal["line", "dashes"] = "line"


def sensitivity_sheets(book: Book) -> tuple[Chart, list[Comparison]]:
    """Add the sheets, and return the chart of Clayton against Gaussian, and the checks on the curves."""
    extremes = {f"rho = {rho}": _copula(str(rho), "gaussian", colour) for rho, colour in ((1, 0), (0, 2), (-1, 1))}
    note = "The Gaussian copula. Default correlation reaches 1 only at equal PDs, and -1 only at PDs that sum to 1."
    _pd_sheet(book, "Gaussian", "How the PDs move default correlation", note, extremes)
    _parameter_sheet(book)
    positive = {
        name: _copula(f'XC_COPULA_PARAM(positive_tau,"{name.lower()}")', name.lower(), colour)
        for name, colour in (("Gaussian", 0), ("Clayton", 1))
    }
    note = "At the same tau, Clayton keeps default correlation high as the PDs fall, while the Gaussian's fades."
    clayton, drawn = _pd_sheet(book, "Clayton", "Clayton against Gaussian", note, positive)
    bound = _copula("-1", "gaussian", None)
    negative = {
        "Gaussian": _copula("XC_COPULA_PARAM(negative_tau)", "gaussian", 0),
        "Gumbel's formula": _not_a_copula(),
        "Lower bound": Curve(bound.formulas, None, "dashes"),
    }
    note = f"Drawn as the paper describes it, to show where it is impossible. E10. {ERRATA['E10'][1]}"
    gumbel, _ = _pd_sheet(book, "Gumbel", "Gumbel's formula at a negative tau is no copula", note, negative)

    def falls_below(table: PlacedTable, curve: int, other: int) -> str:
        return f"SUMPRODUCT(({table.range(f'joint_equal_{curve}')}<{table.range(f'joint_equal_{other}')}-1E-12)*1)"

    crossing = f"INDEX({clayton.range('pd')},{falls_below(clayton, 0, 1)})"
    return drawn["corr", "equal"], [
        check("Equal PD up to which Clayton is above Gaussian, to the nearest 0.1", 0.5, crossing, 0.05, 2),
        check("Points at which the Gaussian is below the lower bound", 0, falls_below(gumbel, 0, 2)),
        check("Gumbel's formula at a negative tau falls below it (1 = yes)", 1, f"SIGN({falls_below(gumbel, 1, 2)})"),
        check(
            "xlcredit refuses that tau for Gumbel (1 = yes)",
            1,
            'IF(ISERROR(XC_COPULA_PARAM(negative_tau,"gumbel")),1,0)',
        ),
    ]


def _copula(param: str, copula: str, colour: int | None) -> Curve:
    arguments = f'({{other}},{{pd:all}},{param},"{copula}")'
    return Curve({"corr": f"XC_DEFAULT_CORR{arguments}", "joint": f"XC_JOINT_PD{arguments}"}, colour)


def _not_a_copula() -> Curve:
    """Return Gumbel's curves in plain formulas, since no xlcredit function takes a theta below 1."""
    joint = "EXP(-(((-LN({other}))^(1/(1-negative_tau))+(-LN({pd:all}))^(1/(1-negative_tau)))^(1-negative_tau)))"
    corr = "({joint}-{other}*{pd:all})/SQRT({other}*(1-{other})*{pd:all}*(1-{pd:all}))"
    return Curve({"corr": corr, "joint": joint}, 5)


def _pd_sheet(
    book: Book, name: str, title: str, note: str, curves: Mapping[str, Curve]
) -> tuple[PlacedTable, dict[tuple[str, str], Chart]]:
    count = len(curves) * len(MEASURES) * len(CASES)
    page = book.page(f"{name} charts", title, note, (10, *[156 / count] * count))
    rooms = {case: charts.keep_room(page) for case in CASES}
    columns = [Column("pd", "PD", PDS)]
    for case, (other, words, _) in CASES.items():
        for measure, heading in MEASURES.items():
            for index, (label, curve) in enumerate(curves.items()):
                formula = (
                    curve.formulas[measure]
                    .replace("{other}", other)
                    .replace("{joint}", f"{{joint_{case}_{index}:all}}")
                )
                columns.append(
                    Column(f"{measure}_{case}_{index}", f"{heading}\n{words}\n{label}", Array(formula), RATIO)
                )
    table = page.table(columns)
    drawn = {}
    for case, (_, words, axis) in CASES.items():
        for measure, heading in MEASURES.items():
            series = [
                Series(label, table.range("pd"), table.range(f"{measure}_{case}_{index}"), curve.colour, curve.mark)
                for index, (label, curve) in enumerate(curves.items())
            ]
            drawn[measure, case] = Chart(
                f"{heading}, {words}", Axis(axis, 0, 1, "0%"), Axis(heading, number_format="0.00"), series
            )
        charts.across(page, *(drawn[measure, case] for measure in MEASURES), row=rooms[case])
    return table, drawn


def _parameter_sheet(book: Book) -> None:
    note = (
        "The first two charts take the low and the high PD under the Gaussian copula. The third varies only the "
        "assets' volatility, with the risk-free rate as their drift."
    )
    page = book.page("Parameter charts", "How correlation and volatility act", note, (26, *[28] * 5))
    room = charts.keep_room(page)
    steps = range(41)
    firm = "(1,chart_leverage,{vol},risk_free_rate,horizon_years)"
    table = page.table(
        [
            Column("rho", "Asset correlation", [(step - 20) / 20 for step in steps], styles.decimals(2)),
            Column("corr", MEASURES["corr"], Formula("XC_DEFAULT_CORR(low_pd,high_pd,{rho})"), RATIO),
            Column("joint", MEASURES["joint"], Formula("XC_JOINT_PD(low_pd,high_pd,{rho})"), RATIO),
            Column("vol", "Asset volatility", [(step + 5) / 100 for step in steps], styles.decimals(2)),
            Column("passage", "PD by first passage", Formula(f"XC_PD_BARRIER{firm}"), RATIO),
            Column("maturity", "PD at maturity", Formula(f"XC_PD_MERTON{firm}"), RATIO),
        ]
    )
    rho = Axis("Asset correlation", -1, 1, "0.0", step=0.5)
    by_rho = [
        Chart(heading, rho, Axis(heading, number_format="0.00"), charts.series_of(table, "rho", {key: heading}))
        for key, heading in MEASURES.items()
    ]
    pds = charts.series_of(table, "vol", {"passage": "First passage", "maturity": "At maturity"})
    by_vol = Chart("PD", Axis("Asset volatility", 0, 0.5, "0%", step=0.1), Axis("PD", 0, None, "0%"), pds)
    charts.across(page, *by_rho, by_vol, row=room)
