"""Runs a little of all that a worker does by default, so that its kernels are in the cache."""

import tempfile
from pathlib import Path

import numpy as np

from streams.formats.files import Dataset
from streams.formats.messages import decode_messages
from streams.formats.messages.encode import json_messages, packed_messages
from streams.formats.samples import sample_lines
from streams.kinds import Kind
from streams.miners import snapshot
from streams.miners.miner import Miner
from streams.settings.stream import StreamSettings

_RECORDS = 2000


def precompile(kind: Kind, settings: StreamSettings) -> None:
    miner = Miner("sample", kind, settings, live=True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sample")
        path.write_text("".join(sample_lines(kind, _RECORDS, seed=0)), "utf-8")
        batches = [batch for _, batch in Dataset([str(path)], kind)]
    for encode in (json_messages, packed_messages):
        messages = [message for batch in batches for message in encode(miner.stream, batch)]
        decoded = decode_messages(messages, kind, id_prefix="", positions=np.arange(len(messages)))
        for group in decoded.groups:
            miner.update(group.batch.take(np.arange(len(group.batch))))
        while run := miner.next_run(hurry=True):
            miner.accept(run, run.task(), 0.0)
        miner.drain()
        miner.report()
        miner = Miner.restore(snapshot.decode(snapshot.encode(miner.save())), settings, live=True)
