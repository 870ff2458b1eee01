"""`xlcredit samples [--out DIR]`."""

import argparse
from importlib.resources import files
from pathlib import Path

from xlcredit.files.access import FileError, explained, write_file


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "samples",
        help="write the tutorials' sample files",
        description="Write the small CSV files that the tutorials use. Every name and figure in them is invented.",
    )
    parser.add_argument("--out", metavar="DIR", type=Path, default=Path("samples"), help="default: samples")
    parser.add_argument("--force", action="store_true", help="replace files that you have changed")


def run(arguments: argparse.Namespace) -> int:
    folder = arguments.out
    contents = {folder / sample.name: sample.read_bytes() for sample in (files("xlcredit") / "samples").iterdir()}
    with explained(f"write to {folder}", "choose another folder with --out"):
        folder.mkdir(parents=True, exist_ok=True)
        changed = sorted(path for path, content in contents.items() if path.exists() and path.read_bytes() != content)
    if changed and not arguments.force:
        raise FileError(
            f"{changed[0]} exists and differs; choose another folder with --out, or replace it with --force"
        )
    for path, content in contents.items():
        write_file(path, content, overwrite=True)
    print(f"Wrote {', '.join(sorted(path.name for path in contents))} in {folder.absolute()}")
    return 0
