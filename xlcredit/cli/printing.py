"""Printing what a command found."""

from collections.abc import Mapping, Sequence


def printable(text: object) -> str:
    """One line, in which a cell's text cannot send control codes to the terminal."""
    return "".join(mark if mark.isprintable() else " " for mark in str(text))


def count_of(count: int, noun: str) -> str:
    """As in 1 loan, or 2,000 loans."""
    return f"{count:,} {noun}" + "s" * (count != 1)


def print_findings(sections: Mapping[str, Sequence[object]]) -> None:
    """Print each section that has entries."""
    for title, findings in sections.items():
        if findings:
            print(f"{title}:")
            for finding in findings:
                print(f"  {printable(finding)}")
            print()


def print_some(prefix: str, findings: Sequence[object], most: int) -> None:
    for finding in findings[:most]:
        print(printable(f"{prefix}{finding}"))
    if len(findings) > most:
        print(f"  and {len(findings) - most:,} more")


def print_table(rows: Sequence[Sequence[str]], indent: str = "") -> None:
    """Align the first column to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *cells in rows:
        print(indent + "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip())
