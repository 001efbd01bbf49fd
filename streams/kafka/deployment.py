"""The settings that a worker, or a command on its state, runs with."""

from collections.abc import Mapping
from dataclasses import dataclass

from streams.errors import InputError
from streams.formats.messages import FieldMapping
from streams.kinds import KINDS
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
        return Deployment(broker, sources.section(WorkerSettings), attached, streams)

    def settings(self, stream: str) -> StreamSettings:
        return self.streams.get(stream, self.streams[None])

    def inputs(self) -> list[tuple[TopicSettings, FieldMapping | None]]:
        """Every topic that routers read. Riffle's own need no mapping."""
        attached = {t.name: (t, FieldMapping.of(t, self.broker)) for t in self.attached}
        own = [TopicSettings(self.broker.topic(kind), kind) for kind in KINDS]
        return [*((t, None) for t in own if t.name not in attached), *attached.values()]
