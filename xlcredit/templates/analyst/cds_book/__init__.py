"""From trades and the market's quotes to marks, CS01 and jump to default, by the ISDA standard model."""

from xlcredit.templates.analyst.cds.market import RATES, date_defaults, market_inputs, zero_curve_sheet
from xlcredit.templates.analyst.cds_book import data
from xlcredit.templates.analyst.cds_book.marks import curves_sheet, marks_sheets, names_sheet, terms_sheet
from xlcredit.templates.analyst.cds_book.report import WIDTHS, findings, rankings_sheet, write_report
from xlcredit.templates.analyst.cds_book.ticket import ticket_sheet
from xlcredit.templates.kit.frame import Frame, guarded
from xlcredit.templates.kit.inputs import Fact
from xlcredit.templates.kit.lists import counted
from xlcredit.templates.kit.verdicts import check

BLOCKS = [data.TRADES, data.QUOTES, RATES, data.HOLIDAYS]
_NEW_TENORS = "SUMPRODUCT(ISNUMBER(term_rolled)*(LEN(trades_traded)=0))"
_SUCH_TRADES = counted(_NEW_TENORS, "trade has", "trades have")
_DEFAULTS = {
    "rates_rows=0": '"With no rate quotes, the interest rate is "&100*interest_rate&"% flat. "',
    f"{_NEW_TENORS}>0": f'{_SUCH_TRADES}&" a tenor but no day traded, so it runs from the trade date. "',
}


def lay_out(frame: Frame) -> None:
    market = market_inputs(frame, "The day of the marks. If blank, the latest date among the quotes.", always=True)
    facts = [Fact(**vars(one)) for one in market]  # a flat rate is flagged when it serves
    frame.inputs({"Market": facts}, data.QUOTES)
    ticket = ticket_sheet(frame)
    trades, quotes = frame.paste(data.TRADES, data.sample_trades), frame.paste(data.QUOTES, data.sample_quotes)
    rates = frame.paste(RATES, data.sample_rates)
    frame.paste(data.HOLIDAYS)
    marks_sheets(frame, trades.room, quotes.series_room)
    sums = names_sheet(frame, quotes)
    discounted, repriced = zero_curve_sheet(frame, rates.room, "1"), curves_sheet(frame, quotes)
    terms_sheet(frame, trades.room)
    worst, buckets = rankings_sheet(frame)
    complete = check("Trades with all their figures", "trades_rows", guarded("trades_rows-unmarked_count"))
    frame.checks([complete, discounted, *repriced, *sums, ticket])
    purpose = "Marks and risk of standard CDS, by the ISDA standard model. A gain to the book is positive."
    defaults = _DEFAULTS | date_defaults(market)
    write_report(
        frame.report("CDS book", purpose, WIDTHS, defaults, lambda page: findings(page, worst)), worst, buckets
    )
