"""Similarity: speed beside rensa and datasketch, memory for each basket, and a flood of copies."""

import gzip
import tarfile
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import datasketch
import numpy as np
import rensa

from algorithms.samples.baskets import sample_baskets
from algorithms.samples.documents import sample_documents
from algorithms.similarity.banding import Banding
from algorithms.similarity.lsh.index import LshIndex
from algorithms.similarity.sets import Sets, SetsLike
from algorithms.similarity.shingles import shingle
from benchmarks.harness import Row, dataset, require, speedup, timed

BASKETS = 50_000
THRESHOLDS = (0.8, 0.5)

Tokens = Sequence[list[str]]
Candidates = list[list[int]]
"""For each set, the earlier ones that a peer's query gave."""


def run() -> Iterator[Row]:
    baskets, texts = _baskets(), _documents()
    for threshold in THRESHOLDS:
        yield from _race(f"baskets at {threshold}", threshold, lambda: baskets, lambda: baskets)
    hashed, spelled = shingle(texts), _word_shingles(texts)
    yield from _race("shingled documents", 0.8, lambda: hashed, lambda: spelled)
    yield from _race("raw documents", 0.8, lambda: shingle(texts), lambda: _word_shingles(texts))
    yield from map(_bytes_for_a_basket, THRESHOLDS)
    yield _flood()


def _race(
    work: str, threshold: float, sets: Callable[[], SetsLike], tokens: Callable[[], Tokens]
) -> Iterator[Row]:
    """Signature, query and insert. The peers get our bands and rows, and so the same recall.

    They stop at candidates, which are checked off the clock. Riffle's time includes its checks.
    """
    banding = Banding.choose(threshold)
    exact = list(map(set, tokens()))

    def agree(index: LshIndex, candidates: Candidates) -> bool:
        theirs = sum(
            len(exact[a] & exact[b]) / len(exact[a] | exact[b]) >= threshold
            for b, earlier in enumerate(candidates)
            for a in earlier
            if exact[a]
        )
        return abs(index.counts().pairs - theirs) <= 0.01 * theirs + 1

    for name, peer, target in (("rensa", _rensa, 2), ("datasketch", _datasketch, 20)):
        yield speedup(
            f"{work}, against {name}",
            lambda: _riffle(sets(), len(exact), threshold),
            lambda peer=peer: peer(tokens(), threshold, banding),
            agree,
            at_least=target,
        )


def _riffle(sets: SetsLike, count: int, threshold: float) -> LshIndex:
    index = LshIndex(threshold)
    index.update(np.arange(count), sets)
    return index


def _rensa(tokens: Tokens, threshold: float, banding: Banding) -> Candidates:
    hashes = banding.bands * banding.rows
    index = rensa.RMinHashLSH(threshold, hashes, banding.bands)
    return _query_and_insert(index, rensa.RMinHash.from_token_sets(tokens, hashes, 1))


def _datasketch(tokens: Tokens, threshold: float, banding: Banding) -> Candidates:
    hashes = banding.bands * banding.rows
    index = datasketch.MinHashLSH(threshold, hashes, params=banding)
    encoded = (list(map(str.encode, row)) for row in tokens)
    return _query_and_insert(index, datasketch.MinHash.bulk(encoded, num_perm=hashes))


def _query_and_insert(
    index: rensa.RMinHashLSH | datasketch.MinHashLSH, signatures: Sequence[object]
) -> Candidates:
    candidates = []
    for number, signature in enumerate(signatures):
        candidates.append(index.query(signature))
        index.insert(number, signature)
    return candidates


def _bytes_for_a_basket(threshold: float) -> Row:
    """Taken after each batch, so the range runs from a full index to one that has just grown."""
    index, rng, batch, sizes = LshIndex(threshold), np.random.default_rng(1), 5_000, []
    for start in range(0, 200_000, batch):
        sets = Sets(rng.integers(10**6, size=10 * batch), 10 * np.arange(batch + 1))
        index.update(np.arange(start, start + batch), sets)
        sizes.append(index.nbytes / len(index))
    return Row(f"an indexed ten-item basket at {threshold}", sizes, "bytes", at_most=800)


def _flood() -> Row:
    batch = 10_000
    sets = Sets(np.tile(np.arange(10), batch), 10 * np.arange(batch + 1))

    def flood(count: int) -> None:
        index = LshIndex()
        batches = np.arange(count).reshape(-1, batch)
        rows = sum(len(index.update(ids, sets)) for ids in batches)
        require(index.counts().pairs == count * (count - 1) // 2, "a flood was miscounted")
        require(rows == count - 1, "a flood did not give one row for each copy")

    ratios = [timed(lambda: flood(10**6))[1] / timed(lambda: flood(10**5))[1] for _ in range(5)]
    return Row("a million identical baskets, against a hundred thousand", ratios, at_most=15)


def _baskets() -> Tokens:
    if path := dataset("baskets/T10I4D100K.dat.gz"):
        with gzip.open(path, "rt") as lines:
            return [line.split() for line in lines][:BASKETS]
    items, offsets = sample_baskets(BASKETS, seed=1)
    return [list(map(str, items[start:end])) for start, end in pairwise(offsets)]


def _documents() -> list[str]:
    if path := dataset("documents/mini_newsgroups.tar.gz"):
        with tarfile.open(path) as archive:
            files = filter(None, map(archive.extractfile, archive))
            return [file.read().decode("latin-1") for file in files]
    return sample_documents(4_000, seed=1).tolist()


def _word_shingles(texts: list[str]) -> Tokens:
    split = (text.lower().split() for text in texts)
    return [list(map(" ".join, zip(words, words[1:], words[2:], strict=False))) for words in split]
