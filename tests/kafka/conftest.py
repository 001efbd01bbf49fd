import uuid

import pytest

from tests.support.broker import Broker
from tests.support.worker import Pipeline


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """The broker that tests share. A test that harms a broker starts its own."""
    properties = {"group.min.session.timeout.ms": 1000}
    with Broker(tmp_path_factory.mktemp("kafka"), properties) as running:
        yield running


@pytest.fixture
def prefix():
    """A topic prefix and group name that no other test uses."""
    return f"test-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def pipeline(broker, prefix, tmp_path):
    with Pipeline(broker, prefix, tmp_path) as running:
        yield running
        for worker in running.workers:
            print(f"--- the log of {worker.url}\n{worker.log}")
