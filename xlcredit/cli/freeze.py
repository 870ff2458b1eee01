"""`xlcredit freeze BOOK --out NEW`."""

import argparse
from pathlib import Path

from xlcredit.cli.printing import print_findings
from xlcredit.cli.progress import showing_progress


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "freeze",
        help="make a copy of a workbook that needs no add-in",
        description="Recalculate a workbook into a copy in which xlcredit's calls are values. A new sheet lists them.",
        epilog="Exit code: 0 if the copy is complete, 1 if it was written with gaps, 2 if it was not written.",
    )
    parser.add_argument("book", metavar="BOOK", type=Path, help="an .xlsx or .xlsm file, which is not changed")
    parser.add_argument("--out", metavar="NEW", type=Path, required=True, help="where to write the frozen copy")
    parser.add_argument("--force", action="store_true", help="replace NEW if it exists")


def run(arguments: argparse.Namespace) -> int:
    with showing_progress(arguments.book.name) as progress:
        from xlcredit.review.freeze import INCOMPLETE, freeze

        made = freeze(arguments.book, arguments.out, overwrite=arguments.force, progress=progress)
    print_findings(made.findings)
    print(f"Wrote {arguments.out}. Formulas replaced: {made.formulas:,}; defined names: {made.names:,}.")
    print(f"The sheet {made.log_sheet!r} lists them.")
    return 1 if made.findings[INCOMPLETE] else 0
