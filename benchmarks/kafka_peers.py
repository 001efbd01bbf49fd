"""What a worker is measured beside: `python -m benchmarks.kafka_peers NAME BROKER TOPIC STEP`.

Each reads one-edge JSON messages in a consumer group, and after every STEP of them prints how many
it has read and its triangle count. The frameworks are given Riffle's own kernel, fed in bulk, so
that they are charged only for delivering messages.
"""

import asyncio
import gc
import sys
import tempfile

import numpy as np

from algorithms.triangles.triest.counter import TriestImpr

SESSION_SECONDS = 300
"""Long enough to stay in the group while paused."""


class Count:
    def __init__(self, step: int) -> None:
        self.step, self.read = step, 0
        self.counter = TriestImpr()
        self.src: list[int] = []
        self.dst: list[int] = []

    def add(self, edge: dict[str, int]) -> None:
        self.src.append(edge["src"])
        self.dst.append(edge["dst"])
        if len(self.src) == self.step:
            self.counter.update(np.array(self.src), np.array(self.dst))
            self.read += self.step
            self.src, self.dst = [], []
            print(self.read, round(self.counter.estimate().value), flush=True)


def discard(broker: str, topic: str, step: int) -> None:
    """A bare aiokafka consumer, which looks at no message."""
    from aiokafka import AIOKafkaConsumer

    async def consume() -> None:
        read = 0
        async with AIOKafkaConsumer(
            topic,
            bootstrap_servers=broker,
            group_id=f"discard-{topic}",
            auto_offset_reset="earliest",
            session_timeout_ms=SESSION_SECONDS * 1000,
        ) as consumer:
            while True:
                fetched = sum(map(len, (await consumer.getmany(timeout_ms=1000)).values()))
                read += fetched
                if fetched and read % step == 0:
                    print(read, flush=True)

    asyncio.run(consume())


def quix(broker: str, topic: str, step: int) -> None:
    from quixstreams import Application

    with tempfile.TemporaryDirectory() as state:
        app = Application(
            broker,
            consumer_group=f"quix-{topic}",
            auto_offset_reset="earliest",
            consumer_extra_config={"session.timeout.ms": SESSION_SECONDS * 1000},
            state_dir=state,
            loglevel="ERROR",
        )
        app.dataframe(app.topic(topic, value_deserializer="json")).update(Count(step).add)
        app.run()


def faust_agent(broker: str, topic: str, step: int) -> None:
    """An ordinary agent, which is handed one event at a time."""
    import faust

    async def consume() -> None:
        count = Count(step)
        app = faust.App(
            f"faust-{topic}",
            broker=f"kafka://{broker}",
            web_enabled=False,
            broker_session_timeout=SESSION_SECONDS,
            broker_request_timeout=SESSION_SECONDS + 30,
            datadir=state,
        )

        @app.agent(app.topic(topic))
        async def triangles(edges: faust.Stream) -> None:
            async for edge in edges:
                count.add(edge)

        await app.start()
        await app.wait_until_stopped()

    with tempfile.TemporaryDirectory() as state:
        asyncio.run(consume())


if __name__ == "__main__":
    gc.set_threshold(100_000, 20, 20)  # As in a worker.
    name, broker, topic, step = sys.argv[1:]
    {"aiokafka": discard, "quixstreams": quix, "faust": faust_agent}[name](broker, topic, int(step))
