"""The kinds of argument: each says how its cells are read, and what the model then receives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from xlcredit.spec.domains import REAL, Domain


@dataclass(frozen=True)
class Default:
    """Makes an argument optional. `cell` is what a user would have typed; None reaches the model as None."""

    cell: float | str | bool | None


@dataclass(frozen=True, eq=False)
class Kind:
    """The base of all kinds."""

    each: bool = field(default=False, kw_only=True)
    """Numbers and keywords only: the argument broadcasts, and the function works cell by cell."""
    dated_by: str = field(default="", kw_only=True)
    """For years that do not broadcast: an option that, if it is given, makes the domain `DATE_OR_TENOR`."""


@dataclass(frozen=True, eq=False)
class AsNumber(Kind):
    """One float (an int in a whole domain). With `each`, a flat array with an element per case, NaN for None."""

    domain: Domain = REAL
    used_when: tuple[str, Callable[[Any], bool]] | None = None
    """An earlier keyword argument and a test of its value: if true this one is required, and otherwise ignored."""
    when_omitted: Callable[[Mapping[str, Any]], Any] | None = None
    """With `each`: makes the column that stands in for an omitted argument, from the arguments read whole."""


@dataclass(frozen=True, eq=False)
class AsKeyword(Kind):
    """The value that a word stands for. With `each`, the model is called once for each word in use."""

    choices: Mapping[str, Any]
    """Keyed in lower case, with single spaces between words."""
    listed: str = ""
    """How a refusal lists the choices, where the keys would be too many."""


@dataclass(frozen=True, eq=False)
class AsKeywords(Kind):
    """The values of several words, from a row, a column or a comma list: a tuple without repeats, empty if omitted."""

    choices: Mapping[str, Any]
    listed: str = ""


@dataclass(frozen=True, eq=False)
class AsText(Kind):
    """One piece of free text."""


@dataclass(frozen=True, eq=False)
class AsCells(Kind):
    """Rows of cells, unread. Errors come as their names, and blanks as None."""


@dataclass(frozen=True, eq=False)
class Unused(Kind):
    """Accepted and never read: the model gets None."""


@dataclass(frozen=True, eq=False)
class AsItem(Kind):
    """A table's `item`: the chosen labels as a tuple, empty for the whole table. The caller does the choosing."""


@dataclass(frozen=True, eq=False)
class AsOptions(Kind):
    """An instance of the annotated frozen dataclass. Its fields are numbers, keywords or text, with defaults."""


@dataclass(frozen=True, eq=False)
class RangeKind(Kind):
    """The base of the kinds that read a whole range, with its header and labels."""

    domain: Domain = REAL
    group: str | None = None
    """What the rows describe. Arguments of one group are trimmed together, matched by label, and of one length."""
    gaps: str = field(default="refuse", kw_only=True)
    """A blank or #N/A: `refuse` it, `drop` its row from the whole group with a warning, or `keep` it as NaN."""
    row_errors: bool = field(default=False, kw_only=True)
    """Whether a bad cell spoils only its own row, if there are several. The model finds it in `Rows.row_errors`."""


@dataclass(frozen=True, eq=False)
class AsVector(RangeKind):
    """A `Vector`, from a row or a column. Unless gaps are allowed, one number is repeated for the whole group."""

    words: Mapping[str, float] = field(default_factory=dict)
    """Keywords that stand for numbers."""
    repeats: bool = field(default=False, kw_only=True)
    """Whether one number is repeated for the whole group even where gaps are allowed."""


@dataclass(frozen=True, eq=False)
class AsData(RangeKind):
    """`Data`, with an observation per row and a series per column."""

    gaps: str = field(default="drop", kw_only=True)
    column_group: str | None = None
    """What the columns describe, to match them with the rows of that group's arguments."""
    keeps_gaps: Callable[[Mapping[str, Any]], bool] | None = None
    """A test of the call's options, by argument name. If true, gaps are kept."""
    quoted: bool = field(default=True, kw_only=True)
    """Whether data with gaps may be a vendor's quotes, of which only some columns are series."""


@dataclass(frozen=True, eq=False)
class AsTransitions(AsData):
    """`Data` with a row per rating and a column per end state. Its labels may be numbers, and a dash is 0."""

    gaps: str = field(default="refuse", kw_only=True)


@dataclass(frozen=True, eq=False)
class AsMatrix(RangeKind):
    """A square `Matrix`, completed from one triangle. It must be symmetric unless `symmetric` is false."""

    symmetric: bool = True


@dataclass(frozen=True, eq=False)
class AsVectorOrMatrix(RangeKind):
    """A `Matrix` where the numbers fill several rows and columns, and otherwise a `Vector`."""


@dataclass(frozen=True, eq=False)
class AsPairs(AsVectorOrMatrix):
    """The same, for what belongs to pairs of names: a matrix may have empty cells, its diagonal too. They are NaN."""

    words: Mapping[str, int] = field(default_factory=dict)
    """If given, the cells hold these keywords, and the model receives their numbers."""
    listed: str = ""


@dataclass(frozen=True, eq=False)
class AsNames(RangeKind):
    """`Names`: a vector of names or positions. It has a header only if it is one longer than its group."""

    as_written: bool = False
    """Whether text that spells a number stays text, as an identifier must: 007 is not 7."""


@dataclass(frozen=True, eq=False)
class AsCodes(AsNames):
    """`Codes`: a long vector in which names repeat. Text stays text, so a long account number keeps every digit."""


@dataclass(frozen=True, eq=False)
class AsNamesOrWeights(AsData):
    """`Names` where each row has one sector, and `Data` where it has a weight for each of several."""

    gaps: str = field(default="refuse", kw_only=True)
    lone_weight: bool = False
    """Whether one column of numbers holds weights, unless they can only be positions."""


@dataclass(frozen=True, eq=False)
class AsTermRows(RangeKind):
    """A `TermStructure` with a row per name: a vector of flat values, or a table under a header of tenors."""

    picked_by: str = ""
    """An argument that picks each name's row. If it is given, or this is a table, the rows belong to no group."""


@dataclass(frozen=True, eq=False)
class AsQuotes(RangeKind):
    """A `TermStructure` with a row per name and a column per tenor, however its table lies. Blanks are NaN."""

    tenors: str = "tenors"
    """The argument that lists the tenors: an earlier vector of years. They must rise."""
    gaps: str = field(default="keep", kw_only=True)


@dataclass(frozen=True, eq=False)
class AsTermPairs(RangeKind):
    """A `TermStructure` of one row: a flat value, or two columns of times and values."""
