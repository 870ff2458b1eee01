"""Keeping LibreOffice working when it is started from a shell in which our virtual environment is active.

A Linux distribution's LibreOffice embeds the system's Python, which adopts the environment of the first `python3` on
PATH. There it finds no `uno`, and LibreOffice crashes on loading any extension written in Python. One path file in
the environment shows it the way, and does nothing when Python is run as a program.
"""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from xlcredit.files.access import write_file
from xlcredit.hosts.calc.office import system_python

_NAME = "xlcredit-libreoffice.pth"
_WHERE_IS_UNO = "import importlib.util as u, sys; print('%d.%d' % sys.version_info[:2], u.find_spec('uno').origin)"


def needed_file() -> tuple[Path, str] | None:
    """The path file and its text, where one is needed."""
    if sys.prefix == sys.base_prefix or not (python := system_python()):
        return None
    try:
        said = subprocess.run([python, "-I", "-c", _WHERE_IS_UNO], capture_output=True, timeout=60, check=True).stdout
    except (OSError, subprocess.SubprocessError):  # then LibreOffice has a Python of its own
        return None
    version, _, uno = said.decode(errors="replace").strip().partition(" ")
    line = f"import sys; getattr(sys, 'orig_argv', None) or sys.path.append({str(Path(uno).parent)!a})\n"
    return Path(sys.prefix, "lib", f"python{version}", "site-packages", _NAME), line


def add(path: Path, text: str) -> None:
    with suppress(OSError):  # `writing` says why
        path.parent.mkdir(parents=True, exist_ok=True)
    write_file(path, text.encode(), overwrite=True)


def present() -> list[Path]:
    return list(Path(sys.prefix).glob(f"lib/python*/site-packages/{_NAME}"))


def remove(path: Path) -> None:
    path.unlink()
    if path.parent.parent.name != f"python{sys.version_info.major}.{sys.version_info.minor}":
        with suppress(OSError):  # `add` made these folders, for the system's version of Python
            path.parent.rmdir()
            path.parent.parent.rmdir()
