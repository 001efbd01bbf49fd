"""Who gets which partition. The group's own messages also carry every worker's URL."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import msgspec
from aiokafka.coordinator.protocol import (
    ConsumerProtocolMemberAssignment,
    ConsumerProtocolMemberMetadata,
)


class _Member(msgspec.Struct):
    url: str
    held: dict[str, list[int]]


class Assignor:
    """An aiokafka assignor that spreads each topic evenly, and moves as little as it can.

    Faust's own assignor gives the same partition number of every topic to one worker, which suits
    joins. Nothing is joined here, and a partition that moves has its state restored.
    """

    name = "riffle"

    def __init__(self, url: str) -> None:
        self._self = _Member(url, {})
        self.peers: list[str] = []
        """The other workers' URLs."""

    def metadata(self, topics: Iterable[str]) -> Any:
        return ConsumerProtocolMemberMetadata(0, sorted(topics), msgspec.json.encode(self._self))

    def assign(self, cluster: Any, members: Mapping[str, Any]) -> dict[str, Any]:
        known = {
            name: msgspec.json.decode(member.user_data, type=_Member)
            for name, member in sorted(members.items())
        }
        assigned: dict[str, list[tuple[str, list[int]]]] = {name: [] for name in known}
        load: Counter[str] = Counter()
        for topic in sorted({t for member in members.values() for t in member.subscription}):
            held = {
                name: known[name].held.get(topic, [])
                for name in sorted(known, key=load.__getitem__)
                if topic in members[name].subscription
            }
            for name, share in spread(len(cluster.partitions_for_topic(topic) or ()), held).items():
                assigned[name].append((topic, share))
                load[name] += len(share)
        urls = msgspec.json.encode([member.url for member in known.values()])
        return {name: ConsumerProtocolMemberAssignment(0, assigned[name], urls) for name in known}

    def on_assignment(self, assignment: Any) -> None:
        self._self = _Member(self._self.url, dict(assignment.assignment))
        urls = msgspec.json.decode(assignment.user_data or b"[]", type=list[str])
        self.peers = sorted(set(urls) - {self._self.url})


def spread(partitions: int, held: Mapping[str, Sequence[int]]) -> dict[str, list[int]]:
    """Shares that differ by at most one, and leave each member as much as can be of what it held.

    >>> spread(4, {"old": [0, 1, 2, 3], "new": []})
    {'old': [0, 1], 'new': [2, 3]}
    """
    even, spare = divmod(partitions, len(held))
    richest = sorted(held, key=lambda member: -len(held[member]))
    quota = {member: even + (rank < spare) for rank, member in enumerate(richest)}
    free = set(range(partitions))
    shares = {}
    for member in richest:
        shares[member] = sorted(free.intersection(held[member]))[: quota[member]]
        free.difference_update(shares[member])
    for member, share in shares.items():
        share += sorted(free)[: quota[member] - len(share)]
        free.difference_update(share)
    return shares
