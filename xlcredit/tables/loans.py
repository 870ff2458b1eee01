"""A loan tape, and the master scale that gives its ratings their PDs."""

import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.spec import show
from xlcredit.tables.borrowers import doubt_repeated_loans, one_sector_each, read_borrowers
from xlcredit.tables.cells import matching
from xlcredit.tables.exposures import omitted_amounts, read_exposures
from xlcredit.tables.fields import TableError
from xlcredit.tables.loan_terms import KEYWORDS, read_maturities, read_sales
from xlcredit.tables.reading import Reading, Values, as_listed
from xlcredit.tables.table import ERROR_TEXT, DataTable
from xlcredit.tables.vocabulary import IN_DEFAULT_WORDS
from xlcredit.text.dates import means_dates, means_periods
from xlcredit.text.labels import label_key, repeats
from xlcredit.text.numbers import CURRENCY_CODES
from xlcredit.text.words import header_phrase, header_words

_HIGH_PD, _MOST_OF_A_GRID = 0.2, 0.7
# As in "3 - Default" and "Non-performing (90+ days)".
_DEFAULT_WITH_DETAIL = (
    rf"(?:\d+\W+|d\W+)?(?:{IN_DEFAULT_WORDS})(?: loan| exposure| forborne)?(?: *[(,:/].*| +[-\d>].*)?"
)
_OWN_DATES = "start|orig|vintage|cohort|sign|approv|issue|draw|disburs|rating|review|next|pay|matur|expir|^end"
_DEFAULT_ENDED = r".*\b(?:cured|resolved|former(?:ly)?|no)\b.*"


def read_loans(table: DataTable) -> Reading:
    return _read_tape(table, _ratings_and_pds(table) | read_maturities(table))


def read_staged_loans(table: DataTable) -> Reading:
    return _read_tape(table, _ratings_and_stages(table) | read_maturities(table))


def _read_tape(table: DataTable, columns: dict[str, Values]) -> Reading:
    loans = table.text("loan", blanks=True) if "loan" in table else None
    names = read_borrowers(table, loans)
    if loans or names:
        refuse_snapshots(table, loans or names or [])
    stated = _stated(table)
    columns |= {name: texts for name, texts in (("name", names), ("loan", loans)) if texts}
    if loans and names:
        doubt_repeated_loans(table, loans, names)
    if "sector" in table:
        columns["sector"] = one_sector_each(table, names or [""] * len(table))
    columns["ead"] = read_exposures(table)
    if "recovery" in table and ("lgd" not in table or "recovery" in table.choices.columns):
        columns["lgd"] = np.round(1.0 - table.numbers("recovery", blanks=True), 15)
    columns |= {name: table.column(name) for name in ("lgd", "rho", "rate") if name in table and name not in columns}
    if "sales" in table:
        columns["sales"] = read_sales(table)
    for name in KEYWORDS:
        if name in table and (keywords := _keywords(table, name)):
            columns[name] = keywords
    return Reading(columns, stated=stated, omissions=omitted_amounts(table))


def _ratings_and_pds(table: DataTable) -> dict[str, Values]:
    """Any sign of default makes the PD 1. A blank PD is left for the master scale."""
    ratings, flagged = _ratings(table), _marked_as_default(table)
    if "stage" in table and (impaired := table.unchecked("stage").values == 3.0).any():
        flagged |= impaired
        table.used.add(table.positions["stage"])
    pds = table.numbers("pd", blanks=True) if "pd" in table else np.full(len(table), np.nan)
    problem = f"has no value; fill it in, or remove the {table.cells.row_word}"
    table.refuse(np.isnan(pds) & ~flagged & _blank(ratings), "pd" if "pd" in table else "rating", problem)
    _doubt_high_pds(table, pds)
    if raised := int((flagged & (pds != 1.0)).sum()):
        table.notes.append(f"a PD of 1 was given to {raised:,} of the loans, marked as in default or in stage 3")
    columns: dict[str, Values] = {"rating": ratings} if "rating" in table else {}
    return columns | {"pd": np.where(flagged, 1.0, pds)}


def _ratings_and_stages(table: DataTable) -> dict[str, Values]:
    """Any sign of default makes a blank stage 3."""
    ratings, flagged = _ratings(table), _marked_as_default(table)
    if "pd" in table:
        flagged |= table.unchecked("pd").values == 1.0
    stages = table.numbers("stage", blanks=True) if "stage" in table else np.full(len(table), np.nan)
    table.refuse(flagged & (stages < 3.0), "stage", "is the stage of a loan in default; make it 3")
    stages = np.where(flagged, 3.0, stages)
    table.refuse(_blank(ratings) & (stages != 3.0), "rating", "has no value, and only a loan in stage 3 needs none")
    return {"rating": ratings, "stage": stages}


def _blank(texts: list[str]) -> Bools:
    return np.array([not text for text in texts])


