"""A worker on Kafka."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from streams.kinds import KINDS
from streams.settings.setting import Section, setting
from streams.settings.values import choice, duration, pairs, text, whole

_TOPICS = (*KINDS, "shards", "snapshots", "results", "rejects", "filtered")


def _topic_config(value: object) -> tuple[tuple[str, str], ...]:
    for name, _ in (found := pairs(value)):
        topic, _, key = name.rpartition(":")
        if topic and topic not in _TOPICS:
            raise ValueError(f"there is no topic {topic!r}, only {', '.join(_TOPICS)}")
        if topic in ("shards", "snapshots") and key == "cleanup.policy":
            raise ValueError(f"under another cleanup.policy, {topic} would lose data")
    return found


def _url(value: object) -> str:
    parts = urlsplit(text(value))
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.username:
        raise ValueError("expected a URL such as http://worker-1:6066, with no login in it")
    return str(value).rstrip("/")


@dataclass(frozen=True)
class WorkerSettings(Section):
    section = "worker"

    group: str | None = setting(
        None, text, "the consumer group (default: the topic prefix)", metavar="NAME", short=True
    )
    advertise: str | None = setting(
        None,
        _url,
        "where other workers reach this one (default: its host and port)",
        metavar="URL",
        short=True,
    )
    snapshot_every: float = setting(30.0, duration, "how often to save", metavar="TIME", short=True)
    snapshot_within: float = setting(
        600.0,
        duration,
        "the longest that a large state goes unsaved while its changes are quick to mine again",
        metavar="TIME",
        short=True,
    )
    snapshot_dir: str | None = setting(
        None,
        text,
        "keep snapshots in this directory, which all workers share, and not in Kafka",
        metavar="DIR",
        short=True,
    )
    topic_partitions: int = setting(
        4, whole(1, 10_000), "partitions of the topics that it creates", metavar="N", short=True
    )
    topic_replicas: int | None = setting(
        None,
        whole(1, 100),
        "replicas of the topics that it creates (default: 3, or every broker if fewer)",
        metavar="N",
        short=True,
    )
    topic_config: tuple[tuple[str, str], ...] = setting(
        (),
        _topic_config,
        "Kafka's settings for the topics that it creates; shards:NAME=VALUE is for that one alone",
        metavar="NAME=VALUE,…",
        short=True,
    )
    session_timeout: float = setting(
        6.0,
        duration,
        "how long the group waits for a silent worker before it moves that one's partitions",
        metavar="TIME",
        short=True,
    )
    stall_timeout: float = setting(
        120.0,
        duration,
        "how long consuming may stand still before /healthz fails",
        metavar="TIME",
        short=True,
    )
    log_level: str = setting(
        "info",
        choice("debug", "info", "warning", "error"),
        "the least that is logged; debug adds the Kafka libraries' own lines",
        metavar="LEVEL",
        short=True,
    )
    log_format: str = setting(
        "text", choice("text", "json"), "how log lines are written", metavar="text|json", short=True
    )

    def config_of(self, topic: str) -> dict[str, str]:
        """What `topic_config` says of one of Riffle's topics, such as `shards`."""
        scoped = [(*name.rpartition(":")[::2], value) for name, value in self.topic_config]
        return {key: value for scope in ("", topic) for of, key, value in scoped if of == scope}
