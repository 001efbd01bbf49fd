from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.itemsets.mining import METHODS, frequent_itemsets
from algorithms.itemsets.rules import Rules
from tests.support.baskets import plain_rules, real_baskets
from tests.support.datasets import truth

BASKETS = st.lists(st.lists(st.sampled_from([0, 1, 2, 3, "tea", "jam"]), max_size=6), max_size=20)
CONFIDENCES = st.fractions(0, 1, max_denominator=10)
MEASURES = ["support", "confidence", "interest", "lift"]


def sides(rule):
    return frozenset(rule.antecedent), frozenset(rule.consequent)


@given(BASKETS, st.integers(1, 3), CONFIDENCES)
def test_rules_are_those_of_brute_force(baskets, min_support, confidence):
    rules = Rules(frequent_itemsets(baskets, min_support), float(confidence))
    expected = plain_rules(baskets, min_support, confidence)
    assert rules.count() == len(expected)
    assert {sides(rule): rule[2:] for rule in rules} == expected


@given(BASKETS, st.sets(st.sampled_from(["0", "1", "tea", "unknown"])), CONFIDENCES)
def test_a_suggestion_is_the_best_rule_for_its_item(baskets, items, confidence):
    best = {}
    for (left, right), scores in plain_rules(baskets, 1, confidence).items():
        if left <= items and len(right) == 1 and not right & items:
            best[right] = max(best.get(right, 0), scores[3])
    found = Rules(frequent_itemsets(baskets, 1), float(confidence)).suggest(items, by="lift")
    assert {frozenset(rule.consequent): rule.lift for rule in found} == best
    assert [rule.lift for rule in found] == sorted(best.values(), reverse=True)


@pytest.mark.parametrize("by", MEASURES)
def test_top_rules_are_the_head_of_a_full_sort_by_either_method(by):
    baskets = [range(start, 10 + start % 2) for start in range(6)] + [[1, 9], [20]]
    fast, classic = (Rules(frequent_itemsets(baskets, 1, method=m), 0.3) for m in METHODS)
    expected = sorted(fast, key=lambda rule: -getattr(rule, by))
    assert len(expected) > 50_000  # Several chunks.
    assert fast.top(25, by) == classic.top(25, by) == expected[:25]


def test_a_limit_keeps_the_rules_of_the_highest_support():
    rules = Rules(frequent_itemsets([[1, 2]] * 3 + [[1], [2], [3, 4]], 1))
    assert (rules.count(), rules.count(limit=2), rules.top(0)) == (4, 2, [])
    assert [rule.support for rule in rules.top(9, "lift", limit=2)] == [3, 3]


def test_a_confidence_is_exact_at_its_threshold():
    itemsets = frequent_itemsets([["a", "b"]] * 55 + [["a"]] * 45, 1)  # 0.55 * 100 > 55
    assert Rules(itemsets, 0.55).count() == 2
    assert Rules(itemsets, float(Fraction(55, 100) + Fraction(1, 10**6))).count() == 1


@pytest.mark.parametrize(
    ("name", "support"), [("baskets/T10I4D100K.dat.gz", "1000"), ("baskets/groceries.csv.gz", "99")]
)
def test_rules_on_real_data_are_the_known_ones(name, support):
    found = {
        f"{' + '.join(rule.antecedent)} => {' + '.join(rule.consequent)} "
        f"| support {rule.support} | confidence {rule.confidence:.6f}"
        for rule in Rules(frequent_itemsets(real_baskets(name), support))
    }
    assert found == set(truth(name)["by_min_support"][support]["rules"])


def test_bad_requests_are_refused():
    itemsets = frequent_itemsets([[1, 2]], 1)
    with pytest.raises(ValueError, match="from 0 to 1"):
        Rules(itemsets, 50)
    with pytest.raises(ValueError, match="rank by"):
        Rules(itemsets).top(1, "beauty")
    with pytest.raises(ValueError, match="only the closed"):
        Rules(frequent_itemsets([[1, 2]], 1, keep="closed"))