def _ratings(table: DataTable) -> list[str]:
    """A failed lookup is no rating."""
    if "rating" not in table:
        return [""] * len(table)
    table.cells.columns[table.positions["rating"]] = table.cells_of("rating").reworded(ERROR_TEXT, "")
    return table.groups("rating", blanks=True)


def _marked_as_default(table: DataTable) -> Bools:
    marked = np.zeros(len(table), dtype=bool)
    for name in ("status", "rating"):  # whose other words, such as Watch list, are many
        if name in table and (said := _says_default(table, name)).any():
            marked |= said
            table.used.add(table.positions[name])
    return marked | (table.numbers("in_default", blanks=True) == 1.0) if "in_default" in table else marked


def _says_default(table: DataTable, name: str) -> Bools:
    texts = table.cells_of(name).texts
    return matching(texts, _DEFAULT_WITH_DETAIL) & ~matching(texts, _DEFAULT_ENDED)


def _doubt_high_pds(table: DataTable, pds: Floats) -> None:
    """A book of good names in percent has no PD above 1, so no range check finds it."""
    mostly_high = np.count_nonzero((pds > _HIGH_PD) & (pds < 1.0)) > len(table) / 2
    if mostly_high and not table.states_unit("pd"):
        fix = table.choices.how_to_state("pd", "percent")
        table.doubts.append(f"most PDs are above {_HIGH_PD:.0%}; if 0.5 there means 0.5%, {fix}")


def _keywords(table: DataTable, name: str) -> list[str] | None:
    """A column in the functions' own keywords. Other collateral is left out, which can only raise a floor."""
    texts, known = table.text(name, blanks=True), KEYWORDS[name]
    meant = {text: known.get(re.sub(r"s\b", "", header_phrase(text))) if text else "" for text in set(texts)}
    unknown = np.array([meant[text] is None for text in texts])
    if name == "collateral" and unknown.any():
        if unknown.sum() == sum(map(bool, texts)):
            table.used.discard(table.positions[name])
            return None
        example = show(texts[unknown.argmax()])
        table.notes.append(
            f"{unknown.sum():,} of the loans, with collateral such as {example}, got the unsecured LGD floor"
        )
    else:
        table.refuse(unknown, name, f"is none of {', '.join(dict.fromkeys(known.values()))}; correct it")
    return [meant[text] or "" for text in texts]


def refuse_snapshots(table: DataTable, names: list[str]) -> None:
    """A tape stacked for several dates. Unlike dates of origination, those are few, and most names stand under each."""
    as_of = table.positions.get("as_of")
    dated = [at for at in table.unmatched if means_dates(table.header[at]) or means_periods(table.header[at])]
    dated = [at for at in dated if not re.search(_OWN_DATES, header_phrase(table.header[at]))]
    for at in dated if as_of is None else [as_of]:
        days = table.cells_of(at).shown()
        pairs, count = list(zip(names, days, strict=True)), len(set(names))
        is_grid = count > 2 and len(set(pairs)) > _MOST_OF_A_GRID * count * len(set(days))
        if is_grid or (at == as_of and "loan" in table):
            by_flag = at == as_of and not table.choices.pasted
            fix = "choose one with --only as_of=DATE" if by_flag else "keep the rows of one date"
            again = repeats(names) & ~repeats(pairs) & ~_blank(names)
            table.refuse(again, at, f"is a second date for its loan or trade; {fix}")


def _stated(table: DataTable) -> dict[str, float | str]:
    """The tape's date and currency, where it gives them."""
    stated: dict[str, float | str] = {}
    if "as_of" in table:
        with suppress(TableError):
            stated["as_of"] = float(np.nanmax(table.dates("as_of", blanks=True)))
    amount = "ead" if "ead" in table else "drawn"
    words = [table.choices.units.get(amount, ""), *header_words(table.header_of(amount))]
    if "currency" in table:
        words += table.cells_of("currency")[:1].shown()
    if code := next((word for word in words if word.lower() in CURRENCY_CODES), None):
        stated["currency"] = code.upper()
    return stated


def read_scale(table: DataTable) -> Reading:
    reading = as_listed(table)
    table.refuse(repeats(reading.columns["rating"]), "rating", "stands twice; give each rating one PD")
    return reading


def pds_with_scale(loans: Reading, scale: Reading | None) -> Floats:
    """Each loan's own PD, or else its rating's. A rating that the scale lacks is refused."""
    pds = np.array(loans.columns["pd"], dtype=float)
    by_rating: Mapping[str, float] = {}
    if scale is not None:
        by_rating = dict(zip(map(label_key, scale.columns["rating"]), scale.columns["pd"], strict=True))
    for row in np.flatnonzero(np.isnan(pds)).tolist():
        rating = loans.columns["rating"][row]
        if label_key(rating) not in by_rating:
            problem = f"the rating {show(rating)} has no PD; give a master scale with --scale FILE"
            if scale is not None:
                problem = f"the rating {show(rating)} is not in {scale.source}; add it there (default has a PD of 1)"
            raise TableError(f"{loans.source}, {loans.place(row)}: {problem}")
        pds[row] = by_rating[label_key(rating)]
    return pds
