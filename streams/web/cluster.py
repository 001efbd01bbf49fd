"""Answers for any stream, from whichever workers hold it."""

import asyncio
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

import aiohttp
import msgspec
from yarl import URL

from streams.errors import InputError
from streams.kinds import KINDS
from streams.miners.query import NotFoundError, Query
from streams.reports.report import Overview, Report
from streams.web.host import Host

Parameters = Sequence[tuple[str, str]]

_TIMEOUT = aiohttp.ClientTimeout(total=2)


class Cluster:
    def __init__(self, host: Host, token: str | None) -> None:
        self._host = host
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._session = aiohttp.ClientSession(headers=headers, timeout=_TIMEOUT)

    async def close(self) -> None:
        await self._session.close()

    def own_overview(self, stream: str | None) -> Overview:
        miners = (miner for miner in self._host.roster if stream in (None, miner.stream))
        return Overview([miner.report() for miner in miners], list(self._host.problems()))

    def own_answers(self, stream: str, question: str, parameters: Parameters) -> list[Any]:
        """An answer from each of this worker's miners of the stream that knows the question."""
        kinds = [value for name, value in parameters if name == "kind"] or KINDS
        miners = [m for m in self._host.roster if m.stream == stream and m.kind in kinds]
        able = [ask for miner in miners if (ask := miner.questions().get(question))]
        return [msgspec.to_builtins(ask(Query(parameters))) for ask in able]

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
        whole.streams = await self._merged(whole.streams)
        return whole

    async def owned_reports(self) -> list[Report]:
        """The streams whose metrics come from here. A sharded graph goes with its first shard."""
        reports = self.own_overview(None).streams
        owned = [report for report in reports if report.shard is None]
        for stream in (report.stream for report in reports if report.shard == 0):
            owned += [r for r in (await self.overview(stream)).streams if r.kind == "edges"]
        return owned

    async def answer(self, stream: str, question: str, parameters: Parameters) -> Any:
        answers = await self._answers(stream, question, parameters)
        if not answers:
            raise NotFoundError(
                f"no worker that answers holds a stream {stream!r} with the question {question!r}"
            )
        return answers[0]

    async def _answers(self, stream: str, question: str, parameters: Parameters) -> list[Any]:
        answers = self.own_answers(stream, question, parameters)
        path = f"streams/{quote(stream, safe='')}/{quote(question, safe='')}"
        for _, reply in await self._ask_peers(path, parameters):
            answers += msgspec.json.decode(reply) if reply else []
        return answers

    async def _merged(self, reports: list[Report]) -> list[Report]:
        return sorted(reports, key=lambda report: (report.stream, KINDS.index(report.kind)))

    async def _ask_peers(self, path: str, parameters: Parameters) -> list[tuple[str, bytes | None]]:
        peers = self._host.peers()
        replies = await asyncio.gather(*(self._ask(peer, path, parameters) for peer in peers))
        return list(zip(peers, replies, strict=True))

    async def _ask(self, peer: str, path: str, parameters: Parameters) -> bytes | None:
        url = URL(f"{peer.rstrip('/')}/api/worker/{path}", encoded=True).with_query(parameters)
        try:
            async with self._session.get(url, allow_redirects=False) as response:
                if response.status in (400, 404):
                    refusal = NotFoundError if response.status == 404 else InputError
                    raise refusal((await response.json())["error"])
                return await response.read() if response.status == 200 else None
        except (aiohttp.ClientError, TimeoutError):
            return None
