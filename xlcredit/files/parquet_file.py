"""The table in a Parquet file. Many rows can share one long string, so each batch is counted before it is spelt out."""

from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from xlcredit.files.access import MAX_BYTES, FileError, check_unpacked
from xlcredit.tables.cells import DAY, CellColumn, TableCells
from xlcredit.tables.fields import TableError
from xlcredit.tables.rows import check_shape
from xlcredit.text.date_system import EPOCH

_ROWS_AT_ONCE = 65_536
_INDEX = "__index_level_"  # how pandas names an index that has no name
_DELTA_CODED = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}  # which Arrow cannot read into a dictionary


def _unpacked_bytes(column: Any) -> int:
    if pa.types.is_dictionary(column.type):
        return int(pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0)
    return int(column.nbytes)


def _as_column(column: Any) -> CellColumn | None:
    """None for what is not text, a number or a date, such as a binary id."""
    kind = column.type
    if pa.types.is_date(kind) or pa.types.is_timestamp(kind):
        moments = (pc.local_timestamp(column) if getattr(kind, "tz", None) else column).to_numpy(zero_copy_only=False)
        return CellColumn.of_numbers((moments.astype("M8[us]") - np.datetime64(EPOCH)) / np.timedelta64(1, "D"), DAY)
    with suppress(pa.ArrowInvalid):  # a long id keeps its digits, as text
        if pa.types.is_float32(kind):  # whose 0.011 is the shortest decimal that it rounds from
            column = column.cast(pa.string())
        if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
            return CellColumn.of_numbers(column.cast(pa.float64()).to_numpy(zero_copy_only=False))
    try:
        texts = pc.cast(column, pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None
    texts.validate(full=True)
    return CellColumn.of_texts(texts.fill_null(""))


def _period_ends(column: Any, dtype: str) -> Any:
    """The last days of pandas's periods, which it stores as counts from 1970."""
    import pandas as pd

    counts = getattr(column, "storage", column).fill_null(pd.NaT.value).to_numpy()
    return pa.array(pd.arrays.PeriodArray(counts, dtype=pd.api.types.pandas_dtype(dtype)).end_time.normalize())


def _longest_values(facts: Any) -> dict[str, int]:
    """For each column that cannot stay coded as a dictionary, a size that none of its values exceeds."""
    longest = {}
    for at in range(facts.num_columns):
        leaf = facts.schema.column(at)
        if leaf.physical_type == "FIXED_LEN_BYTE_ARRAY":
            longest[leaf.path] = leaf.length
        elif leaf.physical_type == "BYTE_ARRAY":
            chunks = [facts.row_group(group).column(at) for group in range(facts.num_row_groups)]
            if any(_DELTA_CODED.intersection(chunk.encodings) for chunk in chunks):
                longest[leaf.path] = max(chunk.total_uncompressed_size for chunk in chunks)
    return longest


def _read(source: str, content: bytes) -> TableCells:
    import pyarrow.parquet as pq

    facts = pq.read_metadata(pa.BufferReader(content))
    check_shape(source, facts.num_rows, facts.num_columns)
    check_unpacked(source, sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups)))
    schema = facts.schema.to_arrow_schema()
    names = [column.name for column in schema if not pa.types.is_nested(column.type)]
    names.sort(key=lambda name: not name.startswith(_INDEX))  # first, as in a CSV file
    dtypes = {
        one.get("field_name"): str(one.get("numpy_type")) for one in (schema.pandas_metadata or {}).get("columns", ())
    }
    longest = _longest_values(facts)
    coded = [name for name in names if name not in longest]
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=coded, page_checksum_verification=True)
    cells, size = TableCells(source, [], [], np.arange(1, facts.num_rows + 1)), 0
    for name, count in Counter(names).items():
        blocks: list[list[Any]] = [[] for _ in range(count)]
        rows = min(MAX_BYTES // max(longest.get(name, 1), 1) + 1, _ROWS_AT_ONCE)
        for batch in file.iter_batches(rows, columns=[name]):
            check_unpacked(source, size := size + sum(map(_unpacked_bytes, batch.columns)))
            for column, parts in zip(batch.columns, blocks, strict=True):
                parts.append(column.dictionary_decode() if pa.types.is_dictionary(column.type) else column)
        for parts in blocks:
            joined = pa.concat_arrays(parts or [pa.array([], pa.string())])
            if parts and dtypes.get(name, "").startswith("period["):
                joined = _period_ends(joined, dtypes[name])
            if (whole := _as_column(joined)) is not None:
                cells.header.append("" if name.startswith(_INDEX) else name.strip())
                cells.columns.append(whole)
    if any(len(column.texts) != facts.num_rows for column in cells.columns):
        raise ValueError(f"it does not hold the {facts.num_rows:,} rows that it states")
    return cells


def read_parquet(source: str, content: bytes) -> TableCells:
    """The table, without its nested and binary columns."""
    try:
        return _read(source, content)
    except (FileError, TableError, MemoryError):
        raise
    except Exception as error:  # Arrow has no one error for a damaged file
        raise FileError(f"{source} is damaged, or is not Parquet ({str(error)[:200]})") from error
