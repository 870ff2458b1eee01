"""The Office add-in's side of `xlcredit install`, `uninstall` and `doctor`."""

import math
import shutil
import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.client import HTTPException
from importlib.util import find_spec
from pathlib import Path

from xlcredit.files.access import FileError, explain, write_file
from xlcredit.hosts.advice import pip_install
from xlcredit.hosts.excel.settings import store_obstacles
from xlcredit.hosts.installation import Check, installer
from xlcredit.hosts.office.site import ServiceSettings, Site
from xlcredit.hosts.office.systems import Registrations, registrations

_LIBRARIES = ("aiohttp", "cryptography")  # the extra `office`
_RENEWAL = timedelta(days=60)
_STOP_SECONDS, _START_SECONDS, _CALL_SECONDS = 3.0, 30.0, 120.0
_AGAIN = "Run: xlcredit install office"
_PORT_ADVICE = "If another program has the port, first run: xlcredit uninstall office"


def absence() -> str:
    return "" if registrations(Site.of_user()) else "it needs a Mac or Windows"


def is_installed() -> bool:
    return not absence() and Site.of_user().folder.exists()


def _registrations(site: Site) -> Registrations:
    if (found := registrations(site)) is None:
        raise FileError(absence())
    return found


def _require_libraries() -> None:
    if missing := [name for name in _LIBRARIES if find_spec(name) is None]:
        raise FileError(f"the service needs the extra xlcredit[office]; run: {pip_install(' '.join(missing))}")


def changes() -> list[str]:
    """What `install` would do, to ask the user first. Raises if it could not."""
    if obstacle := next(store_obstacles(), None):
        raise FileError(f"this Python will not do: {obstacle.found}. {obstacle.fix}")
    _require_libraries()
    if installer("excel").is_installed():
        raise FileError("the VBA add-in has the same function names; first run: xlcredit uninstall excel")
    site = Site.of_user()
    wanted = _registrations(site)
    return [
        f"Keep a key, a token and the add-in's pages in {site.folder}",
        f"Trust a new certificate in {wanted.trust.place}. It vouches for localhost only, and can sign nothing",
        *([f"Register the add-in with Excel, in {wanted.manifest.place}"] if wanted.manifest else []),
        f"Start a service that listens on this computer only, now and at each login, from {wanted.login.place}",
    ]


def build(folder: Path, *, overwrite: bool) -> list[Path]:
    raise FileError("the Office add-in's files hold this computer's own address and token; install it without --out")


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(f"cannot change {error.filename or 'your settings'}: {explain(error)}") from error


def write_site(site: Site) -> ServiceSettings:
    """Fill the private folder. A certificate and an address that are there already stay."""
    from xlcredit.hosts.calc.extension import link_settings
    from xlcredit.hosts.office.addin import manifest, web_files
    from xlcredit.hosts.office.certificate import new_certificate

    site.folder.mkdir(0o700, parents=True, exist_ok=True)
    site.web.mkdir(exist_ok=True)
    if not site.certificate.exists():
        certificate, key = new_certificate()
        write_file(site.key, key, overwrite=True)
        write_file(site.certificate, certificate, overwrite=True)
    settings = ServiceSettings.following(ServiceSettings.read(site), link_settings())
    for name, content in web_files().items():
        write_file(site.web / name, content, overwrite=True)
    write_file(site.manifest, manifest(settings.address), overwrite=True)
    site.log.unlink(missing_ok=True)
    write_file(site.settings, settings.encoded(), overwrite=True)
    return settings


def install() -> list[str]:
    changes()
    from xlcredit.hosts.office.certificate import expiry

    site = Site.of_user()
    wanted, earlier = _registrations(site), ServiceSettings.read(site)
    with _explained():
        ends = expiry(site.certificate)
        if site.certificate.exists() and not (ends and ends - _RENEWAL > datetime.now(UTC) and site.key.exists()):
            wanted.trust.remove()
            site.certificate.unlink()
        settings = write_site(site)
        if earlier:
            _comes_true(lambda: not _is_served(site, settings), _STOP_SECONDS)
        try:
            if not wanted.trust.is_current():
                wanted.trust.add()
        except FileError:
            if not earlier:  # or it would count as installed, and keep out the VBA add-in
                _remove_folder(site)
            raise
        for registration in filter(None, (wanted.manifest, wanted.login)):
            registration.add()
    if not _comes_true(lambda: _is_served(site, settings), _START_SECONDS):
        raise FileError(f"the service did not start on port {settings.port}{_last_words(site)}. {_PORT_ADVICE}")
    desktop = "Restart Excel, and choose Home > Add-ins > xlcredit. " * bool(wanted.manifest)
    return [
        f"The service is running on port {settings.port}.",
        f"{desktop}For Excel on the web, upload {site.manifest}",
        "Then type =XC_BVN(0, 0, 0.5). It gives 0.3333. This add-in is a preview: see the manual's checklist.",
    ]


