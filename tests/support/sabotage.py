"""A worker with a fault built in, for the faults that cannot be timed or caused from outside."""

import os
import signal
import sys
import threading

from streams.cli.main import main
from streams.kafka.client.client import KafkaClient
from streams.kafka.marks import HighWaterMarks
from streams.kafka.tasks.assigned import AssignedTasks
from streams.miners.miner import Miner
from streams.miners.registry import MinerRegistry

POISON = 666


def sabotaged(*faults):
    """The `program` for `Pipeline.start`."""
    return sys.executable, "-m", __name__, ",".join(fault.__name__ for fault in faults)


def skip_no_repeats():
    HighWaterMarks.last = lambda self, source: (-1, 0)


def never_compose():
    """As the first release did not."""
    miner = MinerRegistry.miner
    MinerRegistry.miner = lambda self, key, composes: miner(self, key, composes=False)


def never_commit():
    """Its successor routes everything again, as it does the last second's worth after a crash."""

    async def commit(self, consumer):
        pass

    AssignedTasks.commit = commit


def die_mid_snapshot():
    """Once it has written one whole snapshot, it dies after the first chunk of the next."""
    send, send_batch, finished = KafkaClient.send, KafkaClient.send_batch, set()

    async def send_and_note(self, topic, value, key, partition):
        offset = await send(self, topic, value, key, partition)
        if key.endswith(b".manifest") and b"offsets" in (value or b""):
            finished.add(key.partition(b".")[0])
        return offset

    async def send_and_die(self, topic, partition, messages):
        offsets = await send_batch(self, topic, partition, messages)
        owner, _, rest = messages[0].key.partition(b".")
        if owner in finished and b".state" in rest:
            os.kill(os.getpid(), signal.SIGKILL)
        return offsets

    KafkaClient.send, KafkaClient.send_batch = send_and_note, send_and_die


def fail_after_updating():
    """The first update with the poisoned vertex raises. In stream `doomed`, every one does."""
    update, failed = Miner.update, set()

    def update_and_fail(self, batch, source=""):
        update(self, batch, source)
        if threading.current_thread() is not threading.main_thread():
            return  # Only a warm-up.
        if str(POISON) in batch.src.tolist() and self.stream not in failed - {"doomed"}:
            failed.add(self.stream)
            raise ArithmeticError("poisoned")

    Miner.update = update_and_fail


if __name__ == "__main__":
    for name in sys.argv.pop(1).split(","):
        globals()[name]()
    sys.exit(main())
