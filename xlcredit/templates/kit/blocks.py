"""What a workbook declares about the data that it takes."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field

from xlcredit.tables.fields import Field
from xlcredit.tables.kinds import TableKind
from xlcredit.tables.reading import Reading
from xlcredit.templates.kit.inputs import Input
from xlcredit.templates.kit.styles import Style


@dataclass(frozen=True)
class Entry:
    """One of the kind's fields, by its name, under a header that the field answers to.

    A blank in an optional column takes `default`, which becomes an input; or is called "`numbered` 7", after its
    place; or else stays blank.
    """

    key: str
    header: str
    style: Style = field(default_factory=dict)
    default: Input | None = None
    numbered: str = ""
    width: float = 14
    in_bp: bool = False
    """Whether the sheets show this rate in basis points."""
    after_series: bool = False
    """Whether the paste area has it to the right of the series."""


@dataclass(frozen=True)
class Wide:
    """Columns of one kind, as many as the user has. `headers` are those that an empty paste area offers."""

    room: int
    fewest: int = 1
    most: int = 500
    style: Style = field(default_factory=dict)
    headers: Sequence[str] = ()
    in_bp: bool = False
    """Whether the paste area offers basis points. As read, they are decimals."""


@dataclass(frozen=True)
class Block:
    """A sheet to paste a table on. `room` is its rows as shipped, and `most` the rows that a file may bring.

    `rules` adds reasons to stop: a message, and an array formula that counts the offences. A second formula gives
    the text for a `{}` in the message. A block of `fewest` 0 is optional: it has no sample, and may stay empty.
    """

    name: str
    sheet: str
    note: str
    kind: TableKind
    entries: Sequence[Entry]
    room: int
    fewest: int = 1
    most: int = 50_000
    series: Wide | None = None
    rules: Mapping[str, str | tuple[str, str]] = field(default_factory=dict)
    as_typed: Callable[[Reading], Reading] = copy
    """From a reading to the cells that give it back, where those differ."""

    @property
    def is_optional(self) -> bool:
        return self.fewest == 0

    def field_of(self, entry: Entry) -> Field:
        return next(one for one in self.kind.fields if one.name == entry.key)
