"""A replay behind the same HTTP server as a worker."""

import asyncio
import contextlib
import logging
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future

from streams.batches import Batch
from streams.miners.miner import Miner
from streams.replay import Replay
from streams.settings.web import WebSettings
from streams.web.host import Host
from streams.web.server import serving

_log = logging.getLogger(__name__)


def serve_replay(
    replay: Replay, rate: float | None, web: WebSettings, deliver: Callable[[list[Miner]], None]
) -> None:
    """Serve until SIGINT or SIGTERM. `deliver` gets the miners when the data has ended."""

    replay.defers_jobs = True

    async def serve() -> None:
        task = asyncio.current_task()
        assert task
        for stop in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(stop, task.cancel)
        async with serving(Host(replay.registry), web) as url:
            _log.info("serving at %s until Ctrl-C", url)
            jobs = asyncio.create_task(replay.registry.run_jobs())
            try:
                await _apply_all(replay, rate)
            finally:
                jobs.cancel()
                await asyncio.wait([jobs])
            await replay.registry.run_jobs(until_done=True)
            replay.close()
            await replay.registry.run_jobs(until_done=True)
            deliver(replay.finish())
            sys.stdout.flush()
            await asyncio.Event().wait()

    with contextlib.suppress(asyncio.CancelledError):
        asyncio.run(serve())


async def _apply_all(replay: Replay, rate: float | None) -> None:
    """Wait for input on a thread that cannot hold up the exit, and apply it on the event loop."""
    loop = asyncio.get_running_loop()
    ended: Future[None] = Future()
    ended.set_running_or_notify_cancel()

    async def apply(stream: str, batch: Batch) -> None:
        replay.apply(stream, batch)
        while any(miner.has_windows_waiting for miner in replay.registry):  # noqa: ASYNC110
            await asyncio.sleep(0.02)

    def pump() -> None:
        try:
            for stream, batch in replay.batches(rate):
                asyncio.run_coroutine_threadsafe(apply(stream, batch), loop).result()
            ended.set_result(None)
        except Exception as error:
            ended.set_exception(error)

    threading.Thread(target=pump, daemon=True).start()
    await asyncio.wrap_future(ended)
