"""How to reach Kafka, and the schema registry beside it."""

import re
from dataclasses import dataclass

from streams.errors import InputError
from streams.settings.setting import Section, setting
from streams.settings.values import choice, switch, text

_ADDRESS = re.compile(r"(?P<host>[\w.-]+|\[[0-9a-fA-F:.]+\])(:(?P<port>\d{1,5}))?", re.ASCII)
_TOPIC = re.compile(r"[A-Za-z0-9._-]{1,249}")
_USUAL_PORT = 9092
_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")


def addresses(value: object) -> str:
    """Brokers joined by commas, each with its port.

    >>> addresses("kafka-1, kafka://[::1]:9093")
    'kafka-1:9092,[::1]:9093'
    """
    listed = []
    for address in value if isinstance(value, list) else text(value).split(","):
        if "@" in text(address):
            raise ValueError("a login does not belong in the address. Set sasl_user instead")
        match = _ADDRESS.fullmatch(address.strip().removeprefix("kafka://"))
        if not match or not 0 < (port := int(match["port"] or _USUAL_PORT)) < 2**16:
            raise ValueError(f"expected HOST:PORT, found {address!r}")
        listed.append(f"{match['host']}:{port}")
    return text(",".join(listed))


def topic_name(value: object) -> str:
    if not _TOPIC.fullmatch(text(value)):
        raise ValueError(f"a topic's name has letters, digits, '.', '_' and '-', found {value!r}")
    return str(value)


def _mechanism(value: object) -> str:
    return choice(*_MECHANISMS)(text(value).upper())


def _file(help: str) -> str | None:
    return setting(None, text, help, metavar="FILE", short=True)


def _secret(help: str) -> str | None:
    return setting(None, text, help, short=True, secret=True)


@dataclass(frozen=True)
class BrokerSettings(Section):
    section = "broker"

    broker: str = setting(
        "127.0.0.1:9092", addresses, "brokers, joined by commas", metavar="HOST:PORT", short=True
    )
    topic_prefix: str = setting(
        "riffle", topic_name, "what Riffle's topics begin with", metavar="NAME", short=True
    )
    tls: bool = setting(False, switch, "connect with TLS; a TLS file implies it", short=True)
    tls_ca: str | None = _file("the certificates to trust, in place of the system's")
    tls_cert: str | None = _file("this client's certificate, for brokers that ask for one")
    tls_key: str | None = _file("the certificate's private key, unless it is in the same file")
    tls_key_password: str | None = _secret("the password of that key")
    sasl_mechanism: str = setting(
        "PLAIN", _mechanism, " or ".join(_MECHANISMS), metavar="NAME", short=True
    )
    sasl_user: str | None = setting(None, text, "log in as this user", metavar="NAME", short=True)
    sasl_password: str | None = _secret("that user's password")
    registry_user: str | None = setting(
        None, text, "the user for a schema registry", metavar="NAME", short=True
    )
    registry_password: str | None = _secret("that user's password at the registry")
    registry_ca: str | None = _file("the certificates to trust for a schema registry")

    def __post_init__(self) -> None:
        for login in ("sasl", "registry"):
            user, password = getattr(self, f"{login}_user"), getattr(self, f"{login}_password")
            if (user is None) != (password is None):
                raise InputError(
                    f"a login needs both --{login}-user and a password, which comes from "
                    f"RIFFLE_{login.upper()}_PASSWORD or --{login}-password-file"
                )
        if self.sasl_mechanism != "PLAIN" and self.sasl_user is None:
            raise InputError(f"{self.sasl_mechanism} needs a user. Pass --sasl-user")
        if self.tls_key and not self.tls_cert:
            raise InputError("--tls-key needs the certificate that goes with it. Pass --tls-cert")

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.tls_ca or self.tls_cert)

    def topic(self, name: str) -> str:
        """One of Riffle's own topics, such as `edges` or `results`."""
        return f"{self.topic_prefix}.{name}"
