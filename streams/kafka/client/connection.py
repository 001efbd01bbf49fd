"""What every Kafka client is opened with, and why a connection failed.

aiokafka reports each failure to connect as "Unable to bootstrap". `check_connection` finds out
which it was.
"""

import logging
import ssl
from typing import Any

from aiokafka.conn import create_conn
from aiokafka.errors import (
    IllegalSaslStateError,
    KafkaError,
    SaslAuthenticationFailed,
    UnsupportedSaslMechanismError,
)
from aiokafka.protocol.metadata import MetadataRequest

from streams.errors import InputError, RiffleError
from streams.settings.broker import BrokerSettings

_TIMEOUT_MS = 15_000


class BrokerUnreachableError(RiffleError):
    """No broker answered. Waiting may help."""


class BrokerRefusedError(RiffleError):
    """A broker answered, but did not accept the login or was not trusted. Waiting will not help."""


def _holds_no_login(record: logging.LogRecord) -> bool:
    return not any("SaslAuthenticate" in type(part).__name__ for part in record.args or ())


# At the debug level aiokafka logs each request in full, and a SASL request holds the password.
logging.getLogger("aiokafka.conn").addFilter(_holds_no_login)


def client_options(settings: BrokerSettings) -> dict[str, Any]:
    """Keyword arguments for any aiokafka producer, consumer or admin client. Never log them."""
    return {"bootstrap_servers": settings.broker.split(","), **_security_options(settings)}


async def check_connection(settings: BrokerSettings) -> None:
    """Return if a broker lets us in, or raise `BrokerRefusedError` or `BrokerUnreachableError`."""
    failures = []
    for address in settings.broker.split(","):
        try:
            await _ask_for_metadata(address, _security_options(settings))
        except (OSError, KafkaError) as error:
            failures.append(_explain(error, address, settings))
        else:
            return
    raise next((f for f in failures if isinstance(f, BrokerRefusedError)), failures[0])


async def _ask_for_metadata(address: str, options: dict[str, Any]) -> None:
    host, _, port = address.rpartition(":")
    connection = await create_conn(
        host.strip("[]"), int(port), request_timeout_ms=_TIMEOUT_MS, **options
    )
    try:
        await connection.send(MetadataRequest([]))
    finally:
        connection.close()


def _explain(error: Exception, address: str, settings: BrokerSettings) -> RiffleError:
    broker = f"the broker at {address}"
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
            f"{broker} does not offer SASL {settings.sasl_mechanism}. Pass another --sasl-mechanism"
        )
    if isinstance(error, IllegalSaslStateError):
        return BrokerRefusedError(f"{broker} takes no SASL login on this port. Drop --sasl-user")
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


def _security_options(settings: BrokerSettings) -> dict[str, Any]:
    transport = "SSL" if settings.uses_tls else "PLAINTEXT"
    options = {"security_protocol": transport, "ssl_context": _tls_context(settings)}
    if settings.sasl_user is None:
        return options
    return options | {
        "security_protocol": f"SASL_{transport}",
        "sasl_mechanism": settings.sasl_mechanism,
        "sasl_plain_username": settings.sasl_user,
        "sasl_plain_password": settings.sasl_password,
    }


def _tls_context(settings: BrokerSettings) -> ssl.SSLContext | None:
    """A context that checks the broker's certificate and name. Nothing turns that off."""
    if not settings.uses_tls:
        return None
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca)
    except OSError as error:
        cause = "it holds none in PEM" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"{settings.tls_ca}: cannot read certificates: {cause}") from None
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
