"""The pool as the tranches see it: its survivors, scaled to the index's quote, and what is left of each tranche."""

import re

from xlcredit.tables.quotes import BP
from xlcredit.templates.analyst.cds.curves import OPTIONS, PERCENT, SPREAD, hazard_rates
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame, Pasted, guarded
from xlcredit.templates.kit.tables import Array, Column, Formula
from xlcredit.templates.kit.verdicts import Comparison, check

ROOM = 8
ACCURACY = 1e-4  # relative: what XC_TRANCHE promises
POOL = "pool_hazards,contract_term,zero_curve,cds_recovery"
LOST = "past_defaults*(1-past_recovery)/MAX(cds_rows+past_defaults,1)"
SIX = styles.decimals(6)


def by_row(formula: str, when: str) -> list[Formula]:
    """A formula for each row, in which [name] is that row's cell of a named column. Empty unless `when` is a number."""
    text = f'IF(ISNUMBER({when}),{formula},"")'
    return [Formula(re.sub(r"\[(\w+)\]", rf"INDEX(\1,{n + 1})", text)) for n in range(ROOM)]


def surviving(strike: str) -> str:
    """A strike of the original pool, as a share of the surviving one."""
    return f"MAX(0,MIN(1,({strike}-pool_lost)/pool_factor))"


def pool_sheet(frame: Frame, quotes: Pasted) -> Comparison:
    """Define `pool_hazards`, `pool_options`, and the pool's legs."""
    note = "The hazard rates of the survivors, each times the one scale at which they match the index's quote, if any."
    page = frame.book.long_page("Pool", "The pool", note, (34, *[12] * quotes.series_room))
    coupon, recovery = f"index_coupon/{BP}", "AVERAGE(cds_recovery)"
    from_price = f'XC_CDS_SPREAD(as_of,contract_term,1-index_price/100,{coupon},zero_curve,{recovery},"","spread")'

    def index(item: str, hazards: str = "hazard_table") -> str:
        return f'XC_INDEX(as_of,contract_term,{coupon},{hazards},zero_curve,cds_recovery,"",index_spread/{BP},"{item}")'

    def leg(item: str) -> str:
        return f'AVERAGE(XC_CDS({POOL},"{item}",{OPTIONS}))'

    options = f'{OPTIONS}&"; lost="&pool_lost&"; recovered="&MAX(0,ROUND(1-pool_factor-pool_lost,14))'
    for label, name, text, look in (
        ("Lost to past defaults", "pool_lost", LOST, PERCENT),
        ("Surviving", "pool_factor", "cds_rows/(cds_rows+past_defaults)", PERCENT),
        ("Options", "pool_options", options, {}),
        ("Index's quoted spread, bp", "index_spread", f"IF(index_price>0,{BP}*{from_price},index_quote)", SPREAD),
        ("Its basis to the names, bp", "index_basis", f'IF(index_spread>0,{BP}*{index("basis")},"")', SPREAD),
        ("Scale of the hazard rates", "index_scale", f"IF(index_spread>0,{index('scale')},1)", SIX),
        ("Pool's protection", "pool_protection", leg("protection"), SIX),
        ("Pool's annuity", "pool_annuity", leg("annuity"), SIX),
    ):
        page.line(label, Formula(guarded(text)), styles.TEXT | look, name)
    page.row += 1
    names = Column("name", "Name", Array("cds_name"), styles.TEXT)
    scaled = f"IF(index_spread>0,{index('hazards')},hazard_table)"
    page.define("pool_hazards", hazard_rates(page, [names], quotes, scaled))
    market = f'XC_CDS_UPFRONT(as_of,contract_term,index_spread/{BP},{coupon},zero_curve,{recovery},"","upfront")'
    gap = f"IF(index_spread>0,pool_protection-{coupon}*pool_annuity-{market},0)"
    return check("The scaled names give the index's upfront, if it is quoted", 0, guarded(gap), 1e-8, 8)
