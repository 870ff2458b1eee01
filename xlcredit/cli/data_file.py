"""The flags that settle what a data file leaves in doubt."""

import argparse
from typing import TYPE_CHECKING

from xlcredit.files.access import FileError

if TYPE_CHECKING:
    from xlcredit.tables.fields import Choices

_MARKS = {"point": ".", "comma": ","}
_PAIR_FLAGS = {
    "column": ("FIELD=HEADER", "the column of a field, by its header or its number from 1"),
    "unit": ("FIELD=UNIT", "fraction, percent or bp for a rate; ones, thousands, millions or billions for money"),
    "only": ("FIELD=VALUE", "read only the rows with this value, as in currency=USD"),
}


def _pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not (name.strip() and value.strip()):
        raise argparse.ArgumentTypeError(f"needs a field, = and a value; got {text!r}")
    return name.strip().lower(), value.strip()


def _share(text: str) -> float:
    from xlcredit.text.numbers import parse_number

    if (share := parse_number(text)) is None or not 0.0 <= share <= 1.0:
        raise argparse.ArgumentTypeError(f"must lie in [0, 1], as 0.4 or 40%; got {text!r}")
    return share


def add_data_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file, where it is not clear by itself")
    for flag, (form, text) in _PAIR_FLAGS.items():
        group.add_argument(
            f"--{flag}", metavar=form, type=_pair, action="append", default=[], help=f"{text}; may be repeated"
        )
    group.add_argument(
        "--ccf", metavar="SHARE", type=_share, help="the credit conversion factor of undrawn amounts that have none"
    )
    group.add_argument("--decimal", choices=_MARKS, help="the decimal mark in numbers such as 1,234")
    group.add_argument("--encoding", metavar="NAME", help="a text file's encoding, such as cp1250")
    group.add_argument("--sheet", metavar="NAME", help="a workbook's sheet")


def refuse_idle_flags(arguments: argparse.Namespace, *further: str) -> None:
    for flag in (*_PAIR_FLAGS, "decimal", "encoding", "sheet", *further):
        if arguments.data is None and getattr(arguments, flag) not in (None, []):
            raise FileError(f"--{flag.replace('_', '-')} describes a file of data; give one with --data")


def choices_of(arguments: argparse.Namespace) -> "Choices":
    from xlcredit.tables.fields import Choices

    units = {name: "percent" if unit == "%" else unit.lower() for name, unit in arguments.unit}
    return Choices(
        dict(arguments.column),
        units,
        _MARKS.get(arguments.decimal),
        arguments.encoding,
        arguments.sheet,
        dict(arguments.only),
        ccf=arguments.ccf,
    )
