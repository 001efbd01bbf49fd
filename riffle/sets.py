"""Baskets and documents in any of the forms that a notebook holds."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from algorithms.core.arrays import offsets_of
from algorithms.core.ids import Ids
from algorithms.core.texts import Texts
from riffle.data import Data, Table, is_from
from riffle.labels import Labels, is_missing
from streams.batches import BasketBatch, DocumentBatch
from streams.errors import InputError
from streams.settings.reading import Role


def as_sets(data: Any, chosen: Mapping[Role, Any], *, timed: bool, baskets: bool) -> Data:
    """Unless `baskets` are needed, text is taken for documents."""
    if is_from("scipy.sparse", data) or (isinstance(data, np.ndarray) and data.dtype == np.bool_):
        return _one_hot(data, np.arange(data.shape[1]), range(data.shape[0]))
    if table := Table.of(data, chosen):
        return _of_table(table, timed, baskets)
    series: Any = nw.from_native(data, series_only=True, pass_through=True)
    if isinstance(series, nw.Series):
        index = nw.maybe_get_index(series)
        return _of_records(series.to_list(), None if index is None else index.tolist(), baskets)
    if isinstance(data, Mapping):
        return _of_records(list(data.values()), list(data), baskets)
    if not hasattr(data, "__iter__"):
        raise InputError(f"expected baskets or texts, found {data!r:.80}")
    return _of_records(data.to_pylist() if is_from("pyarrow", data) else list(data), None, baskets)


def taken(data: Any, keep: Any) -> Any:
    """These rows of the caller's records, in the same form."""
    if is_from("scipy.sparse", data):
        return data.tocsr()[np.flatnonzero(keep)]
    if isinstance(data, np.ndarray):
        return data[keep]
    frame: Any = nw.from_native(data, allow_series=True, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, nw.DataFrame | nw.Series):
        if len(frame) != len(keep):
            raise InputError("it has a row for each item, so select the baskets in `kept_ids`")
        return frame[np.flatnonzero(keep).tolist()].to_native()
    if isinstance(data, Mapping):
        return {name: data[name] for name, kept in zip(data, keep, strict=True) if kept}
    return [record for record, kept in zip(data, keep, strict=True) if kept]


def _of_records(records: list[Any], names: Sequence[Hashable] | None, baskets: bool) -> Data:
    names, ids = range(len(records)) if names is None else names, Ids.of(np.arange(len(records)))
    are_texts = not baskets and any(isinstance(record, str) for record in records)
    for name, record in zip(names, records, strict=True):
        is_basket = hasattr(record, "__iter__") and not isinstance(record, str | bytes)
        if not (isinstance(record, str) if are_texts else is_basket):
            wanted = "a text" if are_texts else "a list of items"
            raise InputError(f"record {name!r} is {record!r:.80}, and not {wanted}")
    if are_texts:
        return Data(DocumentBatch(ids, Texts.of(records)), names=names)
    lists, labels = [list(record) for record in records], Labels()
    items = labels.ids([item for basket in lists for item in basket], "item")
    offsets = offsets_of(np.array(list(map(len, lists)), np.int64))
    return Data(BasketBatch(ids, items, offsets), labels, names)


def _one_hot(matrix: Any, items: Any, names: Sequence[Hashable]) -> Data:
    from scipy.sparse import csr_array

    rows, labels = csr_array(matrix, copy=True), Labels()
    rows.eliminate_zeros()
    (ids,) = labels.columns("item", items)
    held = ids.take(rows.indices.astype(np.int64))
    batch = BasketBatch(Ids.of(np.arange(len(names))), held, rows.indptr.astype(np.int64))
    return Data(batch, labels, names)


def _of_table(table: Table, timed: bool, baskets: bool) -> Data:
    if (matrix := _flags(table)) is not None:
        return _one_hot(matrix, table.names, table.row_names())
    content: tuple[Role, ...] = ("item",) if baskets else ("text", "item")
    found = table.find(*content, "id", "time")
    free = [name for name in table.names if name not in found.values()]
    role = next((role for role in content if role in found), None)
    if role is None and len(free) != 1:
        flags = " or ".join(content)
        raise InputError(f"say which of the columns {table.names} holds the records, with {flags}=")
    values = list(table.column(found[role] if role else free[0]))
    names = list(table.column(found["id"])) if "id" in found else table.row_names()
    time = table.seconds(found["time"]) if timed and "time" in found else None
    is_long = (baskets or role == "item") and not any(map(_is_list, values))
    if is_long and "id" not in found:
        raise InputError("with a row for each item, name the basket's column with id=")
    if is_long:
        rows: dict[Hashable, list[int]] = {}
        for row, name in enumerate(names):
            if is_missing(name):
                raise InputError(f"row {row:,} has no basket's id. Drop or fill such rows")
            rows.setdefault(name, []).append(row)
        values, names = [[values[row] for row in own] for own in rows.values()], list(rows)
        time = None if time is None else time[[own[0] for own in rows.values()]]
    data = _of_records(values, names, baskets)
    return replace(data, batch=replace(data.batch, time=time))


def _flags(table: Table) -> Any:
    """The matrix of a table that holds only True and False, or 0 and 1."""
    from scipy.sparse import csr_array

    native = table.frame.to_native()
    if is_from("pandas", native) and hasattr(native, "sparse"):
        matrix = native.sparse.to_coo()
        return matrix if np.isin(matrix.data, (0, 1)).all() else None
    dtypes = table.frame.schema.values()
    if not all(dtype == nw.Boolean or dtype.is_numeric() for dtype in dtypes):
        return None
    matrix = table.frame.to_numpy()
    return csr_array(matrix.astype(np.bool_)) if np.isin(matrix, (0, 1)).all() else None


def _is_list(value: object) -> bool:
    return isinstance(value, list | set | frozenset | tuple | np.ndarray)
