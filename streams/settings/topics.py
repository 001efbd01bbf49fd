"""An existing topic that riffle.toml attaches, as `[topics.NAME]`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, get_args
from urllib.parse import urlsplit

from streams.errors import InputError
from streams.kinds import DEFAULT_STREAM, KINDS, Kind, check_stream_name
from streams.settings.broker import topic_name
from streams.settings.values import choice, switch, text

MessageFormat: TypeAlias = Literal["auto", "json", "text", "debezium", "upsert"]
Operation: TypeAlias = Literal["add", "delete", "skip"]

KEY = "$key"
"""The path of a message's Kafka key."""

REQUIRED: dict[Kind, tuple[str, ...]] = {
    "edges": ("src", "dst"),
    "baskets": ("items",),
    "documents": ("text",),
}
FIELDS: dict[Kind, tuple[str, ...]] = {
    kind: (*required, "weight" if kind == "edges" else "id", "time", "op", "stream")
    for kind, required in REQUIRED.items()
}


@dataclass(frozen=True)
class TopicSettings:
    name: str
    kind: Kind
    stream: str = DEFAULT_STREAM
    """Where its records go. They name a stream themselves only if `fields` maps `stream`."""
    format: MessageFormat = "auto"
    fields: Mapping[str, str] = field(default_factory=dict)
    """For each of our fields that the topic calls otherwise, its path there."""
    ops: Mapping[str, Operation] = field(default_factory=dict)
    """What the topic's own values of `op` mean."""
    registry: str | None = None
    """The URL of its schema registry. Decoding such a topic may block on HTTP."""
    time_unit: str | None = None
    """What a time that is a number counts. Unless it or a schema says, the number's size does."""
    bipartite: bool = False
    """Whether the two ends of its edges are separate name spaces."""

    key_format: str = "auto"
    """`long` and `int` are what Java's LongSerializer and IntegerSerializer write."""

    def __post_init__(self) -> None:
        for name, path in self.fields.items():
            if name not in FIELDS[self.kind]:
                known = ", ".join(FIELDS[self.kind])
                raise InputError(f"fields: {self.kind} have no field {name!r}, only {known}")
            if not path and name in REQUIRED[self.kind]:
                raise InputError(f"fields: {name} is required, so its path cannot be empty")


def attached_topics(tables: Mapping[str, Mapping[str, Any]], path: str) -> list[TopicSettings]:
    """The topics in `sources.tables("topics")`, which came from the file at `path`."""
    topics = []
    for name, table in tables.items():
        try:
            topics.append(_topic(name, table))
        except ValueError as error:
            raise InputError(f"{path} [topics.{name}]: {error}") from None
    return topics


def _topic(name: str, table: Mapping[str, Any]) -> TopicSettings:
    values = {}
    for key, value in table.items():
        if key not in _PARSERS and isinstance(value, dict):
            raise ValueError(f'a name with dots needs quotes, as in [topics."{name}.{key}"]')
        if key not in _PARSERS:
            raise ValueError(f"there is no setting {key!r} here, only {', '.join(_PARSERS)}")
        try:
            values[key] = _PARSERS[key](value)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    if "kind" not in values:
        raise ValueError(f"say what the topic holds: kind is one of {', '.join(KINDS)}")
    return TopicSettings(topic_name(name), **values)


def _table_of(parse: Callable[[object], str]) -> Callable[[object], dict[str, str]]:
    def parse_table(value: object) -> dict[str, str]:
        if not isinstance(value, dict):
            raise ValueError(f"expected a table, found {value!r}")
        return {name: parse(entry) for name, entry in value.items()}

    return parse_table


def _path(value: object) -> str:
    """A path, or the number of a column."""
    return str(value) if type(value) is int or value == "" else text(value)


def _url(value: object) -> str:
    if "@" in str(value):
        raise ValueError("a login does not belong in the URL. Set registry_user instead")
    parts = urlsplit(text(value))
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError(f"expected an http or https URL, found {value!r}")
    return str(value)


_PARSERS: dict[str, Callable[[object], Any]] = {
    "kind": choice(*KINDS),
    "stream": lambda value: check_stream_name(text(value)),
    "format": choice(*get_args(MessageFormat)),
    "fields": _table_of(_path),
    "ops": _table_of(choice(*get_args(Operation))),
    "registry": _url,
    "time_unit": choice("days", "seconds", "milliseconds", "microseconds", "nanoseconds"),
    "bipartite": switch,
    "key_format": choice("auto", "long", "int"),
}
