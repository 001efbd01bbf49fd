"""The same tests run on a directory and on a topic."""

import pytest

from streams.kafka.client.client import KafkaClient
from streams.kafka.shard_messages import Address
from streams.kafka.snapshots.manifests import Entry, Manifest, Snapshots
from streams.kafka.snapshots.stores import CHUNK_BYTES, DirectoryStore, Index, TopicStore
from streams.settings.broker import BrokerSettings

ADDRESS = Address("edges", "follows")


@pytest.fixture(params=["directory", "topic"])
def place(request, tmp_path, prefix):
    if request.param == "directory":
        return tmp_path
    broker = request.getfixturevalue("broker")
    broker.create_topic(prefix, 3, {"cleanup.policy": "compact"})
    return broker


@pytest.fixture
async def new_store(place, tmp_path, prefix):
    """Each call gives the view of another process."""
    if place is tmp_path:
        yield lambda: DirectoryStore(tmp_path)
        return
    async with KafkaClient(BrokerSettings(broker=place.address), patience=120) as client:
        yield lambda: TopicStore(client, prefix, 3, Index(client, prefix))


async def owner(store, partition=0):
    snapshots = Snapshots(store, partition)
    await snapshots.restore()
    return snapshots


async def save(snapshots, offset, state=b"state"):
    return await snapshots.write(Manifest("id", offset, [Entry(ADDRESS, offset)]), {ADDRESS: state})


async def latest(store, partition=0):
    snapshots = Snapshots(store, partition)
    manifest = await snapshots.restore(snapshots.verify)
    return manifest and (manifest.offset, await snapshots.read(manifest.entries[0].state))


async def test_a_state_of_many_chunks_comes_back_whole(new_store):
    state = bytes(range(251)) * (10 * CHUNK_BYTES // 251)
    assert await latest(new_store()) is None
    await save(await owner(new_store()), 5, state)
    assert await latest(new_store()) == (5, state)


async def test_only_the_last_two_snapshots_of_each_partition_are_kept(new_store):
    await save(await owner(new_store(), partition=10), 99)
    for offset in range(4):
        await save(await owner(new_store(), partition=1), offset)
    assert len(await new_store().names()) == 2 * 3
    assert (await latest(new_store(), 1), await latest(new_store(), 10)) == (
        (3, b"state"),
        (99, b"state"),
    )


async def test_a_missing_state_falls_back_to_the_snapshot_before(new_store, caplog):
    store = new_store()
    snapshots = await owner(store)
    await save(snapshots, 1, b"older")
    newest = await save(snapshots, 2, b"newer")
    await store.delete(newest.entries[0].state.name)
    assert await latest(new_store()) == (1, b"older")
    assert "is damaged" in caplog.text


async def test_an_owner_that_was_replaced_cannot_outrank_or_harm_its_successor(new_store):
    stale = await owner(new_store())
    await save(stale, 1)
    await save(await owner(new_store()), 2, b"successor")
    for offset in (3, 4, 5):
        await save(stale, offset)
    assert await latest(new_store()) == (2, b"successor")


async def test_a_changed_byte_falls_back_to_the_snapshot_before(tmp_path):
    snapshots = await owner(DirectoryStore(tmp_path))
    await save(snapshots, 1, b"older")
    newest = await save(snapshots, 2, b"newer")
    (tmp_path / newest.entries[0].state.name).write_bytes(b"newes")
    assert await latest(DirectoryStore(tmp_path)) == (1, b"older")
