import contextlib
import subprocess
from itertools import combinations
from urllib.parse import quote

import aiohttp
import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families
from yarl import URL

from algorithms.core.ids import Ids
from streams.batches import BasketBatch
from streams.errors import RiffleError
from streams.miners.registry import MinerKey, MinerRegistry
from streams.miners.shards.routing import rows_by_shard
from streams.settings.web import WebSettings
from streams.web.host import Host
from streams.web.server import serving
from tests.support.miners import edges, run_jobs, settings
from tests.support.needs import program

CLIQUE = edges(list(combinations("abcdefghij", 2)))
BASKETS = BasketBatch(Ids.of([1, 2]), Ids.of(["tea", "milk"] * 2), np.array([0, 2, 4]))
AWKWARD = '<script>"a/b\\{x}%41\né'


class Member(Host):
    def __init__(self, **keys):
        super().__init__(MinerRegistry(lambda _: settings(**keys), live=True))
        self.others, self.waiting = [], None

    def peers(self):
        return self.others

    def unready(self):
        return self.waiting

    def give(self, stream, batch, shard=None, composes=True):
        miner = self.registry.miner(MinerKey(stream, batch.kind, shard), composes=composes)
        miner.update(batch)
        run_jobs(miner)


@pytest.fixture
async def serve():
    async with contextlib.AsyncExitStack() as stack:

        async def serve(*hosts, token=None):
            web = WebSettings(port=0, token=token)
            urls = [await stack.enter_async_context(serving(host, web)) for host in hosts]
            for host, own in zip(hosts, urls, strict=True):
                host.others = [url for url in urls if url != own]
            return urls

        yield serve


async def get(url, status=200, method="GET", **options):
    async with aiohttp.request(method, URL(url, encoded=True), **options) as response:
        assert response.status == status, await response.text()
        return await (response.json() if "json" in response.content_type else response.text())


async def samples(url, name):
    families = text_string_to_metric_families(await get(f"{url}/metrics"))
    return [(s.labels, s.value) for family in families for s in family.samples if s.name == name]


async def test_the_metrics_of_every_job_pass_promtool(serve):
    host = Member(jobs="triangles,partition,mincut,analysis,similar,itemsets", window=100)
    host.give(AWKWARD, CLIQUE)
    host.give(AWKWARD, BASKETS)
    (url,) = await serve(host)
    command = [program("promtool", "apt install prometheus"), "check", "metrics"]
    text = await get(f"{url}/metrics")
    done = subprocess.run(command, input=text, capture_output=True, text=True)  # noqa: ASYNC221
    assert (done.returncode, done.stdout + done.stderr) == (0, "")
    assert await samples(url, "riffle_triangles_estimate") == [({"stream": AWKWARD}, 120)]
    assert await samples(url, "riffle_mincut_weight") == [({"stream": AWKWARD}, 9)]


async def test_any_worker_answers_for_any_stream_but_only_its_owner_has_its_metrics(serve):
    owner, other = Member(), Member()
    owner.give(AWKWARD, CLIQUE)
    own, url = await serve(owner, other)
    stream = f"{url}/api/streams/{quote(AWKWARD, safe='')}"
    assert (await get(stream))["triangles"]["estimate"] == 120
    assert await get(f"{stream}/triangles?vertex=a") == {
        "vertices": [{"vertex": "a", "estimate": 36}]
    }
    assert "needs a value for vertex" in (await get(f"{stream}/triangles", 400))["error"]
    assert await samples(url, "riffle_triangles_estimate") == []
    owner.registry.remove(MinerKey(AWKWARD, "edges"))
    assert await samples(own, "riffle_triangles_estimate") == []
    await get(stream, 404)


async def test_one_name_may_hold_edges_and_baskets(serve):
    host = Member()
    host.give("default", BASKETS)
    host.give("default", CLIQUE)
    (url,) = await serve(host)
    both = await get(f"{url}/api/streams/default")
    assert (both["triangles"]["estimate"], both["similar"]["pairs"]) == (120, 1)
    assert (await get(f"{url}/api/streams/default?kind=baskets"))["input"]["records"] == 2
    assert len((await get(f"{url}/api/streams"))["streams"]) == 2


