"""The Cautions sheet. It finds every xlcredit call in a workbook's formulas, and asks each for its warnings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from openpyxl.formula.tokenizer import Token, Tokenizer
from xlsxwriter.utility import quote_sheetname

from xlcredit.sheet.catalogue import catalogue
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.lists import next_distinct
from xlcredit.templates.kit.tables import Array, Column, Formula

CAUTIONS, NONE = "Cautions", "none"
LISTED = 12
_LONGEST = 2_000  # so that all those listed fit one cell
# These have no warnings of their own, and the reader's doubts come with its own report.
_SILENT = {"XC_PAD", "XC_READ", "XC_OBLIGORS", "XC_RWA", "XC_PD_STRESS", "XC_ECL"}
_ADDRESS = re.compile(r"\$?[A-Z]{1,3}\$?\d+(?::\$?[A-Z]{1,3}\$?\d+)?")


@dataclass
class _Open:
    """A function, bracket or array constant that has begun, with its arguments so far."""

    opening: str
    arguments: list[str] = field(default_factory=lambda: [""])


def _asking(formula: str, sheet: str) -> Iterator[tuple[str, str]]:
    """Each call's function, and a formula for its warnings that runs only where the call's own IFs let it."""
    stack = [_Open("")]
    for token in Tokenizer(f"={formula}").items:
        if token.subtype == Token.OPEN:
            stack.append(_Open(token.value))
        elif token.subtype == Token.CLOSE:
            closed = stack.pop()
            stack[-1].arguments[-1] += closed.opening + ",".join(closed.arguments) + token.value
            if (function := closed.opening[:-1]) in catalogue() and function not in _SILENT:
                text = f'XC_CAUTIONS("{function}",{",".join(closed.arguments)})'
                for outer in reversed(stack):
                    if outer.opening == "IF(" and len(outer.arguments) > 1:
                        test = outer.arguments[0]
                        text = (
                            f'IF(OR({test}),{text},"")' if len(outer.arguments) == 2 else f'IF(AND({test}),"",{text})'
                        )
                yield function, text
        elif token.type == Token.SEP and token.subtype == Token.ARG:
            stack[-1].arguments.append("")
        else:
            is_local = token.subtype == Token.RANGE and _ADDRESS.fullmatch(token.value)
            stack[-1].arguments[-1] += f"{quote_sheetname(sheet)}!{token.value}" if is_local else token.value


def cautions_sheet(book: Book, others: Mapping[str, str]) -> None:
    """Define `cautions`, the text for the front page. `others` has further formulas for texts, by their source."""
    asked = {text: source for source, text in others.items()}
    for one in (*book.pages, book.summary):
        for formula in dict.fromkeys(one.formulas):
            for function, text in _asking(formula, one.name) if "XC_" in formula else ():
                asked.setdefault(f'IFERROR({text},"")', f"{function} on {one.name}")
    note = f"The warnings of every xlcredit call in the workbook. The first {LISTED} different ones reach the Summary."
    page = book.long_page(CAUTIONS, CAUTIONS, note, (38, 130))
    found = page.planned(LISTED, ("source", "text"))
    texts = [next_distinct("all_cautions", found.range("text", 0, at) if at else "") for at in range(LISTED)]
    page.table(
        [
            Column("source", "Caution", range(1, LISTED + 1), styles.TEXT),
            Column("text", "Text", _arrays(texts), styles.WRAPPED),
        ]
    )
    for row in range(found.top, found.top + LISTED):
        page.fit_row(row, 2)
    cells = [found.cell("text", at) for at in range(LISTED)]
    joined = "&".join(
        f'IF(LEN({cell})>0,"({at}) "&LEFT({cell},{_LONGEST})&". ","")' for at, cell in enumerate(cells, 1)
    )
    more = f'IF(LEN({next_distinct("all_cautions", found.range("text"))})>0,"More are on the {CAUTIONS} sheet.","")'
    shown = Array(f'IF(LEN({cells[0]})=0,"{NONE}",{joined}&{more})')
    page.named_cell("On the Summary", "cautions", shown, styles.TEXT)
    page.row += 1
    every = page.table(
        [
            Column("source", "Source", [*asked.values()], styles.TEXT),
            Column("text", "Warning", _arrays([*asked]), styles.TEXT),
        ]
    )
    page.define("all_cautions", every.range("text"))


def _arrays(formulas: Sequence[str]) -> list[Formula]:
    return [Array(text.replace("{", "{{").replace("}", "}}")) for text in formulas]
