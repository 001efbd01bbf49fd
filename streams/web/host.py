"""What the HTTP server needs to know about the process that it runs in."""

from collections.abc import Iterable, Sequence

from prometheus_client import Metric

from streams.miners.registry import MinerRegistry


class Host:
    """A process on its own that is always well, such as a replay. A worker overrides the rest."""

    def __init__(self, registry: MinerRegistry) -> None:
        self.registry = registry

    def peers(self) -> Sequence[str]:
        """The base URLs of the other workers."""
        return ()

    def unhealthy(self) -> str | None:
        """Why this process should be restarted, if it should."""
        return None

    def unready(self) -> str | None:
        """What this process is waiting for, if it cannot answer for its streams yet."""
        return None

    def problems(self) -> Sequence[str]:
        """What an operator must see to, such as each stopped stream with its way out."""
        return ()

    def lag(self) -> int | None:
        """Kafka messages that this process has yet to consume, if it knows."""
        return None

    def collect(self) -> Iterable[Metric]:
        """Metrics beyond those of the reports."""
        return ()
