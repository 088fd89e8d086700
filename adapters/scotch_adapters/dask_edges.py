"""A Dask DataFrame of edges in. One pass finds the nodes, and a second deals the edges into bands of rows."""

import threading
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from dask import delayed

from scotch_adapters.errors import InputError, listing
from scotch_adapters.partitioned import PartitionedRecord, Shards, submit_near
from scotch_adapters.record import index_type
from scotch_adapters.tables import is_table
from scotch_adapters.weights import checked_weights

_ENDS = ["source", "target"]
# Building a band takes about 50 bytes an entry for a moment, on one thread.
_SHARD_ENTRIES = 20_000_000
_FAN_IN = 8
# A pandas index builds its hash table on first use, and two threads must not do so at once.
_LOOKUP = threading.Lock()

Entries = tuple[np.ndarray, np.ndarray, np.ndarray | None]


def read(edges: Any, weight: Hashable | None, attr: Any) -> PartitionedRecord:
    """Each row is an edge. The nodes are the rows of `attr`, then the other ends of edges, sorted."""
    columns = list(edges.columns) if edges.ndim == 2 else [edges.name]
    if not set(_ENDS) <= set(columns):
        raise InputError(
            f"A Dask DataFrame of edges needs the columns 'source' and 'target'; it has {listing(columns)}. "
            "Rename them with edges.rename(columns=...)."
        )
    client = _client()
    weight = weight if weight in columns and weight not in _ENDS else None
    partitions = edges[_ENDS if weight is None else [*_ENDS, weight]].to_delayed()
    tallies = [delayed(_tally)(partition, weight) for partition in partitions]
    while len(tallies) > _FAN_IN:
        tallies = [delayed(_sum_tallies)(tallies[i : i + _FAN_IN]) for i in range(0, len(tallies), _FAN_IN)]
    remote_tally = client.compute(delayed(_sum_tallies)(tallies))
    tally = remote_tally.result()
    if not tally.any():
        raise InputError("The Dask DataFrame of edges is empty. Without edges, a graph needs no cluster.")
    nodes, positions = _all_nodes(tally.index, attr)

    threads = [[worker] for worker, count in client.nthreads().items() for _ in range(count)] or [[]]
    cuts = _even_cuts(tally.to_numpy(), len(threads))
    bands = len(cuts) - 1
    dealt = [delayed(_deal, nout=bands)(partition, weight, remote_tally, cuts) for partition in partitions]
    pieces = client.compute([piece for each in dealt for piece in each])
    futures = [
        submit_near(client, threads[i % len(threads)], _band, pieces[i::bands], (last - first, len(tally)))
        for i, (first, last) in enumerate(pairwise(cuts))
    ]
    del pieces  # So that each is freed once its band is built.
    degrees = np.zeros(len(nodes))
    degrees[positions] = np.concatenate(client.gather(client.map(_row_sums, futures)))
    return PartitionedRecord(nodes, degrees, int(tally.sum()) // 2, Shards(client, futures, cuts, positions))


def _client() -> Any:
    try:
        from distributed import get_client

        return get_client()
    except (ImportError, ValueError):
        raise InputError(
            "A Dask DataFrame of edges needs a cluster. Install scotch-embed[dask], and start a "
            "dask.distributed.Client first."
        ) from None


def _all_nodes(ids: pd.Index, attr: Any) -> tuple[Sequence[Hashable], np.ndarray]:
    """The nodes, and the position of each of `ids` among them."""
    if not (is_table(attr) or sp.issparse(attr)):
        return ids.tolist(), np.arange(len(ids))
    listed = attr.index.unique() if is_table(attr) else pd.RangeIndex(attr.shape[0])
    positions = listed.get_indexer(ids)
    unlisted = positions < 0
    if unlisted.all():
        raise InputError(
            f"The rows of attr ({listing(listed, 3)}) match no end of an edge ({listing(ids, 3)}). "
            "Pass a table indexed by node id, with ids of the same type."
        )
    positions[unlisted] = len(listed) + np.arange(unlisted.sum())
    return listed.tolist() + ids[unlisted].tolist(), positions


def _even_cuts(entries: np.ndarray, threads: int) -> list[int]:
    """Rows that divide the entries evenly, into the same number of bands for every thread."""
    totals = np.cumsum(entries)
    bands = threads * -(-int(totals[-1]) // (threads * _SHARD_ENTRIES))
    inner = np.searchsorted(totals, np.arange(1, bands) * (totals[-1] / bands))
    return np.unique([0, *inner, len(entries)]).tolist()


def _ends_and_weights(frame: pd.DataFrame, weight: Hashable | None) -> tuple[pd.Series, np.ndarray]:
    """All sources and then all targets, and the checked weights."""

    def edge(row: int) -> str:
        return f"Edge {tuple(frame[end].iloc[row : row + 1].tolist()[0] for end in _ENDS)!r}"

    if (loose := frame[_ENDS].isna().any(axis=1).to_numpy()).any():
        raise InputError(
            f"{edge(int(loose.argmax()))} lacks an end. Drop such rows with edges.dropna(subset=...)."
        )
    ends = [frame[end] for end in _ENDS]
    ends = [end.astype(end.cat.categories.dtype) if end.dtype == "category" else end for end in ends]
    if len({pd.api.types.infer_dtype(end) for end in ends}) > 1 or ends[0].dtype.kind != ends[1].dtype.kind:
        raise InputError(
            f"'source' holds {ends[0].dtype} and 'target' holds {ends[1].dtype}. Cast them to one type."
        )
    if weight is None:
        weights = np.ones(len(frame))
    elif frame[weight].dtype.kind in "biuf":
        # A null is an absent weight, where the column's type can tell it from NaN.
        column = frame[weight]
        nullable = not isinstance(column.dtype, np.dtype)
        weights = checked_weights(column.to_numpy(float, na_value=1) if nullable else column.to_numpy(), edge)
    else:
        weights = checked_weights(frame[weight].to_numpy(object, na_value=None), edge)
    return pd.concat(ends, ignore_index=True), weights


def _tally(frame: pd.DataFrame, weight: Hashable | None) -> pd.Series:
    """For each id, how many ends of edges it is. An edge of weight 0 counts for none, but names its nodes."""
    if frame.empty:
        return pd.Series([], dtype=np.int64)
    ends, weights = _ends_and_weights(frame, weight)
    codes, ids = ends.factorize()
    return pd.Series(np.bincount(codes[np.tile(weights > 0, 2)], minlength=len(ids)), ids)


def _sum_tallies(tallies: list[pd.Series]) -> pd.Series:
    filled = [tally for tally in tallies if len(tally)]
    return pd.concat(filled).groupby(level=0).sum() if filled else tallies[0]


def _deal(
    frame: pd.DataFrame, weight: Hashable | None, tally: pd.Series, cuts: list[int]
) -> list[Entries | None]:
    """Each edge from both its ends, dealt to the bands. So a loop lands twice on the diagonal."""
    if frame.empty:
        return [None] * (len(cuts) - 1)
    ends, weights = _ends_and_weights(frame, weight)
    codes, ids = ends.factorize()
    with _LOOKUP:
        rows = tally.index.get_indexer(ids).astype(index_type(len(tally)))[codes]
    if (rows < 0).any():
        raise InputError(
            "The edges changed between two readings. Call edges.persist(), or write them to Parquet."
        )
    columns, weights = np.roll(rows, len(frame)), np.tile(weights, 2)
    band = np.searchsorted(cuts, rows, side="right") - 1
    order = np.argsort(band.astype(np.min_scalar_type(len(cuts))), kind="stable")
    shares = np.split(order, np.searchsorted(band[order], np.arange(1, len(cuts) - 1)))
    return [
        (rows[own] - first, columns[own], None if weight is None else weights[own])
        for first, own in zip(cuts[:-1], shares, strict=True)
    ]


def _band(pieces: list[Entries | None], shape: tuple[int, int]) -> sp.csr_array:
    rows, columns, weights = zip(*filter(None, pieces), strict=True)
    data = np.ones(sum(map(len, rows))) if weights[0] is None else np.concatenate(weights)
    band = sp.csr_array((data, (np.concatenate(rows), np.concatenate(columns))), shape=shape)
    band.eliminate_zeros()
    if (band.data == 1).all():
        band.data = np.ones(band.nnz, np.int8)
    return band


def _row_sums(band: sp.csr_array) -> np.ndarray:
    return band.sum(axis=1, dtype=np.float64)
