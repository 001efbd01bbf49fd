"""What any release has stored must open for ever.

A folder in tests/fixtures is never changed. When a format gets a new version, add one with
`python -m tests.kafka.snapshots.test_stored_formats tests/fixtures/snapshot-N`.
"""

import asyncio
import json
import sys
from pathlib import Path

import msgspec
import numpy as np
import pytest

from streams.formats.messages import decode_messages
from streams.kafka.layout import Layout
from streams.kafka.marks import Source
from streams.kafka.shard_messages import Address, ShardMessage, seal
from streams.kafka.snapshots.manifests import Entry, Manifest, Snapshots
from streams.kafka.snapshots.state import EXPORT, Export, read_export
from streams.kafka.snapshots.stores import DirectoryStore
from streams.kafka.tasks.slot import MinerSlot
from streams.miners import snapshot
from streams.miners.registry import MinerRegistry
from streams.settings.sources import Sources

FOLDERS = sorted((Path(__file__).parents[2] / "fixtures").glob("snapshot-*"))
SETTINGS = """\
[streams.sampled]
reservoir = 40
jobs = "triangles,partition,mincut,analysis"

[streams.windowed]
window = 50
slide = 25
jobs = "triangles"

[streams.carts]
itemsets.min_support = 5
"""
MINERS = [
    Address("edges", "sampled"),
    Address("edges", "windowed"),
    Address("baskets", "carts"),
    Address("documents", "posts"),
]
SAVED, LATER = 90, 30
"""Messages of each stream in the snapshot, and beyond it in the stored shard message."""


def message(kind, number):
    if kind == "edges":
        edge = number - 7 if number % 10 == 9 else number
        ends = {"src": edge // 4, "dst": edge // 4 + 1 + edge % 4}
        named = {end: f"é{vertex}" if vertex % 3 else vertex for end, vertex in ends.items()}
        return named | {"op": "add" if edge == number else "delete"}
    words = [f"word{number % 9 + i}" for i in range(8)]
    return {"id": number, **({"items": words} if kind == "baskets" else {"text": " ".join(words)})}


def shard_message(address, start, stop):
    offsets = np.arange(start, stop)
    values = [json.dumps(message(address.kind, number)).encode() for number in range(start, stop)]
    (group,) = decode_messages(values, address.kind, id_prefix="", positions=offsets).groups
    return seal(address, Source(address.kind, "input-id", 0), offsets, group.row, group.batch)


def new_registry(folder):
    return MinerRegistry(Sources.load({}, str(folder / "riffle.toml")).stream, live=True)


def answers(miner):
    report = msgspec.structs.replace(miner.report(), jobs=None, memory=None)
    return json.loads(msgspec.json.encode(report))


def known_part(found, expected):
    """A later release may add fields to a report, and find room for more edges."""
    if isinstance(expected, list) and isinstance(found, list):
        return [known_part(*pair) for pair in zip(found, expected, strict=True)]
    if not isinstance(expected, dict):
        return found
    if expected.get("exact") and found.get("reservoir", 0) > expected.get("reservoir", 0):
        found = found | {"reservoir": expected["reservoir"]}
    return {name: known_part(found.get(name), value) for name, value in expected.items()}


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
async def test_a_stored_snapshot_gives_its_answers_and_takes_a_stored_shard_message(folder):
    snapshots = Snapshots(DirectoryStore(folder), 0)
    manifest = await snapshots.restore()
    expected = json.loads((folder / "reports.json").read_text())
    assert [entry.address for entry in manifest.entries] == MINERS
    for entry in manifest.entries:
        stream, slot = entry.address.stream, MinerSlot(new_registry(folder), entry)
        slot.restore(snapshot.decode(await snapshots.read(entry.state)))
        assert known_part(answers(slot.miner), expected[stream]) == expected[stream]

        overlapping = ShardMessage.open((folder / f"{stream}.parcel").read_bytes())
        assert slot.apply(overlapping, entry.offset) == LATER
        assert slot.miner.records == SAVED + LATER


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_stored_export_opens(folder):
    export, payload = read_export((folder / "sampled.export").read_bytes(), "sampled.export")
    assert export.entries[0].address == MINERS[0]
    assert new_registry(folder).restore(snapshot.decode(bytes(payload))).records == SAVED


def test_there_is_a_stored_snapshot_of_todays_version():
    assert f"snapshot-{snapshot.VERSION}" in [folder.name for folder in FOLDERS]


def test_streams_stay_on_the_partitions_that_hold_their_snapshots():
    layout = Layout("shards", "results", "rejects", "snapshots", "group", 1, None, 1000, None)
    assert [layout.owner(address) for address in MINERS] == [2, 177, 487, 84]


async def store(folder):
    folder.mkdir()
    (folder / "riffle.toml").write_text(SETTINGS)
    entries, states, reports = [], {}, {}
    for address in MINERS:
        slot = MinerSlot(new_registry(folder), Entry(address, 0))
        slot.apply(ShardMessage.open(shard_message(address, 0, SAVED)), 0)
        while run := slot.miner.next_run(hurry=True):
            slot.miner.accept(run, run.task(), 0.0)
        slot.drain()
        entry, state = slot.capture(1)
        entries.append(entry)
        states[address], reports[address.stream] = snapshot.encode(state), answers(slot.miner)
        later = shard_message(address, SAVED - LATER, SAVED + LATER)
        (folder / f"{address.stream}.parcel").write_bytes(later)
    snapshots = Snapshots(DirectoryStore(folder), 0)
    await snapshots.survey()
    manifest = await snapshots.write(Manifest("shards-id", 1, entries), states)
    export = EXPORT.seal(Export("shards-id", 1, manifest.entries[:1]), states[MINERS[0]])
    (folder / "sampled.export").write_bytes(export)
    (folder / "reports.json").write_text(json.dumps(reports, ensure_ascii=True) + "\n")


if __name__ == "__main__":
    asyncio.run(store(Path(sys.argv[1])))
