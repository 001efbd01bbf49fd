"""TLS and SASL against a real broker with one listener of each sort."""

import logging
from dataclasses import replace
from types import SimpleNamespace

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from streams.errors import InputError
from streams.kafka.client.connection import (
    BrokerRefusedError,
    BrokerUnreachableError,
    check_connection,
)
from streams.kafka.client.producer import Producer
from streams.settings.broker import BrokerSettings
from tests.support.broker import Broker
from tests.support.waiting import free_port

PASSWORD = "correct-horse"
LOGIN = {"sasl_user": "ann", "sasl_password": PASSWORD}


def write_identity(path, certificate, password=None):
    """The key, in the PKCS #8 form that Kafka needs, and then the certificate."""
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    lock = serialization.NoEncryption()
    if password:
        lock = serialization.BestAvailableEncryption(password.encode())
    pem = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, lock)
    path.write_bytes(pem + certificate.cert_chain_pems[0].bytes())
    return str(path)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, authority, stranger = tmp_path_factory.mktemp("tls"), trustme.CA(), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    stranger.cert_pem.write_to_path(folder / "stranger.pem")
    return SimpleNamespace(
        ca=str(folder / "ca.pem"),
        stranger=str(folder / "stranger.pem"),
        broker=write_identity(folder / "broker.pem", authority.issue_cert("127.0.0.1")),
        client=write_identity(folder / "client.pem", authority.issue_cert("ann"), PASSWORD),
    )


@pytest.fixture(scope="module")
def broker(tmp_path_factory, files):
    secured = Broker(tmp_path_factory.mktemp("kafka"))
    while abs((first := free_port(run=3)) - secured.port) < 3:
        pass
    names = ("SSL", "SASL_SSL", "SASL_PLAINTEXT")
    secured.listeners = {name: f"127.0.0.1:{first + i}" for i, name in enumerate(names)}
    listeners = secured.listeners | {
        "PLAINTEXT": secured.address,
        "CONTROLLER": f"127.0.0.1:{secured.port + 1}",
    }
    plain = (
        f'org.apache.kafka.common.security.plain.PlainLoginModule required user_ann="{PASSWORD}";'
    )
    scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
    secured.properties = {
        "listeners": ",".join(f"{name}://{address}" for name, address in listeners.items()),
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": files.broker,
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": files.ca,
        "listener.name.ssl.ssl.client.auth": "required",
        "listener.name.sasl_ssl.sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
        "listener.name.sasl_ssl.plain.sasl.jaas.config": plain,
        "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": scram,
        "listener.name.sasl_plaintext.sasl.enabled.mechanisms": "SCRAM-SHA-256",
        "listener.name.sasl_plaintext.scram-sha-256.sasl.jaas.config": scram,
    }
    with secured:
        for bits in (256, 512):
            credential = f"SCRAM-SHA-{bits}=[password={PASSWORD}]"
            secured.tool("configs", "--alter", "--user", "ann", "--add-config", credential)
        yield secured


@pytest.fixture(scope="module")
def ways_in(broker, files):
    at, trusting = broker.listeners, {"tls_ca": files.ca}
    certificate = {"tls_cert": files.client, "tls_key_password": PASSWORD}
    return {
        "certificate": {"broker": at["SSL"], **trusting, **certificate},
        "plain": {"broker": at["SASL_SSL"], **trusting, **LOGIN},
        "scram-512": {
            "broker": at["SASL_SSL"],
            "sasl_mechanism": "SCRAM-SHA-512",
            **trusting,
            **LOGIN,
        },
        "scram-256": {"broker": at["SASL_PLAINTEXT"], "sasl_mechanism": "SCRAM-SHA-256", **LOGIN},
    }


@pytest.mark.parametrize("way", ["certificate", "plain", "scram-256", "scram-512"])
def test_a_producer_gets_in_and_logs_no_secret(broker, prefix, ways_in, way, caplog):
    caplog.set_level(logging.DEBUG)
    with Producer(**ways_in[way], topic_prefix=prefix) as producer:
        producer.send_edges([1], [2])
    assert len(broker.read(f"{prefix}.edges")) == 1
    assert PASSWORD not in caplog.text + repr(BrokerSettings(**ways_in[way]))


@pytest.mark.parametrize("way", ["plain", "scram-256", "scram-512"])
async def test_a_wrong_password_is_named(ways_in, way):
    settings = BrokerSettings(**ways_in[way] | {"sasl_password": "wrong-horse"})
    with pytest.raises(BrokerRefusedError, match="wrong user name or password") as raised:
        await check_connection(settings)
    assert "horse" not in str(raised.value)


