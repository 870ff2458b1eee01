"""A workbook in the form that this machine's add-in binds to."""

from pathlib import Path

from xlcredit.files.access import explained
from xlcredit.hosts.excel import windows
from xlcredit.hosts.installation import installer


def usual_suffix() -> str:
    return ".xlsm" if windows.is_windows() and not installer("office").is_installed() else ".xlsx"


def working_copy(book: Path, suffix: str) -> bytes:
    """From an .xlsx with plain calls. An .xlsm has the wrappers of the VBA add-in."""
    if suffix.lower() == ".xlsm":
        from xlcredit.hosts.excel.build import with_wrappers

        return with_wrappers(book)
    if installer("office").is_installed():
        from xlcredit.review.convert import converted

        return converted(book, for_office=True)
    with explained(f"read {book}", "reinstall xlcredit"):
        return book.read_bytes()
