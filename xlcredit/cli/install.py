"""`xlcredit install [PROGRAM] [--out DIR]`."""

import argparse
import sys
from pathlib import Path

from xlcredit.cli.progress import showing_progress
from xlcredit.files.access import FileError, explained
from xlcredit.hosts.advice import as_typed
from xlcredit.hosts.installation import HOSTS, ON_REQUEST, installer

EXIT_INCOMPLETE = 1


def add_program(parser: argparse.ArgumentParser, default: str) -> None:
    text = f"{', '.join(HOSTS)} (default: {default})"
    parser.add_argument("program", metavar="PROGRAM", nargs="?", type=str.lower, choices=list(HOSTS), help=text)


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "install",
        help="add the functions to Excel or LibreOffice Calc",
        description="Add the functions to a spreadsheet program, and compile them. Close that program first.",
        epilog="Exit code: 0 if all is ready, 1 if only some of it is, 2 if nothing was installed.",
    )
    add_program(parser, "excel and calc, where they are on this machine; with --out, both")
    parser.add_argument("--yes", action="store_true", help="for office, agree to the changes that it lists")
    parser.add_argument("--out", metavar="DIR", type=Path, help="only build the files, into this folder")
    parser.add_argument("--force", action="store_true", help="with --out, replace files of the same names")


def run(arguments: argparse.Namespace) -> int:
    hosts = [arguments.program] if arguments.program else [host for host in HOSTS if host != ON_REQUEST]
    if arguments.out is not None:
        _build(hosts, arguments.out, arguments.force)
        return 0
    absent = {host: reason for host in hosts if (reason := _obstacle(host))}
    if not arguments.program and not installer(ON_REQUEST).absence():
        print(as_typed("For Excel for Mac or on the web, or where macros are blocked, run: xlcredit install office"))
    if len(absent) == len(hosts):
        reasons = "; ".join(f"{HOSTS[host]}: {reason}" for host, reason in absent.items())
        instead = "" if arguments.program == ON_REQUEST else ". To only build the files, add --out DIR"
        raise FileError(f"nothing was installed. {reasons}{instead}")
    if arguments.program == ON_REQUEST:
        _ask(arguments.yes)
    for host, reason in absent.items():
        print(f"{HOSTS[host]} is left out: {reason}")

    reports, failures = {}, []
    for host in (host for host in hosts if host not in absent):
        try:
            with showing_progress(HOSTS[host]) as progress:
                progress("installing", 0, 1)
                reports[host] = installer(host).install()
        except FileError as error:  # one program's trouble must not keep the other from being served
            failures.append(f"{HOSTS[host]}: {error}")
    if not reports:
        raise FileError("; ".join(failures))
    failures += _compile()
    for host, lines in reports.items():
        print(f"{HOSTS[host]}:", *lines, sep="\n  ")
    for failure in failures:
        print(as_typed(f"xlcredit: {failure}"), file=sys.stderr)
    return EXIT_INCOMPLETE if failures else 0


def _obstacle(host: str) -> str:
    if host == "excel" and not installer(host).absence() and installer(ON_REQUEST).is_installed():
        return "the Office add-in has the same function names; first run: xlcredit uninstall office"
    return installer(host).absence()


def _ask(agreed: bool) -> None:
    from xlcredit.hosts.office.installer import changes

    print("This will:", *changes(), sep="\n  - ")
    try:
        agreed = agreed or input("Go ahead? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        raise FileError("nothing was installed, since nobody answered; to agree in a script, add --yes") from None
    if not agreed:
        raise FileError("nothing was installed")


def _build(hosts: list[str], folder: Path, overwrite: bool) -> None:
    with explained(f"make the folder {folder}"):
        folder.mkdir(parents=True, exist_ok=True)
    for host in hosts:
        for path in installer(host).build(folder, overwrite=overwrite):
            print(f"Built {path}")


def _compile() -> list[str]:
    from xlcredit.hosts import kernel_cache
    from xlcredit.hosts.warm_up import warm_up

    if trouble := kernel_cache.trouble():
        return [f"{trouble}, so first formulas will be slow; set XLCREDIT_CACHE_DIR to a folder of your own"]
    print("Compiling the functions, so that no formula has to wait. The first time takes about a minute.", flush=True)
    kernel_cache.prune()
    with showing_progress("compiling") as progress:
        failures = warm_up(progress)
    if not failures:
        kernel_cache.mark_compiled_ahead()
    return [f"a function fails on its own example: {failure}" for failure in failures]
