"""The contract between the graph tracker and the periodic jobs that run on its graph."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from msgspec import Struct

from algorithms.core.arrays import State
from algorithms.core.ids import Ids
from algorithms.graphs.graph import Graph
from streams.batches import EdgeBatch
from streams.miners.query import Question
from streams.miners.tracker import OutputTable, Scope


class NamedGraph(NamedTuple):
    graph: Graph
    ids: Ids
    """The id of each vertex. Their keys are in ascending order."""
    sample: float = 1.0
    """The share of the stream's edges that the graph holds. A result on less must say so."""


class GraphJob(ABC):
    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    @abstractmethod
    def prepare(self) -> Callable[[NamedGraph], Any]:
        """The next run: a picklable function, which a live stream calls in another process.

        It raises InputError for what the user must put right. On a live stream it may return None,
        for a graph that is too small; the last result, which was of a larger one, is then dropped.
        """

    @abstractmethod
    def accept(self, outcome: Any) -> None: ...

    @abstractmethod
    def section(self) -> Struct | None:
        """None until a run has given a result."""

    @abstractmethod
    def save(self) -> State: ...

    @abstractmethod
    def load(self, state: State) -> None: ...

    @property
    def nbytes(self) -> int:
        """The memory held between runs, which must stay within the scope's."""
        return 0

    def observe(self, batch: EdgeBatch) -> None:  # noqa: B027
        """See the edges that the graph has just gained. Called on a live stream only."""

    def questions(self) -> dict[str, Question]:
        return {}

    def tables(self) -> dict[str, Callable[[], OutputTable]]:
        return {}
