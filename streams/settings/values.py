"""Parsers for the values of settings. Each takes text or a TOML value, and raises ValueError."""

import csv
import math
import re
from collections.abc import Callable
from fractions import Fraction
from unicodedata import normalize

_MILLISECONDS = {"ms": 1, "": 1000} | {
    unit: 1000 * seconds
    for unit, seconds in {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}.items()
}
_BYTES = {"": 1, "b": 1} | {
    prefix + suffix: base**power
    for power, prefix in enumerate("kmgt", 1)
    for suffix, base in (("", 1000), ("b", 1000), ("ib", 1024))
}
_QUANTITY = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]*)\s*", re.ASCII)


def text(value: object) -> str:
    if not isinstance(value, str) or not value:
        raise ValueError(f"expected some text, found {value!r}")
    return value


def switch(value: object) -> bool:
    """On or off. As a flag it takes no value, and has a `--no-` form."""
    word = str(value).lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ValueError(f"expected true or false, found {value!r}")
    return word in ("true", "yes", "on", "1")


def whole(least: int = 0, most: int = 2**63 - 1) -> Callable[[object], int]:
    def parse(value: object) -> int:
        if not re.fullmatch(r"\s*[+-]?\d+(_\d+)*\s*", str(value), re.ASCII):
            raise ValueError(f"expected a whole number, found {value!r}")
        found = int(str(value))
        if not least <= found <= most:
            bound = f"at least {least:,}" if found < least else f"at most {most:,}"
            raise ValueError(f"expected {bound}, found {found:,}")
        return found

    return parse


def number(
    least: float = 0, most: float = math.inf, *, above: bool = False
) -> Callable[[object], float]:
    """A number or a percentage. With `above`, `least` itself is not allowed."""

    def parse(value: object) -> float:
        written = str(value).strip()
        try:
            found = float(written.removesuffix("%")) / (100 if written.endswith("%") else 1)
        except ValueError:
            found = math.nan
        if not math.isfinite(found) or not least <= found <= most or (above and found == least):
            low = f"above {least:g}" if above else f"of at least {least:g}"
            high = f" and at most {most:g}" if most < math.inf else ""
            raise ValueError(f"expected a number {low}{high}, found {value!r}")
        return found

    return parse


def choice(*names: str) -> Callable[[object], str]:
    def parse(value: object) -> str:
        if value not in names:
            raise ValueError(f"expected one of {', '.join(names)}, found {value!r}")
        return str(value)

    return parse


def choices(*names: str) -> Callable[[object], tuple[str, ...]]:
    """A list, or names joined by commas."""

    def parse(value: object) -> tuple[str, ...]:
        listed = value if isinstance(value, list | tuple) else text(value).split(",")
        return tuple(dict.fromkeys(choice(*names)(str(name).strip()) for name in listed))

    return parse


def pairs(value: object) -> tuple[tuple[str, str], ...]:
    """A table, a list of NAME=VALUE, or those joined by commas.

    >>> pairs("retention.ms=5, cleanup.policy=compact,delete")
    (('retention.ms', '5'), ('cleanup.policy', 'compact,delete'))
    """
    if isinstance(value, dict):
        value = [f"{name}={given}" for name, given in value.items()]
    listed = value if isinstance(value, list) else re.split(r",(?=[^,]*=)", text(value))
    found = []
    for entry in listed:
        name, _, given = map(str.strip, text(entry).partition("="))
        if not name or not given or given.startswith("{"):
            raise ValueError(f'expected NAME=VALUE, or "NAME" = VALUE in a table, found {entry!r}')
        found.append((name, given))
    return tuple(found)


def span(value: object) -> float:
    """Seconds, which may be none.

    >>> span("90s"), span("1.5m"), span(0)
    (90.0, 90.0, 0.0)
    """
    if str(value).strip().endswith("M"):
        raise ValueError(
            f"{value!r} could be minutes, months or millions: write 5m, 30d or 1000000"
        )
    return float(_quantity(value, _MILLISECONDS, "a duration such as 500ms, 30s, 5m or 7d") / 1000)


def duration(value: object) -> float:
    """Seconds, more than none."""
    if not (seconds := span(value)):
        raise ValueError(f"expected a duration above zero, found {value!r}")
    return seconds


def size(least: int = 1) -> Callable[[object], int]:
    """Bytes.

    >>> size()("256MB"), size()("1 KiB")
    (256000000, 1024)
    """

    def parse(value: object) -> int:
        found = int(_quantity(value, _BYTES, "a size such as 256MB or 2GiB"))
        if found < least:
            raise ValueError(f"expected at least {least:,} bytes, found {found:,}")
        return found

    return parse


def _quantity(value: object, units: dict[str, int], expected: str) -> Fraction:
    match = _QUANTITY.fullmatch(str(value).lower())
    if not match or match[2] not in units or len(match[1]) > 20:
        raise ValueError(f"expected {expected}, found {value!r}")
    return Fraction(match[1]) * units[match[2]]


def items(value: object) -> tuple[str, ...]:
    """A list, or a line of CSV.

    >>> items('milk, "salt, coarse"')
    ('milk', 'salt, coarse')
    """
    is_list = isinstance(value, list | tuple)
    listed = value if is_list else next(csv.reader([str(value)], skipinitialspace=True), [])
    assert isinstance(listed, list | tuple)
    if not (found := tuple(filter(None, (normalize("NFC", str(item).strip()) for item in listed)))):
        raise ValueError("expected items, with commas between them")
    return found
