"""All the miners of one process, and the running of their periodic jobs."""

import asyncio
from collections.abc import Callable, Iterator
from typing import NamedTuple

from algorithms.core.arrays import State
from streams.kinds import Kind
from streams.miners.miner import Miner
from streams.miners.scheduling.job_process import JobError, JobProcess
from streams.miners.scheduling.runner import Run
from streams.settings.stream import StreamSettings

JOB_PROCESSES = 2

_POLL = 0.2


class MinerKey(NamedTuple):
    stream: str
    kind: Kind
    shard: int | None = None


class MinerRegistry:
    """Use it, and its miners, from one thread only."""

    def __init__(self, settings: Callable[[str], StreamSettings], *, live: bool) -> None:
        self.settings, self._live = settings, live
        self._miners: dict[MinerKey, Miner] = {}
        self._turns: dict[MinerKey, None] = {}
        """The keys again, with those whose jobs ran longest ago first."""
        self._idle = [JobProcess() for _ in range(JOB_PROCESSES)]

    def __iter__(self) -> Iterator[Miner]:
        return iter(list(self._miners.values()))

    def __contains__(self, key: MinerKey) -> bool:
        return key in self._miners

    def miner(self, key: MinerKey, *, composes: bool = True) -> Miner:
        """The stream's miner, which is made if it is new."""
        if key not in self._miners:
            settings = self.settings(key.stream)
            stream, kind, shard = key
            self._add(
                Miner(stream, kind, settings, shard=shard, live=self._live, composes=composes)
            )
        return self._miners[key]

    def restore(self, state: State) -> Miner:
        """Put a saved miner in place of any that has its key. Raises UnfitSettingsError."""
        return self._add(Miner.restore(state, self.settings(state["stream"]), live=self._live))

    def remove(self, key: MinerKey) -> None:
        self._miners.pop(key, None)
        self._turns.pop(key, None)

    async def run_jobs(self, *, until_done: bool = False) -> None:
        """Run periodic jobs as they fall due, until cancelled or, if asked, until none is stale."""
        running: set[asyncio.Task[None]] = set()
        try:
            while True:
                for key in list(self._turns):
                    miner = self._miners[key]
                    if self._idle and (run := miner.next_run(hurry=until_done)):
                        self._turns[key] = self._turns.pop(key)
                        running.add(asyncio.create_task(self._run(miner, run, self._idle.pop())))
                if not running:
                    if until_done:
                        return
                    await asyncio.sleep(_POLL)
                    continue
                first = asyncio.FIRST_COMPLETED
                done, running = await asyncio.wait(running, timeout=_POLL, return_when=first)
                for task in done:
                    task.result()
        finally:
            for task in running:
                task.cancel()
            await asyncio.gather(*running, return_exceptions=True)
            await asyncio.gather(*(process.stop() for process in self._idle))

    def _add(self, miner: Miner) -> Miner:
        key = MinerKey(miner.stream, miner.kind, miner.shard)
        self._miners[key], self._turns[key] = miner, None
        return miner

    async def _run(self, miner: Miner, run: Run, process: JobProcess) -> None:
        try:
            miner.accept(run, *await process.run(run.task, miner.settings.job_deadline))
        except JobError as error:
            miner.fail(run, str(error))
        except asyncio.CancelledError:
            miner.abandon()
            raise
        finally:
            self._idle.append(process)
