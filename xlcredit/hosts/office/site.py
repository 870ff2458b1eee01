"""One user's installation of the service: a private folder with its settings, its certificate and its pages."""

import json
import secrets
import socket
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import platformdirs

ADDIN_ID = "c6a2f0d4-3b1e-4f7a-9c58-7e21d94b0a63"
"""Workbooks store it, so it can never change."""
_PORTS = range(20_000, 30_000)  # below those that the systems lend to outgoing connections


class Site:
    """Where its files are."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.settings = folder / "service.json"
        self.certificate = folder / "certificate.pem"
        self.key = folder / "key.pem"
        self.manifest = folder / "xlcredit-manifest.xml"
        self.web = folder / "web"
        self.log = folder / "service.log"

    @classmethod
    def of_user(cls) -> "Site":
        return cls(platformdirs.user_data_path("xlcredit", appauthor=False) / "office")


@dataclass(frozen=True)
class ServiceSettings:
    """What the service needs. A running one ends when these change or go, so nobody need find its process."""

    port: int
    token: str
    worker: dict[str, Any]
    """The command, environment and time limit of the process that computes."""
    installation: str = field(default_factory=lambda: secrets.token_hex(8))

    @classmethod
    def read(cls, site: Site) -> "ServiceSettings | None":
        try:
            return cls(**json.loads(site.settings.read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    @classmethod
    def following(cls, earlier: "ServiceSettings | None", worker: dict[str, Any]) -> "ServiceSettings":
        """The address stays, since Excel on the web holds it in an uploaded manifest."""
        if earlier:
            return cls(earlier.port, earlier.token, worker)
        return cls(_free_port(), secrets.token_urlsafe(24), worker)

    def are_withdrawn(self, site: Site) -> bool:
        try:
            return site.settings.read_bytes() != self.encoded()
        except OSError as error:  # a virus scanner may hold the file for a moment
            return isinstance(error, FileNotFoundError)

    def encoded(self) -> bytes:
        return json.dumps(asdict(self), indent=2).encode()

    @property
    def host(self) -> str:
        return f"localhost:{self.port}"

    @property
    def origin(self) -> str:
        return f"https://{self.host}"

    @property
    def address(self) -> str:
        return f"{self.origin}/{self.token}/"


def _free_port() -> int:
    for _ in range(100):
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", secrets.choice(_PORTS)))
            except OSError:
                continue
            return int(probe.getsockname()[1])
    raise OSError("no free port was found")
