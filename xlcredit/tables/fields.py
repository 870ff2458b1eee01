"""The columns that a reader wants, and how a table's headers are matched with them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from xlcredit.spec import REAL, Domain
from xlcredit.text.dates import is_date_text
from xlcredit.text.units import header_key, unit_in
from xlcredit.text.words import header_phrase, header_words

_LETTER = re.compile(r"[^\W\d_]")
_ASIDE = re.compile(r"[(\uff08].*?[)\uff09]|\[.*?\]")
_BEFORE_A_DATE = re.compile(r"(?i)[ _](?:(?:as[ _])?(?:of|at|per)[ _])?(?=.*\d$)")


class TableError(ValueError):
    """A table has no one meaning. The text is one line for the user."""


@dataclass(frozen=True)
class Field:
    """A column that is read. It answers to `name`, and failing that to the comma list `aliases`, in its order."""

    name: str
    aliases: str = ""
    kind: Literal["name", "group", "date", "number", "rate", "money"] = "number"
    """A group is text that sorts the rows. A rate may be in percent or bp, and money in thousands and so on."""
    domain: Domain = REAL
    required: bool = True
    """An optional field may lack its column, or have blanks."""
    sizeable: bool = False
    """A rate, such as an LGD, that is never at most 1% in every row: its header's percent is then in doubt."""
    summed: bool = True
    """Money that is added over the rows, which must then share a currency."""
    words: Mapping[str, float] = field(default_factory=dict, compare=False)
    """Words in lower case that stand for numbers."""
    stand_in: str = ""
    """A field, matched earlier, beside which a required one may lack its column. `otherwise` says so to the user."""
    otherwise: str = ""
    unlike: str = ""
    """A pattern of words that make a header another thing, as in PD (lifetime)."""

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "rate", "money")


@dataclass(frozen=True)
class Choices:
    """What the user has said about a table. `columns`, `units` and `only` are keyed by a field's name."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    only: Mapping[str, str] = field(default_factory=dict)
    """The value that a row must have to be read."""
    pasted: bool = False
    """A paste has no flags to settle a doubt, and its number formats cannot be seen."""
    ccf: float | None = None
    """The credit conversion factor of loans that have none."""

    def for_another_file(self) -> "Choices":
        """What holds for a file that comes with the main one, such as a master scale."""
        return Choices(decimal=self.decimal, encoding=self.encoding)

    def how_to_name(self, name: str) -> str:
        return f'head just one column "{name}"' if self.pasted else f"name it with --column {name}=HEADER"

    def how_to_state(self, name: str, units: str) -> str:
        return f"add the unit to the header: {units}" if self.pasted else f"give --unit {name}={units}"


def _without_date(header: str) -> str:
    """EAD, of EAD 31/12/2024 or EAD as of 2024."""
    for gap in _BEFORE_A_DATE.finditer(header):
        if re.fullmatch(r"20\d\d", rest := header[gap.end() :]) or is_date_text(rest):
            return header[: gap.start()]
    return header


@lru_cache(maxsize=1)  # each field asks in turn
def _places(header: tuple[str, ...]) -> dict[tuple[str, bool], list[int]]:
    """A row's columns by their keys, and by whether an aside or a date was left out to get that."""
    places: dict[tuple[str, bool], list[int]] = {}
    for at, cell in enumerate(header):
        if _LETTER.search(cell):
            key = header_key(_without_date(_ASIDE.sub(" ", cell[:200]).strip()))
            places.setdefault((key, key != header_key(cell)), []).append(at)
    return places


def candidates(wanted: Field, header: Sequence[str], choices: Choices) -> list[list[int]]:
    """The columns that answer to a field, best first. Those in one list answer equally well."""
    if (chosen := choices.columns.get(wanted.name)) is not None:
        exact = [at for at, cell in enumerate(header) if cell == chosen.strip()]
        alike = exact or [at for at, cell in enumerate(header) if cell and header_words(cell) == header_words(chosen)]
        if not alike and chosen.isdecimal() and 1 <= int(chosen) <= len(header):
            alike = [int(chosen) - 1]
        return [alike] if alike else []
    places = _places(tuple(header))
    keys = dict.fromkeys(filter(None, map(header_key, (wanted.name, *wanted.aliases.split(",")))))
    ranks = [places[key, aside] for key in keys for aside in (False, True) if (key, aside) in places]
    if [_without_date(header[rank[0]]) == header[rank[0]] for rank in ranks[:2]] == [False, True]:
        ranks[:2] = [ranks[0] + ranks[1]]  # beside Exposure, EAD 2023 may be last year's
    if wanted.unlike:
        alike = [at for rank in ranks for at in rank if not re.search(wanted.unlike, header_phrase(header[at]))]
        ranks = [kept for rank in ranks if (kept := [at for at in rank if at in alike])]
    if wanted.kind != "money" and not wanted.domain.whole:
        return ranks
    # "EAD %" is each row's share, which serves only for want of amounts. "Defaults %" is never a count.
    amounts = [kept for rank in ranks if (kept := [at for at in rank if unit_in(header[at], "rate") != "percent"])]
    return amounts if amounts or wanted.domain.whole else ranks


def named_in(header: Sequence[str], fields: Sequence[Field], choices: Choices) -> list[Field]:
    """The fields that this row names. A position names no row."""
    by_name = (wanted for wanted in fields if not choices.columns.get(wanted.name, "").isdecimal())
    return [wanted for wanted in by_name if candidates(wanted, header, choices)]
