"""`xlcredit new [NAME] [--data FILE] [--out PATH]`."""

import argparse
from pathlib import Path

from xlcredit.cli.data_file import add_data_flags, refuse_idle_flags
from xlcredit.cli.working_copy import usual_suffix, working_copy
from xlcredit.files.access import FileError, write_file
from xlcredit.hosts.advice import command
from xlcredit.hosts.installation import installer
from xlcredit.templates import FILLABLE, WORKBOOKS, shipped

_TAPE_FLAGS = {
    "scale": ["portfolio", "migration"],
    "sector_corr": ["portfolio"],
    "matrix": ["lifetime-loss"],
    "as_of": ["portfolio", "lifetime-loss", "cds-book", "basket", "tranche", "migration"],
    "ccf": ["portfolio", "lifetime-loss"],
}


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "new",
        help="make a working copy of a shipped workbook, or fill a template with your data",
        description="Copy a shipped workbook. An .xlsm, the default on Windows, has the wrappers that Excel needs.",
        epilog="Exit code: 0 if it was written, 1 if it was but a check fails on your data, 2 if it was not.",
    )
    parser.add_argument("name", metavar="NAME", nargs="?", help="the workbook (default: list them)")
    parser.add_argument(
        "--data",
        metavar="FILE",
        type=Path,
        action="append",
        help="fill a template from a CSV, .xlsx or Parquet file; repeat it for further tables or series",
    )
    parser.add_argument("--out", metavar="PATH", type=Path, help="an .xlsx or .xlsm file, or a folder (default: here)")
    parser.add_argument("--force", action="store_true", help="replace PATH if it exists")
    tape = parser.add_argument_group("beside the data")
    tape.add_argument(
        "--scale",
        metavar="FILE",
        type=Path,
        help="portfolio: a master scale, with rating and pd; migration: a column rating, best first and default last",
    )
    tape.add_argument("--sector-corr", metavar="FILE", type=Path, help="portfolio: a matrix of sector correlations")
    tape.add_argument("--matrix", metavar="FILE", type=Path, help="lifetime-loss: a one-year transition matrix")
    tape.add_argument(
        "--as-of",
        metavar="DATE",
        help="the reporting, trade or last observed date, as 2026-12-31 (default: the data's)",
    )
    add_data_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    refuse_idle_flags(arguments, *_TAPE_FLAGS)
    if arguments.name is None:
        if arguments.data is not None:
            raise FileError(f"--data needs the name of a template; choose from: {', '.join(FILLABLE)}")
        if arguments.out is not None:
            raise FileError(f"--out needs the name of a workbook; choose from: {', '.join(WORKBOOKS)}")
        width = max(map(len, WORKBOOKS))
        for name in WORKBOOKS:
            print(f"{name:{width}}  {_title(name)}")
        print(f"\nFor a copy, run: {command()} new NAME")
        print(f"Add --data FILE to fill one of these with your own: {', '.join(FILLABLE)}")
        return 0
    name = arguments.name.lower().removesuffix(".xlsx")
    if name not in WORKBOOKS:
        raise FileError(f"there is no workbook {arguments.name!r}; choose from: {', '.join(WORKBOOKS)}")
    for flag, templates in _TAPE_FLAGS.items():
        if getattr(arguments, flag) is not None and name not in templates:
            raise FileError(f"--{flag.replace('_', '-')} belongs to {', '.join(templates)}")
    target = _target(name, arguments.out or Path())
    has_macros = target.suffix.lower() == ".xlsm"
    passed = True
    if arguments.data is None:
        write_file(target, working_copy(shipped(name), target.suffix), overwrite=arguments.force)
    else:
        from xlcredit.cli.new_filled import write_filled

        passed = write_filled(name, target, arguments)
    print(f"Wrote {target.absolute()}")
    if has_macros:
        print(f"Open it in Excel and choose Enable Content. Its formulas need: {command()} install")
    elif not installer("office").is_installed():
        print(f"Its formulas need: {command()} install")
    return 0 if passed else 1


def _title(name: str) -> str:
    from xlcredit.files.xlsx.package import Package
    from xlcredit.files.xlsx.reader import read_workbook

    return str(read_workbook(Package(shipped(name))).sheets[0].values.get((1, 1), ""))


def _target(name: str, out: Path) -> Path:
    if out.is_dir():
        return out / f"{name}{usual_suffix()}"
    if out.suffix.lower() not in (".xlsx", ".xlsm"):
        raise FileError(f"{out} must end in .xlsx or .xlsm, or be a folder that exists")
    return out
