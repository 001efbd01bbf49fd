"""A broker as a provider runs it: logins by token, ACLs, and a small limit on messages."""

import json
import os
import random
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from streams.kafka.client.connection import BrokerRefusedError, check_connection, client_options
from streams.kafka.client.producer import Producer
from streams.settings.broker import BrokerSettings
from tests.support.broker import Broker
from tests.support.prometheus import prometheus
from tests.support.tokens import AUDIENCE, ISSUER, SECRET, TokenServer
from tests.support.waiting import eventually, free_port
from tests.support.workload import triangle

OAUTH = "org.apache.kafka.common.security.oauthbearer"
MANUAL = (Path(__file__).parents[2] / "docs/security.md").read_text()
LIMIT = 100_000


@pytest.fixture(scope="session")
def tokens(tmp_path_factory):
    with TokenServer(tmp_path_factory.mktemp("tokens")) as server:
        yield server


@pytest.fixture(scope="session")
def broker(tmp_path_factory, tokens):
    """Its plain port is the administrator's."""
    managed = Broker(tmp_path_factory.mktemp("kafka"))
    while abs((port := free_port()) - managed.port) < 3:
        pass
    managed.login, listener = f"127.0.0.1:{port}", "listener.name.sasl_plaintext"
    managed.properties = {
        "listeners": f"PLAINTEXT://{managed.address},CONTROLLER://127.0.0.1:{managed.port + 1},"
        f"SASL_PLAINTEXT://{managed.login}",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS",
        "message.max.bytes": LIMIT,
        "group.min.session.timeout.ms": 1000,
        "connections.max.reauth.ms": 3_600_000,
        "sasl.oauthbearer.jwks.endpoint.url": tokens.keys.as_uri(),
        "sasl.oauthbearer.expected.audience": AUDIENCE,
        "sasl.oauthbearer.expected.issuer": ISSUER,
        f"{listener}.sasl.enabled.mechanisms": "OAUTHBEARER",
        f"{listener}.oauthbearer.sasl.jaas.config": f"{OAUTH}.OAuthBearerLoginModule required;",
        f"{listener}.oauthbearer.sasl.server.callback.handler.class": (
            f"{OAUTH}.OAuthBearerValidatorCallbackHandler"
        ),
    }
    allowed = f"-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls={tokens.keys.as_uri()}"
    managed.env = os.environ | {"JAVA_TOOL_OPTIONS": allowed}
    with managed:
        yield managed


def make_topics(pipeline):
    for name in ("edges", "baskets", "documents", "shards", "snapshots", "results", "rejects"):
        config = {"cleanup.policy": "compact"} if name == "snapshots" else None
        pipeline.broker.create_topic(pipeline.topic(name), 2, config)


def allow(pipeline, *arguments, verb="--add"):
    who = "--allow-principal", f"User:{pipeline.prefix}"
    pipeline.broker.tool("acls", verb, "--force", *who, *arguments)


@pytest.fixture
def login(pipeline, tokens):
    """The flags and variables of a worker that has exactly the ACLs that the manual lists."""
    make_topics(pipeline)
    commands = re.findall(r"^kafka-acls\.sh .*? User:riffle (.*)", MANUAL.replace("\\\n", ""), re.M)
    assert len(commands) == 2
    for command in commands:
        allow(pipeline, *command.replace("riffle", pipeline.prefix).split())
    pipeline.where += ["--broker", pipeline.broker.login, "--oauth-url", tokens.url]
    pipeline.where += ["--oauth-client", pipeline.prefix]
    pipeline.env["RIFFLE_OAUTH_SECRET"] = SECRET
    yield
    tokens.lifetime = 3600


