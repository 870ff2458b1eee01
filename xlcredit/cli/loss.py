"""`xlcredit loss BOOK --rho R [--out REPORT.xlsx] [--scheduler ADDRESS]`."""

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from xlcredit.cli.data_file import add_data_flags
from xlcredit.cli.printing import print_table, printable
from xlcredit.cli.progress import showing_progress
from xlcredit.files.access import check_output, writing

if TYPE_CHECKING:
    from xlcredit.cli.loss_run import LossRun

_PRINTED_BORROWERS = 10


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "loss",
        help="value at risk, expected shortfall and capital of a loan book in a file",
        description="Run XC_LOSS on a loan tape with columns for pd, ead and lgd. A borrower's loans default together,"
        " and loans in default are shown apart. Write rates as 0.2 or 20%.",
        epilog="The tables go to standard output, and all else to standard error. Exit code: 0, or 2 for bad input.",
    )
    parser.add_argument("book", metavar="BOOK", type=Path, help="a CSV, .xlsx or Parquet file, a loan to a row")
    parser.add_argument("--out", metavar="REPORT.xlsx", type=Path, help="write a report, with the top contributors")
    parser.add_argument("--force", action="store_true", help="replace the report if it exists")
    model = parser.add_argument_group("the model")
    param = model.add_mutually_exclusive_group()
    param.add_argument("--rho", metavar="R", help="the asset correlation (default: the book's column rho)")
    param.add_argument("--theta", help="the parameter of a copula that takes no correlation")
    model.add_argument(
        "--copula",
        default="gaussian",
        help="the family, as in XC_LOSS, such as t or survival-gumbel (default: gaussian)",
    )
    model.add_argument("--dof", help="the t copula's degrees of freedom")
    model.add_argument(
        "--sector-corr", metavar="R|FILE",
        help="give each sector a factor, with this correlation or labelled matrix; --rho then applies within a sector",
    )  # fmt: skip
    model.add_argument("--scale", metavar="FILE", type=Path, help="a master scale, rating and pd, for loans with no PD")
    model.add_argument("--lgd", help="the LGD of loans that have none")
    model.add_argument("--lgd-vol", metavar="SD", help="the standard deviation of random LGDs (default: fixed)")
    model.add_argument("--attach", metavar="AMOUNT", help="measure only the loss above this")
    model.add_argument("--detach", metavar="AMOUNT", help="measure only the loss up to this")
    work = parser.add_argument_group("the run")
    work.add_argument("--levels", metavar="A,B", help="confidence levels (default: 0.95,0.99,0.999)")
    work.add_argument("--method", choices=("exact", "simulate"), help="default: exact where that is possible")
    work.add_argument("--paths", metavar="N", help="simulated paths (default: 100000)")
    work.add_argument("--seed", metavar="N", help="the same seed gives the same digits (default: 1)")
    work.add_argument("--scheduler", metavar="ADDRESS", help="run the paths on a Dask cluster; local starts one here")
    add_data_flags(parser)


def _say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def _print_columns(columns: dict[str, list[str]]) -> None:
    print_table([list(columns), *zip(*columns.values(), strict=True)])


def _print_tables(result: "LossRun") -> None:
    money = f"{{:,.{result.decimals}f}}".format
    levels = {"level": [f"{level:.12g}" for level in result.table["level"]]}
    _print_columns(levels | {name: list(map(money, cells)) for name, cells in result.table.items() if name != "level"})
    book, borrowers = result.book, result.book.borrowers
    if (parts := result.contributions) is not None:
        top = result.ranking(borrowers, parts.es)[:_PRINTED_BORROWERS]
        print()
        _print_columns(
            {
                "largest contributors": [printable(name)[:40] for name in book.borrower_names(top)],
                "ead": list(map(money, borrowers.exposure[top])),
                f"es at {levels['level'][-1]}": list(map(money, parts.es[top])),
                "capital": list(map(money, parts.capital[top])),
            }
        )
    if (lost := borrowers.defaulted).any():
        print()
        figures = {"ead": borrowers.exposure[lost].sum(), "expected_loss": borrowers.amounts[lost].sum()}
        counts = {"": ["in default"], "borrowers": [f"{lost.sum():,}"], "loans": [f"{book.loans.defaulted.sum():,}"]}
        _print_columns(counts | {name: [money(figure)] for name, figure in figures.items()})


def run(arguments: argparse.Namespace) -> int:
    from xlcredit.cli.loss_book import read_book
    from xlcredit.cli.loss_report import loss_report
    from xlcredit.cli.loss_run import run_loss

    with ExitStack() as stack:
        if arguments.out:  # before the long work, so that a bad name costs nothing
            inputs = arguments.book, Path(arguments.sector_corr or ""), arguments.scale or Path()
            check_output(arguments.out, [".xlsx"], *inputs, role="an input of this run")
            stream = stack.enter_context(writing(arguments.out, overwrite=arguments.force))
        with showing_progress(f"reading {arguments.book.name}"):
            book = read_book(arguments)
        _say(f"Read {book.size_in_words} from {book.reading.source}: {', '.join(book.reading.matched)}")
        with showing_progress(arguments.book.name) as progress:
            result = run_loss(book, arguments, progress)
        if arguments.out:
            stream.write(loss_report(result))
    for warning in result.warnings:
        _say(f"Note: {warning}")
    _print_tables(result)
    if arguments.out:
        sys.stdout.flush()
        _say(f"Wrote {arguments.out}")
    return 0
