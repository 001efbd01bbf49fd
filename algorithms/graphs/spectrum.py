"""The smallest eigenvalues of a graph's Laplacian, their vectors, and the eigengap.

Each component is solved alone, so the zeros are exact. Meshes and roads have eigenvalues too close
to zero for plain iteration, but small separators, so they are factorised and solved by
shift-and-invert Lanczos. Small-world graphs are the other way round, and are iterated on.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph, csr_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, lobpcg, splu

from algorithms.core.arrays import Floats, Ints
from algorithms.graphs.graph import Graph

TOLERANCE = 1e-5
"""The largest residual |Lx - λx| of a converged pair, in units of the median degree."""
MOST_CLUSTERS = 20

_DENSE_VERTICES = 400
_ITERATIONS = 1000


@dataclass(frozen=True, eq=False)
class Spectrum:
    values: Floats
    """Ascending, with one exact zero for each component."""
    vectors: Floats
    """Orthonormal columns. Those of the zeros each cover one component, the largest first."""
    converged: bool
    """When False, the values are only upper bounds."""


def laplacian_spectrum(
    graph: Graph, count: int, *, normalised: bool = False, seed: int | None = 0
) -> Spectrum:
    """The `count` smallest eigenpairs (n at most) of D - A, or of I - D^-½ A D^-½ if `normalised`.

    An edge of weight zero joins nothing, and an isolated vertex has the eigenvalue zero.

    >>> path = Graph.from_edges([0, 1], [1, 2])
    >>> laplacian_spectrum(path, 3).values.round(6).tolist()
    [0.0, 1.0, 3.0]
    """
    if count < 1:
        raise ValueError(f"count must be at least 1, found {count}")
    count = min(count, graph.n)
    adjacency = _without_zeros(graph)
    components = _largest_components(adjacency, count)
    rng = np.random.default_rng(None if seed is None else seed % 2**64)
    wanted = count - len(components) + 1
    pieces = [
        _connected_spectrum(_restrict(adjacency, members), wanted, normalised, rng)
        for members in components
    ]
    if len(pieces) == 1 and len(components[0]) == graph.n:
        return pieces[0]
    ranked = sorted(
        (value, piece, column)
        for piece, spectrum in enumerate(pieces)
        for column, value in enumerate(spectrum.values)
    )[:count]
    vectors = np.zeros((graph.n, count))
    for rank, (_, piece, column) in enumerate(ranked):
        vectors[components[piece], rank] = pieces[piece].vectors[:, column]
    values = np.array([value for value, _, _ in ranked])
    return Spectrum(values, vectors, all(piece.converged for piece in pieces))


def eigengap(values: Floats) -> int:
    """The k, from 2 up, for which the step from the k-th ascending value to the next is widest.

    >>> eigengap(np.array([0, 0.01, 0.02, 0.7, 0.8]))
    3
    """
    return len(values) if len(values) < 3 else 2 + int(np.argmax(np.diff(values[1:]).round(9)))


def suggest_k(graph: Graph, most: int = MOST_CLUSTERS, *, seed: int | None = 0) -> int:
    """The number of clusters, 2 to `most`, by the eigengap of the normalised Laplacian.

    A graph with more components than that shows no gap, and is judged by its largest one.
    """
    components = _largest_components(_without_zeros(graph), most + 1)
    if len(components) > most and len(components[0]) > 1:
        graph = graph.subgraph(components[0])
    return eigengap(laplacian_spectrum(graph, most + 1, normalised=True, seed=seed).values)


def _without_zeros(graph: Graph) -> csr_array:
    adjacency = graph.adjacency().copy()
    adjacency.eliminate_zeros()
    return adjacency


def _largest_components(adjacency: csr_array, count: int) -> list[Ints]:
    _, labels = csgraph.connected_components(adjacency, directed=False)
    largest = np.argsort(-np.bincount(labels), kind="stable")[:count]
    return [np.flatnonzero(labels == label) for label in largest]


def _restrict(adjacency: csr_array, members: Ints) -> csr_array:
    return adjacency if len(members) == adjacency.shape[0] else adjacency[members][:, members]


def _connected_spectrum(
    adjacency: csr_array, count: int, normalised: bool, rng: np.random.Generator
) -> Spectrum:
    n, degrees = adjacency.shape[0], adjacency.sum(axis=1)
    null = np.sqrt(degrees / degrees.sum()) if normalised and n > 1 else np.full(n, n**-0.5)
    count = min(count, n)
    if count == 1:
        return Spectrum(np.zeros(1), null[:, None], converged=True)

    # Scaled to a typical diagonal of 1, so that the tolerances hold in any unit of weight.
    unit = 1.0 if normalised else float(np.median(degrees))
    scaling = sparse.diags_array((degrees if normalised else np.full(n, unit)) ** -0.5)
    laplacian = (scaling @ (sparse.diags_array(degrees) - adjacency) @ scaling).tocsr()
    values, vectors = _solve(laplacian, null, count, rng)

    values[0], vectors[:, 0] = 0.0, null
    converged = True
    for value, vector in zip(values, vectors.T, strict=True):
        vector *= np.sign(vector[np.argmax(np.abs(vector))])
        converged &= bool(np.linalg.norm(laplacian @ vector - value * vector) <= TOLERANCE)
    return Spectrum(np.maximum(values, 0) * unit, vectors, converged)


def _solve(
    laplacian: csr_array, null: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The smallest eigenpairs of a connected graph in ascending order, by the solver that suits."""
    if len(null) <= max(_DENSE_VERTICES, 8 * count):
        values, vectors = linalg.eigh(laplacian.toarray(), subset_by_index=(0, count - 1))
        return values, vectors
    try:
        if _has_small_separators(laplacian):
            return _shift_and_invert(laplacian, count, rng)
        if np.allclose(laplacian.diagonal(), 1):
            return _lanczos(laplacian, count, rng)
    except ArpackError:
        pass  # Lanczos gives nothing unless it converges; LOBPCG always gives its best.
    return _preconditioned(laplacian, null, count, rng)


