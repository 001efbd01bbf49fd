"""How a signature is cut into bands (Leskovec, Rajaraman and Ullman, "Mining of Massive
Datasets", section 3.4)."""

from __future__ import annotations

from typing import NamedTuple

HASHES = 128
MAX_HASHES = 4096

_LEAST_RECALL = 0.995
_AMPLE_RECALL = 0.999


class Banding(NamedTuple):
    """Two sets are candidates when their signatures agree in all the rows of some band."""

    bands: int
    rows: int

    @staticmethod
    def choose(threshold: float, bands: int | None = None, rows: int | None = None) -> Banding:
        """Fill in what is not given, to find at least 99.5% of the pairs right at the threshold.

        A false candidate costs only a check and a missed pair is lost, so recall comes first. Of
        the bandings that reach it within 128 hashes, the one with the most rows has the fewest
        false candidates. Bands that would only raise recall past 99.9% are left out.

        >>> Banding.choose(0.8), Banding.choose(0.5)
        (Banding(bands=21, rows=6), Banding(bands=42, rows=3))
        """
        checked_threshold(threshold)
        for name, given in (("bands", bands), ("rows", rows)):
            if given is not None and not 1 <= given <= MAX_HASHES:
                raise ValueError(f"{name} must be from 1 to {MAX_HASHES}, found {given}")
        most_bands = MAX_HASHES // rows if rows else None
        rows = rows or _most_rows(threshold, bands)
        bands = bands or _fewest_bands(threshold, rows, most_bands or HASHES // rows)
        if bands * rows > MAX_HASHES:
            raise ValueError(f"bands × rows can be at most {MAX_HASHES}, found {bands} × {rows}")
        return Banding(bands, rows)

    def recall(self, similarity: float) -> float:
        """The chance that a pair of this Jaccard similarity becomes a candidate."""
        return 1 - (1 - similarity**self.rows) ** self.bands


def checked_threshold(threshold: float) -> float:
    if not 0 < threshold <= 1:
        raise ValueError(f"the threshold must be above 0 and at most 1, found {threshold}")
    return float(threshold)


def _most_rows(threshold: float, bands: int | None) -> int:
    longest = min(HASHES, MAX_HASHES // (bands or 1))
    choices = (Banding(bands or HASHES // rows, rows) for rows in range(longest, 0, -1))
    return next((each.rows for each in choices if each.recall(threshold) >= _LEAST_RECALL), 1)


def _fewest_bands(threshold: float, rows: int, most: int) -> int:
    choices = (Banding(bands, rows) for bands in range(1, most))
    return next((each.bands for each in choices if each.recall(threshold) >= _AMPLE_RECALL), most)
