"""Sample documents, with near-duplicates planted among them."""

import itertools

import numpy as np

from algorithms.core.arrays import Ints
from algorithms.core.texts import Texts

_SYLLABLES = [consonant + vowel for consonant in "bdklmnrstv" for vowel in "aeiou"]
_VOCABULARY = 20_000
_FEWEST_WORDS, _MOST_WORDS = 60, 300
_COPIED = 0.1
_MOST_EDITED = 0.06
_REACH = 1_000


def sample_documents(count: int, seed: int | None = None) -> Texts:
    """Documents of 60 to 300 made-up words, drawn by Zipf's law.

    About one in ten copies one of the thousand before it, with up to 6% of its words replaced. So
    under `word:3` the copies range from identical to a Jaccard similarity of about 0.7.

    >>> documents = sample_documents(3, seed=1)
    >>> len(documents), documents.tolist() == sample_documents(3, seed=1).tolist()
    (3, True)
    """
    if count < 0:
        raise ValueError(f"the number of documents cannot be negative, found {count}")
    rng = np.random.default_rng(seed)
    documents: list[Ints] = []
    for made in range(count):
        if made and rng.random() < _COPIED:
            words = documents[rng.integers(max(0, made - _REACH), made)].copy()
            edited = rng.random(len(words)) < rng.uniform(0, _MOST_EDITED)
            words[edited] = _draw_words(rng, int(edited.sum()))
        else:
            words = _draw_words(rng, int(rng.integers(_FEWEST_WORDS, _MOST_WORDS + 1)))
        documents.append(words)
    vocabulary = np.array(_vocabulary(), object)
    return Texts.of(" ".join(vocabulary[words]) for words in documents)


def _draw_words(rng: np.random.Generator, count: int) -> Ints:
    """A rank whose logarithm is uniform has a probability in proportion to 1 / rank."""
    return (_VOCABULARY ** rng.random(count)).astype(np.int64) - 1


def _vocabulary() -> list[str]:
    """Shortest first, as the commonest words of a language are."""
    words = (word for size in (1, 2, 3) for word in itertools.product(_SYLLABLES, repeat=size))
    return list(map("".join, itertools.islice(words, _VOCABULARY)))
