"""What an installation changes outside its own folder, on a Mac and on Windows. None of it needs admin rights."""

import hashlib
import os
import plistlib
import ssl
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Protocol

from xlcredit.files.access import FileError, explained, writing
from xlcredit.hosts.office.site import ADDIN_ID, Site

_SERVICE = ("-P", "-m", "xlcredit.hosts.office.service")
_AGENT = "org.xlcredit.office"
_TRIES_FOR_AGENT, _PAUSE_SECONDS = 30, 0.5
_ADDINS_KEY = r"Software\Microsoft\Office\16.0\Wef\Developer"
_RUN_KEY = r"Software\Microsoft\Windows\CurrentVersion\Run"


class Registration(Protocol):
    """One change, which can be made again safely."""

    @property
    def place(self) -> str: ...
    def add(self) -> None: ...
    def is_current(self) -> bool: ...
    def remove(self) -> bool:
        """Whether there was anything to remove."""


@dataclass(frozen=True)
class Registrations:
    trust: Registration
    manifest: Registration | None
    """None where Excel is only used on the web."""
    login: Registration
    """Adding it also starts the service."""


def _succeeds(*command: str | Path) -> bool:
    try:
        return subprocess.run(command, capture_output=True, check=False).returncode == 0
    except OSError:
        return False


def _run(*command: str | Path) -> None:
    with explained(f"run {command[0]}"):
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        raise FileError(f"{command[0]} failed: {' '.join((done.stderr or done.stdout).split())[-200:]}")


def _thumbprint(site: Site) -> str:
    """The SHA-1 by which both systems name a certificate; empty if there is none."""
    try:
        content = ssl.PEM_cert_to_DER_cert(site.certificate.read_text(encoding="ascii"))
    except (OSError, ValueError):
        return ""
    return hashlib.sha1(content, usedforsecurity=False).hexdigest().upper()


@dataclass(frozen=True)
class _Keychain:
    site: Site
    place = "your login keychain"

    @property
    def _file(self) -> Path:
        return Path.home() / "Library/Keychains/login.keychain-db"

    def add(self) -> None:
        _run("security", "add-trusted-cert", "-r", "trustRoot", "-p", "ssl", "-k", self._file, self.site.certificate)

    def is_current(self) -> bool:
        return _succeeds("security", "verify-cert", "-p", "ssl", "-c", self.site.certificate)

    def remove(self) -> bool:
        thumbprint = _thumbprint(self.site)
        removed = bool(thumbprint) and _succeeds("security", "delete-certificate", "-t", "-Z", thumbprint, self._file)
        if not removed and self.is_current():
            raise FileError("the certificate is still trusted; run this again, and give your password when asked")
        return removed


@dataclass(frozen=True)
class _RootStore:
    site: Site
    place = "your own store of trusted root certificates"

    def add(self) -> None:
        _run("certutil", "-user", "-addstore", "Root", self.site.certificate)

    def is_current(self) -> bool:
        thumbprint = _thumbprint(self.site)
        return bool(thumbprint) and _succeeds("certutil", "-user", "-store", "Root", thumbprint)

    def remove(self) -> bool:
        if found := self.is_current():
            _run("certutil", "-user", "-delstore", "Root", _thumbprint(self.site))
        return found


@dataclass(frozen=True)
class _PlacedFile:
    """A private file in a folder that is made if need be, and removed if that leaves it empty."""

    path: Path
    source: Path | bytes

    @property
    def place(self) -> str:
        return str(self.path)

    def _content(self) -> bytes:
        return self.source if isinstance(self.source, bytes) else self.source.read_bytes()

    def add(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with writing(self.path, overwrite=True) as stream:
            os.fchmod(stream.fileno(), 0o600)
            stream.write(self._content())

    def is_current(self) -> bool:
        try:
            return self.path.read_bytes() == self._content()
        except OSError:
            return False

    def remove(self) -> bool:
        if found := self.path.exists():
            self.path.unlink()
            with suppress(OSError):
                self.path.parent.rmdir()
        return found


class _LaunchAgent(_PlacedFile):
    def add(self) -> None:
        self._stop()
        super().add()
        start = ("launchctl", "bootstrap", f"gui/{os.getuid()}", str(self.path))
        for _ in range(_TRIES_FOR_AGENT):  # launchd refuses a label for some seconds after it was stopped
            if _succeeds(*start):
                return
            time.sleep(_PAUSE_SECONDS)
        _run(*start)

    def remove(self) -> bool:
        self._stop()
        return super().remove()

    def _stop(self) -> None:
        _succeeds("launchctl", "bootout", f"gui/{os.getuid()}/{_AGENT}")  # it stays loaded if its file is deleted


@dataclass(frozen=True)
class _RegistryValue:
    key: str
    name: str
    text: str

    @property
    def place(self) -> str:
        return rf"HKEY_CURRENT_USER\{self.key}"

    def add(self) -> None:
        winreg = import_module("winreg")
        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, self.key) as key:
            winreg.SetValueEx(key, self.name, 0, winreg.REG_SZ, self.text)

    def is_current(self) -> bool:
        winreg = import_module("winreg")
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, self.key) as key:
            return bool(winreg.QueryValueEx(key, self.name)[0] == self.text)
        return False

    def remove(self) -> bool:
        winreg = import_module("winreg")
        with (
            suppress(FileNotFoundError),
            winreg.OpenKey(winreg.HKEY_CURRENT_USER, self.key, 0, winreg.KEY_WRITE) as key,
        ):
            winreg.DeleteValue(key, self.name)
            return True
        return False


def _windowless_service() -> list[str]:
    return [str(Path(sys.executable).with_name("pythonw.exe")), *_SERVICE]


class _RunAtLogin(_RegistryValue):
    def add(self) -> None:
        super().add()
        flags = getattr(subprocess, "DETACHED_PROCESS", 0)
        quiet = subprocess.DEVNULL
        subprocess.Popen(
            _windowless_service(), stdin=quiet, stdout=quiet, stderr=quiet, creationflags=flags, cwd=Path.home()
        )


def _mac(site: Site) -> Registrations:
    library = Path.home() / "Library"
    excel = library / "Containers/com.microsoft.Excel/Data"
    agent = {
        "Label": _AGENT,
        "ProgramArguments": [sys.executable, *_SERVICE, str(site.folder)],
        "RunAtLoad": True,
        "KeepAlive": {"SuccessfulExit": False},
        "ProcessType": "Interactive",  # or launchd throttles its use of the processor
    }
    return Registrations(
        _Keychain(site),
        _PlacedFile(excel / "Documents/wef" / site.manifest.name, site.manifest) if excel.is_dir() else None,
        _LaunchAgent(library / "LaunchAgents" / f"{_AGENT}.plist", plistlib.dumps(agent)),
    )


def _windows(site: Site) -> Registrations:
    return Registrations(
        _RootStore(site),
        _RegistryValue(_ADDINS_KEY, ADDIN_ID, str(site.manifest)),
        _RunAtLogin(_RUN_KEY, "xlcredit", subprocess.list2cmdline(_windowless_service())),
    )


def system() -> str:
    return sys.platform


def registrations(site: Site) -> Registrations | None:
    """None on a system that has no Excel."""
    make = {"darwin": _mac, "win32": _windows}.get(system())
    return make(site) if make else None
