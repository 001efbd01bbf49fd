"""How to reach Kafka, and the schema registry beside it."""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from streams.errors import InputError
from streams.settings.setting import Section, setting
from streams.settings.values import choice, pairs, switch, text

_ADDRESS = re.compile(r"(?P<host>[\w.-]+|\[[0-9a-fA-F:.]+\])(:(?P<port>\d{1,5}))?", re.ASCII)
_TOPIC = re.compile(r"[A-Za-z0-9._-]{1,249}")
_USUAL_PORT = 9092
_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER")
_COMPRESSIONS = ("none", "gzip", "snappy", "lz4", "zstd")

MSK_IAM = "aws-msk-iam"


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


def _token_url(value: object) -> str:
    parts = urlsplit(text(value))
    if parts.scheme not in ("http", "https") or not parts.hostname or "@" in parts.netloc:
        raise ValueError("expected an http or https URL, with no login in it")
    return str(value)


def _hook(value: object) -> str:
    if value != MSK_IAM and not re.fullmatch(r"\w+(\.\w+)*:\w+", text(value)):
        raise ValueError(f"expected {MSK_IAM} or MODULE:FUNCTION, found {value!r}")
    return str(value)


def _extensions(value: object) -> tuple[tuple[str, str], ...]:
    for name, given in (found := pairs(value)):
        if name == "auth" or not re.fullmatch(r"[A-Za-z]+=[ -~]+", f"{name}={given}"):
            raise ValueError(f"{name!r}: an extension's name has only letters, and is not auth")
    return found


def _name(help: str) -> str | None:
    return setting(None, text, help, metavar="NAME", short=True)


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
    client_id: str | None = _name(
        "Kafka's client.id, for quotas and logs (default: riffle, or riffle-producer)"
    )
    rack: str | None = _name("Kafka's client.rack: read from a replica in this rack or zone")
    compression: str = setting(
        "none",
        choice(*_COMPRESSIONS),
        f"how to compress what is written: {', '.join(_COMPRESSIONS)}",
        metavar="CODEC",
        short=True,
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
    oauth_url: str | None = setting(
        None, _token_url, "log in with a token from this OAuth endpoint", metavar="URL", short=True
    )
    oauth_client: str | None = _name("the client id at that endpoint")
    oauth_secret: str | None = _secret("that client's secret")
    oauth_scope: str | None = _name("the scope to ask for")
    oauth_audience: str | None = _name("the audience to ask for")
    oauth_ca: str | None = _file("the certificates to trust for that endpoint")
    oauth_hook: str | None = setting(
        None,
        _hook,
        f"log in with a token from this MODULE:FUNCTION, or from {MSK_IAM}",
        metavar="HOOK",
        short=True,
    )
    oauth_extensions: tuple[tuple[str, str], ...] = setting(
        (), _extensions, "SASL extensions to send with a token", metavar="NAME=VALUE,…", short=True
    )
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
        if self.uses_oauth:
            self._check_oauth()
        elif self.oauth_client or self.oauth_scope or self.oauth_audience or self.oauth_extensions:
            raise InputError("the other --oauth flags need --oauth-url or --oauth-hook")
        elif self.sasl_mechanism != "PLAIN" and self.sasl_user is None:
            raise InputError(f"{self.sasl_mechanism} needs a user. Pass --sasl-user")
        if self.tls_key and not self.tls_cert:
            raise InputError("--tls-key needs the certificate that goes with it. Pass --tls-cert")

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.tls_ca or self.tls_cert or self.oauth_hook == MSK_IAM)

    @property
    def uses_oauth(self) -> bool:
        return bool(self.oauth_url or self.oauth_hook or self.sasl_mechanism == "OAUTHBEARER")

    @property
    def mechanism(self) -> str:
        return "OAUTHBEARER" if self.uses_oauth else self.sasl_mechanism

    def topic(self, name: str) -> str:
        """One of Riffle's own topics, such as `edges` or `results`."""
        return f"{self.topic_prefix}.{name}"

    def _check_oauth(self) -> None:
        if bool(self.oauth_url) == bool(self.oauth_hook):
            raise InputError("OAUTHBEARER needs one source of tokens: --oauth-url or --oauth-hook")
        if self.sasl_user or self.sasl_mechanism.startswith("SCRAM"):
            raise InputError("a token replaces a password. Drop --sasl-user and --sasl-mechanism")
        if self.oauth_url and not (self.oauth_client and self.oauth_secret):
            raise InputError(
                "--oauth-url needs --oauth-client and a secret, which comes from "
                "RIFFLE_OAUTH_SECRET or --oauth-secret-file"
            )
