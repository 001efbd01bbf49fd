from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from streams.kafka.assignor import Assignor, spread


@given(st.integers(0, 12), st.dictionaries(st.text("ab"), st.lists(st.integers(0, 12)), min_size=1))
def test_each_partition_gets_one_owner_whatever_the_members_task(partitions, held):
    shares = spread(partitions, held).values()
    assert sorted(p for share in shares for p in share) == list(range(partitions))
    assert max(map(len, shares)) - min(map(len, shares)) <= 1


def rebalance(assignors, topics):
    cluster = SimpleNamespace(partitions_for_topic=lambda topic: range(topics[topic]))
    members = {name: assignor.metadata(topics) for name, assignor in assignors.items()}
    assignments = next(iter(assignors.values())).assign(cluster, members)
    for name, assignor in assignors.items():
        assignor.on_assignment(assignments[name])
    return {name: set(assignment.partitions()) for name, assignment in assignments.items()}


def test_a_newcomer_takes_only_its_share_and_every_worker_learns_its_url():
    workers, topics = {name: Assignor(f"http://{name}") for name in "bc"}, {"in": 3, "shards": 6}
    before = rebalance(workers, topics)
    after = rebalance(workers | {"a": Assignor("http://a")}, topics)
    assert all(after[name] <= before[name] for name in "bc")
    assert [len(share) for share in after.values()] == [3, 3, 3]
    assert workers["b"].peers == ["http://a", "http://c"]


def test_topics_of_one_partition_do_not_all_go_to_one_worker():
    shares = rebalance({name: Assignor(name) for name in "ab"}, dict.fromkeys("wxyz", 1))
    assert [len(share) for share in shares.values()] == [2, 2]
