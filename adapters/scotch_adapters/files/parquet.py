"""A Parquet file to cells that keep their declared types, parsed by pyarrow."""

import decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from scotch_adapters.files.source import Source
from scotch_adapters.files.table import Table, objects

_BATCH_ROWS = 2**12


def read_parquet(data: bytes, source: Source) -> Table:
    """The file's columns. A list column holds several values per cell."""
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        metadata = file.metadata
        source.check_depth(max((column.path.count(".") for column in file.schema), default=0))
        source.check_cells(metadata.num_rows, metadata.num_columns)
        source.check_size(sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups)))
        # A value that repeats is stored once, so the declared size is only a lower bound.
        size, batches = 0, []
        for batch in file.iter_batches(_BATCH_ROWS):
            size += batch.nbytes
            source.check_size(size)
            batches.append(batch)
        table = pa.Table.from_batches(batches, file.schema_arrow)
        columns = [objects([_value(cell) for cell in column.to_pylist()]) for column in table.columns]
    except (pa.ArrowException, OSError) as error:
        raise source.error(f"the Parquet file is damaged ({error}).") from error
    rows = np.arange(1, table.num_rows + 1)
    return Table(source, columns, rows, names=table.column_names, headed=True, typed=True)


def _value(cell: Any) -> Any:
    if isinstance(cell, decimal.Decimal):
        return int(cell) if cell == int(cell) else float(cell)
    return cell
