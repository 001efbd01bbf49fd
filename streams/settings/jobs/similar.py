"""Finding similar baskets and documents."""

from dataclasses import dataclass

from algorithms.similarity.banding import MAX_HASHES, Banding
from algorithms.similarity.shingling import Shingling
from streams.errors import InputError
from streams.settings.setting import Section, setting
from streams.settings.values import number, switch, whole


def _shingle(value: object) -> str:
    return str(Shingling.parse(value))


@dataclass(frozen=True)
class SimilarSettings(Section):
    section = "similar"

    threshold: float = setting(
        0.8,
        number(0, 1, above=True),
        "the least Jaccard similarity of a pair",
        metavar="T",
        short=True,
        fixed=True,
    )
    shingle: str = setting(
        "word:3",
        _shingle,
        "what documents are compared by: runs of N words or of N characters",
        metavar="word:N|char:N",
        short=True,
        fixed=True,
    )
    bands: int | None = setting(
        None,
        whole(1, MAX_HASHES),
        "LSH bands: more miss fewer pairs (default: from the threshold)",
        metavar="B",
        short=True,
        fixed=True,
    )
    rows: int | None = setting(
        None,
        whole(1, MAX_HASHES),
        "hashes in a band: more give fewer candidates (default: from the threshold)",
        metavar="R",
        short=True,
        fixed=True,
    )
    lean: bool = setting(
        False,
        switch,
        "keep only signatures, which saves memory on documents; similarities become estimates",
        short=True,
        fixed=True,
    )
    capacity: int | None = setting(
        None,
        whole(1, 1_000_000_000),
        "the most items to hold; the oldest leave first (default: as many as fit in memory)",
        metavar="N",
        fixed=True,
    )
    top: int = setting(10, whole(0, 10_000), "how many pairs a report shows", metavar="N")
    expand: int = setting(
        500,
        whole(1),
        "in the table of pairs, the oldest of more identical items than this stands for them all",
        metavar="N",
    )

    def __post_init__(self) -> None:
        try:
            Banding.choose(self.threshold, self.bands, self.rows)
        except ValueError as error:
            raise InputError(f"similar: {error}") from None
