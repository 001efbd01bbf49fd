import os
import time
from functools import partial

import numpy as np
import pytest

from streams.miners.scheduling.job_process import JobError, JobProcess


@pytest.fixture
async def process():
    process = JobProcess()
    yield process
    await process.stop()


async def test_tasks_run_in_one_other_process(process):
    first, _ = await process.run(os.getpid, 60)
    assert first != os.getpid()
    doubled, _ = await process.run(partial(np.multiply, np.arange(1_000_000), 2), 60)
    assert doubled[-1] == 1_999_998
    assert (await process.run(os.getpid, 60))[0] == first


@pytest.mark.parametrize(
    ("task", "deadline", "message"),
    [
        (partial(divmod, 1, 0), 60, "ZeroDivisionError"),
        (partial(os._exit, 3), 60, "ended with status 3"),
        (partial(time.sleep, 600), 0.5, "no result within its deadline of 0.5s"),
    ],
    ids=["raises", "crashes", "hangs"],
)
async def test_a_failed_run_is_explained_and_the_next_one_works(process, task, deadline, message):
    with pytest.raises(JobError, match=message):
        await process.run(task, deadline)
    assert (await process.run(partial(sum, [1, 2]), 60))[0] == 3


async def test_a_process_that_cannot_start_fails_only_its_run(process, monkeypatch, tmp_path):
    monkeypatch.setattr("sys.executable", str(tmp_path / "absent"))
    with pytest.raises(JobError, match="could not be started: No such file"):
        await process.run(os.getpid, 60)
