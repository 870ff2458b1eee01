"""`xlcredit reproduce [PAPER...] [--data PRICES] [--out DIR]`."""

import argparse
import os
import sys
from collections.abc import Sequence
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from xlcredit.cli.data_file import add_data_flags, choices_of, refuse_idle_flags
from xlcredit.cli.engine import add_engine, engine_for
from xlcredit.cli.printing import print_some, print_table, printable
from xlcredit.cli.progress import showing_progress
from xlcredit.cli.working_copy import usual_suffix, working_copy
from xlcredit.engine.report import Progress, Report
from xlcredit.files.access import FileError, explained, try_writing_in, write_file
from xlcredit.templates import PAPERS, shipped

EXIT_FAILED = 1
MOST_PROBLEMS_SHOWN = 20


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "reproduce",
        help="recalculate the papers' workbooks and show the published numbers beside ours",
        description="Recalculate the papers' workbooks from their formulas. No file is ever overwritten.",
        epilog="Exit code: 0 if all pass, 1 on any FAIL, error cell or unevaluated formula, 2 if it could not run.",
    )
    parser.add_argument("papers", metavar="PAPER", nargs="*", help=f"{', '.join(PAPERS)} (default: all)")
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        default=Path("xlcredit-workbooks"),
        help="the folder for the recalculated workbooks (default: %(default)s)",
    )
    parser.add_argument(
        "--data",
        metavar="PRICES",
        type=Path,
        action="append",
        help="for mashal: daily prices of its 30 Dow Jones stocks from 1991 to 2000, to judge Figures 6 and 7",
    )
    add_engine(parser)
    add_data_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    papers = dict.fromkeys(map(_known_paper, arguments.papers or PAPERS))
    refuse_idle_flags(arguments)
    if arguments.data and [*papers] != ["mashal"]:
        raise FileError("--data is for one paper alone; run: xlcredit reproduce mashal --data PRICES")
    with TemporaryDirectory() as scratch:
        filled = _mashal_on_dow_prices(arguments, Path(scratch)) if arguments.data else None
        _prepare(arguments.out)
        print(
            "Recalculating every formula. The first run also compiles the kernels, which takes longer.", file=sys.stderr
        )
        books = {paper: filled or shipped(paper) for paper in papers}
        passed = _reproduce(books, Path(scratch), arguments.out, arguments.engine)
    return 0 if passed else EXIT_FAILED


def _mashal_on_dow_prices(arguments: argparse.Namespace, folder: Path) -> Path:
    from xlcredit.templates.build import draft, read_data
    from xlcredit.templates.papers.mashal.dow import papers_sample

    data = read_data("mashal", arguments.data, choices_of(arguments), papers_sample)
    (prices,) = data.values()
    print(printable(f"Read {len(prices):,} days of the paper's {len(prices.series)} stocks from {prices.source}"))
    for note in prices.notes:
        print(printable(f"Note: {note}"))
    book = folder / "mashal.xlsx"
    book.write_bytes(draft("mashal", data=data))
    return book


def _known_paper(name: str) -> str:
    paper = name.lower().removesuffix(".xlsx")
    if paper not in PAPERS:
        raise FileError(f"there is no workbook for the paper {name!r}; choose from: {', '.join(PAPERS)}")
    return paper


def _prepare(folder: Path) -> None:
    """Find out before the long work whether the folder takes files."""
    with explained(f"write in {folder}", "choose another folder with --out"):
        if os.path.lexists(folder) and not folder.is_dir():
            raise FileError(f"{folder} is not a folder; choose another with --out")
        folder.mkdir(parents=True, exist_ok=True)
        try_writing_in(folder)


def _reproduce(books: dict[str, Path], scratch: Path, folder: Path, engine: str) -> bool:
    from xlcredit.hosts.workers import shared_out, worker_count

    copies = {paper: (book, scratch / "fresh" / f"{paper}.xlsx") for paper, book in books.items()}
    (scratch / "fresh").mkdir()
    workers = worker_count(len(books)) if engine == "embedded" else 0  # a killed worker would leave its Calc running
    # The largest starts first, or it would end alone. The rest go in the order in which they are shown.
    largest = max(copies.values(), key=lambda paths: paths[0].stat().st_size)
    order, passed = sorted(copies.values(), key=lambda paths: paths != largest), True
    with shared_out(partial(_recalculate, engine), order, workers) as jobs:
        for paper, paths in copies.items():
            with showing_progress(paper) as progress:
                report, wanted = jobs.result(paths, progress)
            passed &= _present(paper, report, wanted, folder)
    return passed


def _recalculate(engine: str, paths: tuple[Path, Path], progress: Progress) -> tuple[Report, dict[str, bytes]]:
    from xlcredit.review.recalc import recalculate

    book, fresh = paths
    report = recalculate(book, fresh, overwrite=True, progress=progress, engine=engine_for(book, engine))
    return report, _copies(fresh, complete=not report.unevaluated)


def _present(paper: str, report: Report, wanted: dict[str, bytes], folder: Path) -> bool:
    """Save a paper's workbooks, print its verdicts, and say whether it passed."""
    from xlcredit.templates.kit.summary import COUNTS, HEADLINES, REPRODUCED, SUMMARY
    from xlcredit.templates.outcome import problems, summary_rows

    saved = {name: _save(content, folder / name) for name, content in wanted.items()}
    print(f"\n{paper}: {report.values[SUMMARY].get('A1', '')}\n")
    _print_table([[row[0], *row[2:4], *row[5:]] for row in summary_rows(report, HEADLINES)])
    _print_table(summary_rows(report, COUNTS))
    for label, words, *_ in summary_rows(report, REPRODUCED)[:1]:
        print(f"{label}: {words}")
    found = problems(report)
    print_some("  ", found, MOST_PROBLEMS_SHOWN)
    evaluated = report.formulas - len(report.unevaluated)
    for name, path in saved.items():
        if path.name != name:
            print(f"{folder / name} was already there and differs, so it is left as it is.")
    live, frozen = saved.values()
    print(f"To read it with nothing installed, open {frozen.absolute()}")
    print(f"{'FAIL' if found else 'PASS'}: {evaluated:,} formulas recalculated into {live.absolute()}")
    return not found


def _copies(fresh: Path, *, complete: bool) -> dict[str, bytes]:
    """The live workbook and the frozen one, by their file names."""
    from xlcredit.review.readable import keeping_stored_values, values_only

    frozen = {f"{fresh.stem}-frozen.xlsx": values_only(fresh)}
    if complete:
        fresh.write_bytes(keeping_stored_values(fresh))
    return {fresh.stem + usual_suffix(): working_copy(fresh, usual_suffix())} | frozen


def _save(content: bytes, wanted: Path) -> Path:
    """Write to the first of name, name-2, name-3... that is free, unless an earlier one holds just this already."""
    numbers = count(2)
    path = wanted
    while os.path.lexists(path):
        if _holds(path, content):
            return path
        path = wanted.with_stem(f"{wanted.stem}-{next(numbers)}")
    write_file(path, content)
    return path


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:  # such as a copy that Excel has locked
        return False


def _print_table(rows: Sequence[Sequence[object]]) -> None:
    texts = [[f"{cell:.7g}" if isinstance(cell, float) else str(cell or "") for cell in row] for row in rows]
    print_table(texts, "  ")
    print()