def _has_small_separators(laplacian: csr_array) -> bool:
    """Whether a factorisation stays sparse: its densest block is about a separator squared.

    A level of a breadth-first search is a separator, and so is one end of each edge off a tree.
    """
    n, entries = laplacian.shape[0], laplacian.nnz
    depths = csgraph.dijkstra(abs(laplacian), indices=0, unweighted=True)
    separator = min(int(np.bincount(depths.astype(np.int64)).max()), (entries - 3 * n) // 2 + 1)
    return bool(separator**2 <= 20 * entries + 2_000_000)


def _shift_and_invert(
    laplacian: csr_array, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    n, shift = laplacian.shape[0], 1e-9
    factors = splu(
        (laplacian + shift * sparse.eye_array(n)).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    inverse = LinearOperator((n, n), factors.solve, dtype=np.float64)
    basis = count + max(12, count // 3)  # The basis is most of the memory on a large graph.
    values, vectors = eigsh(
        laplacian, count, sigma=-shift, OPinv=inverse, ncv=basis, maxiter=_ITERATIONS, rng=rng
    )
    return _ascending(values, vectors)


def _lanczos(laplacian: csr_array, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    # ARPACK's tolerance is relative to the eigenvalue, so the zero is moved to 2.
    mirrored = 2 * sparse.eye_array(laplacian.shape[0]) - laplacian
    values, vectors = eigsh(
        mirrored, count, which="LA", ncv=2 * count + 30, tol=1e-10, maxiter=_ITERATIONS, rng=rng
    )
    return _ascending(2 - values, vectors)


def _preconditioned(
    laplacian: csr_array, null: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """LOBPCG (Knyazev 2001). Dividing by the degrees keeps hubs from slowing it down."""
    spare = 3  # The last vector of a block converges slowly when the next eigenvalue is close.
    with warnings.catch_warnings(action="ignore"):  # The caller checks the residuals.
        values, vectors = lobpcg(
            laplacian,
            rng.standard_normal((len(null), count - 1 + spare)),
            M=sparse.diags_array(1 / laplacian.diagonal()),
            Y=null[:, None],
            tol=TOLERANCE / 4,
            maxiter=_ITERATIONS,
            largest=False,
        )
    values, vectors = _ascending(np.append(0, values), np.column_stack([null, vectors]))
    return values[:count], vectors[:, :count]


def _ascending(values: Floats, vectors: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(values, kind="stable")
    return (values, vectors) if (np.diff(order) > 0).all() else (values[order], vectors[:, order])
