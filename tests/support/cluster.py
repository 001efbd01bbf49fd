"""A cluster of real Apache Kafka brokers, each of which a test can kill, freeze and restart."""

from pathlib import Path

from aiokafka.errors import KafkaError

from tests.support.broker import Broker, Clients
from tests.support.waiting import eventually, free_port


class Node(Broker):
    """One broker of a cluster: `kill`, `start`, `freeze` and `thaw` act on its process alone."""

    def __init__(self, cluster, number, size, properties):
        super().__init__(cluster.folder / str(number), properties, cluster.port + 2 * (number - 1))
        self.number = number
        self.flags = ["--port", str(cluster.port), "--data", cluster.folder]
        self.flags += ["--brokers", str(size), "--node", str(number)]
        self.frozen = False

    def launch(self):
        super().launch()
        self.frozen = False

    def freeze(self):
        super().freeze()
        self.frozen = True

    def thaw(self):
        super().thaw()
        self.frozen = False

    @property
    def up(self):
        return self.process is not None and self.process.poll() is None and not self.frozen


class Cluster(Clients):
    """`with Cluster(folder) as cluster:` runs three brokers, and serves wherever a Broker does.

    Every broker is also a controller, so only one of three may be away at a time.
    """

    def __init__(self, folder, properties=None, size=3):
        self.folder, self.port, self.replicas = Path(folder), free_port(run=2 * size), min(size, 3)
        self.nodes = [Node(self, number, size, properties) for number in range(1, size + 1)]

    @property
    def address(self):
        """The brokers that are up, so that no test's own client waits for a frozen one."""
        return ",".join(node.address for node in self.nodes if node.up)

    def __enter__(self):
        try:
            for node in self.nodes:
                node.launch()
            for node in self.nodes:
                eventually(node.answers, f"broker {node.number} to start", timeout=240)
            self.heal()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for node in self.nodes:
            node.kill()

    def leader(self, topic, partition=0):
        def elected():
            (described,) = self.admin(lambda client: client.describe_topics([topic]))
            leaders = {each["partition"]: each["leader"] for each in described["partitions"]}
            return next((n for n in self.nodes if n.number == leaders.get(partition)), None)

        return eventually(elected, f"a leader of {topic}")

    def listed(self):
        """The addresses of the brokers that the cluster takes to be alive."""
        try:
            brokers = self.admin(lambda client: client.describe_cluster(), seconds=1)["brokers"]
        except (KafkaError, OSError):  # The request went to one that is not.
            return [node.address for node in self.nodes]
        return [f"{broker['host']}:{broker['port']}" for broker in brokers]

    def heal(self):
        """Bring every broker back, and wait until every replica is in sync."""
        for node in self.nodes:
            if node.process.poll() is not None:
                node.launch()
            elif node.frozen:
                node.thaw()
        eventually(self._in_sync, "every replica to be in sync", timeout=240)

    def _in_sync(self):
        try:
            brokers = self.admin(lambda client: client.describe_cluster())["brokers"]
            topics = self.admin(lambda client: client.describe_topics())
        except (KafkaError, OSError):
            return False
        partitions = [partition for topic in topics for partition in topic["partitions"]]
        whole = all(len(each["isr"]) == len(each["replicas"]) for each in partitions)
        return whole and len(brokers) == len(self.nodes)
