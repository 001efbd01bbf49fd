"""Ports for the servers that tests start, and waiting for what those servers do."""

import random
import socket
import time
from contextlib import ExitStack


def free_port(run=1):
    """The first of `run` free ports in a row.

    They lie below the range that the system hands to outgoing connections, so they stay free
    while a server starts or restarts.
    """
    while True:
        first = random.SystemRandom().randrange(12_000, 32_000)
        with ExitStack() as sockets:
            try:
                for port in range(first, first + run):
                    sockets.enter_context(socket.socket()).bind(("127.0.0.1", port))
            except OSError:
                continue
        return first


def eventually(condition, what, timeout=180):
    """The first true value of `condition()`. The timeout allows for a very busy machine."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        time.sleep(0.2)
    return value
