"""Baskets for tests, and itemsets and rules by brute force."""

import functools
import gzip
from collections import Counter
from fractions import Fraction
from itertools import combinations

from algorithms.itemsets.baskets import Baskets
from tests.support.datasets import dataset


@functools.cache
def real_baskets(name):
    with gzip.open(dataset(name), "rt") as lines:
        if ".csv" in name:
            return Baskets.of(filter(None, map(str.strip, line.split(","))) for line in lines)
        return Baskets.of(map(int, line.split()) for line in lines)


def subsets(items):
    return (frozenset(c) for size in range(1, len(items) + 1) for c in combinations(items, size))


def plain_itemsets(baskets, min_support, keep="all", max_size=None):
    counts = Counter(itemset for basket in baskets for itemset in subsets(set(map(str, basket))))
    frequent = {itemset: count for itemset, count in counts.items() if count >= min_support}

    def is_wanted(itemset):
        above = [count for other, count in frequent.items() if other > itemset]
        return not above if keep == "maximal" else frequent[itemset] not in above

    return {
        itemset: count
        for itemset, count in frequent.items()
        if len(itemset) <= (max_size or len(itemset)) and (keep == "all" or is_wanted(itemset))
    }


def plain_rules(baskets, min_support, min_confidence):
    """From (antecedent, consequent) to support, confidence, interest and lift."""
    frequent, rules = plain_itemsets(baskets, min_support), {}
    for union, support in frequent.items():
        for left in set(subsets(union)) - {union}:
            confidence = Fraction(support, frequent[left])
            share = Fraction(frequent[union - left], len(baskets))
            if confidence >= min_confidence:
                scores = (confidence, confidence - share, confidence / share)
                rules[left, union - left] = (support, *map(float, scores))
    return rules
