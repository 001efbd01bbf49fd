"""Tokens for SASL OAUTHBEARER: from an OAuth server, from Amazon MSK's signer, or from a hook."""

import asyncio
import base64
import importlib
import json
import logging
import math
import os
import re
import ssl
import threading
import time
from collections.abc import Callable
from functools import cache, partial
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import quote_plus, urlencode
from urllib.request import Request, urlopen

from aiokafka.abc import AbstractTokenProvider

from streams.errors import InputError, RiffleError
from streams.settings.broker import MSK_IAM, BrokerSettings

log = logging.getLogger(__name__)

_REFRESH_AFTER = 0.8
"""The share of a token's lifetime after which another is fetched, as in Kafka's own client."""
_UNDATED_SECONDS = 60.0
"""How long a token is used if nothing says when it expires."""
_RETRY_SECONDS = 2.0
_TIMEOUT_SECONDS = 10.0
_MSK_SECONDS = 900.0
_MSK_HOST = re.compile(r"\.kafka(?:-serverless)?\.([a-z0-9-]+)\.amazonaws\.com")
_TOKEN = re.compile(r"[!-~]+")


class TokenUnavailableError(RiffleError):
    """There is no token now. Waiting may help."""


class TokenRefusedError(RiffleError):
    """The server does not accept the client's credentials. Waiting will not help."""


class Token(NamedTuple):
    text: str
    seconds: float
    """How long it lasts, or infinity if that is not known."""


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    """One token serves every connection of a process, in whichever thread, until it is due."""

    def __init__(self, fetch: Callable[[], Token], extensions: dict[str, str]) -> None:
        self._fetch, self._extensions = fetch, extensions
        self._text = ""
        self._refresh_at = self._expires_at = -math.inf
        self._failure: RiffleError | None = None
        self._fetching = threading.Lock()

    async def token(self) -> str:
        if time.time() >= self._refresh_at:
            await asyncio.to_thread(self._refresh)
        if self._failure and self.seconds_left <= 0:
            raise type(self._failure)(str(self._failure))
        return self._text

    def extensions(self) -> dict[str, str]:
        return self._extensions

    @property
    def seconds_left(self) -> float:
        return self._expires_at - time.time()

    def refused(self) -> None:
        """A broker has turned the token down, perhaps as it was revoked."""
        self._refresh_at = min(self._refresh_at, time.time() + _RETRY_SECONDS)

    def _refresh(self) -> None:
        with self._fetching:
            if (now := time.time()) < self._refresh_at:
                return
            try:
                self._text, seconds = self._fetch()
            except RiffleError as error:
                if self._text and str(error) != str(self._failure):
                    log.warning("Cannot renew the token for Kafka, and will keep trying: %s", error)
                self._failure, self._refresh_at = error, time.time() + _RETRY_SECONDS
                return
            used_for = _UNDATED_SECONDS if seconds == math.inf else _REFRESH_AFTER * seconds
            self._failure, self._expires_at = None, now + seconds
            self._refresh_at = now + max(used_for, _RETRY_SECONDS)


@cache
def tokens_for(settings: BrokerSettings) -> Tokens:
    if settings.oauth_hook is None:
        fetch = partial(_from_server, settings, trusting(settings.oauth_ca))
    elif settings.oauth_hook == MSK_IAM:
        fetch = partial(_from_hook, MSK_IAM, _msk_signer(settings))
    else:
        fetch = partial(_from_hook, settings.oauth_hook, _imported(settings.oauth_hook))
    return Tokens(fetch, dict(settings.oauth_extensions))


def _from_server(settings: BrokerSettings, trust: ssl.SSLContext) -> Token:
    """The client credentials grant of RFC 6749."""
    server = f"the token server at {settings.oauth_url}"
    form = {
        "grant_type": "client_credentials",
        "scope": settings.oauth_scope,
        "audience": settings.oauth_audience,
    }
    body = urlencode({name: value for name, value in form.items() if value}).encode()
    request = Request(str(settings.oauth_url), body, {"Accept": "application/json"})
    login = f"{quote_plus(str(settings.oauth_client))}:{quote_plus(str(settings.oauth_secret))}"
    basic = base64.b64encode(login.encode()).decode()
    request.add_unredirected_header("Authorization", f"Basic {basic}")
    try:
        with urlopen(request, timeout=_TIMEOUT_SECONDS, context=trust) as response:
            answer = json.load(response)
        return _token(answer["access_token"], answer.get("expires_in"))
    except HTTPError as error:
        with error:
            if error.code not in (400, 401, 403, 404, 405):
                raise TokenUnavailableError(f"{server} answered {error.code}") from None
            code = re.search(rb'"error"\s*:\s*"(\w+)"', error.read(4096))
        raise TokenRefusedError(
            f"{server} gave {settings.oauth_client!r} no token: "
            f"{code[1].decode() if code else error.code}. "
            "Check --oauth-url, --oauth-client, RIFFLE_OAUTH_SECRET and --oauth-scope"
        ) from None
    except (OSError, HTTPException) as error:
        if isinstance(cause := getattr(error, "reason", error), ssl.SSLCertVerificationError):
            raise TokenRefusedError(
                f"{server} has an untrusted certificate. Pass its authority with --oauth-ca"
            ) from None
        raise TokenUnavailableError(f"{server} did not answer: {cause}") from None
    except (ValueError, KeyError, TypeError):
        raise TokenUnavailableError(f"{server} sent no access_token. Check --oauth-url") from None


def _from_hook(name: str, hook: Callable[[], Any]) -> Token:
    try:
        given = hook()
        return _token(*given) if isinstance(given, tuple) else _token(given)
    except Exception as error:
        raise TokenUnavailableError(f"the token hook {name} failed: {error!r}") from None


def _token(text: object, seconds: Any = None) -> Token:
    if not isinstance(text, str) or not _TOKEN.fullmatch(text.strip()):
        raise ValueError("a token is printable ASCII text with no spaces")
    return Token(text.strip(), _jwt_seconds(text) if seconds is None else float(seconds))


def _jwt_seconds(text: str) -> float:
    try:
        claims = json.loads(base64.urlsafe_b64decode(text.split(".")[1] + "=="))
        return float(claims["exp"]) - time.time()
    except (IndexError, ValueError, KeyError, TypeError):
        return math.inf


def _imported(name: str) -> Callable[[], Any]:
    module, _, function = name.partition(":")
    try:
        hook: Callable[[], Any] = getattr(importlib.import_module(module), function)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"cannot load the token hook {name}: {error}. Is its folder on PYTHONPATH?"
        ) from None
    return hook


def _msk_signer(settings: BrokerSettings) -> Callable[[], tuple[str, float]]:
    try:
        signer = importlib.import_module("aws_msk_iam_sasl_signer.MSKAuthTokenProvider")
    except ImportError:
        raise InputError(
            'logging in to MSK with IAM needs an extra: pip install "riffle-streams[msk]"'
        ) from None
    named = _MSK_HOST.search(settings.broker)
    region = named[1] if named else os.getenv("AWS_REGION") or os.getenv("AWS_DEFAULT_REGION")
    if not region:
        raise InputError(f"{settings.broker} names no AWS region. Set AWS_REGION")
    # The signer also gives an expiry, which some of its versions reckon in the local time zone.
    return lambda: (signer.generate_auth_token(region)[0], _MSK_SECONDS)


def trusting(path: str | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=path)
    except OSError as error:
        cause = "it holds none in PEM" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"{path}: cannot read certificates: {cause}") from None
