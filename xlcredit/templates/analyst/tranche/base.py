"""What the tranche quotes imply: base and compound correlations, deltas, and a bespoke tranche."""

from xlcredit.tables.quotes import BP
from xlcredit.templates.analyst.cds.curves import PERCENT, SPREAD
from xlcredit.templates.analyst.tranche.pool import ACCURACY, POOL, ROOM, SIX, by_row
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame, guarded, padded
from xlcredit.templates.kit.lists import first_case, places, zeroed
from xlcredit.templates.kit.page import STOP, Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable, items
from xlcredit.templates.kit.verdicts import Comparison, check

NO_FIT = "none fits"
TWO = styles.decimals(2)
_HAS_CURVE = "AND(base_count>=first_layer,base_missing=0)"


def _first(column: str, count: str) -> str:
    return f"INDEX({column},1):INDEX({column},{count})"


def _quotes(count: str) -> tuple[str, str, str]:
    """The detachments, upfronts and running spreads of the first tranches. One that is wiped out needs no quote."""
    detach, upfront, spread = (_first(f"tranches_{key}", count) for key in ("detach", "upfront", "spread"))
    return detach, upfront, f"{zeroed(spread)}/{BP}"


def _on_curve(attach: str, detach: str, coupon: str, *wanted: str) -> str:
    strikes, corrs = (f"INDEX({name},first_layer):INDEX({name},base_count)" for name in ("layer_detach", "base_corrs"))
    priced = f'XC_BASE_TRANCHE({attach},{detach},{coupon},{strikes},{corrs},{POOL},"",{items(*wanted)},pool_options)'
    return f'IF({_HAS_CURVE},IFERROR({priced},""),"")'


def base_sheet(frame: Frame) -> tuple[PlacedTable, PlacedTable, list[Comparison]]:
    """Return the quoted tranches, the bespoke one, and the checks."""
    note = (
        "A base correlation is the Gaussian one of the tranche from 0 to a detachment, and a compound correlation that "
        "of the tranche alone, which may have two. Delta is the index notional that hedges a unit of the tranche. "
        f'Where a cell reads "{NO_FIT}", XC_MESSAGES gives the possible quotes.'
    )
    page = frame.book.page("Base correlation", "Base correlations", note, (28, *[13] * 10))
    last_quoted = f"MAX(ISNUMBER(tranches_spread)*{places('tranches_spread')})"
    # No correlation moves a tranche that the pool's largest loss cannot pass.
    passable = "SUM(ISNUMBER(tranches_detach)*(tranches_detach<pool_lost+pool_factor*(1-AVERAGE(cds_recovery))-1E-9))"
    page.line("Tranches with quotes", Array(guarded(last_quoted)), name="quoted_count")
    page.line("Base correlations to find", Array(guarded(f"MIN(quoted_count,{passable})")), name="base_count")
    page.line("Not found", Formula(guarded("MAX(0,base_count-first_layer+1)-COUNT(base_corrs)")), name="base_missing")
    page.row += 1

    def or_no_fit(call: str, count: str) -> str:
        return f'IF({count}<first_layer,"",IFERROR({call},IF({_first("layer_width", count)}>0,"{NO_FIT}","")))'

    base = or_no_fit(f"XC_BASE_CORR({','.join(_quotes('base_count'))},{POOL},pool_options)", "base_count")
    attach, (detach, upfront, spread) = _first("layer_attach", "quoted_count"), _quotes("quoted_count")
    both = f'XC_TRANCHE_CORR({attach},{detach},{upfront},{spread},{POOL},"","",{items("lower", "upper")},pool_options)'
    repriced = _on_curve(attach, detach, spread, "upfront", "delta", "corr01")

    def plotted(column: str) -> list[Formula]:  # a chart takes text for 0, so the last point fills the room
        place = "first_layer-1+MIN({},COUNT(base_corrs))"
        return [Formula(f'IF(COUNT(base_corrs)=0,"",INDEX({column},{place.format(n + 1)}))') for n in range(ROOM)]

    table = page.table(
        [
            Column("name", "Tranche", Array("layer_name"), styles.TEXT),
            Column("rho", "Base\ncorrelation", padded(base, ROOM), PERCENT),
            Column("lower", "Compound,\nlower", padded(or_no_fit(both, "quoted_count"), ROOM, 2), PERCENT),
            Column("upper", "Compound,\nupper", None, PERCENT),
            Column("upfront", "Upfront on\nthe curve", padded(repriced, ROOM, 3), {"num_format": "0.0000%"}),
            Column("delta", "Delta", None, TWO),
            Column("corr01", "Change on 1%\nof correlation", None, {"num_format": "0.000%"}),
            Column("gap", "Quote less\nthat upfront", by_row("[tranches_upfront]-{upfront}", "{upfront}"), SIX),
            Column("x", "Charted\ndetachment", plotted("layer_detach"), PERCENT | styles.QUIET),
            Column("y", "Charted\ncorrelation", plotted("base_corrs"), PERCENT | styles.QUIET),
        ]
    )
    page.define("base_corrs", table.range("rho"))
    page.row -= 1
    gaps = table.range("gap")
    excess = f"{BP}*SUMPRODUCT(layer_width,{gaps})/pool_annuity"
    page.line("Quotes less the index, bp", Formula(guarded(excess)), styles.TEXT | SPREAD, "index_excess")
    page.line("Arbitrage (1 = yes)", Formula(guarded(f"{_HAS_CURVE}*(COUNT({gaps})=0)")), name="base_arbitrage")
    page.row += 1
    largest = Array(guarded(f"MAX(ISNUMBER(base_corrs)*ABS({zeroed(gaps)}))"))
    checks = [
        check("Quotes that no base correlation fits", 0, "base_missing"),
        check("The base correlations allow arbitrage (1 = yes)", 0, "base_arbitrage"),
        check("The base correlations give the quoted upfronts back: largest gap", 0, largest, ACCURACY, 8),
        check("Quotes up to 100% add up to the index: gap, bp", 0, "index_excess", "index_gap", 2),
    ]
    return table, _bespoke(page), checks


