"""The HTTP server: metrics, probes, the API and the page. No route changes anything."""

import asyncio
import base64
import contextlib
import hmac
import os
from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, Metric, ProcessCollector, generate_latest

from streams.errors import InputError, RiffleError
from streams.miners.query import NotFoundError, Query
from streams.reports.report import Report
from streams.settings.values import switch
from streams.settings.web import WebSettings
from streams.web.host import Host
from streams.web.metrics import families
from streams.web.workers import WorkerGroup

_PAGE = Path(__file__).with_name("page")
_MAX_URL = 64 * 1024
_MAX_BODY = 2**20
_Value: TypeAlias = str | int | float
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


@contextlib.asynccontextmanager
async def serving(host: Host, settings: WebSettings) -> AsyncIterator[str]:
    """Serve for the length of the block, which gets the server's URL."""
    routes = _Routes(host, WorkerGroup(host, settings.token), settings.token)
    runner = web.AppRunner(
        routes.application(), access_log=None, max_line_size=_MAX_URL, shutdown_timeout=1
    )
    await runner.setup()
    keeping = asyncio.create_task(routes.workers.history.keep(routes.workers.owned_reports))
    try:
        try:
            await web.TCPSite(runner, settings.host, settings.port).start()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise RiffleError(
                f"cannot listen on {settings.host}:{settings.port}: {cause}. "
                "Choose another --port or --host."
            ) from None
        address = f"[{settings.host}]" if ":" in settings.host else settings.host
        yield f"http://{address}:{runner.addresses[0][1]}"
    finally:
        keeping.cancel()
        await runner.cleanup()
        await routes.workers.close()


@dataclass
class _Collected:
    metrics: list[Metric]

    def collect(self) -> Iterable[Metric]:
        return self.metrics


class _Routes:
    def __init__(self, host: Host, workers: WorkerGroup, token: str | None) -> None:
        self.host, self.workers, self._token = host, workers, token
        self._process = ProcessCollector(namespace="riffle", registry=None)

    def application(self) -> web.Application:
        application = web.Application(middlewares=[self._guard], client_max_size=_MAX_BODY)
        application.add_routes(
            [
                web.get("/", self.page),
                web.static("/page", _PAGE),
                web.get("/metrics", self.metrics),
                web.get("/healthz", self.health),
                web.get("/readyz", self.readiness),
                web.get("/api/history", self.history),
                web.get("/api/worker/history", self.own_history),
                web.get("/api/streams", self.streams),
                web.get("/api/streams/{stream:[^/]+}", self.stream),
                web.get("/api/streams/{stream:[^/]+}/{question}", self.answer),
                web.post("/api/streams/{stream:[^/]+}/{question}", self.answer),
                web.post("/api/worker/streams/{stream:[^/]+}/{question}", self.own_answers),
                web.get("/api/worker/streams", self.own_streams),
                web.get("/api/worker/streams/{stream:[^/]+}/{question}", self.own_answers),
            ]
        )
        return application

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        response: web.StreamResponse
        try:
            if self._admits(request):
                response = await handler(request)
            else:
                response = _json({"error": "send the header Authorization: Bearer TOKEN"}, 401)
                for scheme in ("Bearer", "Basic"):
                    response.headers.add("WWW-Authenticate", f'{scheme} realm="riffle"')
        except InputError as error:
            response = _json(
                {"error": str(error)}, 404 if isinstance(error, NotFoundError) else 400
            )
        except web.HTTPRequestEntityTooLarge:
            response = _json({"error": f"a request's body has at most {_MAX_BODY:,} bytes"}, 413)
        except web.HTTPClientError as error:
            response = _json({"error": f"{error.reason.lower()}: {request.path}"}, error.status)
            if "Allow" in error.headers:
                response.headers["Allow"] = error.headers["Allow"]
        response.headers.update(_HEADERS)
        return response

    def _admits(self, request: web.Request) -> bool:
        if not self._token or request.path in ("/healthz", "/readyz", "/metrics"):
            return True
        return hmac.compare_digest(_offered_token(request), self._token.encode())

    async def page(self, request: web.Request) -> web.StreamResponse:
        return web.FileResponse(_PAGE / "index.html")

    async def metrics(self, request: web.Request) -> web.Response:
        reports = await self.workers.owned_reports()
        collected = [*families(reports), *self.host.collect(), *self._process.collect()]
        body = generate_latest(_Collected(collected))
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    async def health(self, request: web.Request) -> web.Response:
        return _probe(self.host.unhealthy())

    async def readiness(self, request: web.Request) -> web.Response:
        return _probe(self.host.unready())

    async def streams(self, request: web.Request) -> web.Response:
        overview = await self.workers.overview()
        if not Query(request.query.items()).optional("windows", switch, True):
            for report in overview.streams:
                report.windows = None
        return _json(overview)

    async def history(self, request: web.Request) -> web.Response:
        return _json(await self.workers.courses())

    async def own_history(self, request: web.Request) -> web.Response:
        return _json(self.workers.history.courses())

    async def stream(self, request: web.Request) -> web.Response:
        name, kind = request.match_info["stream"], request.query.get("kind")
        overview = await self.workers.overview(name)
        reports = [report for report in overview.streams if kind in (None, report.kind)]
        if not reports:
            trouble = "".join(f"; {problem}" for problem in overview.problems)
            raise NotFoundError(f"there is no stream {name!r}{trouble}")
        return _json(_joined(reports))

    async def answer(self, request: web.Request) -> web.Response:
        return _json(await self.workers.answer(*await _question(request)))

    async def own_streams(self, request: web.Request) -> web.Response:
        return _json(self.workers.own_overview(request.query.get("stream")))

    async def own_answers(self, request: web.Request) -> web.Response:
        return _json(self.workers.own_answers(*await _question(request)))


