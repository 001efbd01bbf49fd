"""Real `riffle worker` processes, and the topics that they share."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

from prometheus_client.parser import text_string_to_metric_families

from streams.kinds import KINDS
from tests.support.waiting import eventually, free_port

ROOT = Path(__file__).resolve().parents[2]
RIFFLE = (sys.executable, "-c", "from streams.cli.main import main; raise SystemExit(main())")
_HTTP = build_opener(ProxyHandler({}))


class Worker:
    """One process. It keeps its port and its log when it is started again."""

    def __init__(self, command, folder, env):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process = None
        self._command = [*command, "--port", str(self.port)]
        self._folder, self._env = folder, env
        self._log = folder / f"worker-{self.port}.log"

    def start(self):
        with self._log.open("a") as log:
            self.process = subprocess.Popen(
                self._command, stdout=log, stderr=log, cwd=self._folder, env=self._env
            )
        return self

    def ready(self):
        self.until(lambda: self.get("/readyz")[0] == 200, "it to be ready")
        return self

    def until(self, condition, what):
        """Like `eventually`, but it fails at once if this worker ends."""

        def holds():
            assert self.running, f"the worker ended:\n{self.log}"
            return condition()

        return eventually(holds, what)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        """Send SIGTERM, and give the exit status."""
        self.process.terminate()
        return self.process.wait(timeout=90)

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    @property
    def running(self):
        return self.process is not None and self.process.poll() is None

    @property
    def log(self):
        return self._log.read_text()

    def get(self, path, headers=None):
        """The status and the text of the answer. The status is None if there was none."""
        try:
            with _HTTP.open(Request(self.url + path, headers=headers or {}), timeout=30) as answer:
                return answer.status, answer.read().decode()
        except HTTPError as error:
            with error:
                return error.code, error.read().decode()
        except OSError as error:
            return None, str(error)

    def report(self, stream="default", kind=None):
        query = f"?kind={kind}" if kind else ""
        status, text = self.get(f"/api/streams/{quote(stream, safe='')}{query}")
        return json.loads(text) if status == 200 else None

    def mined(self, records, stream="default", kind=None):
        """The stream's report, once it has applied at least this many records."""

        def enough():
            report = self.report(stream, kind)
            return report and report["input"]["records"] >= records and report

        return self.until(enough, f"{records} records of {stream}")

    def samples(self, name, **labels):
        status, text = self.get("/metrics")
        families = text_string_to_metric_families(text) if status == 200 else ()
        return [
            sample
            for family in families
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        ]

    def metric(self, name, **labels):
        """The sum of the series that have these labels, or None if there is none."""
        samples = self.samples(name, **labels)
        return sum(sample.value for sample in samples) if samples else None


class Pipeline:
    """`with Pipeline(broker, prefix, folder) as pipeline:` ends its workers afterwards.

    Commands run in `folder`, so a riffle.toml there applies to them.
    """

    def __init__(self, broker, prefix, folder):
        self.broker, self.prefix, self.folder = broker, prefix, Path(folder)
        self.workers = []
        self.where = ["--broker", broker.address, "--topic-prefix", prefix]
        self.env = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for worker in self.workers:
            if worker.running:
                worker.kill()

    def topic(self, name):
        return f"{self.prefix}.{name}"

    def start(self, *flags, env=None, program=RIFFLE):
        """Start a worker, and do not wait for it. A flag given here replaces the pipeline's own."""
        command = [*program, "worker", *self.where, *map(str, flags)]
        self.workers.append(Worker(command, self.folder, self.env | (env or {})))
        return self.workers[-1].start()

    def run(self, *arguments):
        """Run a command that takes a broker, such as `run("state", "list")`."""
        command = [*RIFFLE, *map(str, arguments), *self.where]
        return subprocess.run(
            command, capture_output=True, text=True, cwd=self.folder, env=self.env, check=False
        )

    def state(self, *arguments):
        """What `riffle state` prints, which must succeed."""
        done = self.run("state", *arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def send(self, kind, values, **options):
        """Send bytes as they are, and anything else as JSON."""
        encoded = [v if isinstance(v, bytes) else json.dumps(v).encode() for v in values]
        self.broker.send(self.topic(kind), encoded, **options)

    def settle(self, *attached):
        """Wait until all that has been sent is mined, and one worker serves each partition."""
        inputs, shards = [*map(self.topic, KINDS), *attached], self.topic("shards")
        eventually(lambda: self._committed(inputs), "the input to be routed")
        eventually(lambda: self._committed([shards]) and self._served(), "the input to be mined")

    def _served(self):
        running = [worker for worker in self.workers if worker.running]
        shards = self.topic("shards")
        lags = [lag for w in running for lag in w.samples("riffle_lag_messages", topic=shards)]
        once_each = sorted(int(lag.labels["partition"]) for lag in lags) == [
            partition.partition for partition in self.broker.partitions(shards)
        ]
        ready = all(worker.get("/readyz")[0] == 200 for worker in running)
        behind = any(worker.metric("riffle_streams_catching_up") for worker in running)
        return once_each and ready and not behind and not any(lag.value for lag in lags)

    def _committed(self, topics):
        assert any(worker.running for worker in self.workers), "no worker is running"
        if not set(topics) <= set(self.broker.topics()):
            return False
        ends = [end for topic in topics for end in self.broker.end_offsets(topic).items()]
        committed = self.broker.committed(self.prefix)
        return all(committed.get(partition, 0) == end for partition, end in ends)
