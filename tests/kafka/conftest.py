import uuid

import pytest

from tests.support.broker import Broker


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
