"""`riffle status`: a running worker's reports."""

import argparse
import logging

from streams.cli.flags import add_json, add_settings, sources
from streams.errors import InputError, RiffleError
from streams.settings.web import WebSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--url", help="any worker (default: http://127.0.0.1:6066)")
    parser.add_argument("--stream", metavar="NAME", help="show this stream only")
    add_json(parser)
    add_settings(parser, WebSettings, only=("port", "token"))


def run(args: argparse.Namespace) -> None:
    import msgspec

    from streams.cli.terminal import show
    from streams.reports.report import Overview

    web = sources(args).section(WebSettings)
    url = (args.url or f"127.0.0.1:{web.port}").rstrip("/")
    url = url if "://" in url else f"http://{url}"
    try:
        overview = msgspec.json.decode(_fetch(url, web.token), type=Overview)
    except msgspec.DecodeError:
        raise RiffleError(f"{url} does not answer as Riffle does. Check --url.") from None
    for problem in overview.problems:
        logging.getLogger(__name__).warning("%s", problem)
    reports = [report for report in overview.streams if args.stream in (None, report.stream)]
    if reports:
        show(reports, as_json=args.json)
    elif args.stream:
        raise InputError(f"{url} knows no stream {args.stream!r}")
    else:
        logging.getLogger(__name__).info("%s has no streams yet", url)


def _fetch(url: str, token: str | None) -> bytes:
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import Request, urlopen

    if not url.startswith(("http://", "https://")):
        raise InputError(f"--url must begin with http:// or https://, found {url!r}")
    try:
        request = Request(f"{url}/api/streams")
        if token:
            request.add_unredirected_header("Authorization", f"Bearer {token}")
        with urlopen(request, timeout=30) as response:
            return bytes(response.read())
    except HTTPError as error:
        hint = "Set RIFFLE_TOKEN to its token." if error.code == 401 else "Check --url."
        raise RiffleError(f"{url} answered {error.code} {error.reason}. {hint}") from None
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        raise RiffleError(f"cannot reach {url}: {cause}. Start a worker, or pass --url.") from None
