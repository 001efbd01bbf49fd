"""A real Apache Kafka broker, started by `deploy/kafka/run`, and plain clients to look into it."""

import asyncio
import fcntl
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from pathlib import Path

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewPartitions, NewTopic, RecordsToDelete
from aiokafka.errors import GroupCoordinatorNotAvailableError, KafkaError, for_code

from tests.support.needs import program
from tests.support.waiting import eventually, free_port

SCRIPTS = Path(__file__).resolve().parents[2] / "deploy" / "kafka"


class Clients:
    """Plain clients for the Kafka at `address`. The methods block, and speak plaintext."""

    address: str
    replicas = 1

    def tool(self, name, *arguments, stdin=None):
        """What one of Kafka's own tools prints, such as `tool("consumer-groups", "--list")`."""
        command = [SCRIPTS / "tool", name, "--bootstrap-server", self.address, *arguments]
        done = subprocess.run(command, input=stdin, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def admin(self, request, seconds=40):
        """The result of `await request(client)` with an admin client."""

        async def ask():
            client = AIOKafkaAdminClient(
                bootstrap_servers=self.address, request_timeout_ms=1000 * seconds
            )
            try:
                await client.start()
                return await request(client)
            finally:
                await client.close()

        return _run(ask())

    def topics(self):
        return self.admin(lambda client: client.list_topics())

    def partitions(self, topic):
        (described,) = self.admin(lambda client: client.describe_topics([topic]))
        return [TopicPartition(topic, number) for number in range(len(described["partitions"]))]

    def create_topic(self, topic, partitions=1, config=None, replicas=None):
        new = NewTopic(topic, partitions, replicas or self.replicas, topic_configs=config)
        for _, code, *reason in self.admin(lambda client: client.create_topics([new])).topic_errors:
            if code:
                raise for_code(code)(*reason)
        eventually(lambda: topic in self.topics(), f"{topic} to appear")

    def delete_topic(self, topic):
        self.admin(lambda client: client.delete_topics([topic]))
        eventually(lambda: topic not in self.topics(), f"{topic} to go")

    def add_partitions(self, topic, total):
        self.admin(lambda client: client.create_partitions({topic: NewPartitions(total)}))
        eventually(lambda: len(self.partitions(topic)) == total, f"{topic} to grow")

    def expire(self, topic):
        """Delete every message, as retention does."""
        ends = {tp: RecordsToDelete(end) for tp, end in self.end_offsets(topic).items()}
        self.admin(lambda client: client.delete_records(ends))

    def send(self, topic, values, **options):
        """Send each value as a message. The options are aiokafka's: key, partition, headers."""

        async def send_all():
            async with AIOKafkaProducer(
                bootstrap_servers=self.address,
                enable_idempotence=True,
                linger_ms=5,
                max_request_size=2**25,
            ) as producer:
                sent = [await producer.send(topic, value, **options) for value in values]
                await asyncio.gather(*sent)

        _run(send_all())

    def end_offsets(self, topic):
        partitions = self.partitions(topic)

        async def ask():
            async with self._consumer(partitions) as consumer:
                return await consumer.end_offsets(partitions)

        return _run(ask())

    def committed(self, group):
        try:
            offsets = self.admin(lambda client: client.list_consumer_group_offsets(group))
        except GroupCoordinatorNotAvailableError:  # No group has used this broker yet.
            return {}
        return {partition: committed.offset for partition, committed in offsets.items()}

    def read(self, topic):
        """Every message that the topic holds now, partition after partition."""
        ends = self.end_offsets(topic)

        async def read_all():
            messages = []
            async with self._consumer(list(ends)) as consumer:
                for partition, end in ends.items():
                    while await consumer.position(partition) < end:
                        fetched = await consumer.getmany(partition, timeout_ms=200)
                        messages += fetched.get(partition, [])
            return messages

        return _run(read_all())

    @asynccontextmanager
    async def _consumer(self, partitions):
        async with AIOKafkaConsumer(
            bootstrap_servers=self.address, auto_offset_reset="earliest", fetch_max_wait_ms=20
        ) as consumer:
            consumer.assign(partitions)
            yield consumer


class Broker(Clients):
    """`with Broker(folder) as broker:` runs one.

    `properties` add to the server's own or replace them, and `flags` go to `deploy/kafka/run`.
    Both are read at each start, so a test may fill them in once it knows `port`.
    """

    def __init__(self, folder, properties=None, port=None):
        program("java", "install Java 17 or later (apt install default-jre-headless)")
        program("mvn", "install Maven (apt install maven)")
        self.folder = Path(folder)
        self.properties = dict(properties or {})
        self.port = port or free_port(run=2)
        self.address = f"127.0.0.1:{self.port}"
        self.flags = ["--port", str(self.port), "--data", self.folder]
        self.process = self.env = None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self.launch()
        eventually(self.answers, "the broker to start", timeout=240)

    def launch(self):
        """Start the process, and do not wait for it."""
        # Two Mavens that fill one local repository at once can spoil it.
        with (SCRIPTS / "pom.xml").open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            subprocess.run([SCRIPTS / "tool", "fetch"], check=True)
        command = [SCRIPTS / "run", *self.flags]
        for key, value in self.properties.items():
            command += ["--set", f"{key}={value}"]
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / "broker.log").open("a") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=self.env)

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def answers(self):
        assert self.process.poll() is None, (self.folder / "broker.log").read_text()
        try:
            socket.create_connection(("127.0.0.1", self.port)).close()
            return bool(self.admin(lambda client: client.describe_cluster())["brokers"])
        except (KafkaError, OSError):
            return False


def _run(coroutine):
    """In a thread of its own, so that an async test may call it too."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()
