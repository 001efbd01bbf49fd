"""What an operator asks of a stream. It goes through the shards topic, in order with the rows.

So a command outlasts a crash, and whichever worker mines its offset obeys it, once.
"""

from typing import Literal

from aiokafka import TopicPartition
from msgspec import Struct, structs

from streams.kafka.client.client import KafkaClient
from streams.kafka.deployment import Deployment
from streams.kafka.frames import Frame
from streams.kafka.layout import Layout
from streams.kafka.marks import Mark, retire
from streams.kafka.shard_messages import Address
from streams.kafka.snapshots.manifests import Arrears, Entry

_REMEMBERED = 8


class Command(Struct, frozen=True, omit_defaults=True):
    id: str
    """A send that is tried again can write a command twice."""
    action: Literal["reset", "delete", "expire", "import", "resume", "part"]
    """A part is a piece of the state that an import after it will name."""
    address: Address | None = None
    """A resume is for every stream of its partition."""
    time: float = 0.0
    topic_ids: dict[str, str] = {}
    """Of the input topics."""
    from_start: bool = False
    marks: list[Mark] = []
    """The rows that the new state leaves out, or holds already. All shards get the same, so
    that they agree on where a reset falls."""
    log: int = 0
    """The offset in this partition before which the new state needs no row."""
    parts: tuple[int, int, int] | None = None
    """An import's number of parts, and the offsets that they lie between."""
    moved: bool = False
    """Whether an import comes from another shards topic, whose rows this one may lack."""
    lost: dict[str, int] = {}
    """How many messages of each input topic a resume gives up."""
    rewinds: list[tuple[str, int, int]] = []
    """The input partitions that were cut short, each with the offset at which it goes on."""


COMMAND = Frame(b"RFLP", 2, Command)
"""A worker that knows no commands stops at one, and asks to be upgraded."""


async def send_command(
    client: KafkaClient, layout: Layout, partition: TopicPartition, command: Command
) -> int:
    key = command.address.stream if command.address else command.action
    return await client.send(
        layout.shards, COMMAND.seal(command), key.encode(), partition.partition
    )


def part_key(command: str, number: int) -> bytes:
    return f"{command}#{number}".encode()


def obeyed(entry: Entry | None, command: Command) -> list[str]:
    return [*(entry.commands if entry else ()), command.id][-_REMEMBERED:]


def entry_after(command: Command, old: Entry | None, offset: int, deployment: Deployment) -> Entry:
    """What a miner is once the command at this offset has replaced it, but for imported state."""
    address = command.address
    assert address
    had, holed = old.marks if old else [], bool(old and old.holed)
    arrears: Arrears | None = None
    if command.action == "expire":
        marks = had
    elif command.action == "import":
        marks = retire(command.marks, command.topic_ids)
        topics = deployment.feeders(address.kind, address.stream) if command.moved else None
        arrears = Arrears(command.log, topics, whole=not holed)
    elif command.from_start:
        marks, arrears = [], _from_start(address, old, command.topic_ids, deployment)
    else:
        read = sorted(command.topic_ids)
        marks = [*command.marks, *(mark for mark in had if mark.source.topic not in read)]
        arrears = Arrears(command.log, read)
    return Entry(
        address,
        offset + 1,
        marks,
        arrears=arrears,
        commands=obeyed(old, command),
        holed=holed,
        active_at=command.time,
        deleted_at=command.time if command.action in ("delete", "expire") else None,
    )


def _from_start(
    address: Address, old: Entry | None, topic_ids: dict[str, str], deployment: Deployment
) -> Arrears:
    topics = deployment.feeders(address.kind, address.stream)
    arrears = Arrears(0, topics, whole=bool(old and not old.holed), remapped=True)
    if old is None:
        return arrears
    sources = {mark.source for mark in old.marks}
    if not (old.stopped or old.arrears or old.holed):
        # Riffle's own topic has no mapping to mend, so one that gave it nothing holds nothing.
        used = {source.topic for source in sources}
        topics = [name for name in topics if name in used or deployment.is_attached(name)]
    replaced = {
        s.topic for s in sources if s.topic in topics and topic_ids.get(s.topic) != s.topic_id
    }
    return structs.replace(arrears, topics=topics, replaced=sorted(replaced))
