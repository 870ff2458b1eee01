"""CDS quotes: a column for each tenor, a row for each name and tenor, or tenors down the side and names across."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.spec import show
from xlcredit.tables.cells import matching
from xlcredit.tables.extra_rows import SUMMARY, drop_totals
from xlcredit.tables.fields import Field, TableError
from xlcredit.tables.reading import Reading, Values
from xlcredit.tables.table import DataTable
from xlcredit.tables.upfronts import PAR, POINTS_UPFRONT, QUOTED, says_points, upfront_unit, upfronts
from xlcredit.tables.vocabulary import RECOVERY, SPREAD
from xlcredit.text.dates import means_dates
from xlcredit.text.labels import label_key, listed, repeats
from xlcredit.text.numbers import parse_number
from xlcredit.text.tenors import in_years, parse_tenor, quoted_tenor, tenor_label, time_unit
from xlcredit.text.units import unit_in
from xlcredit.text.words import header_phrase, plain_name

BP, WIDEST, _MOST_TENORS = 10_000, 5.0, 100
_NARROWEST = 0.1 / BP
_SHORTEST_YEARS, _USUAL_YEARS, _LONGEST_BARE_YEARS, _LONGEST_YEARS = 0.05, 5.0, 50, 100
# With no unit, a median between these could be either of two: 1.2 is 120 bp in percent, and 8 may be 8 bp or 8%.
_DECIMALS_BELOW, _BP_FROM = 0.05, 10
_YEARS_HEADERS = ("", "t", "year", "years", "months", "time", "tenor", "term", "maturity")
_TICKERS = ("T", "DAY")  # which spell headers too
_ABOUT_A_NAME = r"currency|ccy|tier|seniority|(?:doc ?)?clause|restructuring|rating|sector|ticker|red ?code"
_NO_NAME = (
    r"(?:remark|comment|note|source)s?|status|discount(?: factor)?|(?:.*[\W_])?(?:bid|ask|offer|rate)"
    r"(?: ?\(.*\))?"
)
_STANDARD_COUPONS, _LEAST_COUPON, _MOST_COUPON = (0.01, 0.05), 0.001, 0.25
ODD_COUPON = "is not a rate from 10 to 2,500 bp; check it, and the unit in its header"
_KIND_WORDS = re.compile(r"(?i)conv(?:entional)?|flat|pts|puf")
_SENIOR = r"snrfor|snr|sr|sen|senior|(?:senior|snr|sr\.?)[ _-]?(?:unsec(?:ured)?|pref(?:erred)?)"
_OTHER_TENOR = r".*\b(?:[1-46-9]|\d\d) ?y(?:r|ear)?s?\b.*"
_SUMMARY_WORD_IN_A_NAME = r"(?:total|(?-i:SUM))(?:\W.*)?|(?-i:(?:Sum|Mean|Median) [A-Z][a-z].*)"


def read_quotes(table: DataTable) -> Reading:
    """A row for each name, and a series of quotes for each tenor, shortest first. A quote that is lacking is NaN."""
    chosen = {"spread", "tenor", "upfront"} & {*table.choices.columns}
    first = table.cells.filled[0]
    if not chosen and _lists_tenors(table, first) and "name" not in table and not table.find("spread"):
        return _names_across(table, first)  # where 3M is a name
    spread_at, upfront_at = ({}, {}) if chosen else _tenor_columns(table)
    if spread_at and max(spread_at) < 1 and table.find("spread"):  # beside which 1W and 1M are changes
        spread_at = {}
    if short := [at for years, at in spread_at.items() if years < _SHORTEST_YEARS]:
        raise table.cells.error(f"has {table.title(short[0])}, which is too short for a tenor; remove any changes")
    if "name" not in table and any(parse_number(table.header[at]) for at in spread_at.values()):
        raise table.cells.error("may start with a row of data; put a header above it, with Name and tenors such as 5Y")
    if not (by_header := bool(spread_at or upfront_at)):
        spread_at, upfront_at = (
            {_USUAL_YEARS: table.positions[name]} if table.find(name) else {} for name in ("spread", "upfront")
        )
        for at in table.unmatched if not table.find("tenor") and (spread_at or upfront_at) else ():
            if _holds_terms(table, at):
                table.positions.setdefault("tenor", at)
    if not (columns := [*spread_at.items(), *upfront_at.items()]):
        if _lists_tenors(table, first) or ("tenor" in table and "name" not in table):
            return _names_across(table, table.positions.get("tenor", first))
        fix = f"head them with tenors such as 5Y, or {table.choices.how_to_name('spread')}"
        headers = listed([*filter(None, table.header)])
        raise table.cells.error(f"has no column of spreads; its headers are {headers}; {fix}")
    drop_totals(table, {at: table.unchecked(at, SPREAD).values for _, at in columns})
    _keep_one_curve_each(table)
    quotes, own = _quotes(table, spread_at, upfront_at)
    if "tenor" in table:
        return _row_per_quote(table, quotes[_USUAL_YEARS], own)
    if not by_header:
        said = [table.header[at] for _, at in columns] + (table.text("name", blanks=True) if "name" in table else [])
        if (other := matching(np.array(said, dtype=object), _OTHER_TENOR)).any():
            raise table.cells.error(f"has {show(said[other.argmax()])}, which is not five-year; add a column Tenor")
        table.notes.append(f"no tenor is given, so the spreads were taken as {tenor_label(_USUAL_YEARS)}")
    if "name" in table:
        keys = [label_key(name) or at for at, name in enumerate(table.text("name", blanks=True))]
        table.refuse(repeats(keys), "name", "is listed twice; keep one row for each name")
    unquoted = np.asarray(np.isnan([*quotes.values()]).all(axis=0))
    table.refuse(unquoted, table.positions.get("name", 0), "has no spread at any tenor; add one, or remove the name")
    matched = [f"{tenor_label(years)} = {table.title(at)}" for years, at in columns if by_header]
    own = {name: table.column(name) for name in ("name", "recovery") if name in table} | own
    if "name" in own:
        own["name"] = [*map(plain_name, own["name"])]
    return Reading(own, {tenor_label(years): row for years, row in quotes.items()}, matched=matched)


def _years(text: str) -> float:
    """Those of a tenor such as 6M, 5, Y5 or Spread5y, or else NaN."""
    stated = quoted_tenor(_KIND_WORDS.sub(" ", text))
    years = stated or parse_number(text.lower().removeprefix("y")) or np.nan
    return years if 0 < years <= (_LONGEST_YEARS if stated else _LONGEST_BARE_YEARS) else np.nan


def refuse_months(table: DataTable, tenors: Sequence[str]) -> None:
    """Bare numbers are years, but no curve ends at 36 or 60 of those."""
    if (longest := max((parse_number(text) or 0 for text in tenors), default=0)) in range(24, 361, 12):
        raise table.cells.error(f"has the tenor {longest:g}, which may be months; write tenors as 6M or 5Y")


def _holds_terms(table: DataTable, at: int) -> bool:
    """Whether a column under another header than Tenor shows that the quotes are not all five-year."""
    texts = set(table.cells_of(at).shown())
    is_dated = len(texts) > 1 and re.match("matur|expir|end date", header_phrase(table.header[at]))
    return bool(is_dated) or header_phrase(table.header[at]) in ("years", "months") or all(map(parse_tenor, texts))


def _kind_in(text: str) -> str:
    """The kind of quote that a header or a cell names, if any."""
    words = header_phrase(text)
    if "upfront" in words or says_points(words.replace("% points", "")):
        return POINTS_UPFRONT
    return QUOTED if re.search("quoted|conv|flat", words) else PAR if re.search(r"\bpar", words) else ""


def _tenor_columns(table: DataTable) -> tuple[dict[float, int], dict[float, int]]:
    """Those of spreads, and those of upfronts."""
    spreads: dict[float, int] = {}
    points: dict[float, int] = {}
    refuse_months(table, table.header)
    for at in table.unmatched:
        if np.isnan(years := _years(table.header[at])) or table.unchecked(at, SPREAD).missing.all():
            continue
        columns = points if _kind_in(table.header[at]) == POINTS_UPFRONT else spreads
        if columns.setdefault(years, at) != at:
            both = f"{table.title(columns[years])} and {table.title(at)}"
            raise table.cells.error(f"has {both}, which are both {tenor_label(years)} spreads; remove one")
    return dict(sorted(spreads.items())), dict(sorted(points.items()))


def _stated_kinds(table: DataTable, spread_columns: Sequence[int]) -> tuple[np.ndarray, list[str]]:
    """Each row's kind of quote, by its own cell or else by the headers; and those cells."""
    for at in table.unmatched if "kind" not in table else ():
        says = (_kind_in(text) or "price" in text.lower() for text in table.cells.columns[at].shown())
        if header_phrase(table.header[at]) in ("type", "quote", "convention") and any(says):
            table.positions["kind"] = at
    if len(headed := {_kind_in(table.header[at]) for at in spread_columns} - {""}) > 1:
        raise table.cells.error("has both par and quoted spreads; keep one kind")
    texts = table.text("kind", blanks=True) if "kind" in table else [""] * len(table)
    kinds = np.array([_kind_in(text) for text in texts], dtype=object)
    if "kind" in table:
        unknown = (kinds == "") & ~matching(np.array(texts, dtype=object), "|spreads?")
        table.refuse(unknown, "kind", "is not par, quoted or upfront; correct it")
    kinds[kinds == ""] = next(iter(headed), "")
    return kinds, texts


