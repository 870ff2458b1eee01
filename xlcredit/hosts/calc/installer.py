"""Installing the extension with LibreOffice's own `unopkg`: for one user, or for all when run as root."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from xlcredit.files.access import FileError, explain, explained, writing
from xlcredit.hosts.advice import start_afresh
from xlcredit.hosts.calc import uno_path
from xlcredit.hosts.calc.extension import FILE_NAME, IDENTIFIER, build_key, write_extension
from xlcredit.hosts.calc.office import Office, find_office, office_environment
from xlcredit.hosts.calc.profile import remove_basic_module
from xlcredit.hosts.calc.session import private_calc
from xlcredit.hosts.installation import Check

_UNOPKG_SECONDS = 180
_NOT_FROM_SHELL = "Start LibreOffice from the desktop, not from a shell in which this environment is active"
_REINSTALL = "Close LibreOffice, then run: xlcredit install calc"
_PROBE = "XC_BVN(0,0,0.5)"  # 1/4 + asin(1/2) / (2 pi) = 1/3


def absence() -> str:
    try:
        find_office()
    except FileError as error:
        return str(error)
    return ""


def is_installed() -> bool:
    if uno_path.present():
        return True
    if absence():
        return False
    try:
        return bool(_listing_in_effect(find_office()))
    except FileError:  # it may be there, and `checks` or `uninstall` will say what is wrong
        return True


def build(folder: Path, *, overwrite: bool) -> list[Path]:
    with writing(folder / FILE_NAME, overwrite=overwrite) as stream:
        write_extension(stream)
    return [folder / FILE_NAME]


def install() -> list[str]:
    office, shared = find_office(), _is_root()
    with TemporaryDirectory(prefix="xlcredit-") as scratch:
        (file,) = build(Path(scratch), overwrite=False)
        try:
            _unopkg(office, "add", "--force", str(file), shared=shared)
        except FileError:  # replacing a copy in one step fails now and then
            if not _listing(office, shared=shared):
                raise
            _unopkg(office, "remove", IDENTIFIER, shared=shared)
            _unopkg(office, "add", "--force", str(file), shared=shared)
    if fault := _fault(_listing(office, shared=shared)):
        raise FileError(f"LibreOffice took the extension, but {fault}. {_REINSTALL}")
    lines = [f"Installed the extension {IDENTIFIER}, which runs {sys.executable}."]
    if shared:
        lines.append("As root it can go in only with --shared, for all users. Each must be able to run that Python.")
    if needed := uno_path.needed_file():
        try:
            uno_path.add(*needed)
            lines.append(f"Wrote {needed[0]}, so that LibreOffice also starts while this environment is active.")
        except FileError as error:
            lines.append(f"{_NOT_FROM_SHELL} ({error}).")
    return [*lines, f"Restart LibreOffice if it is open, and type ={_PROBE.replace(',', ';')} in Calc."]


def uninstall() -> list[str]:
    lines = _remove_extension() + [f"Removed {path}" for path in remove_basic_module()]
    for path in uno_path.present():
        with explained(f"remove {path}"):
            uno_path.remove(path)
        lines.append(f"Removed {path}")
    return lines


def _remove_extension() -> list[str]:
    if absence():
        return []
    office, shared = find_office(), _is_root()
    if _listing(office, shared=shared):
        _unopkg(office, "remove", IDENTIFIER, shared=shared)
        return [f"Removed the extension {IDENTIFIER}" + (" for all users." if shared else ".")]
    if not shared and _listing(office, shared=True):
        raise FileError("Calc's extension is installed for all users; run `xlcredit uninstall calc` as root")
    return []


def checks() -> Iterator[Check]:
    if lack := absence():
        found, _, fix = lack.rpartition("; ")
        yield Check("LibreOffice", found, fix[0].upper() + fix[1:])
        return
    office = find_office()
    yield Check("LibreOffice", str(office.soffice))
    yield _check_extension(office)
    if (needed := uno_path.needed_file()) and not needed[0].is_file():
        found = "LibreOffice crashes if it is started while this Python's environment is active"
        yield Check("Environment", found, f"{_NOT_FROM_SHELL}, or run: xlcredit install calc", advisory=True)
    yield _check_formula()


def _check_extension(office: Office) -> Check:
    try:
        listing = _listing_in_effect(office)
    except FileError as error:
        return Check("Extension", str(error), "Close LibreOffice, and run this again")
    if fault := _fault(listing):
        return Check("Extension", fault, _REINSTALL)
    return Check("Extension", f"{IDENTIFIER} is enabled, and matches this Python and this xlcredit")


def _check_formula() -> Check:
    """Open a workbook in a private Calc, which has the same build that `install` puts in place."""
    import xlsxwriter

    subject = "A formula in Calc"
    try:
        with private_calc() as calc:
            path = calc.folder / "probe.xlsx"
            with xlsxwriter.Workbook(path) as book:
                book.add_worksheet("Probe").write_formula("A1", _PROBE)
            calc.order("open", str(path))
            calc.order("calculate")
            value, failure = calc.order("read")["Probe"][0][3][0][0], calc.order("failure")
    except FileError as error:
        return Check(subject, str(error), "Check that LibreOffice starts by itself; if not, install it again")
    if isinstance(value, float) and abs(value - 1 / 3) < 1e-14:
        return Check(subject, f"={_PROBE} gives {value:.6f}")
    found = failure.removesuffix("; run: xlcredit doctor") or f"={_PROBE} gives {value}, not 1/3"
    return Check(subject, found, start_afresh("xlcredit install calc"))


def _fault(listing: str) -> str:
    if not listing:
        return "it is not installed"
    if build_key() not in listing:
        built_for = re.search(r"computed by (.*) \(build", listing)
        return "it was built for another Python or version of xlcredit" + (f" ({built_for[1]})" if built_for else "")
    if set(re.findall(r"is registered: (\S+)", listing)) != {"yes"}:
        return "it is disabled, or only partly registered"
    return ""


def _is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def _listing_in_effect(office: Office) -> str:
    """A user's own copy hides a shared one."""
    return ("" if _is_root() else _listing(office, shared=False)) or _listing(office, shared=True)


def _listing(office: Office, *, shared: bool) -> str:
    """What `unopkg` says of our extension; empty if it is not there."""
    entries = re.split(r"^Identifier: ", _unopkg(office, "list", shared=shared), flags=re.MULTILINE)
    return next((entry for entry in entries[1:] if entry.split()[0] == IDENTIFIER), "")


def _unopkg(office: Office, action: str, *arguments: str, shared: bool) -> str:
    command = [str(office.unopkg), action, *["--shared"] * shared, *arguments]
    try:
        with TemporaryDirectory(prefix="xlcredit-", ignore_cleanup_errors=True) as scratch:
            done = subprocess.run(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=office_environment(Path(scratch)),
                timeout=_UNOPKG_SECONDS,
                check=False,
            )
    except subprocess.TimeoutExpired as error:
        raise FileError(f"LibreOffice's unopkg took over {_UNOPKG_SECONDS} seconds; close LibreOffice") from error
    except OSError as error:
        raise FileError(f"cannot run {office.unopkg}: {explain(error)}") from error
    output = done.stdout.replace(b"\0", b"").decode(errors="replace")  # on Windows it may write UTF-16
    if done.returncode:
        said = " ".join(line.strip() for line in output.splitlines() if "java" not in line.lower())
        raise FileError(f"LibreOffice's `unopkg {action}` failed: {said.strip()[:400]}")
    return output
