"""Seeded random faults under load, on three real brokers with real workers. `make chaos` runs this.

It ends with status 0 only if nothing was lost or counted twice, and if the same check then fails
for workers that do not skip repeats.
"""

import argparse
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

from tests.support import sabotage
from tests.support.cluster import Cluster
from tests.support.sabotage import sabotaged
from tests.support.waiting import eventually
from tests.support.worker import RIFFLE, Pipeline
from tests.support.workload import SETTINGS, SHARES, Workload, triangle

MOST_WORKERS = 3
PORTIONS = 10
"""Of the load that goes with each fault."""
BROKERS = {
    "group.min.session.timeout.ms": 1000,
    "broker.session.timeout.ms": 5000,
    "broker.heartbeat.interval.ms": 1000,
    "log.cleaner.backoff.ms": 1000,
}
COMPACTING = "snapshots:segment.ms=10000,snapshots:delete.retention.ms=30000"


class Chaos:
    def __init__(self, pipeline, seed, program=RIFFLE):
        self.pipeline = pipeline
        self.workload = Workload(pipeline, seed)
        self._random = random.Random(seed)
        self._program = program
        self._sending = threading.Lock()
        self._small = 0
        """Triangles in the stream `small` since it was last deleted."""
        pipeline.env["RIFFLE_TOPIC_CONFIG"] = COMPACTING

    def run(self, faults, records, weights):
        """Cause each fault while records arrive. Gives how the end differs from a quiet run's."""
        self.join()
        caused = Counter()
        for number in range(1, faults + 1):
            self._running()[0].ready()
            portion = -(-records // (faults * PORTIONS))
            load = threading.Thread(target=self._send, args=(portion,))
            load.start()
            time.sleep(self._random.uniform(0.2, 2))
            (fault,) = self._random.choices(list(weights), list(weights.values()))
            fault(self)
            load.join()
            caused[fault.__name__] += 1
            print(f"{number:3} {fault.__name__:20} {self.workload.sent:>10,} records", flush=True)
        assert self.workload.sent >= records * 0.99, "the load could not be sent"
        print(", ".join(f"{count} {name}" for name, count in caused.most_common()))
        self._send(1000)
        found = self.workload.discrepancies(worker := self._running()[0])
        excess = worker.mined(1, "small")["input"]["records"] - 3 * self._small
        return found | ({"miscounted since a delete": excess} if excess else {})

    def kill(self):
        victim = self._victim()
        victim.kill()
        victim.start()

    def kill_in_mid_snapshot(self):
        self.leave(replace=False)
        doomed = self.pipeline.start(program=sabotaged(sabotage.die_mid_snapshot))
        deadline = time.monotonic() + 60
        while doomed.running and time.monotonic() < deadline:
            with self._sending:
                self.workload.send(1000)
        doomed.kill()
        self.pipeline.workers.remove(doomed)
        self.join()

    def terminate(self):
        victim = self._victim().ready()
        assert victim.stop() == 0, victim.log
        victim.start()

    def freeze(self):
        victim = self._victim()
        victim.freeze()
        time.sleep(self._random.uniform(2, 8))
        victim.thaw()

    def join(self):
        if len(self._running()) == MOST_WORKERS:
            self.leave()
        self.pipeline.start("--snapshot-every", "3s", program=self._program)

    def leave(self, replace=True):
        victim = self._victim().ready()
        assert victim.stop() == 0, victim.log
        self.pipeline.workers.remove(victim)
        if replace and not self.pipeline.workers:
            self.join()

    def kill_leader(self):
        self._lose_leader(lambda node: node.kill())

    def freeze_leader(self):
        self._lose_leader(lambda node: node.freeze())

    def reconfigure(self):
        """Each worker takes up the new memory and jobs whenever it is next started."""
        memory = self._random.choice(["20MB", "200MB"])
        jobs = self._random.choice(["triangles", "triangles,mincut"])
        own = f'[streams.small]\nmemory = "{memory}"\njobs = "{jobs}"\njob_every = "1m"\n'
        (draft := self.pipeline.folder / "draft.toml").write_text(SETTINGS + own)
        draft.replace(self.pipeline.folder / "riffle.toml")
        self.terminate()

    def reset_from_start(self):
        self.pipeline.state("reset", self._random.choice([*SHARES, "carts"]), "--from-start")
        self.kill()

    def export_and_import(self):
        stream = self._random.choice(list(SHARES))
        if self.pipeline.run("state", "export", stream, "saved.riffle").returncode == 0:
            self.pipeline.state("import", "saved.riffle")

    def delete(self):
        with self._sending:
            self._running()[0].ready()
            self.pipeline.state("delete", "small")
            self._small = 0
        self.kill()

    def _lose_leader(self, harm):
        """The load pauses until another leads, as what it sends must be known exactly. The workers
        get no warning."""
        cluster = self.pipeline.broker
        topic = self.pipeline.topic(self._random.choice(["edges", "shards", "snapshots"]))
        with self._sending:
            harm(node := cluster.leader(topic, self._random.randrange(4)))
            eventually(lambda: node.address not in cluster.listed(), "the broker to be fenced")
        self._send(500)
        with self._sending:
            cluster.heal()

    def _send(self, portion):
        for _ in range(PORTIONS):
            with self._sending:
                self.workload.send(portion)
                self._small += 1
                self.pipeline.send("edges", triangle(10 * self._small, "small"))
            time.sleep(0.2)

    def _victim(self):
        return self._random.choice(self._running())

    def _running(self):
        for worker in self.pipeline.workers:
            assert worker.running, f"a worker ended by itself:\n{worker.log}"
        return self.pipeline.workers


FAULTS = {
    Chaos.kill: 5,
    Chaos.kill_in_mid_snapshot: 1,
    Chaos.terminate: 2,
    Chaos.freeze: 3,
    Chaos.join: 3,
    Chaos.leave: 2,
    Chaos.kill_leader: 1,
    Chaos.freeze_leader: 1,
    Chaos.reconfigure: 1,
    Chaos.reset_from_start: 1,
    Chaos.export_and_import: 0.5,
    Chaos.delete: 0.5,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--faults", type=int, default=50)
    parser.add_argument("--records", type=int, default=5_000_000)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with Cluster(folder / "brokers", BROKERS) as broker:
            with Pipeline(broker, "chaos", folder) as pipeline:
                chaos = Chaos(pipeline, args.seed)
                found = chaos.run(args.faults, args.records, FAULTS)
            print(f"{args.faults} faults over {chaos.workload.sent:,} records: {_verdict(found)}")

            written = sum(broker.end_offsets("chaos.snapshots").values())
            left = len(broker.read("chaos.snapshots"))
            print(f"Compaction left {left:,} of the {written:,} messages of snapshots")
            assert left < written, "compaction never ran"
            print("\nAgain, briefly, with workers that do not skip repeats:")
            with Pipeline(broker, "control", folder) as pipeline:
                chaos = Chaos(pipeline, args.seed, sabotaged(sabotage.skip_no_repeats))
                control = chaos.run(8, 200_000, {Chaos.kill: 1})
            print(f"8 faults over {chaos.workload.sent:,} records: {_verdict(control)}")
    if not control.get("counted twice"):
        sys.exit("The check did not notice that repeats were counted, so it proves nothing.")
    sys.exit(1 if found else 0)


def _verdict(found):
    counts = {"lost": 0, "counted twice": 0} | found
    return ", ".join(f"{count:,} {what}" for what, count in counts.items())


if __name__ == "__main__":
    main()