def _is_served(site: Site, settings: ServiceSettings) -> bool:
    """By our service, as its certificate shows, and not by another program on its port."""
    try:
        shown = ssl.get_server_certificate(("127.0.0.1", settings.port), timeout=_STOP_SECONDS)
        return shown.split() == site.certificate.read_text(encoding="ascii").split()
    except OSError:
        return False


def _comes_true(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if condition():
            return True
        time.sleep(0.1)
    return False


def _last_words(site: Site) -> str:
    try:
        return f" ({site.log.read_text(encoding='utf-8').strip()})"
    except OSError:
        return ""


def uninstall() -> list[str]:
    site = Site.of_user()
    if (wanted := registrations(site)) is None:
        return []
    steps = {"the start at login": wanted.login, "the add-in": wanted.manifest, "the certificate": wanted.trust}
    with _explained():
        lines = [f"Removed {what} from {step.place}" for what, step in steps.items() if step and step.remove()]
        if site.folder.exists():
            _remove_folder(site)
            lines.append(f"Removed {site.folder}")
    return lines


def _remove_folder(site: Site) -> None:
    shutil.rmtree(site.folder)  # which also ends a running service
    with suppress(OSError):
        site.folder.parent.rmdir()


def checks() -> Iterator[Check]:
    site = Site.of_user()
    if (settings := ServiceSettings.read(site)) is None:
        yield Check("Add-in", "not installed", _AGAIN)
        return
    _require_libraries()
    from xlcredit.hosts.office.addin import manifest, web_files

    if installer("excel").is_installed():
        yield Check("VBA add-in", "it is installed too, with the same names", "Run: xlcredit uninstall excel")
    files = {site.web / name: content for name, content in web_files().items()}
    files[site.manifest] = manifest(settings.address)
    is_current = all(path.is_file() and path.read_bytes() == content for path, content in files.items())
    yield Check("Add-in", f"{'' if is_current else 'out of date, '}in {site.folder}", "" if is_current else _AGAIN)
    yield _certificate(site)
    wanted = _registrations(site)
    for subject, step in (("Trust", wanted.trust), ("Manifest", wanted.manifest), ("Start at login", wanted.login)):
        if step is None:
            yield Check(subject, "Excel for Mac was not found", f"Once it has been opened: {_AGAIN}", advisory=True)
        else:
            found = step.is_current()
            yield Check(
                subject, f"{'' if found else 'missing or out of date '}in {step.place}", "" if found else _AGAIN
            )
    yield _service(site, settings)


def _certificate(site: Site) -> Check:
    from xlcredit.hosts.office.certificate import expiry

    if (ends := expiry(site.certificate)) is None:
        return Check("Certificate", f"{site.certificate} is missing or damaged", _AGAIN)
    left = ends - datetime.now(UTC)
    is_valid = left > timedelta(0)
    found = f"it {'expires' if is_valid else 'expired'} on {ends:%Y-%m-%d}"
    return Check("Certificate", found, _AGAIN if left < _RENEWAL else "", advisory=is_valid)


def _service(site: Site, settings: ServiceSettings) -> Check:
    from xlcredit.hosts.office.client import connect, send_calls

    try:
        with closing(connect(site, settings, _CALL_SECONDS)) as connection:
            [[[value]]] = send_calls(connection, settings, [["XC_BVN", [0, 0, 0.5], ""]])
    except (OSError, HTTPException) as error:
        fix = f"{_AGAIN}. {_PORT_ADVICE}"
        return Check("Service", f"no answer on port {settings.port}: {error}{_last_words(site)}", fix)
    is_right = isinstance(value, float) and math.isclose(value, 1 / 3, rel_tol=1e-14)
    return Check("Service", f"on port {settings.port}, XC_BVN(0, 0, 0.5) gave {value}", "" if is_right else _AGAIN)
