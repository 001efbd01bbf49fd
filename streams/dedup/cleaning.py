"""One run: read and sign every record, judge them in order, and copy those that are kept."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Ints
from algorithms.core.cores import cores
from algorithms.dedup.disk import Scratch
from algorithms.dedup.keep_first import KEPT, KeepFirst, Verdicts
from algorithms.dedup.normalising import Normaliser
from algorithms.dedup.signing import Signed
from algorithms.similarity.banding import Banding
from algorithms.similarity.sets import Sets
from algorithms.similarity.shingles import shingle
from streams.batches import BasketBatch, DocumentBatch, EdgeBatch
from streams.dedup.copying import check_copyable, copy_kept
from streams.dedup.destination import place_in
from streams.dedup.index import Index
from streams.dedup.ledger import Ledger, places_of
from streams.formats.files import Dataset
from streams.formats.spelling import composed
from streams.miners.tracker import OutputTable
from streams.reports.dedup import Copies, Dedup
from streams.settings.jobs.similar import SimilarSettings
from streams.settings.stream import StreamSettings

_AT_ONCE, _TASK_BYTES, _GROUPS = 512, 16_000_000, 10
_PLACE = ("file", "line", "id")


class _File(NamedTuple):
    format: str
    start: int
    end: int
    """Its records, among all of this run's."""


def compared_sets(
    batch: BasketBatch | DocumentBatch, shingling: str, normaliser: Normaliser | None
) -> Sets:
    if isinstance(batch, BasketBatch):
        return Sets(composed(batch).items.keys, batch.offsets)
    if normaliser is None:
        return shingle(batch.texts, shingling)
    return shingle(list(map(normaliser, batch.texts.tolist())), shingling)


class Cleaning:
    def __init__(
        self,
        dataset: Dataset,
        settings: StreamSettings,
        normalise: tuple[str, ...],
        scratch: Scratch,
    ) -> None:
        self._dataset, self._similar, self._scratch = dataset, settings.of(SimilarSettings), scratch
        threshold = self._similar.threshold
        self._banding = Banding.choose(threshold, self._similar.bands, self._similar.rows)
        self._sieve = KeepFirst(threshold, self._banding, scratch, settings.seed, settings.memory)
        self._threads = max(1, min(cores(), (settings.memory or 2**62) // 2 // _TASK_BYTES))
        self._normaliser = Normaliser(normalise) if normalise else None
        self._ledger, self._lines = Ledger(scratch), scratch.file()
        self._files: dict[int, _File] = {}
        self._indexed = self._saved = 0
        self._verdicts = Verdicts(np.zeros(0, np.int64), np.zeros(0))
        self.fixed: dict[str, object] = {
            "kind": dataset.kind,
            "threshold": threshold,
            "shingle": self._similar.shingle if dataset.kind == "documents" else None,
            "normalise": ",".join(sorted(normalise)) or None,
            "seed": settings.seed,
            **self._banding._asdict(),
        }
        """What an index must have been made with."""

    def judge(self, index: Index | None, stdin: Path | None = None) -> None:
        """`stdin` is the file that standard input was saved in."""
        self._add(
            (partial(self._sieve.sign, sets), places)
            for sets, places in (index.blocks() if index else ())
        )
        self._indexed = self._sieve.size
        self._add(self._read(stdin))
        self._ledger.close()
        self._verdicts = self._sieve.verdicts(self._indexed)

    def copy(self, draft: Path, *, several: bool) -> None:
        lines, match = self._scratch.mapped(self._lines), self._verdicts.match[self._indexed :]
        for number, reading in enumerate(self._dataset.files(), 1):
            path = place_in(draft, reading) if several or reading.member else draft
            format, start, end = self._files.get(number, _File("text", 0, 0))
            kept = match[start:end] == KEPT
            self._saved += copy_kept(reading.source, format, lines[start:end], kept, path)

    def kept(self) -> Iterator[tuple[Sets, bytes]]:
        for rows in self._rows(kept=True):
            yield self._sieve.sets(rows), self._ledger.lines(rows.tolist())

    def removed(self) -> OutputTable:
        place, (match, similarity) = self._ledger.place, self._verdicts
        rows = (
            (*place(row), *place(match[row]), float(similarity[row]))
            for some in self._rows(kept=False)
            for row in some.tolist()
        )
        return OutputTable((*_PLACE, *(f"kept_{name}" for name in _PLACE), "similarity"), rows)

    def summary(self) -> Dedup:
        (match, similarity), copies = self._verdicts, self._scratch.zeros(self._sieve.size)
        twentieths: Counter[int] = Counter()
        for rows in self._rows(kept=False):
            np.add.at(copies, match[rows], 1)
            twentieths.update((similarity[rows] * 20 + 1e-9).astype(np.int64).tolist())
        copied = np.flatnonzero(copies)
        largest = copied[np.argsort(-copies[copied], kind="stable")[:_GROUPS]].tolist()
        records = self._sieve.size - self._indexed
        return Dedup(
            records=records,
            kept=records - twentieths.total(),
            dropped=twentieths.total(),
            rejected=self._dataset.rejected,
            indexed=self._indexed,
            bytes_saved=self._saved,
            threshold=self._similar.threshold,
            recall=round(self._banding.recall(self._similar.threshold), 6),
            histogram={f"{step / 20:.2f}": count for step, count in sorted(twentieths.items())},
            largest_groups=[Copies(int(copies[row]), *self._ledger.place(row)) for row in largest],
        )

    def _read(self, stdin: Path | None) -> Iterator[tuple[Callable[[], Signed], bytes]]:
        count = 0
        for reading, batch, lines in self._dataset.placed():
            check_copyable(reading)
            assert not isinstance(batch, EdgeBatch)
            if lines is None or (batch.delete is not None and batch.delete.any()):
                raise reading.error(
                    "its lines are not one record each, of one stream. Split it up."
                )
            number = reading.tally.files
            start = self._files[number].start if number in self._files else count
            count += len(batch)
            self._files[number] = _File(reading.facts.format or "", start, count)
            self._lines.write(lines.astype(np.int64).data)
            name = reading.source.name.replace(str(stdin), "-") if stdin else reading.source.name
            yield partial(self._sign, batch), places_of(name, lines, batch)

    def _sign(self, batch: BasketBatch | DocumentBatch) -> Signed:
        return self._sieve.sign(compared_sets(batch, self._similar.shingle, self._normaliser))

    def _add(self, tasks: Iterable[tuple[Callable[[], Signed], bytes]]) -> None:
        """They are signed on any core, and added in order."""
        running: deque[Future[Signed]] = deque()
        with ThreadPoolExecutor(self._threads) as pool:
            for task, places in tasks:
                running.append(pool.submit(task))
                self._ledger.add(places)
                if len(running) > self._threads:
                    self._sieve.add(running.popleft().result())
            for future in running:
                self._sieve.add(future.result())

    def _rows(self, *, kept: bool) -> Iterator[Ints]:
        for start in range(self._indexed, self._sieve.size, _AT_ONCE):
            is_kept = self._verdicts.match[start : start + _AT_ONCE] == KEPT
            if len(rows := start + np.flatnonzero(is_kept == kept)):
                yield rows
            self._sieve.release()