async def test_shards_on_two_workers_give_one_report_which_says_when_one_is_missing(serve):
    hosts = [Member(shards=4), Member(shards=4)]
    for shard in range(4):
        hosts[shard % 2].give("g", CLIQUE.take(rows_by_shard(CLIQUE, 4)[shard]), shard)
    first, second = await serve(*hosts)
    for url in (first, second):
        report = await get(f"{url}/api/streams/g")
        assert (report["triangles"]["estimate"], report["triangles"]["complete"]) == (120, True)
        assert (report["input"]["records"], report["input"]["edges"]) == (45, 45)
        assert [local["estimate"] for local in report["triangles"]["top"]] == [36] * 10
        answer = await get(f"{url}/api/streams/g/triangles?vertex=j")
        assert answer == {"vertices": [{"vertex": "j", "estimate": 36}], "complete": True}
        (account,) = (await get(f"{url}/api/streams/g/vertex?vertex=j"))["vertices"]
        assert account["triangles"] == 36
    assert await samples(first, "riffle_triangles_estimate") == [({"stream": "g"}, 120)]
    assert await samples(second, "riffle_triangles_estimate") == []

    hosts[1].registry.remove(MinerKey("g", "edges", 3))
    triangles = (await get(f"{first}/api/streams/g"))["triangles"]
    assert (triangles["complete"], triangles["exact"]) == (False, False)


@pytest.mark.parametrize(("accent", "exact"), [("", True), ("\u0301", False)])
async def test_shards_that_came_to_differ_on_an_id_are_not_called_exact(serve, accent, exact):
    host, batch = Member(shards=2), edges(list(combinations([v + accent for v in "aeiouy"], 2)))
    for shard in range(2):
        host.give("g", batch.take(rows_by_shard(batch, 2)[shard]), shard, composes=bool(shard))
    (url,) = await serve(host)
    overview = await get(f"{url}/api/streams")
    assert overview["streams"][0]["triangles"]["exact"] == exact
    assert ["riffle state reset" in problem for problem in overview["problems"]] == [True] * (
        not exact
    )


async def test_merged_shards_list_as_many_vertices_as_the_setting_says(serve):
    host = Member(shards=2, triangles={"top": 3})
    for shard in range(2):
        host.give("g", CLIQUE.take(rows_by_shard(CLIQUE, 2)[shard]), shard)
    (url,) = await serve(host)
    assert len((await get(f"{url}/api/streams/g"))["triangles"]["top"]) == 3


async def test_an_unknown_route_gets_an_error_like_any_other(serve):
    (url,) = await serve(Member())
    assert await get(f"{url}/api/stream", 404) == {"error": "not found: /api/stream"}


async def test_a_token_guards_the_api_and_the_page_between_workers_too(serve):
    owner = Member()
    owner.give("g", CLIQUE)
    _, url = await serve(owner, Member(), token="s3cret")
    for path in ("/", "/page/index.html", "/api/streams/g", "/api/worker/streams"):
        await get(url + path, 401)
        await get(url + path, 401, headers={"Authorization": "Bearer wröng"})
        await get(url + path, headers={"Authorization": "Bearer s3cret"})
        await get(url + path, headers={"Authorization": "Basic eDpzM2NyZXQ="})  # x:s3cret
    assert await get(f"{url}/healthz") == "ok\n"


async def test_only_a_question_takes_anything_but_get(serve):
    (url,) = await serve(Member())
    for method in ("POST", "PUT", "DELETE"):
        await get(f"{url}/api/streams", 405, method)


async def test_readiness_says_what_it_waits_for(serve):
    host = Member()
    (url,) = await serve(host)
    host.waiting = "restoring"
    assert await get(f"{url}/readyz", 503) == "restoring\n"


async def test_a_port_in_use_is_explained(serve):
    (url,) = await serve(Member())
    with pytest.raises(RiffleError, match="Address already in use"):
        async with serving(Member(), WebSettings(port=URL(url).port)):
            pass
