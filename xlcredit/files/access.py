"""Reading a file up to a limit, writing one so that nothing is lost, and the one error that a bad file raises."""

import math
import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from xlcredit.interrupts import raise_if_interrupted

MEGABYTE = 1_000_000
MAX_BYTES = 500 * MEGABYTE  # of a file of data


class FileError(Exception):
    """A file cannot be read or written. The text is one line for the user."""

    def __init__(self, message: str) -> None:
        super().__init__(" ".join(message.splitlines()))


def explain(error: OSError) -> str:
    """Say why the system refused a file."""
    if isinstance(error, PermissionError):
        return "permission denied, or another program has it locked (close it in Excel)"
    return (error.strerror or str(error)).lower()


@contextmanager
def explained(action: str, fix: str = "") -> Iterator[None]:
    """Turn the system's refusal into a FileError: cannot `action`, why, and the `fix`."""
    try:
        yield
    except OSError as error:
        raise FileError(f"cannot {action}: {explain(error)}" + (f"; {fix}" if fix else "")) from error


def check_size(source: object, verb: str, size: int, limit: int) -> None:
    if size > limit:
        found = f"{verb} {math.ceil(size / MEGABYTE):,} MB"
        raise FileError(f"{source} is too large: it {found}, and the limit is {limit // MEGABYTE} MB")


def check_unpacked(source: str, size: int) -> None:
    check_size(source, "unpacks to at least", size, MAX_BYTES)


def read_file(path: Path, limit: int, wanted: str, *, pipes: bool = False) -> bytes:
    """All of a file. `wanted` says what to give in place of a folder."""
    try:
        check_size(path, "is", path.stat().st_size, limit)
        if path.is_dir() or not (pipes or path.is_file()):
            raise FileError(f"{path} is {'a folder' if path.is_dir() else 'not an ordinary file'}; give {wanted}")
        with path.open("rb") as stream:
            content = stream.read() if path.is_file() else stream.read(limit + 1)
    except FileNotFoundError:
        raise FileError(f"{path} does not exist") from None
    except OSError as error:
        raise FileError(f"cannot read {path}: {explain(error)}") from error
    check_size(path, "is at least", len(content), limit)
    return content


def check_output(out: Path, suffixes: Sequence[str], *inputs: Path, role: str = "the workbook itself") -> None:
    """Refuse an output that is one of the inputs, whose `role` the message gives, or that has another suffix."""
    for source in inputs:
        with suppress(OSError):  # such as a name that is not yet taken
            if out.samefile(source):
                raise FileError(f"{out} is {role}; choose another name with --out")
    if out.suffix.lower() not in suffixes:
        raise FileError(f"{out} must end in {' or '.join(suffixes)}, or Excel will not open it")


def _check_target(target: Path, overwrite: bool) -> None:
    if target.is_dir():
        raise FileError(f"{target} is a folder; give a file name")
    if not target.parent.is_dir():
        raise FileError(f"cannot write {target}: the folder {target.parent} does not exist")
    if not os.path.lexists(target):
        return
    if not overwrite:
        raise FileError(f"{target} already exists; choose another name, or replace it with --force")
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise FileError(f"cannot write {target}: it is read-only, or not an ordinary file")
    for lock in (f"~${target.name}", f".~lock.{target.name}#"):
        if os.path.lexists(target.with_name(lock)):
            raise FileError(f"cannot write {target}: it is open in a spreadsheet program; close it, or delete {lock}")


def _temporary_in(folder: Path) -> Path:
    return folder / f".xlcredit-{secrets.token_hex(6)}.tmp"


def try_writing_in(folder: Path) -> None:
    """Raise OSError if the folder takes no files. On Windows, `tempfile` would try other names for ever."""
    trial = _temporary_in(folder)
    try:
        trial.open("xb").close()
    finally:
        with suppress(OSError):
            trial.unlink()


@contextmanager
def writing(target: Path, *, overwrite: bool = False) -> Iterator[BinaryIO]:
    """Open a temporary file that becomes `target` only if the block succeeds."""
    temporary = _temporary_in(target.parent)
    try:
        _check_target(target, overwrite)
        with temporary.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        _check_target(target, overwrite)  # it may have appeared during long work
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        raise_if_interrupted()
        temporary.replace(target)
    except OSError as error:
        raise FileError(f"cannot write {target}: {explain(error)}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_file(target: Path, content: bytes, *, overwrite: bool = False) -> None:
    with writing(target, overwrite=overwrite) as stream:
        stream.write(content)
