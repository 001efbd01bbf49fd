"""k-means with k-means++ seeding (Arthur and Vassilvitskii 2007), plain or balanced."""

import math

import numpy as np
from scipy.cluster.vq import vq

from algorithms.core.arrays import Floats, Int32s, Ints
from algorithms.core.compiled import bare_kernel

_ITERATIONS = 30
_SAMPLE = 30_000
_WORK = 20_000_000
"""About how many coordinates all restarts together may compare in an iteration."""


def kmeans(
    points: Floats, masses: Floats, k: int, limit: float, rng: np.random.Generator
) -> Int32s:
    """A cluster for each row of `points`: the tightest of a few runs.

    Under a finite `limit` on a cluster's mass, points are assigned in order of how much they prefer
    one centre, to the nearest centre that is not yet full. Of very many points, a sample fixes the
    centres.
    """
    sample, weights, room = points, masses, limit
    if len(points) > (most := max(_SAMPLE, 100 * k)):
        rows = rng.choice(len(points), most, replace=False)
        sample, weights, room = points[rows], masses[rows], limit * most / len(points)
    runs = min(max(_WORK // (sample.size * k), 2), 10)
    fits = (_fit(sample, weights, _seed(sample, k, rng), room) for _ in range(runs))
    _, centres = min(fits, key=lambda fit: fit[0])
    return _assign(points, masses, centres, limit)


def _seed(points: Floats, k: int, rng: np.random.Generator) -> Floats:
    chosen, distances = [int(rng.integers(len(points)))], np.full(len(points), np.inf)
    for _ in range(k - 1):
        distances = np.minimum(distances, np.square(points - points[chosen[-1]]).sum(axis=1))
        odds = distances / distances.sum() if distances.any() else None
        chosen.append(int(rng.choice(len(points), p=odds)))
    return points[chosen]


def _fit(points: Floats, masses: Floats, centres: Floats, limit: float) -> tuple[float, Floats]:
    """Lloyd's iterations. Gives the sum of squared distances, and the centres."""
    labels = np.full(len(points), -1, np.int32)
    for _ in range(_ITERATIONS):
        before, labels = labels, _assign(points, masses, centres, limit)
        if (labels == before).all():
            break
        counts = np.bincount(labels, minlength=len(centres))
        sums = np.zeros_like(centres)
        np.add.at(sums, labels, points)
        np.divide(sums, counts[:, None], out=centres, where=counts[:, None] > 0)
    return float(np.square(points - centres[labels]).sum()), centres


def _assign(points: Floats, masses: Floats, centres: Floats, limit: float) -> Int32s:
    labels: Int32s = vq(points, centres, check_finite=False)[0].astype(np.int32)
    if np.bincount(labels, masses).max() > limit:
        keenness, room = np.empty(len(points)), np.full(len(centres), limit)
        _measure_keenness(points, centres, keenness)
        _fill(points, masses, centres, np.argsort(-keenness, kind="stable"), room, labels)
    return labels


@bare_kernel
def _distance(points: Floats, point: int, centres: Floats, centre: int) -> float:
    squares = 0.0
    for axis in range(points.shape[1]):
        squares += (points[point, axis] - centres[centre, axis]) ** 2
    return math.sqrt(squares)


@bare_kernel
def _measure_keenness(points: Floats, centres: Floats, keenness: Floats) -> None:
    """How much further each point is from its second centre than from its first."""
    for point in range(len(points)):
        first = second = math.inf
        for centre in range(len(centres)):
            distance = _distance(points, point, centres, centre)
            first, second = min(first, distance), min(second, max(first, distance))
        keenness[point] = second - first


@bare_kernel
def _fill(
    points: Floats, masses: Floats, centres: Floats, order: Ints, room: Floats, labels: Int32s
) -> None:
    """Send on each point whose nearest centre is full. One that fits nowhere stays."""
    for point in order:
        if room[labels[point]] < masses[point]:
            nearest = math.inf
            for centre in range(len(centres)):
                if room[centre] >= masses[point]:
                    distance = _distance(points, point, centres, centre)
                    if distance < nearest:
                        nearest, labels[point] = distance, centre
        room[labels[point]] -= masses[point]
