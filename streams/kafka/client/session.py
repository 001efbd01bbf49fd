"""One connection to a broker, which knows how long its login lasts. It extends aiokafka's own."""

import math
import time
from collections.abc import Awaitable, Mapping
from typing import Any

from aiokafka.conn import AIOKafkaConnection, CloseReason, OAuthAuthenticator
from aiokafka.errors import SaslAuthenticationFailed
from aiokafka.protocol.admin import SaslAuthenticateRequest

_RENEW_AFTER = 0.85
"""The share of a login's lifetime after which its connection is replaced."""


class Session(AIOKafkaConnection):  # type: ignore[misc]
    """aiokafka cannot log in again on an open connection, and a broker hangs up on a stale one."""

    renew_at = math.inf

    @classmethod
    async def open(cls, host: str, port: int, options: Mapping[str, Any]) -> "Session":
        session = cls(host, port, **options)
        await session.connect()
        if tokens := options.get("sasl_oauth_token_provider"):
            session._lasts(tokens.seconds_left)
        return session

    def send(self, request: Any, expect_response: bool = True) -> Any:
        answer = super().send(request, expect_response)
        return self._note_login(answer) if isinstance(request, SaslAuthenticateRequest) else answer

    def abandon(self) -> None:
        """Fail every request that is under way, and drop what a frozen broker has not taken."""
        if self._writer is not None:
            self._writer.transport.abort()
        self.close(reason=CloseReason.CONNECTION_BROKEN)

    def retire(self) -> None:
        """Close it once the requests that are under way have had their time."""
        if self._requests:
            self._loop.call_later(self._request_timeout, self.close, CloseReason.IDLE_DROP)
        else:
            self.close(reason=CloseReason.IDLE_DROP)

    def authenticator_oauth(self) -> Any:
        return _Bearer(sasl_oauth_token_provider=self._sasl_oauth_token_provider)

    async def _note_login(self, answer: Awaitable[Any]) -> Any:
        response = await answer
        if milliseconds := getattr(response, "session_lifetime_ms", 0):
            self._lasts(milliseconds / 1000)
        return response

    def _lasts(self, seconds: float) -> None:
        self.renew_at = min(self.renew_at, time.monotonic() + max(1.0, _RENEW_AFTER * seconds))


class _Bearer(OAuthAuthenticator):  # type: ignore[misc]
    async def step(self, payload: bytes | None) -> Any:
        """A broker refuses a token with a challenge, which aiokafka takes for a welcome.

        Amazon MSK welcomes with some JSON too, but only a refusal has a `status` (RFC 7628).
        """
        if payload and b'"status"' in payload:
            self._sasl_oauth_token_provider.refused()
            raise SaslAuthenticationFailed(payload.decode(errors="replace"))
        return await super().step(payload)
