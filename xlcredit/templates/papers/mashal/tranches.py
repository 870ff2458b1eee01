"""Figures 12 and 13: the value and the risk of tranches."""

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.inputs import Between, accept
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import STANDARD_ERRORS, Comparison, check, compare
from xlcredit.templates.papers.mashal.assumptions import LARGEST_POOL
from xlcredit.templates.papers.mashal.judging import COPULAS, RULE, WIDTHS, difference, judged
from xlcredit.templates.papers.mashal.paper import FIGURE_12, FIGURE_13

NAMES = [f"{attach:.0%} to {detach:.0%}" for attach, detach in FIGURE_12]
MONEY, PERCENT = styles.decimals(0), {"num_format": "0.00%"}
PRICE_ACCURACY, RISK_ACCURACY = 1e-4, 1e-6  # relative: what XC_TRANCHE and XC_LOSS promise
YEAR_ENDS = '&"; frequency=1; settle=period; amortise=false"'
SIMULATE = '&"; method=simulate; paths="&pool_paths&"; seed="&random_seed'
OBJECTIVE_POOL = "1-EXP(-objective_hazard*maturity_years),pool_notionals,1-pool_recovery,pool_corr"


def value_sheet(book: Book) -> tuple[PlacedTable, PlacedTable, Chart, list[Comparison]]:
    """Return the tranches, the comparison of their values, its chart and the checks."""
    note = (
        f"Expected discounted loss in US$, by quadrature. The paper simulates it. {RULE} Those errors are the printed "
        "ones, which are mostly smaller than a plain simulation's. The paper's tranches do not amortise; xlcredit's do "
        "by default, which changes the premium and not this loss."
    )
    page = book.page("Figure 12", "Values of tranches", note, WIDTHS)
    page.cite("E1")
    tranches = _tranches(page)
    models = [_values(page, tranches, side, copula) for side, copula in enumerate(COPULAS)]
    values, differences, checks = [], [], []
    for at, (name, figures) in enumerate(zip(NAMES, FIGURE_12.values(), strict=True)):
        losses, shares = (tuple(model.cell(key, at) for model in models) for key in ("loss", "printed"))
        for side, (copula, model) in enumerate(zip(COPULAS, models, strict=True)):
            label = f"{name}, {copula}"
            values.append(judged(label, figures[side], losses[side], f"{{expected}}*{shares[side]}"))
            room, drawn = f"{STANDARD_ERRORS}*{model.cell('error', at)}", model.cell("drawn", at)
            checks.append(check(f"Figure 12: simulated {label}", model.cell("exact", at), drawn, room, 6))
        differences.append(difference(name, figures[4], losses, shares))
    table = compare(page, "Expected discounted loss, US$", values, "Standard error", 0)
    compare(page, "t over normal, percent", differences, "Standard error", 2)

    # Each year's new losses, discounted from its end, are a geometric series.
    decay = "EXP(-hazard_rate-interest_rate)"
    years = f"IF({decay}=1,maturity_years,(1-{decay}^maturity_years)/(1-{decay}))"
    pool = f"pool_names*name_notional*(1-pool_recovery)*(1-EXP(-hazard_rate))*EXP(-interest_rate)*{years}"
    for copula, model in zip(COPULAS, models, strict=True):
        total, room = f"SUM({model.range('loss')})", f"{PRICE_ACCURACY:g}*{{expected}}"
        checks.append(check(f"Figure 12: {copula} tranches add up to the pool", pool, total, room))
    bars = [
        Series(f"{copula} copula", model.range("name"), model.range("loss"), side, "bars")
        for side, (copula, model) in enumerate(zip(COPULAS, models, strict=True))
    ]
    chart = Chart(
        "Figure 12: the t copula moves loss to senior tranches",
        Axis("Tranche"),
        Axis("US$, log scale", 1000, None, "#,##0", log=True),
        bars,
    )
    charts.beside(page, chart)
    return tranches, table, chart, checks


def _tranches(page: Page) -> PlacedTable:
    attachments, detachments = zip(*FIGURE_12, strict=True)
    share = {"num_format": "0%"}
    table = page.table(
        [
            Column("name", "Tranche", Formula('ROUND(100*{attach},1)&"% to "&ROUND(100*{detach},1)&"%"'), styles.TEXT),
            Column("attach", "Attaches", [attachments[0], *[Formula("{detach:above}")] * (len(NAMES) - 1)], share),
            Column("detach", "Detaches", detachments, styles.INPUT | share),
            Column("low", "Attaches, US$", Formula("{attach}*pool_names*name_notional"), MONEY),
            Column("high", "Detaches, US$", Formula("{detach}*pool_names*name_notional"), MONEY),
            Column("size", "Size, US$", Formula("{high}-{low}"), MONEY),
        ]
    )
    accept(page, table.range("detach"), "detachments", Between(0.001, 1))
    page.define("attachments", table.range("attach"))
    return table


