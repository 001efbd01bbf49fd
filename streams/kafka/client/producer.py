"""The client with which a Python program sends Riffle records, packed."""

import os
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from algorithms.core.arrays import Bools, Floats
from algorithms.core.ids import Ids, IdsLike
from algorithms.core.texts import Texts
from streams.batches import BasketBatch, Batch, DocumentBatch, EdgeBatch
from streams.formats.messages.encode import packed_messages
from streams.formats.records import check_batch
from streams.formats.runs import flattened
from streams.kafka.client.sender import Sender
from streams.kinds import DEFAULT_STREAM
from streams.settings.broker import BrokerSettings
from streams.settings.setting import settings_of
from streams.settings.sources import Sources
from streams.settings.worker import WorkerSettings


class Producer:
    """Sends columns of records to the input topics, which it creates if they are missing.

    `settings` are those of the commands, such as `topic_prefix`, `tls_ca` and `sasl_user`. What
    is not given comes from the `RIFFLE_*` variables.

    A call checks all its records before it sends any, and returns once the broker has them, so
    give it thousands at a time. A stream's records arrive once, in the order of the calls. Threads
    may share a producer. `time` is in seconds since the epoch, or `datetime64`; like `weight` and
    `delete`, it is one value for all the records or a value for each.
    """

    def __init__(self, broker: str | None = None, **settings: object) -> None:
        declared = dict(settings_of(BrokerSettings))
        if unknown := settings.keys() - declared.keys():
            raise TypeError(f"no setting {min(unknown)!r}: there are {', '.join(declared)}")
        flags = {
            f"broker.{name}": declared[name].parse(_unless_path(value))
            for name, value in {"broker": broker, **settings}.items()
            if value is not None
        }
        sources = Sources(flags, dict(os.environ))
        self._sender = Sender(sources.section(BrokerSettings), sources.section(WorkerSettings))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._sender.close()

    def send_edges(
        self,
        src: IdsLike,
        dst: IdsLike,
        *,
        weight: ArrayLike | None = None,
        time: ArrayLike | None = None,
        delete: ArrayLike | None = None,
        stream: str = DEFAULT_STREAM,
    ) -> None:
        """Send an edge from each of `src` to its counterpart in `dst`."""
        sources = Ids.of(src)
        rows = len(sources)
        weights = None if weight is None else _column(np.asarray(weight, float), "weight", rows)
        flags = _times(time, rows), _deletes(delete, rows)
        self._send(stream, EdgeBatch(sources, _ids(dst, "dst", rows), weights, *flags))

    def send_baskets(
        self,
        baskets: Iterable[Iterable[int | str]],
        *,
        ids: IdsLike | None = None,
        time: ArrayLike | None = None,
        delete: ArrayLike | None = None,
        stream: str = DEFAULT_STREAM,
    ) -> None:
        """Send baskets of items. Without `ids`, each is named by its position in Kafka."""
        lists = [list(_not_text(basket, "a basket")) for basket in baskets]
        items, offsets = flattened(lists)
        names, flags = _named(len(lists), ids, time, delete)
        self._send(stream, BasketBatch(names, Ids.of(items), offsets, *flags))

    def send_documents(
        self,
        texts: Iterable[str],
        *,
        ids: IdsLike | None = None,
        time: ArrayLike | None = None,
        delete: ArrayLike | None = None,
        stream: str = DEFAULT_STREAM,
    ) -> None:
        """Send texts. Without `ids`, each is named by its position in Kafka."""
        column = Texts.of(_not_text(texts, "texts"))
        names, flags = _named(len(column), ids, time, delete)
        self._send(stream, DocumentBatch(names, column, *flags))

    def _send(self, stream: str, batch: Batch) -> None:
        check_batch(batch)
        self._sender.send(batch.kind, stream, packed_messages(stream, batch))


def _named(
    rows: int, ids: IdsLike | None, time: ArrayLike | None, delete: ArrayLike | None
) -> tuple[Ids, tuple[Floats | None, Bools | None, Bools | None]]:
    anonymous = np.ones(rows, bool) if ids is None else None
    names = _ids(np.arange(rows) if ids is None else ids, "ids", rows)
    return names, (_times(time, rows), _deletes(delete, rows), anonymous)


def _ids(values: IdsLike, name: str, rows: int) -> Ids:
    ids = Ids.of(values)
    if len(ids) != rows:
        raise ValueError(f"{name} has {len(ids):,} values for {rows:,} records")
    return ids


def _times(time: ArrayLike | None, rows: int) -> Floats | None:
    if time is None:
        return None
    values = np.asarray(time)
    if values.dtype.kind == "M":
        values = (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return _column(values.astype(np.float64), "time", rows)


def _deletes(delete: ArrayLike | None, rows: int) -> Bools | None:
    if delete is None or rows == 0:
        return None
    values = np.asarray(delete)
    if values.dtype != np.bool_:
        raise TypeError(f"delete holds True or False, found values of type {values.dtype}")
    return _column(values, "delete", rows)


def _column(values: NDArray[Any], name: str, rows: int) -> NDArray[Any]:
    if values.shape not in ((), (rows,)):
        raise ValueError(f"{name} has {values.size:,} values for {rows:,} records")
    return np.broadcast_to(values, rows)


def _not_text(values: Iterable[Any], name: str) -> Iterable[Any]:
    """A string is iterable too, and would be taken for its letters."""
    if isinstance(values, str | bytes):
        raise TypeError(f"{name} should be a sequence, found the single value {values!r:.60}")
    return values


def _unless_path(value: object) -> object:
    return os.fspath(value) if isinstance(value, os.PathLike) else value
