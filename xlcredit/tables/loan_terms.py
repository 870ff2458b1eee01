"""A loan's terms as tapes spell them: its maturity, its class, its collateral and its repayment."""

import re

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.tables.reading import Values
from xlcredit.tables.table import DataTable
from xlcredit.text.dates import is_date_text
from xlcredit.text.tenors import in_years, parse_tenor, time_unit

_SPELLINGS = {
    "asset_class": {
        "corporate": "corp, large corporate, corporate sme, sme corporate, sme, bank, institution, corporate other,"
        " other corporate, specialised lending, specialized lending, corporate specialised lending, project finance,"
        " object finance, commodities finance, commodity finance, ipre, income producing real estate",
        "financial": "financial institution, large financial, large financial institution",
        "sovereign": "central government, central bank, government, central government and central bank,"
        " central government or central bank",
        "hvcre": "high volatility commercial real estate",
        "mortgage": "residential mortgage, retail mortgage, retail residential mortgage, residential",
        "revolving": "qrre, qrre revolver, retail qrre, retail revolving, qualifying revolving,"
        " qualifying revolving retail, credit card",
        "transactor": "qrre transactor",
        "retail": "other retail, retail other, retail sme, sme retail, consumer",
    },
    "collateral": {
        "financial": "financial collateral, cash",
        "receivables": "",
        "real estate": "property, residential real estate, commercial real estate",
        "other": "other physical",
        "unsecured": "none",
    },
    "repayment": {
        "bullet": "interest only, at maturity, revolving",
        "linear": "straight line, equal principal",
        "annuity": "french, level payment",
    },
}
KEYWORDS = {
    field: {
        re.sub(r"s\b", "", spelling.strip()): keyword
        for keyword, others in spellings.items()
        for spelling in filter(None, (keyword, *others.split(",")))
    }
    for field, spellings in _SPELLINGS.items()
}
"""By field, the keyword of XC_RWA or XC_ECL for each spelling, without its plurals."""

_BARE_M = r"(?i)(?<![a-z])m\b"
_LONGEST_M, _LONG_LOAN = 10, 40  # in years; Basel's M is seldom above the first, and a loan seldom past the second
_LEAST_SERIAL, _LAST_SERIAL = 10_000, 80_000  # in 1927 and 2119
_SALES_IN_MILLIONS, _SALES_IN_ONES = 2e3, 5e5  # medians; those between could be thousands


def read_maturities(table: DataTable) -> dict[str, Values]:
    """The years left, from years, months, days or tenors; or else the date, which a column Maturity may hold too."""
    columns: dict[str, Values] = {}
    if "maturity" in table and (years := _years_left(table)) is not None:
        columns["maturity"] = years
    dated = "maturity_date" if "maturity_date" in table else "maturity" if not columns else ""
    if dated not in table or (columns and not np.isnan(columns["maturity"]).any()):
        return columns
    problem = "is neither the time left nor a date; give years, tenors such as 18M, or dates such as 2031-12-20"
    read = table.unchecked(dated)
    if not (table.cells_of(dated).typed.any() or any(map(is_date_text, table.cells_of(dated).shown()))):
        table.refuse(np.isnan(read.values) & ~read.missing, dated, problem)
    table.refuse(read.values < _LEAST_SERIAL, dated, problem)
    days = table.dates(dated, blanks=True)
    table.refuse(days > _LAST_SERIAL, dated, "is too far off for a maturity; give the date that you expect")
    return columns | {"maturity_date": days}


def _years_left(table: DataTable) -> Floats | None:
    at, read = table.positions["maturity"], table.unchecked("maturity")
    unit = time_unit(table.header[at])
    per_year = 1.0 / in_years(1.0, unit or "y")
    years, unread = read.values / per_year, np.isnan(read.values) & ~read.missing
    if read.in_doubt.any():
        table.numbers("maturity", blanks=True)  # which refuses it
    years[unread] = [parse_tenor(text) or np.nan for text in table.cells.columns[at][unread].shown()]
    inside = table.fields["maturity"].domain.holds(np.abs(years))
    if 2 * inside.sum() <= (~read.missing).sum():
        return None
    table.refuse(~inside & ~read.missing, "maturity", "is not a time of up to 100 years; correct it")
    if _could_be_either(table.header[at], read.values[read.values > 0.0], unit):
        fix = 'head it "Maturity (years)" or "Maturity (months)"'
        raise table.error("maturity", f"it could hold years or months; {fix}")
    table.used.add(at)
    if per_year != 1.0:
        table.notes.append(f"column {table.title(at)} was divided by {per_year:g}, to give years")
    return np.maximum(years, 0.0)


def _could_be_either(header: str, numbers: Floats, unit: str) -> bool:
    """M is Basel's letter for years as well as short for months, and terms such as 36 and 60 are seldom years."""
    if not numbers.size or unit == "y":
        return False
    if re.search(_BARE_M, header):
        return bool(numbers.max() <= _LONGEST_M)
    by_half_years = (numbers % 6 == 0).all() and numbers.max() >= 36
    return not unit and bool(by_half_years or (numbers > _LONG_LOAN).mean() > 0.1)


def read_sales(table: DataTable) -> Floats:
    """In millions, as Basel's size adjustment takes them. A tape's 0 means unknown, and earns no lower weight."""
    sales = table.numbers("sales", blanks=True)
    if unknown := int((sales == 0.0).sum()):
        table.notes.append(f"{table.title('sales')} is 0 for {unknown:,} of the loans, so they get no size adjustment")
        sales = np.where(sales == 0.0, np.nan, sales)
    typical = float(np.median(sales[sales > 0.0])) if (sales > 0.0).any() else 0.0
    if table.unit("sales") is not None:
        return sales / 1e6
    if _SALES_IN_MILLIONS < typical < _SALES_IN_ONES:
        fix = table.choices.how_to_state("sales", "ones, thousands or millions")
        raise table.error("sales", f"its unit is not clear; {fix}")
    in_ones = typical >= _SALES_IN_ONES
    table.notes.append(f"column {table.title('sales')} was taken as {'' if in_ones else 'millions of '}euros")
    return sales / 1e6 if in_ones else sales
