"""`xlcredit audit BOOK --out REPORT.xlsx`."""

import argparse
from collections import Counter
from pathlib import Path

from xlcredit.cli.printing import print_findings
from xlcredit.cli.progress import showing_progress
from xlcredit.files.access import check_output, writing
from xlcredit.files.xlsx.address import qualified

PRINTED = 10


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "audit",
        help="check the values that a workbook stores for the papers' VBA functions, or ours",
        description="Recompute each cell that calls the papers' functions or ours, and report it. No macro is run.",
        epilog="Exit code: 0 if all agree, 1 if a value differs or a value or macro is unchecked, 2 if no report.",
    )
    parser.add_argument("book", metavar="BOOK", type=Path, help="an .xlsm or .xlsx file, which is only read")
    parser.add_argument("--out", metavar="REPORT", type=Path, required=True, help="the .xlsx report to write")
    parser.add_argument("--force", action="store_true", help="replace REPORT if it exists")


def run(arguments: argparse.Namespace) -> int:
    book, out = arguments.book, arguments.out
    check_output(out, [".xlsx"], book)
    with showing_progress(book.name) as progress, writing(out, overwrite=arguments.force) as stream:
        from xlcredit.cli.audit_report import report
        from xlcredit.review.audit import AGREES, DIFFERS, NOT_RECOMPUTED, RANDOM, STATUSES, audit

        found = audit(book, progress)
        progress("writing", 0, 1)
        stream.write(report(book.name, found))
    worst = [cell for cell in found.cells if cell.status == DIFFERS][:PRINTED]
    unchecked = [cell for cell in found.cells if cell.status == NOT_RECOMPUTED][:PRINTED]
    print_findings(
        {
            "Largest differences": [f"{qualified(c.sheet, c.cell)}: stored {c.stored}, right {c.right}" for c in worst],
            "Not recomputed": [f"{qualified(cell.sheet, cell.cell)}: {cell.note}" for cell in unchecked],
            "Macros not checked": [f"{macro.name}: {macro.use}" for macro in found.macros],
            "Notes": found.notes,
        }
    )
    counts = Counter(cell.status for cell in found.cells)
    tally = ", ".join(f"{status} {counts[status]:,}" for status in STATUSES if counts[status])
    print(f"Cells that call the papers' functions or ours: {tally or 'none'}.")
    if found.knock_on:
        print(f"Other cells that change in consequence: {len(found.knock_on):,}.")
    if found.macros:
        print(f"Macros not checked: {len(found.macros):,}.")
    print(f"Wrote {out}")
    return 0 if counts.keys() <= {AGREES, RANDOM} and not found.macros else 1
