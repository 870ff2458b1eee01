"""Parsing a formula, as files store it, into a tree."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from xlcredit.engine.values import Unevaluable
from xlcredit.files.xlsx.address import MAX_COLUMN, MAX_ROW, column_number
from xlcredit.files.xlsx.model import CellError

Coordinate = tuple[int, bool]  # a row or column number, and whether it is fixed by `$`


@dataclass(frozen=True, slots=True)
class Constant:
    value: Any  # None is an omitted argument


@dataclass(frozen=True, slots=True)
class Reference:
    sheet: str
    rows: tuple[Coordinate, Coordinate]
    columns: tuple[Coordinate, Coordinate]


@dataclass(frozen=True, slots=True)
class Name:
    sheet: str
    name: str


@dataclass(frozen=True, slots=True)
class TableReference:
    table: str
    selector: str  # what stands between the outer brackets


@dataclass(frozen=True, slots=True)
class Call:
    name: str
    arguments: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class Chain:
    """Operators of one precedence, applied from the left; flat, so that a long sum needs no deep recursion."""

    first: "Node"
    rest: tuple[tuple[str, "Node"], ...]


Node = Constant | Reference | Name | TableReference | Call | Chain

OMITTED = Constant(None)

_WORD = r"[\w.\\?\u0080-\U0010ffff]"
_BRACKETS = r"\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\]"
_COLUMN, _ROW = r"\$?[A-Za-z]{1,3}", r"\$?[0-9]+"
_CELL = _COLUMN + _ROW
TOKEN = re.compile(
    rf"""(?P<space>[ \t\r\n]*)(?:
        (?P<text>"(?:[^"]|"")*")
      | (?:(?P<sheet>'(?:[^']|'')+'|\[[^\[\]]+\]{_WORD}*|(?!{_CELL}:){_WORD}+:{_WORD}+|{_WORD}+|\#REF(?=![\w$]))!)?(?:
            (?P<error>\#(?:N/A|GETTING_DATA|[A-Za-z/0]+[!?]))
          | (?P<function>(?!\d){_WORD}+)\(
          | (?P<cells>{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?!{_WORD}|[(\[!])
          | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
          | (?P<table>{_WORD}*{_BRACKETS})
          | (?P<name>{_WORD}+))
      | (?P<mark><>|<=|>=|[-+*/^&=<>%:,;(){{}}@\#])
      | (?P<end>\Z))""",
    re.VERBOSE,
)
_FUNCTION_PREFIX = re.compile(r"^(?:_XL(?:FN|WS|L|UDF)\.|_XLDUDF_)+")
_PRECEDENCE = {"=": 1, "<>": 1, "<": 1, ">": 1, "<=": 1, ">=": 1, "&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}


@lru_cache(maxsize=4096)
def parse(text: str) -> Node:
    parser = _Parser(text.removeprefix("="))
    tree = parser.expression(union=True)
    if parser.kind != "end":
        raise parser.unexpected()
    return tree


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.end = 0
        self.advance()

    def advance(self) -> None:
        self.start = self.end
        match = TOKEN.match(self.text, self.start)
        if match is None:
            raise self.unexpected()
        self.kind = match.lastgroup or ""
        self.token, self.end = match[self.kind], match.end()
        self.mark = self.token if self.kind == "mark" else ""
        self.spaced = bool(match["space"])
        sheet = match["sheet"] or ""
        self.sheet = sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet

    def unexpected(self) -> Unevaluable:
        rest = self.text[self.start :].strip()[:30]
        return Unevaluable(f"the engine cannot read it from {rest} on" if rest else "it ends too soon")

    def accept(self, mark: str) -> bool:
        if found := self.mark == mark:
            self.advance()
        return found

    def expect(self, mark: str) -> None:
        if not self.accept(mark):
            raise self.unexpected()

    def expression(self, floor: int = 1, *, union: bool = False) -> Node:
        node = self.signed()
        while self.accept("%"):
            node = Chain(node, (("/", Constant(100.0)),))
        while (level := _PRECEDENCE.get(self.mark, 0)) >= floor:
            rest = []
            while _PRECEDENCE.get(operator := self.mark) == level:
                self.advance()
                rest.append((operator, self.expression(level + 1)))
            node = Chain(node, tuple(rest))
        if union and self.accept(","):
            return Call(",", (node, self.expression(union=True)))
        return node

    def signed(self) -> Node:
        """A sign binds tighter than `^`, so -2^2 is 4."""
        if self.accept("-"):
            return Chain(self.signed(), (("*", Constant(-1.0)),))
        if self.accept("+"):
            node = self.signed()
            return Call("<plus>", (node,)) if isinstance(node, Reference | Name | TableReference) else node
        if self.accept("@"):
            return Call("SINGLE", (self.signed(),))
        node = self.span()
        while self.spaced and (self.kind in ("cells", "name", "table", "function") or self.mark == "("):
            node = Call("<space>", (node, self.span()))
        return node

    def span(self) -> Node:
        node = self.operand()
        while isinstance(node, Call) and not self.spaced and self.accept("("):  # LAMBDA(x,x+1)(2)
            node = Call("<call>", (node, *self.arguments()))
        if self.accept("#"):
            node = Call("ANCHORARRAY", (node,))
        while self.accept(":"):
            node = Call(":", (node, self.operand()))
        return node

    def operand(self) -> Node:
        if self.accept("("):
            node = self.expression(union=True)
            self.expect(")")
            ends_formula = self.kind == "end" and isinstance(node, Chain)
            return Chain(node, ()) if ends_formula else node  # brackets keep a last sum's residue
        if self.accept("{"):
            return self.array()
        kind, token, sheet = self.kind, self.token, self.sheet
        if kind in ("mark", "end"):
            raise self.unexpected()
        self.advance()
        if kind == "function":
            # An add-in's function is stored behind its file's name or link number, which stays as `!`.
            return Call(("!" if sheet else "") + _FUNCTION_PREFIX.sub("", token.upper()), self.arguments())
        if kind == "text":
            return Constant(token[1:-1].replace('""', '"'))
        if kind == "number":
            if float(token) == float("inf"):
                raise Unevaluable(f"the number {token} is too large")
            return Constant(float(token))
        if kind == "error" or sheet == "#REF":
            return Constant(CellError(token.upper() if kind == "error" else "#REF!", "written in the formula"))
        if kind == "table":
            table, _, selector = token.partition("[")
            return TableReference(f"{sheet}!{table}" if "[" in sheet else table, selector[:-1])
        if kind == "name" and token.upper() in ("TRUE", "FALSE"):
            return Constant(token.upper() == "TRUE")
        return _reference(sheet, token) if kind == "cells" else Name(sheet, token)

    def arguments(self) -> tuple[Node, ...]:
        arguments: list[Node] = []
        while not self.accept(")"):
            if arguments:
                self.expect(",")
            arguments.append(OMITTED if self.mark in (",", ")") else self.expression())
        return tuple(arguments)

    def array(self) -> Node:
        rows: list[list[Any]] = [[]]
        while True:
            negative = self.accept("-")
            item = self.operand()
            if not isinstance(item, Constant) or (negative and not isinstance(item.value, float)):
                raise self.unexpected()
            rows[-1].append(-item.value if negative else item.value)
            if self.accept(";"):
                rows.append([])
            elif not self.accept(","):
                break
        if len(set(map(len, rows))) > 1:
            raise self.unexpected()
        self.expect("}")
        return Constant(np.array(rows, dtype=object))


_CORNER = re.compile(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)([0-9]+))?")


def _reference(sheet: str, text: str) -> Node:
    corners = text.split(":")
    rows, columns = [], []
    for corner, edge_row, edge_column in ((corners[0], 1, 1), (corners[-1], MAX_ROW, MAX_COLUMN)):
        match = _CORNER.fullmatch(corner)
        assert match is not None
        columns.append((column_number(match[2]), bool(match[1])) if match[2] else (edge_column, True))
        rows.append((int(match[4]), bool(match[3])) if match[4] else (edge_row, True))
        if columns[-1][0] > MAX_COLUMN or not 1 <= rows[-1][0] <= MAX_ROW:  # such as ZZZ1, a valid name
            names = tuple(Name(sheet, corner) for corner in corners)
            return names[0] if len(names) == 1 else Call(":", names)
    return Reference(sheet, (rows[0], rows[1]), (columns[0], columns[1]))