def _quotes(
    table: DataTable, spread_at: dict[float, int], upfront_at: dict[float, int]
) -> tuple[dict[float, Floats], dict[str, Values]]:
    """The quotes by tenor, and each row's kind, coupon and date. Of a row with both, the upfronts are taken."""
    kinds, texts = _stated_kinds(table, [*spread_at.values()])
    coupons, in_points = np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
    if "coupon" in table:
        coupons, odd = coupons_in(table)
        table.refuse(odd, "coupon", ODD_COUPON)
    for at in upfront_at.values():
        in_points |= np.nan_to_num(table.unchecked(at).values) != 0.0
    spreads = np.full((len(spread_at), len(table)), np.nan)
    if spread_at:
        spreads = _spreads(table, [*spread_at.values()], rows=(kinds != POINTS_UPFRONT) | in_points)
        # Beside an upfront, a spread of just 100 or 500 bp is its running coupon.
        running = np.fmax.reduce(spreads)
        is_coupon = (running == np.fmin.reduce(spreads)) & np.isin(running.round(12), _STANDARD_COUPONS)
        coupons = np.where(np.isnan(coupons) & in_points & is_coupon, running, coupons)
    in_points = np.where(np.isnan(spreads).all(axis=0), bool(upfront_at), in_points & ~np.isnan(coupons))
    in_points &= (kinds == POINTS_UPFRONT) | np.array([not _kind_in(text) for text in texts])
    quotes = {years: np.full(len(table), np.nan) for years in sorted({*spread_at, *upfront_at})}
    for years, row in zip(spread_at, spreads, strict=True):
        quotes[years] = np.where(in_points, np.nan, row)
    among_spreads = (kinds == POINTS_UPFRONT) & ~in_points
    for columns, rows in ((upfront_at, in_points), (spread_at, among_spreads)):
        if columns and rows.any():
            headers = [table.header[at] if columns is upfront_at else "" for at in columns.values()]
            units = [[upfront_unit(table, text) or upfront_unit(table, header) for text in texts] for header in headers]
            for years, row in zip(columns, upfronts(table, [*columns.values()], rows, units), strict=True):
                quotes[years] = np.where(rows, row, quotes[years])
    kinds[in_points] = POINTS_UPFRONT
    lacking = (kinds == POINTS_UPFRONT) & np.isnan(coupons) & ~np.isnan([*quotes.values()]).all(axis=0)
    table.refuse(
        lacking, table.positions.get("name", 0), "is quoted upfront, so it needs its coupon, in a column Coupon"
    )
    own: dict[str, Values] = {"kind": kinds.tolist()} if (kinds != "").any() else {}
    if not np.isnan(coupons).all():
        own["coupon"] = coupons
    for name in ("date", "quoted_on"):
        if name in table:
            try:
                own["quoted_on"] = table.dates(name, blanks=True) // 1
            except TableError as error:  # no reason to refuse, since a workbook that needs a date asks for one
                own["quoted_on"] = np.full(len(table), np.nan)
                table.notes.append(f"the quotes' date was not read: {error}")
    return quotes, own