def _bespoke(page: Page) -> PlacedTable:
    page.heading("The bespoke tranche. Past the last quote, its base correlation continues")
    priced = _on_curve("bespoke_attach", "bespoke_detach", f"bespoke_coupon/{BP}", "spread", "upfront", "delta")
    name = 'ROUND(100*bespoke_attach,2)&"% to "&ROUND(100*bespoke_detach,2)&"%"'
    failed = 'IF(base_count<first_layer,"no quotes",IF(base_missing+base_arbitrage>0,"no curve","no tranche"))'
    table = page.table(
        [
            Column("name", "Tranche", [Formula(name)], styles.TEXT),
            Column("spread", "Par spread", padded(priced, 1, 3), SIX),
            Column("upfront", "Upfront", None, PERCENT),
            Column("delta", "Delta", None, TWO),
            Column(
                "bp", "Par spread, bp", Formula(guarded(f"IF(ISNUMBER({{spread}}),{BP}*{{spread}},{failed})")), SPREAD
            ),
        ]
    )
    page.define("bespoke_spread", table.cell("bp"))
    return table


def _finding() -> Formula:
    mend = " Check the quotes, the index's quote and the past defaults."
    excess = 'ROUND(ABS(index_excess),2)&" bp "&IF(index_excess>0,"more","less")'
    cases = {
        "quoted_count=0": '"There are no tranche quotes. Paste them for base correlations, deltas and bespoke prices."',
        "base_missing>0": f'"{STOP}: no base correlation fits one of the quotes.{mend}"',
        "base_arbitrage>0": f'"{STOP}: the quotes allow arbitrage, or exceed the index.{mend}"',
        "ABS(index_excess)>index_gap": f'"{STOP}: the quotes add up to "&{excess}&" than the index.{mend}"',
        "quoted_count>base_count": '"The quotes add up to the index, within "&ROUND(ABS(index_excess),2)&" bp."',
    }
    words = '"The quotes are free of arbitrage. With one up to 100%, they would also be held against the index."'
    return Formula(guarded(first_case(cases, words)))


def report_base(report: Page, base: PlacedTable, bespoke: PlacedTable) -> None:
    report.banner(_finding())
    report.table(
        [
            Column("name", "Quoted tranche", Array("layer_name"), styles.TEXT),
            Column("upfront", "Quoted\nupfront", by_row("[tranches_upfront]", "[tranches_spread]"), PERCENT),
            Column("spread", "Quoted\nspread, bp", Array("tranches_spread"), SPREAD),
            Column("rho", "Base\ncorrelation", Array(base.range("rho")), PERCENT | styles.STRONG),
            Column("lower", "Compound\ncorrelation", Array(base.range("lower")), PERCENT),
            Column("upper", "Second\nsolution", Array(base.range("upper")), PERCENT),
            Column("delta", "Delta to\nthe index", Array(base.range("delta")), TWO),
            Column("corr01", "Upfront on 1%\nmore correlation", Array(base.range("corr01")), {"num_format": "0.000%"}),
        ]
    )
    report.table(
        [
            Column("name", "Bespoke tranche", [Formula(bespoke.cell("name"))], styles.TEXT),
            Column("upfront", "Upfront", [Formula(bespoke.cell("upfront"))], PERCENT),
            Column("coupon", "At a coupon, bp", [Formula("bespoke_coupon")], SPREAD),
            Column("spread", "Par spread, bp", [Formula("bespoke_spread")], SPREAD | styles.STRONG),
            Column("delta", "Delta", [Formula(bespoke.cell("delta"))], TWO),
        ]
    )
