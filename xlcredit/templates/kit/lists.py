"""Formulas over a column with empty text below its data. They need array entry, and no function newer than 2007."""

from collections.abc import Mapping


def literal(value: float | str) -> str:
    """A value as a formula spells it."""
    return '"' + value.replace('"', '""') + '"' if isinstance(value, str) else repr(value).upper()


def counted(number: str, one: str, several: str = "") -> str:
    """Text such as 1 row or 2 rows."""
    return f'{number}&IF({number}=1," {one}"," {several or one + "s"}")'


def first_case(cases: Mapping[str, str], otherwise: str = '""') -> str:
    """The formula under the first test that holds."""
    return "".join(f"IF({test},{formula}," for test, formula in cases.items()) + otherwise + ")" * len(cases)


def places(column: str) -> str:
    """1, 2, 3... down a column."""
    return f"(ROW({column})-MIN(ROW({column}))+1)"


def zeroed(column: str) -> str:
    return f"IF(ISNUMBER({column}),{column},0)"


def place_of(rank: int | str, column: str, largest: bool = True) -> str:
    """The place in a column of its number of this rank. Equal numbers keep their order."""
    value = f"{'LARGE' if largest else 'SMALL'}({column},{rank})"
    ahead = f"SUM(ISNUMBER({column})*({column}{'>' if largest else '<'}{value}))"
    return f"SMALL(IF(ISNUMBER({column})*({column}={value}),{places(column)}),{rank}-{ahead})"


def matches(column: str, labels: str) -> str:
    """A row for each of the column's and a column for each label, 1 where they are equal. MATCH would see wildcards."""
    return f"(({column}=TRANSPOSE({labels}))*(LEN({column})>0))"


def exactly(text: str) -> str:
    """Text as MATCH and VLOOKUP must be given it, so that they see no wildcards."""
    return f'SUBSTITUTE(SUBSTITUTE(SUBSTITUTE({text},"~","~~"),"*","~*"),"?","~?")'


def position_of(text: str, column: str) -> str:
    """MATCH, with the wildcards in the text made plain. On a long column it is far quicker than comparing them all."""
    return f"MATCH({exactly(text)},{column},0)"


def next_distinct(column: str, found: str = "") -> str:
    """The first entry of a column that is not among those `found`, or else empty text."""
    unseen = f"*(MMULT({matches(column, found)},ROW({found})^0)=0)" if found else "*1"
    return f'IFERROR(INDEX({column},MATCH(1,(LEN({column})>0){unseen},0)),"")'


def offences(flags: str, column: str) -> tuple[str, str]:
    """For a block's rule: how many flags are 1, and the column's entry beside the first of them."""
    return f"SUM({flags})", f"INDEX({column},MATCH(1,{flags},0))"
