"""Excel's side of `xlcredit install`, `uninstall` and `doctor`. An installation is two files."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from xlcredit.files.access import FileError, explain, explained, write_file, writing
from xlcredit.hosts.excel import settings, windows
from xlcredit.hosts.installation import Check

_EXCEL_KEYS = (
    r"HKEY_CLASSES_ROOT\Excel.Application",
    r"HKEY_LOCAL_MACHINE\SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe",
)
_MADE = "FOLDERS MADE"  # how many of the folders above the add-in did not exist before it
_CLOSE_EXCEL = "Close every Excel window, end any EXCEL.EXE left in Task Manager, and try again"


def absence() -> str:
    if not windows.is_windows():
        return "the add-in runs only in Excel for Windows"
    return "" if any(windows.registry(key) is not None for key in _EXCEL_KEYS) else "it is not installed on this PC"


def is_installed() -> bool:
    return windows.is_windows() and (settings.addin_path().exists() or settings.settings_path().exists())


def build(folder: Path, *, overwrite: bool) -> list[Path]:
    addin, pointer = folder / settings.ADDIN, folder / settings.SETTINGS
    _write(addin, pointer, settings.wanted_settings(), overwrite)
    return [addin, pointer]


def install() -> list[str]:
    for check in settings.obstacles():
        if check.fix:
            raise FileError(f"nothing was installed in Excel: {check.subject}: {check.found}. {check.fix}")
    addin, pointer = settings.addin_path(), settings.settings_path()
    _refuse_if_held(addin)
    made = max(_folders_made(), sum(not folder.exists() for folder in addin.parents))
    try:
        for path in (addin, pointer):
            path.parent.mkdir(parents=True, exist_ok=True)
        _write(addin, pointer, settings.wanted_settings() | ({_MADE: str(made)} if made else {}), overwrite=True)
    except OSError as error:
        raise FileError(f"cannot make the folder {error.filename}: {explain(error)}") from error
    finally:
        _tidy()
    return [f"Wrote {addin}", f"Wrote {pointer}", "Start Excel and type =XC_BVN(0, 0, 0.5). It gives 0.3333."]


def uninstall() -> list[str]:
    if not windows.is_windows():
        return []
    _refuse_if_held(settings.addin_path())
    made = _folders_made()
    present = [path for path in (settings.addin_path(), settings.settings_path()) if path.exists()]
    for path in present:
        with explained(f"remove {path}"):
            path.unlink()
    _tidy()
    with suppress(OSError):  # one that has gained other files stays
        for folder in settings.addin_path().parents[:made]:
            folder.rmdir()
    return [f"Removed {path}" for path in present]


def checks() -> Iterator[Check]:
    from xlcredit.hosts.excel.diagnosis import diagnose

    return diagnose()


def _write(addin: Path, pointer: Path, values: Mapping[str, str], overwrite: bool) -> None:
    """Both files are complete before either takes its place, and the one that Excel may hold goes first."""
    from xlcredit.hosts.excel.build import addin as addin_content

    content = addin_content()
    with writing(pointer, overwrite=overwrite) as pointer_stream:
        pointer_stream.write(settings.encoded(values))
        pointer_stream.flush()
        write_file(addin, content, overwrite=overwrite)


def _folders_made() -> int:
    try:
        return max(int(settings.decoded(settings.settings_path().read_bytes()).get(_MADE, 0)), 0)
    except (OSError, ValueError):
        return 0


def _refuse_if_held(addin: Path) -> None:
    try:
        addin.open("r+b").close()
    except PermissionError as error:
        raise FileError(f"nothing was changed: Excel has {addin} open, or it is read-only. {_CLOSE_EXCEL}") from error
    except OSError:  # not there; any other trouble is reported by the write or the removal
        return


def _tidy() -> None:
    """Remove our folder if it is empty, and what a cut-off install left: Excel opens every file in XLSTART."""
    own_folder = settings.settings_path().parent
    with suppress(OSError):
        for folder in (settings.addin_path().parent, own_folder):
            for leftover in folder.glob(".xlcredit-*.tmp"):
                leftover.unlink()
        own_folder.rmdir()
