"""Answers for any stream, from whichever workers hold it."""

import asyncio
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from typing import Any
from urllib.parse import quote

import aiohttp
import msgspec
from yarl import URL

from algorithms.core.compiled import is_compiling
from algorithms.core.estimate import Estimate
from streams.errors import InputError
from streams.jobs import SHARDED
from streams.kinds import KINDS
from streams.miners.query import NotFoundError, Query
from streams.miners.shards.merging import (
    disagree_on_ids,
    local_estimate,
    merge_reports,
    summed_look_ups,
    top_candidates,
    triangle_sections,
)
from streams.miners.vertices import with_clustering
from streams.reports.report import Overview, Report
from streams.settings.jobs.triangles import TriangleSettings
from streams.web.history import Course, History
from streams.web.host import Host

Parameters = Sequence[tuple[str, str]]

_LONGEST_URL = 60_000
_TIMEOUT = aiohttp.ClientTimeout(total=2)


class Answer(msgspec.Struct):
    """What one miner says to a question."""

    shard: int | None
    shards: int
    value: Any


class WorkerGroup:
    def __init__(self, host: Host, token: str | None) -> None:
        self._host, self.history = host, History()
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._session = aiohttp.ClientSession(headers=headers, timeout=_TIMEOUT)

    async def close(self) -> None:
        await self._session.close()

    def own_overview(self, stream: str | None) -> Overview:
        miners = (miner for miner in self._host.registry if stream in (None, miner.stream))
        reports = [miner.report() for miner in miners]
        return Overview(reports, list(self._host.problems()), self._host.lag(), is_compiling())

    def own_answers(self, stream: str, question: str, parameters: Parameters) -> list[Answer]:
        """An answer from each of this worker's miners of the stream that knows the question."""
        kinds = [value for name, value in parameters if name == "kind"] or KINDS
        miners = [m for m in self._host.registry if m.stream == stream and m.kind in kinds]
        return [
            Answer(miner.shard, miner.settings.shards, msgspec.to_builtins(ask(Query(parameters))))
            for miner in sorted(miners, key=lambda miner: KINDS.index(miner.kind))
            if (ask := miner.questions().get(question))
        ]

    async def overview(self, stream: str | None = None) -> Overview:
        whole = self.own_overview(stream)
        parameters = [] if stream is None else [("stream", stream)]
        for peer, reply in await self._ask_peers("streams", parameters):
            if reply is None:
                whole.problems.append(f"the worker at {peer} does not answer")
            else:
                part = msgspec.json.decode(reply, type=Overview)
                whole.streams += part.streams
                whole.problems += part.problems
                whole.compiling |= part.compiling
                if part.lag is not None:
                    whole.lag = (whole.lag or 0) + part.lag
        streams = _by_stream(whole.streams)
        whole.problems += [_disagreement(s[0].stream) for s in streams if disagree_on_ids(s)]
        whole.streams = await asyncio.gather(*map(self._merged_shards, streams))
        return whole

    async def owned_reports(self) -> list[Report]:
        """The streams whose metrics come from here. A sharded graph goes with its first shard."""
        reports = self.own_overview(None).streams
        owned = [report for report in reports if report.shard is None]
        # All at once, so that a worker that hangs costs a scrape one wait and not one a stream.
        sharded = await asyncio.gather(*(self.overview(r.stream) for r in reports if r.shard == 0))
        return owned + [r for whole in sharded for r in whole.streams if r.kind == "edges"]

    async def courses(self) -> list[Course]:
        replies = (reply for _, reply in await self._ask_peers("history", []) if reply)
        theirs = (msgspec.json.decode(reply, type=list[Course]) for reply in replies)
        return [*self.history.courses(), *(course for courses in theirs for course in courses)]

    async def answer(self, stream: str, question: str, parameters: Parameters) -> Any:
        answers = await self._answers(stream, question, parameters)
        if not answers:
            raise NotFoundError(
                f"no worker that answers holds a stream {stream!r} with the question {question!r}"
            )
        if question == "vertex" and answers[0].shard is not None:
            counted = await self.answer(stream, SHARDED, parameters)
            found = {local.vertex: local for local in counted["vertices"]}
            rows = answers[0].value["vertices"]
            for row in rows:
                if local := msgspec.to_builtins(found.get(row["vertex"])):
                    row |= {"triangles": local.pop("estimate")} | local
            return counted | {"vertices": list(map(with_clustering, rows))}
        if question != SHARDED or answers[0].shard is None:
            return answers[0].value
        counts = summed_look_ups(answer.value for answer in answers)
        vertices = [local_estimate(vertex, count) for vertex, count in counts.items()]
        return {"vertices": vertices, "complete": len(answers) == answers[0].shards}

    async def _answers(self, stream: str, question: str, parameters: Parameters) -> list[Answer]:
        answers = self.own_answers(stream, question, parameters)
        path = f"streams/{quote(stream, safe='')}/{quote(question, safe='')}"
        for _, reply in await self._ask_peers(path, parameters):
            answers += msgspec.json.decode(reply, type=list[Answer]) if reply else []
        return list({answer.shard: answer for answer in reversed(answers)}.values())

    async def _merged_shards(self, shards: list[Report]) -> Report:
        if shards[0].shard is None:
            return shards[0]
        counts: dict[str, Estimate] = {}
        for some in _short_lists(top_candidates(triangle_sections(shards))):
            parameters = [("vertex", vertex) for vertex in some]
            answers = await self._answers(shards[0].stream, SHARDED, parameters)
            counts |= summed_look_ups(answer.value for answer in answers)
        top = self._host.registry.settings(shards[0].stream).of(TriangleSettings).top
        return merge_reports(shards, counts, top)

    async def _ask_peers(self, path: str, parameters: Parameters) -> list[tuple[str, bytes | None]]:
        peers = self._host.peers()
        replies = await asyncio.gather(*(self._ask(peer, path, parameters) for peer in peers))
        return list(zip(peers, replies, strict=True))

    async def _ask(self, peer: str, path: str, parameters: Parameters) -> bytes | None:
        url = URL(f"{peer.rstrip('/')}/api/worker/{path}", encoded=True)
        if len(str(whole := url.with_query(parameters))) < _LONGEST_URL:
            request = self._session.get(whole, allow_redirects=False)
        else:
            body = {name: Query(parameters).many(name) for name in dict(parameters)}
            request = self._session.post(url, json=body, allow_redirects=False)
        try:
            async with request as response:
                if response.status in (400, 404) and path != "history":  # An old one has none.
                    refusal = NotFoundError if response.status == 404 else InputError
                    raise refusal((await response.json())["error"])
                return await response.read() if response.status == 200 else None
        except (aiohttp.ClientError, TimeoutError):
            return None


def _by_stream(reports: list[Report]) -> list[list[Report]]:
    """Each stream's reports, one for each shard. While one moves, two workers may both have it."""
    streams: dict[tuple[str, int], dict[int, Report]] = {}
    for report in sorted(reports, key=lambda report: report.input.records):
        key = report.stream, KINDS.index(report.kind)
        streams.setdefault(key, {})[report.shard or 0] = report
    return [[held[i] for i in sorted(held)] for _, held in sorted(streams.items())]


def _disagreement(stream: str) -> str:
    return (
        f"the counts of stream {stream!r} may be wrong: some of its shards began before an upgrade "
        "and keep ids as they are spelled, and others compose them. Upgrade every worker, and "
        "start the stream afresh with `riffle state reset`"
    )


def _short_lists(vertices: list[str]) -> Iterator[list[str]]:
    """The vertices, in lists that each fit a URL."""
    lengths = accumulate(len(quote(vertex, safe="")) + len("&vertex=") for vertex in vertices)
    for _, group in groupby(zip(lengths, vertices, strict=True), lambda pair: pair[0] // 16_384):
        yield [vertex for _, vertex in group]
