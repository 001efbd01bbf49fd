"""Whether a stream composes its ids. Its state holds their hashes, so that never changes."""

import logging

from streams.batches import Batch
from streams.formats.spelling import composed, composed_text
from streams.miners.query import Question

_log = logging.getLogger(__name__)


class Spelling:
    """Every stream composes, but for one that began under a release that did not."""

    def __init__(self, stream: str, composes: bool, has_composed: bool = False) -> None:
        self._stream, self.composes, self._has_composed = stream, composes, has_composed
        self._warned = False

    @property
    def has_composed(self) -> bool | None:
        """Whether it has ever changed an id, or None if it never would."""
        return self._has_composed if self.composes else None

    def of_batch(self, batch: Batch) -> Batch:
        if self.composes:
            other = composed(batch)
            self._has_composed |= other is not batch
            return other
        if not self._warned and composed(batch) is not batch:
            self._warned = True
            _log.warning(
                "stream %r has ids that are not in Unicode's composed form. It began under a "
                "release that kept them as they were spelled, and goes on doing so, so two "
                "spellings of a name are two ids. After `riffle state reset` they are one",
                self._stream,
            )
        return batch

    def of_question(self, ask: Question) -> Question:
        return (lambda query: ask(query.mapped(composed_text))) if self.composes else ask
