"""MinHash signatures (Broder, Charikar, Frieze and Mitzenmacher, STOC 1998)."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from algorithms.core.arrays import Ints, UInt64s
from algorithms.core.compiled import bare_kernel
from algorithms.core.generator import new_generator, random_bits
from algorithms.core.hashing import mix
from algorithms.core.ids import Ids, IdsLike

Signature: TypeAlias = NDArray[np.uint32]

_NO_MINIMUM = np.uint32(2**32 - 1)


class Permutations(NamedTuple):
    """Permutation i of the 32-bit words takes x to `factors[i] * x + shifts[i]`."""

    factors: Signature
    shifts: Signature


class MinHash:
    """Signatures that agree in each place with probability J, the Jaccard similarity of their sets.

    So the share of places that agree is an unbiased estimate of J, with a standard error of
    √(J(1 - J) / hashes). A seed gives the same signatures in every process and on every platform.

    >>> minhash = MinHash(hashes=1024)
    >>> first, second = minhash.signature(range(0, 90)), minhash.signature(range(10, 100))
    >>> round(minhash.similarity(first, second), 1)
    0.8
    """

    def __init__(self, hashes: int = 128, seed: int = 0) -> None:
        if hashes < 1:
            raise ValueError(f"a signature needs at least 1 hash, found {hashes}")
        self._permutations = new_permutations(hashes, seed)

    def signature(self, elements: IdsLike) -> Signature:
        signature = np.empty_like(self._permutations.factors)
        sign(self._permutations, Ids.of(elements).keys, signature)
        return signature

    def similarity(self, first: Signature, second: Signature) -> float:
        """The estimate of J from two of this object's signatures. An empty set is like no other."""
        hashes = len(self._permutations.factors)
        if not len(first) == len(second) == hashes:
            raise ValueError(
                f"expected signatures of {hashes} hashes, found {len(first)} and {len(second)}"
            )
        return float(np.mean((first == second) & (first != _NO_MINIMUM)))


def new_permutations(count: int, seed: int) -> Permutations:
    permutations = Permutations(np.empty(count, np.uint32), np.empty(count, np.uint32))
    _draw(permutations, new_generator(seed))
    return permutations


@bare_kernel
def sign(permutations: Permutations, elements: Ints, signature: Signature) -> None:
    """Write the least image of the elements under each permutation.

    The inner loop is all in 32 bits, so that it compiles to vector instructions. It takes four
    elements at a time to spare loads and stores; repeating the last one changes no minimum.
    """
    for i in range(len(signature)):
        signature[i] = _NO_MINIMUM
    last = len(elements) - 1
    for at in range(0, len(elements), 4):
        w, x = _word(elements[at]), _word(elements[min(at + 1, last)])
        y, z = _word(elements[min(at + 2, last)]), _word(elements[min(at + 3, last)])
        for i in range(len(signature)):
            factor, shift = permutations.factors[i], permutations.shifts[i]
            former = min(np.uint32(factor * w + shift), np.uint32(factor * x + shift))
            latter = min(np.uint32(factor * y + shift), np.uint32(factor * z + shift))
            signature[i] = min(signature[i], former, latter)


@bare_kernel
def _word(element: int) -> np.uint32:
    """Linear permutations are fair only to elements that look random, so scramble them first."""
    return np.uint32(mix(element))


@bare_kernel
def _draw(permutations: Permutations, generator: UInt64s) -> None:
    for i in range(len(permutations.factors)):
        bits = random_bits(generator)
        permutations.factors[i] = np.uint32(bits | np.uint64(1))
        permutations.shifts[i] = np.uint32(bits >> np.uint64(32))
