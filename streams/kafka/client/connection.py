"""What every Kafka client is opened with, and why a connection failed.

aiokafka reports each failure to connect as "Unable to bootstrap". `check_connection` finds out
which it was.
"""

import logging
import ssl
from functools import partial
from typing import Any

from aiokafka.errors import (
    IllegalSaslStateError,
    KafkaError,
    SaslAuthenticationFailed,
    UnsupportedSaslMechanismError,
)
from aiokafka.protocol.metadata import MetadataRequest

from streams.errors import InputError, RiffleError
from streams.kafka.client.failover import ask_once, first_answer
from streams.kafka.client.tokens import TokenRefusedError, tokens_for, trusting
from streams.settings.broker import BrokerSettings

_TIMEOUT_MS = 15_000


class BrokerUnreachableError(RiffleError):
    """No broker answered. Waiting may help."""


class BrokerRefusedError(RiffleError):
    """A broker answered, but did not accept the login or was not trusted. Waiting will not help."""


def _holds_no_login(record: logging.LogRecord) -> bool:
    return not any("SaslAuthenticate" in type(part).__name__ for part in record.args or ())


# At the debug level aiokafka logs each request in full, and a SASL request holds the secret.
logging.getLogger("aiokafka.conn").addFilter(_holds_no_login)


def client_options(settings: BrokerSettings) -> dict[str, Any]:
    """Keyword arguments for any aiokafka producer, consumer or admin client. Never log them."""
    return {"bootstrap_servers": settings.broker.split(","), **_login_options(settings)}


def compression(settings: BrokerSettings) -> str | None:
    return None if settings.compression == "none" else settings.compression


async def check_connection(settings: BrokerSettings) -> None:
    """Return if a broker lets us in, or raise `BrokerRefusedError` or `BrokerUnreachableError`."""
    failures = []

    async def attempt(address: str) -> None:
        try:
            await reach(address, settings)
        except (BrokerRefusedError, BrokerUnreachableError) as failure:
            failures.append(failure)
            raise

    try:
        await first_answer(partial(attempt, address) for address in settings.broker.split(","))
    except BrokerUnreachableError as first:
        raise next((f for f in failures if isinstance(f, BrokerRefusedError)), first) from None


async def reach(address: str, settings: BrokerSettings) -> list[str]:
    """Log in at one address, and give those that the cluster's brokers advertise."""
    host, _, port = address.rpartition(":")
    options = _login_options(settings) | {"request_timeout_ms": _TIMEOUT_MS}
    try:
        metadata = await ask_once(host.strip("[]"), int(port), options, MetadataRequest([]))
    except (OSError, KafkaError) as error:
        raise _explain(error, address, settings) from None
    except TokenRefusedError as error:
        raise BrokerRefusedError(str(error)) from None
    except RiffleError as error:
        raise BrokerUnreachableError(str(error)) from None
    return [f"{host}:{port}" for _, host, port, *_ in sorted(metadata.brokers)]


def _explain(error: Exception, address: str, settings: BrokerSettings) -> RiffleError:
    broker = f"the broker at {address}"
    if isinstance(error, SaslAuthenticationFailed) and settings.uses_oauth:
        return BrokerRefusedError(
            f"{broker} refused the token: {error.args[0]}. Check that it expects this issuer and "
            "audience, --oauth-scope and --oauth-extensions, and this machine's clock"
        )
    if isinstance(error, SaslAuthenticationFailed):
        return BrokerRefusedError(
            f"{broker} refused the login of {settings.sasl_user!r}: wrong user name or password. "
            "Check --sasl-user and RIFFLE_SASL_PASSWORD"
        )
    if isinstance(error, ssl.SSLCertVerificationError):
        return BrokerRefusedError(
            f"{broker} has an untrusted certificate: {error.verify_message.rstrip('.')}. "
            "Pass its authority with --tls-ca, and use a host name that the certificate lists"
        )
    if isinstance(error, UnsupportedSaslMechanismError):
        return BrokerRefusedError(
            f"{broker} does not offer SASL {settings.mechanism}. Pass another --sasl-mechanism"
        )
    if isinstance(error, IllegalSaslStateError):
        flags = "the --oauth flags" if settings.uses_oauth else "--sasl-user"
        return BrokerRefusedError(f"{broker} takes no SASL login on this port. Drop {flags}")
    if isinstance(error, KafkaError | ssl.SSLError | ConnectionResetError):
        # A broker that is going down does the same, so this cannot be taken as final.
        return BrokerUnreachableError(f"{broker} hung up. {_mismatch_hint(settings)}")
    cause = "it did not answer" if isinstance(error, TimeoutError) else _cause(error)
    return BrokerUnreachableError(f"no broker at {address}: {cause}. Start one, or pass --broker")


def _cause(error: Exception) -> str:
    if isinstance(error, ConnectionRefusedError):
        return "connection refused"
    return getattr(error, "strerror", None) or str(error)


def _mismatch_hint(settings: BrokerSettings) -> str:
    if not settings.uses_tls:
        return "If that port needs TLS or a login, pass --tls or --sasl-user"
    return (
        "That port may not speak TLS, may need a login (--sasl-user), "
        "or may need a client certificate that it trusts (--tls-cert)"
    )


def _login_options(settings: BrokerSettings) -> dict[str, Any]:
    transport = "SSL" if settings.uses_tls else "PLAINTEXT"
    options = {
        "client_id": settings.client_id or "riffle",
        "security_protocol": transport,
        "ssl_context": _tls_context(settings),
    }
    if settings.sasl_user is None and not settings.uses_oauth:
        return options
    return options | {
        "security_protocol": f"SASL_{transport}",
        "sasl_mechanism": settings.mechanism,
        "sasl_plain_username": settings.sasl_user,
        "sasl_plain_password": settings.sasl_password,
        "sasl_oauth_token_provider": tokens_for(settings) if settings.uses_oauth else None,
    }


def _tls_context(settings: BrokerSettings) -> ssl.SSLContext | None:
    """A context that checks the broker's certificate and name. Nothing turns that off."""
    if not settings.uses_tls:
        return None
    context = trusting(settings.tls_ca)
    if settings.tls_cert:
        try:
            # With no password at all, OpenSSL would prompt for one on the terminal.
            password = settings.tls_key_password or ""
            context.load_cert_chain(settings.tls_cert, settings.tls_key, password)
        except OSError as error:
            raise InputError(
                f"{settings.tls_cert}: cannot load this certificate with its key: "
                f"{error.strerror}. Check --tls-key and RIFFLE_TLS_KEY_PASSWORD"
            ) from None
    return context
