"""A child process that runs periodic jobs, so that they can neither block nor crash ingestion.

Tasks and outcomes cross a private pipe as pickles. Nothing that is stored is ever pickled.
"""

import asyncio
import contextlib
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from typing import Any

from streams.errors import RiffleError

_NICENESS = 10


class JobError(RiffleError):
    """A run raised, crashed or passed its deadline."""


class JobProcess:
    """Started when first needed, and again after a crash. It runs one task at a time."""

    def __init__(self) -> None:
        self._child: asyncio.subprocess.Process | None = None

    async def run(self, task: object, deadline: float) -> tuple[Any, float]:
        """The task's outcome, and the seconds that it took."""
        try:
            async with asyncio.timeout(deadline):
                failure, outcome, duration = await self._exchange(task)
        except TimeoutError:
            await self.stop()
            raise JobError(f"no result within its deadline of {deadline:g}s") from None
        except (asyncio.IncompleteReadError, ConnectionError):
            raise JobError(f"its process ended with status {await self.stop()}") from None
        except OSError as error:
            raise JobError(f"its process could not be started: {error.strerror}") from None
        except asyncio.CancelledError:
            await self.stop()
            raise
        if failure:
            raise JobError(failure)
        return outcome, duration

    async def stop(self) -> int | None:
        child, self._child = self._child, None
        if child is None:
            return None
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
        await child.communicate()
        return child.returncode

    async def _exchange(self, task: object) -> Any:
        if self._child is None or self._child.returncode is not None:
            self._child = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", __name__, str(os.getpid())),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                # Not a session of its own, which Linux would give an equal share of the CPU.
                process_group=0,
            )
        requests, replies = self._child.stdin, self._child.stdout
        assert requests
        assert replies
        request = memoryview(await asyncio.to_thread(pickle.dumps, task, pickle.HIGHEST_PROTOCOL))
        for start in range(0, len(request), 1 << 20):
            requests.write(request[start : start + (1 << 20)])
            await requests.drain()
        length = int.from_bytes(await replies.readexactly(8))
        return pickle.loads(await replies.readexactly(length))


def _serve(parent: int) -> None:
    requests, replies = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must stay out of the pipe.
    os.nice(_NICENESS)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    while requests.peek(1):
        reply = pickle.dumps(_run(pickle.load(requests)), pickle.HIGHEST_PROTOCOL)
        replies.write(len(reply).to_bytes(8))
        replies.write(reply)
        replies.flush()


def _run(task: Any) -> tuple[str | None, object, float]:
    began = time.monotonic()
    try:
        return None, task(), time.monotonic() - began
    except RiffleError as error:
        return str(error), None, 0.0
    except Exception as error:
        return "".join(traceback.format_exception_only(error)).strip(), None, 0.0


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