async def test_an_untrusted_certificate_is_named(ways_in, files):
    good = BrokerSettings(**ways_in["plain"])
    for settings in (
        replace(good, tls_ca=files.stranger),
        replace(good, tls_ca=None, tls=True),
        replace(good, broker=good.broker.replace("127.0.0.1", "localhost")),
    ):
        with pytest.raises(BrokerRefusedError, match="untrusted certificate"):
            await check_connection(settings)


def test_every_client_of_a_worker_logs_in_and_no_secret_shows(broker, pipeline, files, tmp_path):
    (secret := tmp_path / "password").write_text(f"{PASSWORD}\n")
    worker = pipeline.start(
        *("--broker", broker.listeners["SASL_SSL"], "--tls-ca", files.ca, "--sasl-user", "ann"),
        *("--sasl-mechanism", "scram-sha-512", "--sasl-password-file", secret),
        *("--jobs", "triangles", "--log-level", "debug"),
    ).ready()
    pipeline.send("edges", [b"1 2", b"2 3", b"3 1"])
    assert worker.mined(3)["triangles"]["estimate"] == 1
    shown = worker.get("/api/streams")[1] + worker.get("/metrics")[1]
    assert worker.stop() == 0
    assert sum(broker.end_offsets(pipeline.topic("snapshots")).values()) > 1
    assert PASSWORD not in shown + worker.log


def test_a_worker_that_is_refused_says_why_and_consumes_nothing(broker, pipeline, files):
    broker.create_topic(pipeline.topic("edges"))
    pipeline.send("edges", [b"1 2"])
    login = ("--broker", broker.listeners["SASL_SSL"], "--sasl-user", "ann")
    refused = {
        cause: pipeline.start(*login, "--tls-ca", trusted, env={"RIFFLE_SASL_PASSWORD": password})
        for cause, trusted, password in [
            ("wrong user name or password", files.ca, "wrong-horse"),
            ("untrusted certificate", files.stranger, PASSWORD),
        ]
    }
    for cause, worker in refused.items():
        assert worker.process.wait(timeout=180) == 1
        assert cause in worker.log
        assert "horse" not in worker.log
        assert "Traceback" not in worker.log
    assert pipeline.topic("shards") not in broker.topics()
    assert broker.committed(pipeline.prefix) == {}


async def test_the_wrong_sort_of_connection_gets_a_hint(broker, files):
    at = broker.listeners
    for options, hint in [
        ({"broker": at["SASL_PLAINTEXT"], **LOGIN}, "does not offer SASL PLAIN"),
        ({"broker": broker.address, **LOGIN}, "takes no SASL login"),
        ({"broker": at["SASL_PLAINTEXT"]}, "--sasl-user"),
        ({"broker": at["SSL"]}, "pass --tls"),
        ({"broker": at["SSL"], "tls_ca": files.ca}, "--tls-cert"),
        ({"broker": broker.address, "tls_ca": files.ca}, "may not speak TLS"),
    ]:
        with pytest.raises((BrokerRefusedError, BrokerUnreachableError), match=hint):
            await check_connection(BrokerSettings(**options))


async def test_one_live_broker_among_those_listed_is_enough(broker):
    absent = f"127.0.0.1:{free_port()}"
    with pytest.raises(BrokerUnreachableError, match=f"no broker at {absent}: connection refused"):
        await check_connection(BrokerSettings(absent))
    await check_connection(BrokerSettings(f"{absent},{broker.address}"))


async def test_unreadable_tls_files_are_named(files, tmp_path):
    (junk := tmp_path / "junk.pem").write_text("junk")
    for options, cause in [
        ({"tls_ca": str(tmp_path / "absent.pem")}, "absent.pem: .*No such file"),
        ({"tls_ca": str(junk)}, "junk.pem: .*none in PEM"),
        ({"tls_cert": files.client}, "client.pem: .*RIFFLE_TLS_KEY_PASSWORD"),
    ]:
        with pytest.raises(InputError, match=cause):
            await check_connection(BrokerSettings(f"127.0.0.1:{free_port()}", **options))


@pytest.mark.parametrize(
    "half", [{"sasl_user": "ann"}, {"sasl_password": "p"}, {"sasl_mechanism": "SCRAM-SHA-256"}]
)
def test_half_a_login_is_refused(half):
    with pytest.raises(InputError, match="--sasl-user"):
        BrokerSettings(**half)
