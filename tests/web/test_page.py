"""The page in headless Chromium, in front of the real server and real miners."""

import contextlib
import os
import re
import time
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import pytest_asyncio
from playwright.async_api import async_playwright, expect

from algorithms.core.ids import Ids
from algorithms.core.texts import Texts
from streams.batches import BasketBatch, DocumentBatch
from streams.miners.delivery import Progress
from streams.miners.registry import MinerKey, MinerRegistry
from streams.settings.web import WebSettings
from streams.web.history import History
from streams.web.host import Host
from streams.web.server import serving
from tests.support import stories
from tests.support.miners import edges, run_jobs, settings
from tests.support.needs import program
from tests.support.waiting import free_port

pytestmark = pytest.mark.asyncio(loop_scope="module")
expect.set_options(timeout=60_000)

AWKWARD = "<script>alert(1)</script><img src=x>\"a'/b, &c=#%41\né"
OFFLINE = (
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


class Worker(Host):
    def __init__(self, live=True, **keys):
        super().__init__(MinerRegistry(lambda _: settings(**keys), live=live))
        self.others, self.troubles, self.behind, self.waiting = [], [], None, None

    def peers(self):
        return self.others

    def problems(self):
        return self.troubles

    def lag(self):
        return self.behind

    def unready(self):
        return self.waiting

    def give(self, stream, batch):
        miner = self.registry.miner(MinerKey(stream, batch.kind))
        miner.update(batch)
        run_jobs(miner)
        return miner


def clique(vertices):
    return edges(list(combinations(vertices, 2)))


def baskets(contents):
    items = Ids.of([item for basket in contents.values() for item in basket])
    offsets = np.cumsum([0, *map(len, contents.values())])
    return BasketBatch(Ids.of(list(contents)), items, offsets)


def documents(texts):
    return DocumentBatch(Ids.of(list(texts)), Texts.of(list(texts.values())))


def panel(page, title):
    return page.locator("main").get_by_role("region", name=title, exact=True)


def headline(page, title):
    return panel(page, title).locator("strong")


async def look_up(page, text):
    await page.get_by_role("textbox").fill(text)
    await page.get_by_role("textbox").press("Enter")


async def drawn(page, title):
    """The columns that a panel's chart draws: x, the figure, and its bounds if it has them."""
    await expect(panel(page, title).locator("canvas")).to_be_visible()
    return await panel(page, title).get_by_role("img").evaluate("chart => chart.content.columns")


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    chromium = program("chromium", "apt install chromium")
    async with async_playwright() as playwright:
        yield await playwright.chromium.launch(
            executable_path=chromium, args=OFFLINE, chromium_sandbox=os.geteuid() != 0
        )


@pytest_asyncio.fixture(loop_scope="module")
async def servers():
    async with contextlib.AsyncExitStack() as stack:
        yield stack


@pytest.fixture
def complaints():
    """The console's errors and warnings. A test that expects some must take them out."""
    return []


@pytest_asyncio.fixture(loop_scope="module")
async def visit(browser, servers, complaints):
    """`await visit(host)` serves it and opens its page, which must ask nothing of anyone else."""
    page = await browser.new_page(viewport={"width": 1440, "height": 900})
    page.set_default_timeout(60_000)
    faults, requests, urls = [], [], []
    page.on("console", lambda m: m.type in ("error", "warning") and complaints.append(m.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog))
    page.on("request", lambda request: requests.append(request.url))

    async def visit(host, port=0, token=None):
        url = await servers.enter_async_context(serving(host, WebSettings(port=port, token=token)))
        urls.append(url.replace("//", f"//kiosk:{token}@") if token else url)
        await page.goto(urls[-1])
        await expect(page.get_by_role("status")).to_have_text("Live")
        urls.append(url)
        return page

    yield visit
    await page.close()
    assert (faults, complaints) == ([], [])
    assert [request for request in requests if not request.startswith(tuple(urls))] == []


async def test_the_page_follows_a_stream_from_its_first_record_without_a_reload(visit):
    worker = Worker(jobs="triangles", triangles={"reservoir": 100})
    page = await visit(worker)
    await expect(page.get_by_text("Waiting for the first record")).to_be_visible()

    worker.give("g", clique(range(10)))
    await expect(headline(page, "Triangles")).to_have_text("120")
    await expect(panel(page, "Triangles")).to_contain_text("exact")
    await expect(panel(page, "Top vertices").locator("b")).to_have_text(["36"] * 10)
    await page.get_by_role("textbox").fill("half typ")

    found = worker.give("g", clique(range(10, 60))).report().triangles
    assert found.low < found.estimate < found.high
    await expect(headline(page, "Triangles")).to_have_text(f"{found.estimate:,}")
    await expect(panel(page, "Triangles")).to_contain_text(f"{found.low:,} to {found.high:,}")
    await expect(headline(page, "Throughput")).to_have_text(re.compile("^[1-9]"))
    _, *lines = await drawn(page, "Triangles")
    assert [line[0] for line in lines] == [120] * 3
    assert [line[-1] for line in lines] == [found.estimate, found.low, found.high]
    await expect(page.get_by_role("textbox")).to_have_value("half typ")
    await expect(page.get_by_role("textbox")).to_be_focused()


async def test_markup_quotes_and_newlines_stay_text_and_can_be_looked_up(visit):
    worker = Worker(jobs="triangles")
    worker.troubles = [AWKWARD]
    worker.give(AWKWARD, clique([AWKWARD, "b", "c", "d"]))
    worker.give(AWKWARD, baskets({AWKWARD: [AWKWARD, "tea"], "2": [AWKWARD, "tea"]}))
    page = await visit(worker)
    assert await page.locator("main h2").all_text_contents() == [AWKWARD] * 2
    assert await page.get_by_role("alert").text_content() == AWKWARD
    for title in ("Top vertices", "Top rules", "Closest pairs"):
        assert AWKWARD in await panel(page, title).locator("bdi").all_text_contents()
    await expect(page.locator("body script, main img")).to_have_count(0)

    answer = page.locator(".answer")
    await panel(page, "Top vertices").get_by_role("link", name="<script>").click()
    await expect(answer.locator("strong")).to_have_text("3")
    await expect(page.get_by_role("textbox")).to_have_value(AWKWARD)

    await page.get_by_role("navigation").get_by_role("link", name="baskets").click()
    await panel(page, "Closest pairs").get_by_role("link", name="<script>").click()
    await expect(answer.locator("bdi")).to_have_text(["2"])
    await panel(page, "Top rules").get_by_role("link", name="<script>").first.click()
    await expect(answer.locator("bdi")).to_have_text([AWKWARD, "tea"])
    asked = page.url
    async with page.expect_response(re.compile("/suggestions")):
        await page.get_by_role("button", name="Look up").click()
    assert page.url == asked
    await expect(page.locator("body script, main img")).to_have_count(0)


async def test_the_graph_jobs_are_shown_and_a_vertex_gives_its_part(visit):
    worker = Worker(jobs="triangles,partition,mincut,analysis", partition={"k": 2})
    halves = [*combinations("abcde", 2), *combinations("vwxyz", 2), ("a", "z")]
    worker.give("g", edges(halves))
    page = await visit(worker)
    await expect(panel(page, "Partition").locator(".figure")).to_have_text(
        "1cut, 4.8% of the graph"
    )
    await expect(page.locator(".chord title")).to_have_text(
        ["Between parts 0 and 1: 1", "Part 0: size 5", "Part 1: size 5"]
    )
    await expect(headline(page, "Minimum cut")).to_have_text("1")
    await expect(panel(page, "Structure")).to_contain_text("Communities2")
    await expect(panel(page, "Memory and jobs").get_by_text("up to date")).to_have_count(3)

    answer = await page.request.get(page.url + "api/streams/g/partition?vertex=a")
    part = (await answer.json())["vertices"][0]["part"]
    for vertex, figures in [
        ("a", ["6", f"Part {part}"]),
        ("z", ["6", f"Part {1 - part}"]),
        ("stranger", ["0", "–"]),
    ]:
        await look_up(page, vertex)
        await expect(headline(page, "Look up")).to_have_text(figures)


async def test_baskets_and_documents_answer_each_kind_of_look_up(visit, complaints):
    worker, text = Worker(), "the ridge in a sluice\nthat catches the gold"
    worker.give("shop", baskets({"1": ["tea", "salt, coarse", "jam"], "2": ["tea", "jam"]}))
    worker.give("posts", documents({"first": text, "other": "nothing like it at all"}))
    page = await visit(worker)
    names = page.locator(".answer bdi")

    await page.get_by_role("navigation").get_by_role("link", name="shop").click()
    await look_up(page, "jam")
    await expect(page.locator(".answer .label")).to_have_text(["jam → tea", "jam → salt, coarse"])
    await page.get_by_role("link", name="Similar to items").click()
    await expect(names).to_have_count(0)
    await look_up(page, ' jam,"salt, coarse" , tea ')
    await expect(names).to_have_text(["1"])

    await page.get_by_role("navigation").get_by_role("link", name="posts").click()
    await expect(page).to_have_title("posts · Riffle")
    await look_up(page, "nobody")
    await expect(page.locator(".answer")).to_contain_text("holds no item with the id 'nobody'")
    assert "404" in complaints.pop()
    await page.get_by_role("link", name="Similar to text").click()
    await expect(page.get_by_role("textbox", name="Similar to text")).to_be_empty()
    await look_up(page, text)
    await expect(names).to_have_text(["first"])
    await page.reload()
    await expect(names).to_have_text(["first"])


async def test_a_replay_in_windows_is_drawn_window_by_window(visit):
    worker = Worker(live=False, jobs="triangles", window=6)
    path = edges([(i, i + 1) for i in range(6)])
    for batch in (clique("abcd"), path, clique("wxyz")):
        miner = worker.give("g", batch)
    miner.finish()
    page = await visit(worker)
    assert (await drawn(page, "Triangles"))[:2] == [[6, 12, 18], [4, 0, 4]]
    await panel(page, "Triangles").locator(".u-over").hover(position={"x": 3, "y": 3})
    await expect(panel(page, "Triangles").locator(".uplot")).to_have_attribute("data-reading", "4")
    await expect(panel(page, "Window")).to_contain_text("records 13 to 18")


async def test_an_operator_sees_lag_problems_and_failed_jobs(visit, servers, complaints):
    worker, peer = Worker(), Worker()
    worker.others = [await servers.enter_async_context(serving(peer, WebSettings(port=0)))]
    miner = peer.registry.miner(MinerKey("shop", "baskets"))
    miner.update(baskets({"1": ["tea"]}))
    page = await visit(worker)
    lag = page.get_by_role("region", name="Lag").locator("strong")
    await expect(panel(page, "Frequent itemsets")).to_contain_text("No result yet")
    await expect(lag).to_have_count(0)

    worker.behind, peer.behind, peer.troubles = 1000, 234, ["the topic orders does not exist"]
    worker.waiting = "restoring streams"
    miner.fail(miner.next_run(), "it ran out of time")
    await expect(lag).to_have_text("1,234")
    await expect(page.get_by_role("alert").locator("p")).to_have_text(
        ["This worker is not ready: restoring streams", "the topic orders does not exist"]
    )
    await expect(page.get_by_text("itemsets failed")).to_be_visible()
    await expect(panel(page, "Memory and jobs")).to_contain_text("it ran out of time")

    worker.waiting, peer.troubles = None, []
    await expect(page.get_by_role("alert")).to_be_empty()
    complaints[:] = [complaint for complaint in complaints if "503" not in complaint]


async def test_a_lost_server_leaves_the_last_figures_and_the_page_recovers(
    visit, servers, complaints
):
    worker, port = Worker(jobs="triangles"), free_port()
    worker.give("g", clique("abcd"))
    page = await visit(worker, port)
    await servers.aclose()
    await expect(page.get_by_role("status")).to_have_text("Disconnected")
    await expect(page.get_by_role("alert")).to_contain_text("These figures are from")
    await expect(headline(page, "Triangles")).to_have_text("4")

    worker.give("g", clique("xyz"))
    await servers.enter_async_context(serving(worker, WebSettings(port=port)))
    await expect(headline(page, "Triangles")).to_have_text("5")
    await expect(page.get_by_role("alert")).to_be_empty()
    assert None in (await drawn(page, "Triangles"))[1]
    complaints[:] = [complaint for complaint in complaints if "net::ERR_" not in complaint]


async def test_a_token_in_the_url_signs_in_until_the_token_is_changed(visit, servers, complaints):
    worker, port = Worker(jobs="triangles"), free_port()
    worker.give("g", clique("abcd"))
    page = await visit(worker, port, token="s3cret")
    await expect(headline(page, "Triangles")).to_have_text("4")
    # Nobody answers the browser's password prompt, so shorten the page's wait for it.
    await page.evaluate("void (AbortSignal.timeout = AbortSignal.timeout.bind(AbortSignal, 3000))")
    await servers.aclose()
    await servers.enter_async_context(serving(worker, WebSettings(port=port, token="another")))
    await expect(page.get_by_role("status")).to_have_text("Signed out")
    await expect(page.get_by_role("alert").get_by_role("link", name="Sign in")).to_be_visible()
    complaints[:] = [c for c in complaints if "401" not in c and "net::ERR_" not in c]


async def test_many_streams_can_be_filtered_and_take_turns(visit):
    worker = Worker(jobs="triangles")
    for number in range(15):
        worker.give(f"city-{number:02}", clique("abc"))
    page = await visit(worker)
    names = page.locator("main h2")
    await expect(page.get_by_text("And 3 more")).to_be_visible()
    await page.get_by_role("searchbox").fill("Y-1")
    await expect(names).to_have_text([f"city-{number}" for number in range(10, 15)])
    await page.get_by_role("link", name="Rotate").click()
    for second, numbers in [(0, (10, 11, 12)), (15, (13, 14))]:
        await page.clock.set_fixed_time(second)
        await expect(names).to_have_text([f"city-{number}" for number in numbers])


async def test_nothing_spills_over_from_a_phone_to_a_wall(visit):
    worker, long = Worker(), "W" * 200
    worker.troubles = [long]
    worker.give(long, clique([long, *"bcdefgh"]))
    worker.give(long, baskets({long: [long, "tea"], "2": [long, "tea"]}))
    page = await visit(worker)
    spilling = """() => [document.documentElement, ...document.querySelectorAll(".panel")]
        .filter((box) => box.scrollWidth > box.clientWidth + 1).map((box) => box.ariaLabel)"""
    for link in await page.get_by_role("navigation").get_by_role("link").all():
        await link.click()
        await expect(link).to_have_attribute("aria-current", "true")
        for width, height in [(375, 667), (820, 1180), (1366, 768), (2560, 1440)]:
            await page.set_viewport_size({"width": width, "height": height})
            await page.evaluate(
                "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
            )
            assert await page.evaluate(spilling) == [], width


async def test_a_job_with_no_panel_of_its_own_shows_its_figures(visit):
    worker = Worker()
    worker.give("g", clique("abc"))
    page = await visit(worker)

    async def with_more_jobs(route):
        overview = await (await route.fetch()).json()
        (report,) = overview["streams"]
        report["degrees"] = {"exact": True, "highest_degree": 1200, "note": AWKWARD}
        report["jobs"]["cores"] = {"runs": 0, "failures": 0, "running": True, "stale": True}
        await route.fulfill(json=overview)

    await page.route(re.compile(r"/api/streams\?"), with_more_jobs)
    await page.locator("main").get_by_role("link", name="g", exact=True).click()
    await expect(panel(page, "Degrees")).to_contain_text(f"exactHighest degree1,200{AWKWARD}")
    await expect(panel(page, "Cores")).to_contain_text("No result yet.")
    await page.unroute_all(behavior="wait")


async def test_a_ring_is_drawn_with_its_names_as_text(visit):
    host, names = Worker(live=False, jobs="triangles,rings", window="7d"), [AWKWARD, *stories.MULES]
    rows = stories.payments(ring=names)
    host.give("pay", edges(rows, time=[float(row[2]) for row in rows])).finish()
    page = await visit(host)
    await expect(panel(page, "Rings")).to_contain_text("1 unusual")
    await expect(panel(page, "Rings").locator("line")).to_have_count(105)
    assert set(await panel(page, "Rings").locator("title").all_text_contents()) == set(names)
    await page.locator("main").get_by_role("link", name="pay", exact=True).click()
    await expect(panel(page, "Rising vertices")).to_contain_text("+91")
    await look_up(page, AWKWARD)
    await expect(panel(page, "Look up")).to_contain_text(
        re.compile("Degree14.*Dense groupnumber 1")
    )


async def test_rules_that_move_are_listed(visit):
    host, contents = Worker(jobs="itemsets", window=1000), {}
    for order, item, _ in stories.orders():
        contents.setdefault(order, []).append(item)
    host.give("shop", baskets(contents))
    page = await visit(host)
    await page.locator("main").get_by_role("link", name="shop", exact=True).click()
    await expect(panel(page, "Rising and falling").locator("li").first).to_contain_text(
        "brie + figs"
    )


async def test_a_page_opens_on_the_last_ten_minutes_and_a_click_opens_a_window(visit, monkeypatch):
    worker, past = (
        Worker(jobs="triangles", window="1s", lateness=0, triangles={"reservoir": 40}),
        History(),
    )
    monkeypatch.setattr("streams.web.workers.History", lambda: past)
    for second in range(630):
        pairs = clique(range(5 + second % 9))
        miner = worker.give("g", replace(pairs, time=np.full(len(pairs), 1.7e9 + second)))
        miner.follow(Progress({"": time.monotonic()}, 0))
        miner.drain()
        past.note([miner.report()], time.monotonic() - 630 + second)
    page, sizes = await visit(worker), []
    ends, estimates, lows, highs = await drawn(page, "Triangles")
    assert (ends[0], len(ends) >= 600) == (1.7e9 + 1, True)
    assert (estimates[0], lows[8] < estimates[8] < highs[8]) == (10, True)
    moments, _ = await drawn(page, "Throughput")
    assert moments[-1] - moments[0] > 600
    report = miner.report()
    header = f"{report.window.records} records · {report.input.records:,} in all"
    await expect(page.locator("article > header")).to_contain_text(header)

    for _ in range(4):
        async with page.expect_response(re.compile("/api/")) as caught:
            pass
        sizes.append(len(await (await caught.value).body()))
    assert max(sizes) < 10_000

    await panel(page, "Triangles").locator(".u-over").click(position={"x": 30, "y": 9})
    listed = panel(page, "Closed windows")
    await expect(listed.locator("[aria-current]")).to_be_visible()
    second = round(float(re.search(r"window=(\d+)", page.url)[1]) - 1.7e9)
    assert 0 < second < 200
    await expect(headline(page, "Triangles")).to_have_text(str(estimates[second]))
    await listed.get_by_role("link").first.click()
    await expect(headline(page, "Triangles")).to_have_text(str(estimates[second + 3]))
    await page.get_by_role("link", name="Back to now").click()
    await expect(page.locator("article > header")).to_contain_text(header)


async def test_a_worker_that_compiles_says_so(visit, monkeypatch):
    monkeypatch.setattr("streams.web.workers.is_compiling", lambda: True)
    await expect((await visit(Worker())).get_by_text("Compiling for this machine")).to_be_visible()
