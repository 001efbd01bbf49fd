"""Runs a little of all that a worker does for its jobs, so that its kernels are in the cache."""

import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np

from streams.errors import InputError
from streams.formats.files import Dataset
from streams.formats.messages import decode_messages
from streams.formats.messages.encode import json_messages, packed_messages
from streams.formats.samples import sample_batch, sample_lines
from streams.jobs import JOBS
from streams.kinds import Kind
from streams.miners import snapshot
from streams.miners.miner import Miner
from streams.miners.query import Query
from streams.settings.stream import StreamSettings

_RECORDS = 2000


def precompile(kind: Kind, settings: StreamSettings) -> None:
    miner = Miner("sample", kind, settings, live=True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sample")
        path.write_text("".join(sample_lines(kind, _RECORDS, seed=0)), "utf-8")
        batches = [batch for _, batch in Dataset([str(path)], kind)]
    batches.append(sample_batch(kind, _RECORDS, seed=0))
    batches.append(replace(batches[-1].take(np.arange(9)), delete=np.ones(9, np.bool_)))
    for encode in (json_messages, packed_messages):
        messages = [message for batch in batches for message in encode(miner.stream, batch)]
        decoded = decode_messages(messages, kind, id_prefix="", positions=np.arange(len(messages)))
        for group in decoded.groups:
            miner.update(group.batch.take(np.arange(len(group.batch))))
        while run := miner.next_run(hurry=True):
            try:
                miner.accept(run, run.task(), 0.0)
            except InputError as error:
                miner.fail(run, str(error))
        miner.drain()
        miner.report()
        _ask_questions(miner)
        miner = Miner.restore(snapshot.decode(snapshot.encode(miner.save())), settings, live=True)


def _ask_questions(miner: Miner) -> None:
    for job in miner.settings.jobs_for(miner.kind):
        for question, parameters in JOBS[job].questions.items():
            # Under some settings the sample's vertex or item is not held.
            with suppress(InputError):
                if ask := miner.questions().get(question):
                    ask(Query(parse_qsl(parameters)))
