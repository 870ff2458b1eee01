"""The sample of Figures 6 and 7: taking it from a user's prices, and judging the printed estimates on it."""

import math
import re
from dataclasses import replace

from xlcredit.files.access import FileError
from xlcredit.tables.reading import Reading
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Formula
from xlcredit.templates.kit.verdicts import CONSISTENT, DIFFERS, MATCH, NEEDS_DATA, Comparison, printed
from xlcredit.templates.papers.mashal.paper import FIGURE_6

TICKERS = [*FIGURE_6]
RENAMED = {"HPQ": "HWP"}
FIRST_DAY, LAST_DAY = 33239, 36891  # 1991 to 2000, the ten years that the paper's counts of returns fit (E9)
FEWEST_PRICES = 2450  # of the 2,527 trading days
IS_DOW = "is_dow=1"
RULE = (
    "On the paper's stocks and years, an estimate matches if it has the printed digits. Vendors adjust prices "
    "differently, so it is consistent if within that rounding plus one standard error. On other prices it is not "
    "meant to agree."
)


def papers_sample(prices: Reading) -> Reading:
    """The paper's stocks in its order, over its ten years. A header may go on after the ticker, as in AA US Equity."""
    headers: dict[str, list[str]] = {}
    for header in prices.series:
        ticker = re.split(r"[ .]", header.strip())[0].upper()
        headers.setdefault(RENAMED.get(ticker, ticker), []).append(header)
    other = "; for other prices, run: xlcredit new mashal --data FILE"
    if missing := [ticker for ticker in TICKERS if ticker not in headers]:
        raise FileError(f"{prices.source} has no column for the paper's {', '.join(missing)}{other}")
    if twice := [headers[ticker] for ticker in TICKERS if len(headers[ticker]) > 1]:
        raise FileError(f"{prices.source} has {' and '.join(twice[0])} for one stock; keep one of them")
    dates = prices.columns.get("date", ())
    rows = [row for row, date in enumerate(dates) if FIRST_DAY <= float(date) <= LAST_DAY]
    series = {ticker: [float(prices.series[headers[ticker][0]][row]) for row in rows] for ticker in TICKERS}
    for ticker, values in series.items():
        if (count := sum(map(math.isfinite, values))) < FEWEST_PRICES:
            needed = f"the paper's figures need daily ones, at least {FEWEST_PRICES:,}"
            raise FileError(f"{prices.source} has {count:,} prices of {ticker} from 1991 to 2000; {needed}{other}")
    notes = [*prices.notes]
    outside, others = len(dates) - len(rows), len(prices.series) - len(series)
    if outside or others:
        left_out = f"{outside:,} row{'s' * (outside != 1)}"
        notes.append(f"left out {left_out} outside 1991 to 2000, and {others:,} other series")
    return replace(prices, columns={"date": [dates[row] for row in rows]}, series=series, notes=notes)


def write_test(page: Page) -> None:
    """Define `is_dow`, and `dow_status`, which says it in words."""
    tickers = ",".join(f'"{ticker}"' for ticker in TICKERS)
    tests = (
        f"SUM((prices_headers={{{tickers}}})*1)={len(TICKERS)}",
        f"MIN(prices_date_read)>={FIRST_DAY}",
        f"MAX(prices_date_read)<={LAST_DAY}",
        f"COUNT(prices_cells)>={len(TICKERS) * FEWEST_PRICES}",
    )
    page.line("Dow (1 = yes)", Array(f"IF(AND({','.join(tests)}),1,0)"), name="is_dow")
    words = (
        f'IF({IS_DOW},"These are the stocks and years of the paper, so Figures 6 and 7 are judged.",'
        '"To judge Figures 6 and 7 on Dow Jones prices of 1991 to 2000, run: xlcredit reproduce mashal --data FILE")'
    )
    page.line("Figures 6 and 7", Formula(words), name="dow_status")
    page.row += 1


def estimate(label: str, figure: str, ours: str, std_error: str = "0") -> Comparison:
    """Judge an estimate if the prices are the paper's sample. A figure such as >100 is a lower bound."""
    row = printed(label, figure.lstrip(">"), ours)
    if figure.startswith(">"):
        return replace(row, tolerance=None, note="or more", judgement=_on_dow("{ours}>{expected}", f'"{DIFFERS}"'))
    rounding, gap = f"{row.tolerance:.{row.places + 1}f}", "ABS({ours}-{expected})"
    judgement = _on_dow(f"{gap}<={rounding}", f'IF({gap}<={{tolerance}},"{CONSISTENT}","{DIFFERS}")')
    return replace(row, tolerance=Formula(f'IF({IS_DOW},{rounding}+{std_error},"")'), judgement=judgement)


def _on_dow(matches: str, otherwise: str) -> str:
    return f'IF({IS_DOW},IF({matches},"{MATCH}",{otherwise}),"{NEEDS_DATA}")'
