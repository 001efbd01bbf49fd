"""Questions about a window other than the one on show."""

from collections.abc import Callable
from datetime import UTC, datetime

from msgspec import structs

from streams.errors import InputError
from streams.miners.pane import Pane
from streams.miners.query import NotFoundError, Query, Question
from streams.miners.windowing import Windowing
from streams.reports.report import Report
from streams.settings.values import switch

_MOST_LISTED = 10_000


def of_any_window(
    windowing: Windowing, questions_of: Callable[[Pane], dict[str, Question]]
) -> dict[str, Question]:
    """Each question takes `window=START`, in epoch seconds or in ISO 8601."""

    def routed(name: str, ask: Question) -> Question:
        def answer(query: Query) -> object:
            if "window" not in query:
                return ask(query)
            return questions_of(_pane(windowing, query.one("window")))[name](query)

        return answer

    return {name: routed(name, ask) for name, ask in questions_of(windowing.shown()).items()}


def listing(windowing: Windowing) -> Question:
    def answer(query: Query) -> object:
        if "start" in query:
            start = _seconds(query.one("start"))
            reports = [r for r in windowing.series() if r.window and r.window.start == start]
        else:
            reports = windowing.series(query.count("k", 100, most=_MOST_LISTED))
        if query.optional("brief", switch, False):
            return {"windows": list(map(_figures, reports))}
        return {"windows": reports, "open_to_questions": list(windowing.kept())}

    return answer


def _figures(report: Report) -> dict[str, object]:
    """Its window, and the single numbers of each section."""
    sections = ((name, structs.asdict(section)) for name, section in report.sections().items())
    return {"window": report.window} | {
        name: {field: value for field, value in fields.items() if isinstance(value, int | float)}
        for name, fields in sections
    }


def _pane(windowing: Windowing, named: str) -> Pane:
    start, shown = _seconds(named), windowing.section()
    if shown and shown.start == start:
        return windowing.shown()
    if pane := windowing.kept().get(start):
        return pane
    raise NotFoundError(
        f"no window that starts at {named!r} is open to questions. `windows` lists those that are; "
        "raise memory or window.keep for more"
    )


def _seconds(named: str) -> float:
    try:
        if "-" not in named[1:]:
            return float(named)
        moment = datetime.fromisoformat(named)
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except ValueError:
        raise InputError("window: expected its start, in epoch seconds or ISO 8601") from None
