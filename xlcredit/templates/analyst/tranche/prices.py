"""Each tranche at one correlation, under the Gaussian and the t copula."""

from xlcredit.tables.quotes import BP
from xlcredit.templates.analyst.cds.curves import PERCENT, SIMULATE, SPREAD, STANDARD_ERRORS
from xlcredit.templates.analyst.tranche.pool import ACCURACY, POOL, ROOM, SIX, by_row, surviving
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame, guarded, padded
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable, items
from xlcredit.templates.kit.verdicts import Comparison, check

COPULAS = ("Gaussian", "t")
STANDARD_DETACHMENTS = (0.03, 0.07, 0.1, 0.15, 0.3)


def _priced(attach: str, detach: str, copula: str, wanted: str, options: str = "pool_options") -> str:
    listed = items(*wanted.split()) if " " in wanted else f'"{wanted}"'
    return f'XC_TRANCHE({attach},{detach},{POOL},asset_corr,"{copula}",t_dof,"",{listed},{options})'


def price_sheet(frame: Frame) -> tuple[list[PlacedTable], list[Comparison]]:
    note = "Per unit of what is left of each tranche, at one correlation. The upfront is at the quoted running spread."
    page = frame.book.page("Prices", "Tranche prices", note, (22, *[14] * 7))
    standard = [*STANDARD_DETACHMENTS, *['""'] * (ROOM - len(STANDARD_DETACHMENTS))]
    detach = [
        Formula(guarded(f"IF(tranches_rows>0,INDEX(tranches_detach,{n}),{k})")) for n, k in enumerate(standard, 1)
    ]
    attach = by_row("N({detach:above})", "{detach}")
    left = f"{surviving('{detach}')}-{surviving('{attach}')}"
    layers = page.table(
        [
            Column(
                "name",
                "Tranche",
                by_row('ROUND(100*{attach},2)&"% to "&ROUND(100*{detach},2)&"%"', "{attach}"),
                styles.TEXT,
            ),
            Column("attach", "Attaches", attach, PERCENT),
            Column("detach", "Detaches", detach, PERCENT),
            Column("width", "Share of what\nsurvives", by_row(f"ROUND({left},13)", "{attach}"), PERCENT),
        ]
    )
    page.define_columns(layers, "layer_")
    page.row -= 1
    wiped_out = "MIN(SUMPRODUCT(ISNUMBER(layer_detach)*(layer_detach<=pool_lost+1E-9))+1,ROWS(layer_detach))"
    page.line("First with any left", Formula(guarded(wiped_out)), name="first_layer")
    page.row += 1
    models, checks, top = [], [], "MAX(layer_detach)"
    for copula in COPULAS:
        values = _priced("layer_attach", "layer_detach", copula, "protection annuity expected_loss")
        upfront = f'IF(ISNUMBER([tranches_spread]),{{protection}}-[tranches_spread]/{BP}*{{annuity}},"")'
        share = "IF(pool_protection>0,[layer_width]*{protection}/pool_protection,0)"
        model = page.table(
            [
                Column("name", f"{copula} copula", Array("layer_name"), styles.TEXT),
                Column("protection", "Protection", padded(f'IFERROR({values},"")', ROOM, 3), SIX),
                Column("annuity", "Annuity", None, SIX),
                Column("loss", "Expected loss", None, PERCENT),
                Column("spread", "Par spread, bp", by_row(f"{BP}*{{protection}}/{{annuity}}", "{protection}"), SPREAD),
                Column("upfront", "Upfront", by_row(upfront, "{protection}"), PERCENT),
                Column("share", "Share of the\npool's loss", by_row(share, "{protection}"), PERCENT),
            ]
        )
        models.append(model)
        rest = f"IF({surviving(top)}<1-1E-9,(1-{surviving(top)})*{_priced(top, '1', copula, 'protection')},0)"
        total = guarded(f"SUMPRODUCT(layer_width,{model.range('protection')})+{rest}")
        label = f"{copula} copula: the tranches, and any rest, add up to the pool"
        checks.append(check(label, "pool_protection", total, guarded(f"{ACCURACY}*{{expected}}+1E-10"), 8))
    drawn = _priced("0", "INDEX(layer_detach,first_layer)", "t", "protection std_error", f"pool_options{SIMULATE}")
    route = page.table(
        [
            Column("name", "Simulated, t copula", [Formula(guarded("INDEX(layer_name,first_layer)"))], styles.TEXT),
            Column("protection", "Protection", padded(drawn, 1, 2), SIX),
            Column("error", "Standard error", None, SIX),
        ]
    )
    noise = guarded(f"{STANDARD_ERRORS}*({route.cell('error')}+1/check_paths)")
    exact, simulated = guarded(f"INDEX({models[1].range('protection')},first_layer)"), route.cell("protection")
    checks.append(check("First tranche, t copula: simulation against quadrature", exact, simulated, noise, 8))
    return models, checks


def report_prices(report: Page, models: list[PlacedTable]) -> None:
    report.heading("Gaussian against t, at the same correlation")
    columns = [Column("name", "Tranche", Array("layer_name"), styles.TEXT)]
    for key, words, look in (
        ("spread", "Par spread,\nbp, {}", SPREAD),
        ("upfront", "Upfront,\n{}", PERCENT),
        ("loss", "Expected\nloss, {}", PERCENT),
    ):
        columns += [
            Column(f"{key}_{name}", words.format(name), Array(model.range(key)), look)
            for name, model in zip(COPULAS, models, strict=True)
        ]
    ratio = by_row('IF({spread_Gaussian}>=0.005,{spread_t}/{spread_Gaussian},"")', "{spread_Gaussian}")
    columns.insert(3, Column("ratio", "t over\nGaussian", ratio, styles.decimals(2)))
    report.table(columns)
