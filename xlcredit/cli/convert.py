"""`xlcredit convert BOOK --to KIND --out NEW`."""

import argparse
from pathlib import Path

from xlcredit.files.access import check_output, writing


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "convert",
        help="move a workbook between the Office add-in and the VBA add-in",
        description="Copy a workbook for the other kind of add-in. All but the form of its calls stays as it is.",
        epilog="Exit code: 0 if it was written, 2 if it was not.",
    )
    parser.add_argument("book", metavar="BOOK", type=Path, help="an .xlsx or .xlsm file, which is not changed")
    parser.add_argument("--to", choices=["office", "vba"], type=str.lower, required=True, help="the add-in to bind to")
    parser.add_argument("--out", metavar="NEW", type=Path, required=True, help="an .xlsx file; for vba, or an .xlsm")
    parser.add_argument("--force", action="store_true", help="replace NEW if it exists")


def run(arguments: argparse.Namespace) -> int:
    from xlcredit.review.convert import converted

    out, for_office = arguments.out, arguments.to == "office"
    check_output(out, [".xlsx"] if for_office else [".xlsm", ".xlsx"], arguments.book)
    with writing(out, overwrite=arguments.force) as stream:
        stream.write(converted(arguments.book, for_office=for_office, has_wrappers=out.suffix.lower() == ".xlsm"))
    print(f"Wrote {out.absolute()}")
    return 0
