"""A graph job whose runs are independent, and give a section and a few figures for each vertex."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import msgspec
import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from algorithms.core.arrays import Ints, State
from algorithms.core.ids import Ids
from algorithms.core.names import Names
from algorithms.graphs.graph import Graph
from streams.miners.jobs.graph_job import GraphJob
from streams.miners.query import NotFoundError, Query, Question
from streams.miners.tracker import OutputTable, Scope

_DECODED = 6
"""About how many times larger a section is in memory than as JSON."""


class VertexResult(NamedTuple):
    section: Struct
    ids: Ids
    """Their keys are in ascending order."""
    columns: dict[str, NDArray[Any]]
    """Row for row with `ids`. NaN stands for no value."""
    graph: Graph | None = None
    """For drawing. It is not saved."""


class VertexJob(GraphJob):
    name: ClassVar[str]
    """Of the job, and so of its table and of the question that looks vertices up in that."""
    section_type: ClassVar[type[Struct]]

    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self._result: VertexResult | None = None
        self._nbytes = 0

    def accept(self, outcome: VertexResult) -> None:
        """Under a budget that is too tight for all of it, the section is what is kept."""
        bare = VertexResult(outcome.section, Ids.of([]), {})
        for result in (outcome, outcome._replace(graph=None), bare):
            self._result, self._nbytes = result, _size(result)
            if self._nbytes <= (self.scope.memory or math.inf):
                return

    def section(self) -> Struct | None:
        return self._result.section if self._result else None

    @property
    def nbytes(self) -> int:
        return self._nbytes

    def save(self) -> State:
        if not self._result:
            return {}
        section, ids, columns, _ = self._result
        names = Names()
        names.learn(ids)
        return {
            "section": msgspec.json.encode(section).decode(),
            "keys": ids.keys.copy(),
            "names": names.save(),
            "columns": [[name, column.copy()] for name, column in columns.items()],
        }

    def load(self, state: State) -> None:
        if state:
            section = msgspec.json.decode(state["section"], type=self.section_type)
            ids = Names.restore(state["names"]).ids(state["keys"].copy())
            self.accept(VertexResult(section, ids, dict(state["columns"])))

    def questions(self) -> dict[str, Question]:
        return {self.name: self._look_up}

    def tables(self) -> dict[str, Callable[[], OutputTable]]:
        result = self._result
        if not result or not result.columns:
            return {}
        tables = {self.name: lambda: _table(result, np.arange(len(result.ids)))}
        if graph := result.graph:
            tables[f"{self.name}_edges"] = lambda: _edge_rows(graph)
        return tables

    def _look_up(self, query: Query) -> dict[str, list[dict[str, object]]]:
        wanted, result = Ids.of(query.many("vertex")), self._result
        if not result or not result.columns:
            raise NotFoundError(f"the {self.name} job has no figures for single vertices yet")
        rows = np.searchsorted(result.ids.keys, wanted.keys) % len(result.ids)
        if len(unknown := np.flatnonzero(result.ids.keys[rows] != wanted.keys)):
            vertex = wanted.tolist()[unknown[0]]
            raise NotFoundError(f"vertex {vertex!r} was not in the last run of the {self.name} job")
        header, found = _table(result, rows)
        return {"vertices": [dict(zip(header, row, strict=True)) for row in found]}


def as_counted(graph: Graph, weighted: bool) -> Graph:
    """The graph with its edges' weights, or with none. Each vertex counts as one."""
    weights = graph.weights if weighted else np.ones_like(graph.weights)
    return replace(graph, weights=weights, vertex_weights=None)


def caveats(graph: Graph, weighted: bool, sample: float) -> Iterator[str]:
    """What the user may not expect of the graph that a result is about."""
    if sample < 1:
        yield (
            f"This is about a {100 * sample:.3g}% sample of the edges, not the whole graph: "
            "allow more memory."
        )
    if weighted and graph.m and (graph.weights == 1).all():
        yield "Weights were asked for, but every edge weighs 1."


def _size(result: VertexResult) -> int:
    arrays, graph = list(result.columns.values()), result.graph
    if graph:
        arrays += [graph.offsets, graph.neighbours, graph.weights]
    section = _DECODED * len(msgspec.json.encode(result.section))
    return section + result.ids.nbytes + sum(array.nbytes for array in arrays)


def _table(result: VertexResult, rows: Ints) -> OutputTable:
    cells = (np.ma.masked_invalid(column[rows]).tolist() for column in result.columns.values())
    vertices = result.ids.take(rows).tolist()
    return OutputTable(["vertex", *result.columns], zip(vertices, *cells, strict=True))


def _edge_rows(graph: Graph) -> OutputTable:
    """Each edge, as the rows that its ends have in the job's own table."""
    u, v, _ = graph.edges()
    return OutputTable(["src_row", "dst_row"], zip(u.data, v.data, strict=True))
