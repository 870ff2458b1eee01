"""Opening a workbook's zip package, with limits that keep a bad file from exhausting the machine."""

import io
import posixpath
import struct
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO
from urllib.parse import unquote

from lxml import etree

from xlcredit.files.access import MEGABYTE, FileError, check_size, read_file
from xlcredit.files.xlsx.markup import Element, Refused, parse

MAX_FILE_BYTES = 200 * MEGABYTE
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_PARTS = 20_000

CONTENT_TYPES = "[content_types].xml"
OLE_SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")

_DIRECTORY_ENTRY = b"PK\x01\x02"
_BAD_ZIP = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, NotImplementedError)
_DAMAGE = (*_BAD_ZIP, etree.LxmlError, ValueError, LookupError, OverflowError)


class Package:
    """The parts of one workbook. The file is read once, so later changes to it cannot mix in."""

    def __init__(self, path: Path, content: bytes | None = None) -> None:
        self.path = path
        self.content = read_file(path, MAX_FILE_BYTES, "a workbook") if content is None else content
        _check_form(path, self.content)
        with self.reading("its zip directory"):
            self._zip = zipfile.ZipFile(io.BytesIO(self.content))
        entries = self._zip.infolist()
        check_size(path, "unpacks to", sum(entry.file_size for entry in entries), MAX_UNPACKED_BYTES)
        if any(entry.flag_bits & 1 for entry in entries):
            raise FileError(f"{path} is encrypted; save a copy without the password")
        # Part names ignore case, and some writers use backslashes.
        self._entries = {entry.filename.replace("\\", "/").lower(): entry for entry in entries}

    @contextmanager
    def reading(self, what: str) -> Iterator[None]:
        """Turn any sign of damage into one line."""
        try:
            yield
        except Refused as error:
            raise FileError(f"{self.path} is refused: {what} {error}") from None
        except _DAMAGE as error:
            if isinstance(error, etree.ParseError) and error.code == etree.ErrorTypes.ERR_NO_MEMORY:
                raise MemoryError from error
            raise FileError(f"{self.path} is damaged: cannot read {what} ({error})") from error

    @property
    def parts(self) -> list[str]:
        return list(self._entries)

    def read(self, part: str) -> bytes:
        if part not in self._entries:
            raise FileError(f"{self.path} is damaged: its part {part} is missing")
        entry = self._entries[part]
        with self.reading(part):
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("its compression is not one that Excel reads")
            with self._zip.open(entry) as stream:
                return stream.read(entry.file_size + 1)  # bounded, as the declared size may be a lie

    def xml(self, part: str) -> Element:
        with self.reading(part):
            return parse(self.read(part))

    def related(self, part: str) -> dict[str, tuple[str, str]]:
        """Map each relationship id of `part` to its kind (`worksheet`, `table`...) and its target part."""
        folder, listing = posixpath.dirname(part), listing_of(part)
        if listing not in self._entries:
            return {}
        found = {}
        for link in self.xml(listing).iterfind("{*}Relationship"):
            target = posixpath.normpath(posixpath.join("/", folder, link.get("Target", "").replace("\\", "/")))
            target = target.lstrip("/").lower()
            kind = link.get("Type", "").rpartition("/")[2]
            found[link.get("Id")] = kind, target if target in self._entries else unquote(target)
        return found

    def related_part(self, part: str, kind: str) -> str:
        """The first part of this kind that `part` points to; empty if there is none."""
        return next((target for found, target in self.related(part).values() if found == kind), "")

    def write(self, stream: BinaryIO, changed: Mapping[str, bytes], dropped: Collection[str] = ()) -> None:
        """Write a copy in which only the `changed` parts differ, or are new."""
        with zipfile.ZipFile(stream, "w") as copy:
            for part in dict.fromkeys([*self._entries, *changed]):
                if part not in dropped:
                    entry = self._entries.get(part) or zipfile.ZipInfo(part)
                    content = changed[part] if part in changed else self.read(part)
                    copy.writestr(zipfile.ZipInfo(entry.filename, entry.date_time), content, zipfile.ZIP_DEFLATED)

    def rewritten(self, changed: Mapping[str, bytes], dropped: Collection[str] = ()) -> bytes:
        self.write(stream := io.BytesIO(), changed, dropped)
        return stream.getvalue()


def listing_of(part: str) -> str:
    """The part that lists the relationships of `part`."""
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _check_form(path: Path, content: bytes) -> None:
    check_size(path, "is", len(content), MAX_FILE_BYTES)
    if content.startswith(OLE_SIGNATURE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise FileError(f"{path} is encrypted; save a copy without the password or sensitivity label")
        raise FileError(f"{path} is in the old .xls format; save it as .xlsx or .xlsm")
    if not content.startswith(b"PK"):
        raise FileError(f"{path} is {'not an .xlsx or .xlsm workbook' if content else 'empty'}")
    if (parts := content.count(_DIRECTORY_ENTRY)) > MAX_PARTS:  # to list millions of them takes gigabytes
        raise FileError(f"{path} is too large: it has {parts:,} parts, and the limit is {MAX_PARTS:,}")