def coupons_in(table: DataTable) -> tuple[Floats, Bools]:
    """The coupons, and which are implausible. None is 1 bp or 100%, so with no unit 100, 1 and 0.01 are the same."""
    read = table.unchecked("coupon")
    table.used.add(table.positions["coupon"])
    coupons = read.values.copy()
    if not table.unit("coupon"):
        coupons /= np.select([read.has_unit, coupons >= 20.0, coupons > 0.1], [1.0, BP, 100.0], 1.0)
    odd = ~read.missing & (coupons != 0.0) & ~((coupons >= _LEAST_COUPON) & (coupons <= _MOST_COUPON))
    return np.where(odd, np.nan, coupons), odd


def _keep_one_curve_each(table: DataTable) -> None:
    """Of a name's curves, take the senior and latest one, in the currency and clause that all names have."""
    for field in ("tier", "date", "currency", "clause"):
        if "name" not in table or field not in table:
            continue
        names = [*map(label_key, table.text("name"))]  # a blank may be a merged cell, and no other name
        values = np.array([label_key(text) for text in table.cells_of(field).shown()])
        pairs = set(zip(names, values.tolist(), strict=True))
        if len(pairs) == len(set(names)):
            continue
        if field == "date":
            merit = table.dates("date")
        elif field == "tier":
            table.groups("tier", blanks=True)
            merit = matching(table.cells_of(field).texts, _SENIOR).astype(float)
        else:
            table.groups(field, blanks=True)
            shared = [one for one in set(values) if all((name, one) in pairs for name in names)]
            merit = np.isin(values, shared).astype(float)
        _, owners = np.unique(names, return_inverse=True)
        best = np.full(owners.max() + 1, -np.inf)
        np.maximum.at(best, owners, merit)
        kept = merit == best[owners]
        if field != "date":
            first = {name: value for name, value, keep in reversed([*zip(names, values, kept, strict=True)]) if keep}
            fix = "keep one" if table.choices.pasted else f"choose one with --only {field}=VALUE"
            table.refuse(
                kept & (values != [first[name] for name in names]), field, f"is a second {field} for this name; {fix}"
            )
        table.cells.drop(~kept, f"another {field} of a name")


