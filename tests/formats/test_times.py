import math
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.core.texts import Texts
from streams.formats.numbers import parse_numbers
from streams.formats.records import LAST_DAY, LONGEST_CLOCK, SECONDS_BELOW
from streams.formats.times import from_strings, to_iso

zones = st.integers(-14 * 60, 14 * 60).map(lambda minutes: timezone(timedelta(minutes=minutes)))
moments = st.datetimes(datetime(1000, 1, 2), datetime(9999, 1, 1), timezones=zones | st.none())


def number(text):
    column = Texts.of([text])
    return parse_numbers(column.data, column.offsets[:-1], column.offsets[1:])[0]


@given(moments, st.sampled_from("T "))
def test_iso_times_agree_with_datetime(moment, separator):
    expected = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    assert from_strings([moment.isoformat(separator)])[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "1700000000",
        "1700000000000",
        "1.7e15",
        "1700000000000000000",
        "20231114T221320Z",
        "2023/11/14 22:13:20 UTC",
        "2023-11-15T03:43:20,0+0530",
        "2023-11-14 17:13:20 -05",
    ],
)
def test_one_instant_has_many_spellings(text):
    assert from_strings([text]).tolist() == [1.7e9]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "now",
        "1e30",
        "2023-02-29",
        "2023-13-01",
        "01/02/2024",
        "2024-01-02T",
        "2024-01-02 1:30 PM",
    ],
)
def test_anything_else_is_no_time(text):
    assert np.isnan(from_strings([text])[0])


@given(st.text("0123456789+-.eE", max_size=8) | st.floats().map(repr))
def test_numbers_agree_with_float(text):
    try:
        expected = float(text) if math.isfinite(float(text)) else math.nan
    except ValueError:
        expected = math.nan
    assert number(text) == pytest.approx(expected, rel=1e-15, abs=1e-290, nan_ok=True)


@given(st.integers(0, 10**15 - 1), st.integers(0, 15))
def test_fifteen_digits_are_read_exactly(digits, places):
    assert number(f"{digits}e-{places}") == float(f"{digits}e-{places}")


@given(st.floats(1e-250, 1e250), st.sampled_from(["{!r}", "{:.17g}", "{:.18e}"]))
def test_a_float_that_was_printed_in_full_reads_back_as_itself(value, form):
    assert number(form.format(value)) == value


@given(st.floats(SECONDS_BELOW, LAST_DAY) | st.floats(LAST_DAY, LAST_DAY + 2 * LONGEST_CLOCK))
def test_a_far_time_reads_back_from_iso_as_itself(seconds):
    assert from_strings([to_iso(seconds)]).tolist() == [seconds]