@pytest.mark.usefixtures("login")
def test_with_the_least_acls_a_worker_outlives_its_token_and_a_forbidden_topic(pipeline, tokens):
    tokens.lifetime, topic = 5, pipeline.topic("follows")
    pipeline.broker.create_topic(topic, 2)
    (pipeline.folder / "riffle.toml").write_text(
        f'jobs = "triangles"\nstall_timeout = "20s"\nsnapshot_every = "1s"\n'
        f'[topics."{topic}"]\nkind = "edges"\nstream = "follows"'
    )
    worker, sent = pipeline.start().ready(), 0

    def waits_alone():
        nonlocal sent
        sent += 1
        pipeline.broker.send(topic, [json.dumps(edge).encode() for edge in triangle(10 * sent)])
        pipeline.send("edges", triangle(10 * sent))
        worker.mined(3 * sent)
        assert (worker.get("/healthz")[0], worker.get("/readyz")[0]) == (200, 200)
        return query(f'ALERTS{{alertname="RiffleTopicWaiting", topic="{topic}"}}')

    with prometheus(pipeline.folder, [worker.port], waits=False) as query:
        ((labels, _),) = eventually(waits_alone, "the alert")
        assert (labels["alertstate"], labels["deployment"]) == ("firing", pipeline.prefix)
        assert f"{topic} waits: permission denied" in worker.get("/api/streams")[1]
        checked = pipeline.run("check")
        assert (checked.returncode, f"fault   {topic}: permission" in checked.stdout) == (1, True)
        for _ in range(2):  # Forbidden from the start, and then while it is being read.
            allow(pipeline, "--operation", "Read", "--topic", topic)
            assert worker.mined(3 * sent, "follows")["triangles"]["estimate"] == sent
            eventually(lambda: not query('ALERTS{alertname="RiffleTopicWaiting"}'), "its end")
            allow(pipeline, "--operation", "Read", "--topic", topic, verb="--remove")
            eventually(waits_alone, "the alert again")
    assert tokens.granted.count(pipeline.prefix) > 3
    assert "have done it" in pipeline.state("reset", "default", "--from-start")
    assert worker.stop() == 0
    assert worker.start().mined(3 * sent)["triangles"]["estimate"] == sent
    assert SECRET not in worker.log


def test_every_write_fits_a_broker_that_takes_100_kb(pipeline):
    make_topics(pipeline)
    flags = "--jobs", "triangles", "--triangles-top", 100, "--snapshot-every", "1s"
    names = [f"{random.Random(number).getrandbits(4000):x}" for number in range(3000)]
    with Producer(pipeline.broker.address, topic_prefix=pipeline.prefix) as producer:
        for step in (1, 2):
            producer.send_edges(names[:-step], names[step:])
    pipeline.send("edges", [b"x" * (LIMIT - 100)])
    worker = pipeline.start(*flags)
    pipeline.settle()
    worker.until(lambda: worker.metric("riffle_shortened_results_total"), "a result")
    assert worker.stop() == 0
    (saved,) = json.loads(pipeline.state("list", "--json"))
    assert saved["bytes"] > 3 * LIMIT
    (reject,) = pipeline.broker.read(pipeline.topic("rejects"))
    assert dict(reject.headers)["size"] == b"%d" % (LIMIT - 100)
    result = json.loads(pipeline.broker.read(pipeline.topic("results"))[-1].value)
    assert (result["triangles"]["estimate"], result["shortened"]) == (2998, {"triangles.top": 100})

    pipeline.state("export", "default", "saved.riffle")
    for topic in ("edges", "shards"):
        pipeline.broker.expire(pipeline.topic(topic))
    assert worker.start().mined(5997)["triangles"]["estimate"] == 2998
    pipeline.state("delete", "default")
    pipeline.state("import", "saved.riffle")
    assert worker.mined(5997)["triangles"]["estimate"] == 2998


async def test_a_refused_secret_and_a_refused_token_are_told_apart(broker, tokens, monkeypatch):
    server = {"oauth_url": tokens.url, "oauth_client": "ann", "oauth_secret": "wrong"}
    with pytest.raises(BrokerRefusedError, match="gave 'ann' no token: invalid_client"):
        await check_connection(BrokerSettings(broker=broker.login, **server))
    hooks = SimpleNamespace(good=lambda: tokens.token("ann"), bad=lambda: tokens.token("ann", "x"))
    monkeypatch.setitem(sys.modules, "hooks", hooks)
    await check_connection(BrokerSettings(broker=broker.login, oauth_hook="hooks:good"))
    with pytest.raises(BrokerRefusedError, match="refused the token"):
        await check_connection(BrokerSettings(broker=broker.login, oauth_hook="hooks:bad"))


async def test_amazons_signer_is_asked_for_the_brokers_region(monkeypatch):
    """A stand-in, as the real signer looks for credentials beyond this machine."""
    signer = SimpleNamespace(generate_auth_token=lambda region: (f"token-for-{region}", 0))
    monkeypatch.setitem(sys.modules, "aws_msk_iam_sasl_signer.MSKAuthTokenProvider", signer)
    address = "b-1.demo.abc123.c2.kafka.eu-west-1.amazonaws.com:9098"
    options = client_options(BrokerSettings(broker=address, oauth_hook="aws-msk-iam"))
    assert (options["security_protocol"], options["sasl_mechanism"]) == ("SASL_SSL", "OAUTHBEARER")
    assert await options["sasl_oauth_token_provider"].token() == "token-for-eu-west-1"