def _spreads(table: DataTable, columns: Sequence[int], like: Field = SPREAD, rows: Bools | bool = True) -> Floats:
    """A row of decimals for each column, and NaN outside `rows`."""
    if not np.all(rows):  # the other rows hold upfronts, which have their own unit and may be negative
        spreads = np.full((len(columns), len(table)), np.nan)
        if np.any(rows):
            others = DataTable(replace(table.cells), (), table.choices)
            others.cells.drop(~np.asarray(rows))
            spreads[:, rows] = _spreads(others, columns, like)
        return spreads
    spreads = np.array([table.numbers(at, blanks=True, like=like) for at in columns])
    if (zeros := spreads == 0.0).any():  # as a lookup gives for a blank
        table.notes.append(f"spreads of 0 were taken as missing quotes: {zeros.sum():,}")
        spreads[zeros] = np.nan
    bare = np.array([not table.states_unit(at, like) for at in columns])
    if not np.isnan(spreads[bare]).all():
        median = float(np.nanmedian(spreads[bare]))
        if _DECIMALS_BELOW <= median < _BP_FROM:
            fix = table.choices.how_to_state("spread", "bp, percent or fraction")
            raise table.cells.error(f"has spreads with no unit, and one near {median:.3g} could have several; {fix}")
        spreads[bare] /= BP if median >= _BP_FROM else 1
        unit = "basis points" if median >= _BP_FROM else "decimals"
        fix = table.choices.how_to_state("spread", "percent or the like")
        table.notes.append(f"the spreads have no unit, and were taken as {unit} by their size; if not, {fix}")
    is_plausible = (spreads >= _NARROWEST).any()
    for at, column in zip(columns, spreads, strict=True):
        stray = (column < _NARROWEST) & is_plausible
        table.refuse(stray, at, "would be below 0.1 bp; give all the spreads one unit, and state that")
        table.refuse(
            column > WIDEST, at, f"is above 500% a year; correct it, or {table.choices.how_to_state('spread', 'bp')}"
        )
    return spreads


def tenor_years(table: DataTable) -> Floats:
    """Plain numbers take the unit of their header, or of a column such as Bloomberg's Unit."""
    texts, unit = table.text("tenor"), time_unit(table.header_of("tenor"))
    for at in table.unmatched:
        units = table.cells_of(at).shown()
        if all(map(parse_number, texts)) and all(parse_tenor(f"1{own}") for own in units):
            texts = [text + own for text, own in zip(texts, table.text(at), strict=True)]
    texts = [tenor_label(in_years(count, unit)) if unit and (count := parse_number(text)) else text for text in texts]
    refuse_months(table, texts)
    years = np.array([*map(_years, texts)])
    table.refuse(np.isnan(years), "tenor", "is not a tenor such as 6M, 5Y or 5; correct it")
    return years


