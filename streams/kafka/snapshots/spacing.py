"""When a snapshot is worth its cost: once mining the log again would take as long as writing it."""

import time

_ALWAYS_BYTES = 2**23
_BYTES_PER_SECOND = 100e6
"""About the rate at which state is written, and at which the log is read."""


class Spacing:
    def __init__(self, longest: float) -> None:
        self._longest = longest
        self.restart()

    def restart(self) -> None:
        """The state has been captured."""
        self._since, self._replay_seconds = time.monotonic(), 0.0

    def mined(self, seconds: float, log_bytes: int = 0) -> None:
        self._replay_seconds += seconds + log_bytes / _BYTES_PER_SECOND

    def is_due(self, state_bytes: int) -> bool:
        """
        >>> spacing = Spacing(longest=600)
        >>> spacing.is_due(10**6), spacing.is_due(10**9)
        (True, False)
        >>> spacing.mined(seconds=11)
        >>> spacing.is_due(10**9)
        True
        """
        affordable = max(_ALWAYS_BYTES, self._replay_seconds * _BYTES_PER_SECOND)
        return state_bytes <= affordable or time.monotonic() - self._since >= self._longest
