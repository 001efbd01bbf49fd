"""Which topics cannot be read or written now, and why. What needs them waits, and nothing else."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from aiokafka import errors


class Waiter:
    """One line of work. While it waits for a topic it is not stuck: a restart would not help."""

    def __init__(self) -> None:
        self.waits = 0
        self.freed_at = -math.inf


WAITER: ContextVar[Waiter | None] = ContextVar("waiter", default=None)
"""On whose behalf this coroutine runs."""


class Waits:
    def __init__(self) -> None:
        self._reasons: dict[object, tuple[str, str]] = {}

    def reasons(self) -> dict[str, str]:
        """By topic."""
        return dict(self._reasons.values())

    @contextmanager
    def on(self, topic: str) -> Iterator[Callable[[str], None]]:
        """Gives a function that takes a reason. From its first call, the block counts as a wait."""
        key, waiter = object(), WAITER.get() or Waiter()

        def because(reason: str) -> None:
            waiter.waits += key not in self._reasons
            self._reasons[key] = topic, reason

        try:
            yield because
        finally:
            if self._reasons.pop(key, None):
                waiter.waits -= 1
                waiter.freed_at = time.monotonic()


def cause_of(error: BaseException) -> str:
    """What an error of the broker's means to an operator."""
    match error:
        case errors.TopicAuthorizationFailedError():
            return "permission denied. Grant the ACLs that docs/security.md lists"
        case errors.GroupAuthorizationFailedError():
            return "permission denied. Grant Read on the group"
        case errors.UnknownTopicOrPartitionError():
            return "the topic does not exist. Create it, or mend its name"
        case errors.LeaderNotAvailableError() | errors.NotLeaderForPartitionError():
            return "a partition has no leader. Bring back a broker that holds it"
        case errors.NotEnoughReplicasError() | errors.NotEnoughReplicasAfterAppendError():
            return "fewer replicas are in sync than min.insync.replicas. Bring back a broker"
    return str(error) or type(error).__name__