def _values(page: Page, tranches: PlacedTable, side: int, copula: str) -> PlacedTable:
    def priced(items: str, options: str) -> str:
        contract = "attachments,detachments,hazard_rate,maturity_years,interest_rate,pool_recovery,pool_corr"
        return f'XC_TRANCHE({contract},{COPULAS[copula]},"",{items},"names="&pool_names{options})'

    protection, size, six = '"protection"', tranches.range("size"), styles.decimals(6)
    printed = [float(f"{figures[2 + side]}e-2") for figures in FIGURE_12.values()]
    simulated = Array(priced('{{"protection","std_error"}}', YEAR_ENDS + SIMULATE), 2)
    return page.table(
        [
            Column("name", f"With the {copula} copula", Array(tranches.range("name")), styles.TEXT),
            Column("exact", "Per unit, by\nquadrature", Array(priced(protection, YEAR_ENDS)), six),
            Column("drawn", "Per unit,\nsimulated", simulated, six),
            Column("error", "Its standard\nerror", None, six),
            Column("loss", "US$, paid at\nyear ends", Array(f"{size}*{{exact:all}}"), MONEY),
            Column("early", "If paid\nat default", Array(f"{size}*{priced(protection, '')}"), MONEY | styles.QUIET),
            Column("share", "Our relative\nerror", Formula('IF({drawn}>0,{error}/{drawn},"")'), PERCENT | styles.QUIET),
            Column("printed", "The paper's\nerror", printed, PERCENT),
        ]
    )


def risk_sheet(book: Book, tranches: PlacedTable) -> tuple[PlacedTable, list[Comparison]]:
    """Return the comparison of the expected shortfalls, and the checks."""
    note = (
        f"Value at risk and expected shortfall in US$, from the exact loss distribution. {RULE} The paper prints no "
        "errors here, so they are worked out from the loss in excess of VaR."
    )
    page = book.page("Figure 13", "Risk of tranches", note, WIDTHS)
    page.cite("E2")
    models = [_risks(page, tranches, copula) for copula in COPULAS]
    for key, measure in (("var", "VaR"), ("es", "ES")):
        rows, differences = [], []
        for at, (name, figures) in enumerate(zip(NAMES, FIGURE_13[key], strict=True)):
            values, errors = (tuple(model.cell(one, at) for model in models) for one in (key, "error"))
            rows += [judged(f"{name}, {copula}", figures[n], values[n], errors[n]) for n, copula in enumerate(COPULAS)]
            shares = tuple(f"{error}/{value}" for error, value in zip(errors, values, strict=True))
            differences.append(difference(name, figures[2], values, shares))
        table = compare(page, f"{measure}, US$", rows, "Standard error" * (key == "es"), 0)
        compare(page, f"{measure}: t over normal, percent", differences, "Standard error" * (key == "es"), 2)
    checks = []
    for copula, model in zip(COPULAS, models, strict=True):
        summed = f"SUM({model.range('var')})+SUM({model.range('excess')})/(1-risk_level)"
        total, room = f"SUM({model.range('es')})", f"{RISK_ACCURACY:f}*{{expected}}"
        checks.append(check(f"Figure 13: {copula} ES, summed from the Pool sheet", summed, total, room))
    return table, checks


def _risks(page: Page, tranches: PlacedTable, copula: str) -> PlacedTable:
    measures: dict[str, list[Formula]] = {"var": [], "es": [], "excess": [], "square": []}
    for at in range(tranches.rows):
        low, high = tranches.cell("low", at), tranches.cell("high", at)
        for item in ("var", "es"):
            layer = f'"attach="&{low}&"; detach="&{high}'
            measures[item].append(
                Formula(f'XC_LOSS({OBJECTIVE_POOL},{COPULAS[copula]},"","",risk_level,"{item}",{layer})')
            )
        loss = f"{copula}_losses"
        excess = f"IF({loss}>{high},{high}-{{start}},IF({loss}>{{start}},{loss}-{{start}},0))"
        for key, power in (("excess", ""), ("square", "^2")):
            measures[key].append(Array(f"SUM(IF(ISNUMBER({loss}),{copula}_chances*{excess}{power},0))"))
    starts = [Formula(f"{tranches.cell('low', at)}+{{var}}") for at in range(tranches.rows)]
    error = Formula("SQRT(MAX({square}-{excess}^2,0)/pool_paths)/(1-risk_level)")
    return page.table(
        [
            Column("name", f"With the {copula} copula", Array(tranches.range("name")), styles.TEXT),
            Column("var", "VaR", measures["var"], MONEY),
            Column("es", "ES", measures["es"], MONEY),
            Column("start", "Pool's loss\nat that VaR", starts, MONEY),
            Column("excess", "Mean excess\nover VaR", measures["excess"], MONEY),
            Column("square", "Its mean\nsquare", measures["square"], {"num_format": "0.000E+00"}),
            Column("error", "Standard\nerror of ES", error, MONEY),
        ]
    )


def pool_sheet(book: Book) -> None:
    note = "On the left, the names of Figure 13. On the right, the chance of each total loss by maturity."
    page = book.long_page("Pool", "The pool and its loss distribution", note, (9, 14, 4, 15, 14, 15, 14))
    rows = LARGEST_POOL + 1
    columns = [
        Column("number", "Name", range(1, rows + 1), styles.TEXT),
        Column("notional", "Notional, US$", Formula('IF({number}<=pool_names,name_notional,"")'), MONEY),
        Column("gap", "", None),
    ]
    for copula, arguments in COPULAS.items():
        found = Array(f'XC_PAD(XC_LOSS({OBJECTIVE_POOL},{arguments},"","",risk_level,"distribution"),{rows},2)', 2)
        columns += [
            Column(f"{copula}_losses", f"Loss, US$,\n{copula} copula", found, MONEY),
            Column(f"{copula}_chances", "Probability", None, {"num_format": "0.000E+00"}),
        ]
    table = page.table(columns)
    page.define("pool_notionals", table.range("notional"))
    page.define_columns(table, keys=table.keys[3:])
