"""The settings that a worker, or a command on its state, runs with."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from streams.errors import InputError
from streams.formats.messages import FieldMapping
from streams.kinds import KINDS, Kind
from streams.settings.broker import BrokerSettings
from streams.settings.sources import Sources
from streams.settings.stream import StreamSettings
from streams.settings.topics import TopicSettings, attached_topics
from streams.settings.worker import WorkerSettings


@dataclass(frozen=True)
class Deployment:
    broker: BrokerSettings
    worker: WorkerSettings
    attached: list[TopicSettings]
    streams: Mapping[str | None, StreamSettings]
    """Those of the streams that have their own, and under None, those of all the others."""

    @staticmethod
    def of(sources: Sources) -> "Deployment":
        broker = sources.section(BrokerSettings)
        streams = {name: sources.stream(name) for name in (None, *sources.tables("streams"))}
        for settings in streams.values():
            settings.check_shards_on_kafka()
        attached = attached_topics(sources.tables("topics"), sources.path)
        written = {broker.topic(name) for name in ("shards", "snapshots", "results", "rejects")}
        if loop := written & {topic.name for topic in attached}:
            raise InputError(f"{sources.path}: Riffle writes {min(loop)}, so it cannot be attached")
        deployment = Deployment(broker, sources.section(WorkerSettings), attached, streams)
        for name, settings in streams.items():
            fed_by = (deployment.feeders(kind, name or "") for kind in KINDS)
            if settings.filtered_topic in written.union(*fed_by):
                raise InputError(
                    f"filtered_topic: {settings.filtered_topic} is in use. Name a topic of its own"
                )
        return deployment

    @property
    def filtered_topics(self) -> list[str]:
        return sorted({s.filtered_topic for s in self.streams.values() if s.filtered_topic})

    def settings(self, stream: str) -> StreamSettings:
        return self.streams.get(stream, self.streams[None])

    @cached_property
    def topics(self) -> dict[str, TopicSettings]:
        """Every topic that routers read, by name."""
        own = (TopicSettings(self.broker.topic(kind), kind) for kind in KINDS)
        return {topic.name: topic for topic in (*own, *self.attached)}

    def is_attached(self, topic: str) -> bool:
        return any(attached.name == topic for attached in self.attached)

    def mapping(self, topic: str) -> FieldMapping | None:
        """A new one, for one reader. Riffle's own topics need none."""
        return FieldMapping.of(self.topics[topic], self.broker) if self.is_attached(topic) else None

    def feeders(self, kind: Kind, stream: str) -> list[str]:
        """The topics that can hold a stream's records."""
        return [
            name
            for name, topic in self.topics.items()
            if topic.kind == kind
            and (topic.stream == stream or topic.fields.get("stream") or not self.is_attached(name))
        ]
