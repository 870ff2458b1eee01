"""The work of `xlcredit new NAME --data FILE`."""

import argparse
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from xlcredit.cli.data_file import choices_of
from xlcredit.cli.printing import print_some, printable
from xlcredit.cli.progress import showing_progress
from xlcredit.cli.working_copy import working_copy
from xlcredit.engine.report import Report
from xlcredit.files.access import FileError, check_output, writing
from xlcredit.templates import FILLABLE
from xlcredit.templates.build import build, read_data
from xlcredit.templates.kit.cautions import CAUTIONS
from xlcredit.templates.kit.frame import ASSUMED, DATA, DEFAULTS, Data
from xlcredit.templates.kit.page import STOP
from xlcredit.templates.kit.summary import OVERALL, SUMMARY
from xlcredit.templates.outcome import problems
from xlcredit.text.dates import could_be_serials, serials
from xlcredit.text.labels import Unreadable, show

MOST_SHOWN = 8


def _other_files(arguments: argparse.Namespace) -> dict[str, Path]:
    files = {"scale": arguments.scale, "correlations": arguments.sector_corr, "matrix": arguments.matrix}
    return {block: path for block, path in files.items() if path}


def data_of(name: str, arguments: argparse.Namespace) -> Data:
    """The files on the command line, read as its flags say."""
    stated = _stated(arguments.as_of)
    return read_data(
        name,
        arguments.data,
        choices_of(arguments),
        lambda read: replace(read, stated=read.stated | stated),
        _other_files(arguments),
    )


def write_filled(name: str, target: Path, arguments: argparse.Namespace) -> bool:
    """Build a template on the user's file, say how that was read, and return whether every check holds."""
    if name not in FILLABLE:
        raise FileError(f"{name} takes no --data; the templates are: {', '.join(FILLABLE)}")
    data = data_of(name, arguments)
    read = next(iter(data.values()))
    check_output(target, (".xlsx", ".xlsm"), *arguments.data, *_other_files(arguments).values(), role="the data itself")
    # The target is opened first, so that a bad one fails before the long work.
    with writing(target, overwrite=arguments.force) as stream, TemporaryDirectory() as scratch:
        print(printable(f"Matched in {read.source}: {', '.join(read.matched)}"))
        for note in read.notes:
            print(printable(f"Note: {note}"))
        built = Path(scratch, f"{name}.xlsx")
        with showing_progress(name) as progress:
            report = build(name, built, data, progress)
        stream.write(working_copy(built, target.suffix))
    state = _state(report)
    print(*map(printable, state), sep="\n")
    found = problems(report)
    if not any(line.startswith(STOP) for line in state):  # which is the cause of all else
        print_some("Problem: ", found, MOST_SHOWN)
    verdict = "FAIL. Do not rely on the report until this is mended." if found else "PASS. Every live check holds."
    print(f"{OVERALL}: {verdict}")
    return not found


def _stated(as_of: str | None) -> dict[str, float | str]:
    if as_of is None:
        return {}
    try:
        if could_be_serials(days := serials([as_of])):
            return {"as_of": float(days[0] // 1)}
    except Unreadable:
        pass
    raise FileError(f"--as-of must be a date such as 2026-12-31; got {show(as_of)}")


def _state(report: Report) -> list[str]:
    """The lines at the head of the report, so that the terminal and the workbook say the same."""
    cells = report.values[SUMMARY]
    rows = sorted((int(place[1:]), str(label)) for place, label in cells.items() if place[0] == "A")
    lines = [(label, cells.get(f"B{row}")) for row, label in rows if label in (DATA, DEFAULTS, ASSUMED, CAUTIONS)]
    return [str(text) if label == DATA else f"{label}: {text}" for label, text in lines]