def _offered_token(request: web.Request) -> bytes:
    """A browser cannot send a bearer token, so its password prompt is accepted too."""
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    credentials = given.strip().encode(errors="surrogateescape")
    if scheme.lower() == "basic":
        with contextlib.suppress(ValueError):
            return base64.b64decode(credentials).partition(b":")[2]
    return credentials if scheme.lower() == "bearer" else b""


async def _question(request: web.Request) -> tuple[str, str, list[tuple[str, str]]]:
    parameters = [*request.query.items(), *(await _posted(request) if request.body_exists else ())]
    return request.match_info["stream"], request.match_info["question"], parameters


async def _posted(request: web.Request) -> list[tuple[str, str]]:
    """A JSON object holds parameters, and any other body is the parameter `text`."""
    # Another worker passes on, as JSON, a text that may have grown sixfold by its escapes.
    is_relayed = request.path.startswith("/api/worker/")
    request = request.clone(client_max_size=_MAX_BODY * (7 if is_relayed else 1))
    try:
        if request.content_type != "application/json":
            return [("text", await request.text())]
        given = msgspec.json.decode(await request.read(), type=dict[str, _Value | list[_Value]])
    except (ValueError, LookupError) as error:
        raise InputError(f"expected text, or a JSON object of parameters: {error}") from None
    lists = {name: held if isinstance(held, list) else [held] for name, held in given.items()}
    return [(name, str(value)) for name, values in lists.items() for value in values]


def _joined(reports: list[Report]) -> dict[str, object]:
    """The first report, with the sections that only streams of the same name's other kinds have."""
    joined: dict[str, object] = {}
    for report in reports:
        for name, section in msgspec.to_builtins(report).items():
            joined.setdefault(name, section)
    return joined


def _json(value: object, status: int = 200) -> web.Response:
    body = msgspec.json.encode(value)
    return web.Response(body=body, status=status, content_type="application/json")


def _probe(trouble: str | None) -> web.Response:
    return web.Response(text=f"{trouble or 'ok'}\n", status=503 if trouble else 200)
