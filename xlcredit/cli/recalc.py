"""`xlcredit recalc BOOK --out NEW`."""

import argparse
from pathlib import Path

from xlcredit.cli.engine import add_engine, engine_for
from xlcredit.cli.printing import print_findings, printable
from xlcredit.cli.progress import showing_progress
from xlcredit.engine.report import Report

EXIT_INCOMPLETE = 1


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "recalc",
        help="recalculate a workbook and store the values in a copy",
        description="Recalculate an .xlsx or .xlsm workbook into a copy. Only stored values change.",
        epilog="Exit code: 0 if every formula was evaluated, 1 if some were not, 2 if no copy was written.",
    )
    parser.add_argument("book", metavar="BOOK", type=Path, help="the workbook, which is left as it is")
    parser.add_argument("--out", metavar="NEW", type=Path, required=True, help="where to write the copy")
    parser.add_argument("--force", action="store_true", help="replace NEW if it exists")
    add_engine(parser)


def run(arguments: argparse.Namespace) -> int:
    with showing_progress(arguments.book.name) as progress:
        from xlcredit.review.recalc import recalculate

        engine = engine_for(arguments.book, arguments.engine)
        report = recalculate(arguments.book, arguments.out, overwrite=arguments.force, progress=progress, engine=engine)
    sections = {
        "Error cells": report.errors,
        "Warnings": report.warnings,
        "Changed, though they call no xlcredit function": report.differences,
        "Not evaluated, and left without a value in the copy": report.unevaluated,
        "Notes": report.notes,
    }
    print_findings(sections)
    evaluated = report.formulas - len(report.unevaluated)
    print(f"Recalculated {evaluated:,} of {report.formulas:,} formulas into {arguments.out}")
    _print_verdict(report)
    return EXIT_INCOMPLETE if report.unevaluated else 0


def _print_verdict(report: Report) -> None:
    """Our own workbooks judge themselves. That comes last, where no list of warnings can bury it."""
    from xlcredit.templates.kit.summary import OVERALL
    from xlcredit.templates.outcome import summary_rows

    rows = summary_rows(report, OVERALL) or summary_rows(report, "Overall verdict")  # as 0.1.0 labels it
    if rows and (verdict := rows[0][1:]):
        print(printable(f"{OVERALL}: {'. '.join(map(str, verdict))}"))
