"""The `xlcredit` command. Each subcommand is a module with `add_parser` and `run`, and imports its work in `run`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from xlcredit import __version__
from xlcredit.cli.printing import printable
from xlcredit.files.access import FileError
from xlcredit.hosts.advice import as_typed, command
from xlcredit.interrupts import interruptible

COMMANDS = [
    "install",
    "uninstall",
    "doctor",
    "new",
    "samples",
    "loss",
    "recalc",
    "reproduce",
    "audit",
    "freeze",
    "convert",
]

EXIT_BAD_FILE = 2  # as argparse's own, for a bad command line
EXIT_INTERRUPTED = 130
EXIT_CLOSED_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    # Arrow's own allocator would keep gigabytes from a large file's text while the model runs.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    try:
        with interruptible():
            return _run(argv)
    except KeyboardInterrupt:
        print("xlcredit: interrupted", file=sys.stderr)
        return EXIT_INTERRUPTED


def _run(argv: Sequence[str] | None) -> int:
    parser = argparse.ArgumentParser(prog=command(), description="Credit risk functions for worksheets.")
    parser.add_argument("--version", action="version", version=f"xlcredit {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    modules = {name: import_module(f"xlcredit.cli.{name}") for name in COMMANDS}
    for module in modules.values():
        module.add_parser(commands)
    arguments = parser.parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a sheet's name may lie outside a Windows code page
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        code = modules[arguments.command].run(arguments)
        sys.stdout.flush()
    except FileError as error:
        print(as_typed(printable(f"xlcredit: {error}")), file=sys.stderr)
        return EXIT_BAD_FILE
    except MemoryError:
        print("xlcredit: the file needs more memory than this machine has free", file=sys.stderr)
        return EXIT_BAD_FILE
    except BrokenPipeError:  # as in `xlcredit ... | head`; keep Python's last flush quiet too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_CLOSED_PIPE
    return code
