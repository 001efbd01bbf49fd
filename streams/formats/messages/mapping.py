"""Where a topic's messages keep each of Riffle's fields."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from streams.formats.messages.changes.recent_deletes import RecentDeletes
from streams.formats.messages.registry import SchemaRegistry
from streams.formats.records import OPERATIONS
from streams.settings.broker import BrokerSettings
from streams.settings.topics import FIELDS, KEY, MessageFormat, Operation, TopicSettings

FieldPath = tuple[str, ...]


class FieldMapping:
    """How to read one topic. The default reads Riffle's own messages.

    `fields` maps our names to dotted paths. A path may hold list positions, `*` for each element
    of a list, and may begin at `$key`. An empty path leaves the field unread.

    >>> mapping = FieldMapping({"items": "lines.*.sku"})
    >>> mapping.pick("items", {"lines": [{"sku": "tea"}, {"sku": 7}]})
    ['tea', 7]
    """

    def __init__(
        self,
        fields: Mapping[str, str] | None = None,
        format: MessageFormat = "auto",
        ops: Mapping[str, Operation] | None = None,
        registry: SchemaRegistry | None = None,
        *,
        topic: str = "",
        time_unit: str | None = None,
        key_format: str = "auto",
    ) -> None:
        own = {name: name for names in FIELDS.values() for name in names}
        self.names = {name: path for name, path in (own | dict(fields or {})).items() if path}
        self.paths = {name: tuple(path.split(".")) for name, path in self.names.items()}
        self.keyed = frozenset(name for name, path in self.paths.items() if path[0] == KEY)
        self.format, self.key_format = format, key_format
        self.ops = OPERATIONS | {word.lower(): op for word, op in (ops or {}).items()}
        self.registry, self.topic, self.time_unit = registry, topic, time_unit
        self.given = frozenset(name for name, path in (fields or {}).items() if path)
        """The fields that the topic's settings name."""
        self.takes_tombstones = fields is not None and self.ops.get("tombstone") != "skip"
        self.compacted = False
        """Whether Kafka may have removed a row's earlier messages before they were read."""
        self.deletes = RecentDeletes()

    @staticmethod
    def of(topic: TopicSettings, broker: BrokerSettings) -> FieldMapping:
        """An attached topic's mapping. Keep it between fetches: it holds the registry's schemas."""
        registry = SchemaRegistry(topic.registry, broker) if topic.registry else None
        fields = {"stream": "", **topic.fields}
        return FieldMapping(
            fields,
            topic.format,
            topic.ops,
            registry,
            topic=topic.name,
            time_unit=topic.time_unit,
            key_format=topic.key_format,
        )

    def pick(self, field: str, row: dict[str, Any]) -> Any:
        """The field's value, or None. `row` holds the message's key under `$key` if it is read."""
        name = self.names.get(field)
        if name in row:  # A key with dots in it goes before a path.
            return row[name]
        if name is None or len(self.paths[field]) == 1:
            return None
        return _follow(row, self.paths[field])

    def column(self, field: str, row: dict[str, Any]) -> str:
        """The key of the row at which the field's path begins."""
        return self.names[field] if self.names[field] in row else self.paths[field][0]

    def reaches(self, field: str, row: dict[str, Any]) -> bool:
        """Whether the field's path begins in this object."""
        return field in self.names and (self.names[field] in row or self.paths[field][0] in row)


def _follow(value: Any, path: FieldPath) -> Any:
    for depth, step in enumerate(path):
        if isinstance(value, dict):
            value = value.get(step)
        elif isinstance(value, list) and step == "*":
            rest = path[depth + 1 :]
            found = [_follow(element, rest) for element in value]
            if "*" not in rest:
                return found
            return None if None in found else [leaf for branch in found for leaf in branch]
        elif isinstance(value, list) and step.isdecimal() and int(step) < len(value):
            value = value[int(step)]
        else:
            return None
    return value