def _row_per_quote(table: DataTable, spreads: Floats, by_row: dict[str, Values]) -> Reading:
    if "name" not in table:
        raise table.cells.error(
            f"has a row for each tenor, but no column of names; {table.choices.how_to_name('name')}"
        )
    names, years = table.groups("name"), tenor_years(table)
    keys = [label_key(name) for name in names]
    table.refuse(repeats(zip(keys, years, strict=True)), "tenor", "is quoted twice for this name; keep one")
    order = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    owners, firsts = np.array([order[key] for key in keys]), np.flatnonzero(~repeats(keys))
    columns: dict[str, Values] = {"name": [names[row] for row in firsts]}
    if "recovery" in table:
        given, own = table.numbers("recovery", blanks=True), np.full(len(order), np.nan)
        np.fmax.at(own, owners, given)
        table.refuse(
            given < own[owners], "recovery", "differs from this name's other rows; give each name one recovery"
        )
        columns["recovery"] = own
    for name, values in by_row.items():
        texts = np.array([str(value) for value in values])
        if name != "quoted_on":
            problem = f"differs from this name's other rows in its {name}; quote each name one way"
            table.refuse((texts != texts[firsts][owners]) & ~np.isnan(spreads), "name", problem)
        columns[name] = [values[row] for row in firsts.tolist()]
    tenors, places = np.unique(years, return_inverse=True)
    grid = np.full((tenors.size, len(order)), np.nan)
    grid[places, owners] = spreads
    table.refuse(np.isnan(grid).all(axis=0)[owners], "name", "has no spread at any tenor; add one, or remove the name")
    return Reading(
        columns,
        {tenor_label(float(years)): row for years, row in zip(tenors, grid, strict=True) if not np.isnan(row).all()},
    )


def _lists_tenors(table: DataTable, at: int) -> bool:
    """Under any header, a column is tenors if most of it reads as such; as plain numbers, only under Years or none."""
    texts = table.cells.columns[at][:_MOST_TENORS].shown()
    header = header_phrase(table.header[at])
    if header in _YEARS_HEADERS and (header or not any(_tenor_columns(table))):
        return bool(np.isfinite([*map(_years, texts)]).any()) or header == "months"
    return 2 * sum(quoted_tenor(text) is not None for text in texts) > len(texts) and table.positions.get("name") != at


def _names_across(table: DataTable, tenor: int) -> Reading:
    if "recovery" in table:
        raise table.error("recovery", "beside names across the top, recoveries belong in a row headed Recovery")
    is_dated = "date" in table and table.header_of("date") not in _TICKERS
    table.positions = ({"date": table.positions["date"]} if is_dated else {}) | {"tenor": tenor}
    table.cells.drop(matching(table.cells.columns[tenor].texts, f"{_ABOUT_A_NAME}|{SUMMARY}"), "no tenor")
    headers = np.array(table.header, dtype=object)
    firms = matching(headers, _SUMMARY_WORD_IN_A_NAME) & ~matching(headers, r"\w+ (?:spread|quote)s?\b.*")
    asides = matching(headers, f"{SUMMARY}|{_NO_NAME}") & ~firms
    restated = [bool(name) and (header_phrase(name) in _YEARS_HEADERS or means_dates(name)) for name in table.header]
    for at in table.unmatched:
        if table.header[at] in _TICKERS:  # unless it gives the tenors again
            times = [*map(_years, table.cells_of(tenor).shown())]
            restated[at] = np.allclose(table.unchecked(at).values, times, atol=0.5, equal_nan=True)
    columns = [at for at in table.unmatched if not (asides[at] or restated[at])]
    if len(columns) > 2 and header_phrase(table.header[columns[-1]]) in ("total", "sum"):
        *others, last = (np.nan_to_num(table.unchecked(at).values) for at in columns)
        columns = columns[:-1] if np.allclose(np.sum(others, axis=0), last, rtol=1e-3) else columns
    names = [table.series_name(at, table.header[at]) for at in columns]
    if not names or "" in names or repeats(map(label_key, names)).any():
        raise table.cells.error("has tenors down the side, so it needs one column of mid spreads for each name")
    own: dict[str, Values] = {"name": names}
    if (row := matching(table.cells.columns[tenor].texts, r"recovery.*")).any():
        (label,) = table.cells.columns[tenor][row].shown()[:1]
        across = replace(table.cells, header=[label] * len(table.header))
        across.drop(~row)
        recoveries = DataTable(across, (), table.choices)
        own["recovery"] = [recoveries.numbers(at, blanks=True, like=RECOVERY)[0] for at in columns]
        table.cells.drop(row)
    years = tenor_years(table)
    table.refuse(repeats(years), "tenor", "is there twice; keep one row for each tenor")
    if unit := unit_in(table.header[tenor], "rate"):
        table.assume_unit("spread", unit)
    # A name states no unit, as BP does not, but a bracket after every name may.
    titled = "spread" in table.choices.units or matching(headers[columns], r".+[(\[](?:%|bps?)[)\]]").all()
    spreads = _spreads(table, columns, SPREAD if titled else replace(SPREAD, kind="number"))
    if (unquoted := np.isnan(spreads).all(axis=1)).any():
        raise table.cells.error(f"has no spread for {show(names[unquoted.argmax()])}; add one, or remove the name")
    return Reading(own, {tenor_label(float(years[row])): spreads[:, row] for row in np.argsort(years)})
