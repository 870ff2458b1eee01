"""A private LibreOffice without a window, which shares nothing with the user's own and leaves nothing behind."""

import hashlib
import json
import os
import secrets
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Client
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

from xlcredit.files.access import FileError, explained
from xlcredit.hosts.calc.extension import extension_files, link_settings
from xlcredit.hosts.calc.inside.names import DRIVER
from xlcredit.hosts.calc.office import find_office, office_environment

CALL_LIMITS_PER_SESSION = 12
START_SECONDS = 120.0

_POLL_SECONDS = 0.05
_LONGEST_TEMPORARY_FOLDER = 70  # a socket's path may have about 100 bytes
_PROFILE_SETTINGS = [
    ("Office.Common/Security/Scripting", "DisableMacrosExecution", "true"),
    ("Office.Common/Security/Scripting", "DisableActiveContent", "true"),
    ("Office.Common/Security/Scripting", "BlockUntrustedRefererLinks", "true"),
    ("Office.Calc/Content/Update", "Link", "1"),  # never
    ("Office.Calc/Formula/Load", "OOXMLRecalcMode", "1"),  # never: the order `calculate` does it
    ("Office.Common/Misc", "UseOpenCL", "false"),
    ("Office.Common/Misc", "UseLocking", "false"),
    ("Setup/L10N", "ooSetupSystemLocale", "en-US"),  # so that text and numbers convert alike on every machine
]


class Session:
    """Gives orders to `inside.driver`. `folder` is scratch space that goes when the session ends."""

    def __init__(self, folder: Path, process: "subprocess.Popen[bytes]", seconds: float) -> None:
        self.folder, self.process = folder, process
        self.seconds, self._started = seconds, time.monotonic()
        self._connection: Any = None

    def connect(self, address: str) -> None:
        while self._connection is None:
            try:
                self._connection = Client(address)
            except OSError:
                self._check(START_SECONDS, "start")
                time.sleep(_POLL_SECONDS)
        self._started = time.monotonic()

    def order(self, name: str, *arguments: Any) -> Any:
        try:
            self._connection.send_bytes(json.dumps([name, *arguments]).encode())
            while not self._connection.poll(_POLL_SECONDS):
                self._check(self.seconds, "finish (XLCREDIT_TIMEOUT raises the limit)")
            reply = json.loads(self._connection.recv_bytes())
        except (EOFError, OSError) as error:
            raise self._stopped() from error
        if "failure" in reply:
            raise FileError(f"LibreOffice failed: {reply['failure']}")
        return reply["result"]

    def end(self) -> None:
        """End LibreOffice and its worker. Nothing of theirs is worth a slow, orderly exit."""
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(self.process.pid)], capture_output=True, check=False)
        else:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        if self._connection is not None:
            self._connection.close()

    def _check(self, seconds: float, goal: str) -> None:
        if self.process.poll() is not None:
            raise self._stopped()
        if time.monotonic() - self._started > seconds:
            raise FileError(f"LibreOffice was stopped, as it took over {seconds:g} seconds to {goal}")

    def _stopped(self) -> FileError:
        lines = (self.folder / "log").read_text(errors="replace").splitlines()
        said = [line for line in lines if line.strip() and "java" not in line.lower()]
        return FileError("LibreOffice stopped unexpectedly" + (f": {said[-1][:200]}" if said else ""))


@contextmanager
def private_calc(**changed_settings: Any) -> Iterator[Session]:
    """Start LibreOffice with a fresh build of the extension.

    Its profile and its folders of shared and bundled extensions are all temporary ones. So nothing is installed, even
    for root, other installations have no effect, and any number of sessions can run at once.
    """
    office = find_office()
    settings = link_settings() | changed_settings
    with ExitStack() as cleanup:
        with explained("start LibreOffice"):
            short = sys.platform == "win32" or len(os.fsencode(gettempdir())) <= _LONGEST_TEMPORARY_FOLDER
            scratch = TemporaryDirectory(prefix="xlcredit-", dir=None if short else "/tmp", ignore_cleanup_errors=True)
            folder = Path(cleanup.enter_context(scratch)).resolve()
            address = rf"\\.\pipe\xlcredit-{secrets.token_hex(16)}" if sys.platform == "win32" else f"{folder}/orders"
            _furnish(folder, extension_files(settings | {"address": address}))
            if sys.platform != "win32":
                cleanup.callback(instance_socket(folder / "profile").unlink, missing_ok=True)
            process = _launch(office.soffice, folder)
        session = Session(folder, process, CALL_LIMITS_PER_SESSION * settings["seconds"])
        cleanup.callback(session.end)
        session.connect(address)
        yield session


def _furnish(folder: Path, extension: dict[str, str]) -> None:
    items = "".join(
        f'<item oor:path="/org.openoffice.{path}"><prop oor:name="{name}"><value>{value}</value></prop></item>'
        for path, name, value in _PROFILE_SETTINGS
    )
    files = {f"bundled/xlcredit/{name}": text for name, text in extension.items()}
    files["profile/user/registrymodifications.xcu"] = (
        f'<oor:items xmlns:oor="http://openoffice.org/2001/registry">{items}</oor:items>'
    )
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    for name in ("shared", "temporary"):
        (folder / name).mkdir()


def _launch(soffice: Path, folder: Path) -> "subprocess.Popen[bytes]":
    places = {"UserInstallation": "profile", "BUNDLED_EXTENSIONS": "bundled", "UNO_SHARED_PACKAGES_CACHE": "shared"}
    variables = [f"-env:{variable}={(folder / name).as_uri()}" for variable, name in places.items()]
    with (folder / "log").open("wb") as log:
        return subprocess.Popen(
            [soffice, *variables, "--headless", "--norestore", "--nologo", f"service:{DRIVER}?serve"],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=office_environment(folder / "temporary"),
            start_new_session=True,
        )


def instance_socket(profile: Path) -> Path:
    """The socket by which LibreOffice finds a running copy on POSIX. It is named after the profile."""
    digest = hashlib.md5(profile.as_uri().encode("utf-16-le"), usedforsecurity=False).digest()
    name = f"OSL_PIPE_{os.getuid()}_SingleOfficeIPC_{''.join(f'{byte:x}' for byte in digest)}"
    return Path("/tmp" if os.access("/tmp", os.W_OK) else "/var/tmp", name)
