"""A worker on Kafka."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from streams.settings.setting import Section, setting
from streams.settings.values import choice, duration, text, whole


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
