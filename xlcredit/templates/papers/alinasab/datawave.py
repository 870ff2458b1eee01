"""The one worked example of the thesis, held against what its own PDs allow."""

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.inputs import Between, accept
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import check, compare, erratum, needs_data

DATAWAVE_PD, DATAWAVE_WEIGHT = 0.477541, 0.08
# The other firm, its PD, the printed joint PD and default correlation, and equation 3.12 on those by mpmath.
PAIRS = [
    ("Burntsand", 0.998559, "0.1986", "-0.15", "-14.68552061"),
    ("Dalsa", 0.0001, "0.2001", "0.40", "40.05287613"),
    ("Tecsys", 0.461314, "0.1989", "-0.0001", "-0.08592946"),
]
SIX = styles.decimals(6)


def datawave_sheet(book: Book) -> tuple[PlacedTable, Chart]:
    note = (
        "Two firms cannot default together more often than the safer one does alone, nor less often than p + q - 1. "
        "These Frechet bounds hold under every model, so no data is needed to see that a printed figure is impossible."
    )
    page = book.page("Datawave", "The Datawave example, section 5.3.1", note, (40, 12, 12, 13, 13, 12, 12, 14, 12))
    page.heading("What the printed PDs allow")
    bounds = page.table(
        [
            Column("firm", "Datawave with", [pair[0] for pair in PAIRS], styles.TEXT),
            Column("p", "Datawave's\nPD", [DATAWAVE_PD, *[Formula("{p:above}")] * 2], [SIX | styles.INPUT, SIX, SIX]),
            Column("q", "The other\nfirm's PD", [pair[1] for pair in PAIRS], SIX | styles.INPUT),
            Column("joint", "Printed\njoint PD", [float(pair[2]) for pair in PAIRS], SIX | styles.INPUT),
            Column("least", "Least\njoint PD", Formula("XC_JOINT_PD({p},{q},-1)"), SIX),
            Column("most", "Greatest\njoint PD", Formula("XC_JOINT_PD({p},{q},1)"), SIX),
            Column("lower", "Least\ncorrelation", Formula('XC_DEFAULT_CORR_BOUNDS({p},{q},"lower")'), SIX),
            Column("upper", "Greatest\ncorrelation", Formula('XC_DEFAULT_CORR_BOUNDS({p},{q},"upper")'), SIX),
            Column(
                "state",
                "Printed\njoint PD is",
                Formula('IF(AND({joint}>={least},{joint}<={most}),"possible","impossible")'),
                styles.CENTRED | styles.STRONG,
            ),
        ]
    )
    accept(page, bounds.cell("p"), "datawave_pd", Between(1e-12, 1 - 1e-9))
    accept(page, bounds.range("q", through="joint"), "datawave_pairs", Between(1e-12, 1 - 1e-9))
    cases = [tuple(bounds.cell(key, index) for key in ("p", "q", "joint")) for index in range(len(PAIRS))]
    ratios = [f"({joint}-{p}*{q})/SQRT({p}*(1-{p})*{q}*(1-{q}))" for p, q, joint in cases]
    guarded = [f"XC_DEFAULT_CORR_FROM_JOINT({','.join(case)})" for case in cases]
    p, q, _ = cases[2]

    page.heading("Against the thesis")
    table = compare(
        page,
        "Figure",
        [
            erratum("Burntsand: joint PD, against the least", PAIRS[0][2], bounds.cell("least"), "0.476100", "E1"),
            erratum("Dalsa: joint PD, against the greatest", PAIRS[1][2], bounds.cell("most", 1), "0.000100", "E1"),
            needs_data("Tecsys: joint PD, against independence", PAIRS[2][2], f"XC_JOINT_PD({p},{q},0)"),
            *(
                erratum(f"{firm}: equation 3.12", figure, formula, corrected, "E1")
                for (firm, _, _, figure, corrected), formula in zip(PAIRS, [*ratios[:2], guarded[2]], strict=True)
            ),
        ],
    )
    page.cite("E1")
    page.note(
        "The ratios -14.7 and 40.05 show the slip, and are not correlations. The joint PD with Tecsys needs an asset "
        "correlation, which is not printed."
    )
    refusals = [
        check(f"{firm}: refused (1 = yes)", refused, f"IF(ISERROR({call}),1,0)")
        for (firm, *_), call, refused in zip(PAIRS, guarded, (1, 1, 0), strict=True)
    ]
    compare(page, "XC_DEFAULT_CORR_FROM_JOINT", refusals)

    page.heading("Default correlation at every asset correlation")
    page.note(
        f"The thesis gives Datawave a sector weight of {DATAWAVE_WEIGHT}, which confines its asset correlations, and "
        f"so its default correlations, to between -{DATAWAVE_WEIGHT} and {DATAWAVE_WEIGHT}. The text quotes -0.50 to "
        "0.57."
    )
    curves = page.table(
        [
            Column("rho", "Asset correlation", [step / 5 for step in range(-5, 6)], styles.TEXT | styles.decimals(1)),
            *(
                Column(firm, firm, Array(f"XC_DEFAULT_CORR({p},{q},{{rho:all}})"), SIX)
                for (firm, *_), (p, q, _) in zip(PAIRS, cases, strict=True)
            ),
        ]
    )
    lines = charts.series_of(curves, "rho", {firm: firm for firm, *_ in PAIRS})
    bars = [
        Series(name, bounds.range("firm"), bounds.range(key), colour, "bars")
        for name, key, colour in (("Least possible", "least", 4), ("Printed", "joint", 5), ("Greatest", "most", 0))
    ]
    chart = Chart(
        "Two printed joint PDs are out of bounds", Axis("Datawave with"), Axis("Joint PD", 0, 0.5, "0.0"), bars
    )
    axes = Axis("Asset correlation", -1, 1, "0.0"), Axis("Default correlation", -1, 1, "0.0")
    charts.beside(page, chart, Chart("Only with Tecsys can the correlation be large", *axes, lines), height=400)
    return table, chart
