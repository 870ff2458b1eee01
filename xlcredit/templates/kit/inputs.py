"""Cells that the user types in: named, validated, and in one colour."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.styles import Style
from xlcredit.templates.kit.tables import Column, Formula, PlacedTable

INPUT_WIDTHS = (36, 13, 15, 20, 62)
INPUT_TAB = "#F2C94C"


@dataclass(frozen=True)
class Between:
    """A number from `low` to `high`, both allowed."""

    low: float
    high: float
    whole: bool = False

    def validation(self) -> dict[str, Any]:
        kind = "whole number" if self.whole else "number"
        return {
            "validate": "integer" if self.whole else "decimal",
            "criteria": "between",
            "minimum": self.low,
            "maximum": self.high,
            "error_message": f"Enter a {kind} from {self.low:,.10g} to {self.high:,.10g}.",
        }


@dataclass(frozen=True)
class OneOf:
    """A word from a drop-down list."""

    choices: tuple[str, ...]

    def validation(self) -> dict[str, Any]:
        return {"validate": "list", "source": list(self.choices), "error_message": "Choose an entry from the list."}


@dataclass(frozen=True)
class ShortText:
    """Any text of up to `most` characters."""

    most: int

    def validation(self) -> dict[str, Any]:
        message = f"Enter at most {self.most} characters."
        return {"validate": "length", "criteria": "<=", "value": self.most, "error_message": message}


Rule = Between | OneOf | ShortText


@dataclass(frozen=True)
class Input:
    """One assumption. Formulas call it by `name`."""

    name: str
    label: str
    value: float | str
    unit: str
    rule: Rule
    note: str = ""


class Fact(Input):
    """A date, a currency or a contract's term. A report lists the assumptions that are as shipped, but no fact."""


def inputs_page(book: Book, note: str, groups: Mapping[str, Sequence[Input]]) -> Page:
    """Start the Inputs sheet with a table for each group that has any."""
    page = book.page("Inputs", "Inputs", note, INPUT_WIDTHS)
    for heading, entries in groups.items():
        if entries:
            inputs(page, heading, entries)
    return page


def inputs(page: Page, heading: str, entries: Sequence[Input]) -> None:
    """Add a table to the Inputs sheet."""
    looks = [styles.INPUT | (styles.DATE if entry.unit == "date" else {}) for entry in entries]
    table = page.table(
        [
            Column("label", heading, [entry.label for entry in entries], styles.TEXT),
            Column("value", "Value", [entry.value for entry in entries], looks),
            Column("unit", "Unit", [entry.unit for entry in entries], styles.TEXT | styles.QUIET),
            Column("name", "Name in formulas", [entry.name for entry in entries], styles.TEXT | styles.QUIET),
            Column("note", "Note", [entry.note for entry in entries], styles.WRAPPED | styles.QUIET),
        ]
    )
    for index, entry in enumerate(entries):
        accept(page, table.cell("value", index), entry.name, entry.rule)
    page.sheet.set_tab_color(INPUT_TAB)


def accept(page: Page, reference: str, name: str, rule: Rule) -> None:
    """Name a range of input cells, and validate what is typed there."""
    page.define(name, reference)
    page.sheet.data_validation(page.area(reference), rule.validation())


def options_table(page: Page, header: str, options: Mapping[str, str], looks: Sequence[Style] = ()) -> PlacedTable:
    """Write keys and their formulas, as a function takes them for its options."""
    values = Column("value", "Value", [*map(Formula, options.values())], looks or {})
    return page.table([Column("key", header, [*options], styles.TEXT), values])
