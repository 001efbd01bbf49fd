"""The report's `analysis` section."""

from typing import Annotated

from msgspec import Struct

from streams.reports.fields import BULKY, WholeAt, gauge


class DegreeRange(Struct):
    least: int
    most: int
    vertices: int


class Leaders(Struct):
    """The most central vertices by one measure, from the highest down."""

    measure: str
    sampled: bool
    highest: float
    vertices: list[str]
    scores: Annotated[list[float], BULKY]


class Analysis(Struct, kw_only=True, omit_defaults=True):
    """Lists of sizes hold the largest few."""

    vertices: Annotated[int, gauge("analysis_vertices", "Vertices in the graph analysed.")]
    edges: Annotated[int, gauge("analysis_edges", "Edges in the graph analysed.")]
    weighted: bool
    sample: Annotated[float | None, WholeAt(1)] = None
    """The share of the stream's edges that was analysed, if not all of them."""
    components: Annotated[int, gauge("analysis_components", "Connected components.")]
    component_sizes: list[int]
    isolated_vertices: int
    mean_degree: float
    max_degree: Annotated[int, gauge("analysis_max_degree", "Most neighbours of one vertex.")]
    degrees: list[DegreeRange]
    degree_distribution: Annotated[list[tuple[int, int]], BULKY]
    """Each degree that occurs, and how many vertices have it."""
    triangles: int
    transitivity: Annotated[float, gauge("analysis_transitivity", "Share of wedges that close.")]
    average_clustering: Annotated[
        float, gauge("analysis_average_clustering", "Mean of the local clustering coefficients.")
    ]
    communities: Annotated[int, gauge("analysis_communities", "Communities found by modularity.")]
    community_sizes: list[int]
    modularity: Annotated[float, gauge("analysis_modularity", "Modularity of the communities.")]
    cut: float
    ratio_cut: float
    cut_per_smallest: float
    eigenvalues: list[float]
    normalised_eigenvalues: list[float]
    eigengap_values: Annotated[list[float], BULKY]
    """The normalised eigenvalues that `suggested_k` was read from."""
    eigengap: float
    suggested_k: Annotated[int, gauge("analysis_suggested_k", "Clusters, by the eigengap.")]
    fiedler_value: Annotated[
        float, gauge("analysis_fiedler_value", "Algebraic connectivity of the largest component.")
    ]
    converged: Annotated[bool, gauge("analysis_converged", "1 if every eigensolver converged.")]
    path_samples: int | None = None
    """How many vertices closeness and betweenness were estimated from. None when exact."""
    top: list[Leaders]
    note: str | None = None
