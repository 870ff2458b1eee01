"""CSV and its kin: the encoding, the delimiter, and the rows."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from statistics import mode

import chardet

from xlcredit.files.access import MAX_BYTES, FileError
from xlcredit.tables.cells import TableCells
from xlcredit.tables.fields import Choices, Field
from xlcredit.tables.rows import HEAD_ROWS, MAX_CELLS, MAX_COLUMNS, check_shape, find_header, gather, head_of

_DELIMITERS = ";\t,| "
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 3_000_000
_LONGEST_LINE = 1_000_000
_ENCODINGS = "ascii utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252 cp1254 cp1251 cp932 gb18030 cp949"
"""With cp1250 or Big5 among them, or without cp1254, Western names are often taken for another script."""


def _lines(source: str, content: bytes, encoding: str) -> Iterator[str]:
    try:
        stream = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
        for number, line in enumerate(iter(partial(stream.readline, _LONGEST_LINE + 2), ""), 1):
            if "\0" in line:
                raise FileError(f"{source} is not a table in CSV, .xlsx or Parquet form")
            if len(line) > _LONGEST_LINE and len(line.rstrip("\r\n")) > _LONGEST_LINE:
                raise FileError(f"{source}, line {number:,} is too long: the limit is {_LONGEST_LINE:,} characters")
            yield line if number > 1 else line.removeprefix("\ufeff")
    except UnicodeError:
        raise FileError(f"{source} is not all in {encoding}; name its encoding, as in --encoding cp1252") from None
    except LookupError:
        raise FileError(f"--encoding {encoding} is not known; try utf-8, cp1252 or utf-16") from None


def _rows(source: str, lines: Iterable[str], delimiter: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict), 1
    try:
        for row in reader:
            if strict and len(row) > MAX_COLUMNS:
                check_shape(f"{source}, line {line:,}", 1, len(row))
            if row:
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        fix = "a quoted value must end in a quote just before the delimiter, and any quote inside it must be doubled"
        if "field limit" in str(error):
            fix = "a value is too long, or a quote is never closed"
        if strict:
            raise FileError(f"{source}, line {line:,} cannot be read ({error}): {fix}") from None


def _sample(lines: Iterator[str]) -> list[str]:
    sample, size = [], 0
    for line in islice(lines, _SAMPLE_LINES):
        sample.append(line)
        if (size := size + len(line)) > _SAMPLE_CHARACTERS:
            break
    return sample


def _delimiter(source: str, sample: list[str], fields: Sequence[Field] | None, choices: Choices) -> str:
    if sample and (stated := re.fullmatch(r'"?sep=([^"\r\n])"?\s*', sample[0], re.IGNORECASE)):
        return stated[1]

    def merit(delimiter: str) -> tuple[int, bool, bool]:
        if not (head := head_of(_rows(source, sample, delimiter, strict=False))):
            return -1, False, False
        at, matches = find_header(head, fields, choices) if fields else (0, 0)
        widths = [len(cells) for _, cells in head[len(head) // 4 :]]
        common = mode(widths)
        even = widths.count(common) > 0.7 * len(widths)
        if common == 1 and re.search("[;\t,|]| .* ", " ".join(map(str, head[at][1]))):
            matches = 0  # a title, or a line that was not split, may spell a field too
        return matches if even or delimiter != " " else -1, common > 1 and delimiter != " ", common > 1 and even

    return max(_DELIMITERS, key=merit)


def read_text(source: str, content: bytes, fields: Sequence[Field] | None, choices: Choices) -> TableCells:
    """The table in a delimited file."""
    if max(content.count(b"\n"), content.count(b"\r")) > MAX_CELLS + HEAD_ROWS:  # even empty ones take time
        raise FileError(f"{source} is too large: it has more lines than the limit of {MAX_CELLS:,} cells")
    guess = chardet.detect(content, include_encodings=_ENCODINGS.split(), max_bytes=MAX_BYTES, compat_names=False)
    if not (encoding := choices.encoding or guess["encoding"]):
        raise FileError(f"{source} is not a table in CSV, .xlsx or Parquet form; if it is text, give --encoding")
    delimiter = _delimiter(source, _sample(_lines(source, content, encoding)), fields, choices)
    rows = _rows(source, _lines(source, content, encoding), delimiter)
    cells = gather(source, (row for row in rows if row[0] > 1 or row[1][0][:4] != "sep="), fields, choices, delimiter)
    if not (choices.encoding or encoding.startswith(("ascii", "utf"))):
        cells.notes.append(f"the text is not UTF-8, and was read as {encoding}; if names look wrong, give --encoding")
    return cells
