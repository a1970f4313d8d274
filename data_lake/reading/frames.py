"""Reads Parquet, and the tables that the standard formats give, as text."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data_lake.reading.cells import Cells, Grid
from data_lake.reading.containers import Allowance
from data_lake.reading.headers import SAMPLE_ROWS, Vocabulary
from data_lake.reading.workbooks import THREE_DECIMALS, cell_text
from pipeline_config.errors import Refusal


def read_parquet(part: str, data: bytes, vocabulary: Vocabulary, allowance: Allowance) -> Grid:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        allowance.check_shape(about.num_rows, about.num_columns)
        allowance.spend(
            sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        )
        table, names = file.read(), file.schema_arrow.names
        sample = zip(
            *(_cells(c, False).text().fillna("") for c in table[:SAMPLE_ROWS].columns), strict=True
        )
        vocabulary.require(replace(vocabulary.find_header([names]), sample=list(sample)))
        tested = vocabulary.match(names).named.values()
        columns = [_cells(column, at in tested) for at, column in enumerate(table.columns)]
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise Refusal(
            "the Parquet file is damaged ({error}). Write it again.", error=str(error)
        ) from None
    return Grid(part, table.column_names, columns, 1 + np.arange(table.num_rows), {})


def grid_of(frame: pd.DataFrame) -> Grid:
    """A frame of text that has its rows' numbers in `source_row`."""
    text = frame.drop(columns="source_row").astype("str").fillna("")
    columns = [Cells.of(text[name].tolist()) for name in text]
    return Grid("", list(text.columns), columns, frame["source_row"].to_numpy("int64"), {})


def _cells(column: pa.ChunkedArray, even_nested: bool) -> Cells:
    if even_nested and pa.types.is_nested(column.type):
        return Cells.of([str(cell) if cell else "" for cell in column.to_pylist()])
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_nested(column.type) or column.null_count == len(column):
        return Cells.same("", len(column))
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        return Cells.of_blocks([part.fill_null("").dictionary_encode() for part in column.chunks])
    coded = pc.dictionary_encode(column.combine_chunks(), null_encoding="encode")
    return Cells.of(_text(coded.dictionary).fill_null("")).take(coded.indices.to_numpy())


def _text(values: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(values.type):
        zone = values.type.tz and "UTC"
        local = pc.local_timestamp(values)
        if zone and pc.all(pc.equal(local, pc.floor_temporal(local, unit="day"))).as_py():
            values, zone = local, None  # dates, which in UTC could fall on the day before
        values = pc.round_temporal(values, unit="second").cast(pa.timestamp("s", zone))
    elif pa.types.is_duration(values.type) or pa.types.is_time(values.type):
        return pa.array(map(cell_text, values.to_pylist()), pa.string())
    elif pa.types.is_floating(values.type):
        text = pc.if_else(pc.is_nan(values), None, values).cast(pa.string())
        return pc.replace_substring_regex(text, THREE_DECIMALS, r"\10")
    return values.cast(pa.string())
