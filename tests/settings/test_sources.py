import pytest

from streams.errors import InputError
from streams.settings import values
from streams.settings.jobs.partition import PartitionSettings
from streams.settings.jobs.triangles import TriangleSettings
from streams.settings.setting import settings_of
from streams.settings.sources import SECTIONS, Sources
from streams.settings.web import WebSettings
from streams.settings.window import Length


@pytest.fixture
def load(tmp_path, monkeypatch):
    def load(toml="", flags=None, encoding="utf-8", **variables):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "riffle.toml").write_text(toml, encoding)
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        return Sources.load(flags or {})

    return load


def test_flags_come_before_variables_and_variables_before_the_file(load):
    def reservoir(*arguments, **variables):
        stream = load("reservoir = 100", *arguments, **variables).stream("a")
        return stream.of(TriangleSettings).reservoir

    assert reservoir() == 100
    assert reservoir(RIFFLE_RESERVOIR="200") == 200
    assert reservoir({"triangles.reservoir": 300}) == 300


def test_a_streams_own_table_comes_before_the_rest_of_the_file(load):
    sources = load("""
        memory = "64MB"
        [partition]
        k = 3
        [streams.follows]
        window = "7d"
        partition.k = 8
    """)
    follows, other = sources.stream("follows"), sources.stream("other")
    assert (follows.of(PartitionSettings).k, other.of(PartitionSettings).k) == (8, 3)
    assert (follows.window.window, other.window.window) == (Length(604_800, True), None)
    assert follows.memory == other.memory == 64_000_000


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_a_windows_editor_is_read(load, encoding):
    assert load("seed = 7\r\n", encoding=encoding).stream(None).seed == 7


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("resevoir = 5", "no setting 'resevoir' here. Did you mean reservoir"),
        ("k = 5", "Did you mean partition.k or mincut.k"),
        ("[streams.a]\nport = 1", r"\[streams.a\]: there is no setting 'port'"),
        ("[streams.a]\nmemory = 'lots'", r"\[streams.a\]: memory: expected a size"),
        ("streams = 3", "streams must hold tables"),
        ("seed = 1.5", "riffle.toml: seed: expected a whole number"),
        ("seed = true", "expected a whole number"),
        ("seed = ", "riffle.toml: not valid TOML"),
        ("slide = 5", "--slide needs --window"),
        ("window = 10\nslide = '1d'", "both be counts"),
        ("window = 10\nslide = 11", "would leave records out"),
        ("window = 10000\nslide = 1", "10,000 windows"),
        ("window = '1M'", "minutes, months or millions"),
        ("window = '0.5ms'", "whole number of milliseconds"),
        ("window = '1s'\nlateness = '30d'\nmemory = '1MB'", "--memory of 50.025MB"),
        ("[streams.a]\nslide = 5", r"\[streams.a\]: --slide needs --window"),
    ],
)
def test_a_mistake_in_the_file_is_named(load, toml, message):
    with pytest.raises(InputError, match=message):
        load(toml)


def test_a_bad_variable_is_named(load):
    with pytest.raises(InputError, match="RIFFLE_JOBS: expected one of triangles"):
        load(RIFFLE_JOBS="triangle")


def test_a_secret_comes_from_a_file_and_is_never_shown(load, tmp_path):
    (tmp_path / "token").write_text("s3cret\n")
    sources = load(RIFFLE_TOKEN_FILE="token")
    assert sources.section(WebSettings).token == "s3cret"
    assert "s3cret" not in repr(sources.section(WebSettings)) + repr(sources)


def test_no_two_settings_share_a_short_name():
    names = [name for section in SECTIONS for name, s in settings_of(section) if s.short]
    assert sorted(names) == sorted(set(names))


@pytest.mark.parametrize("text", ["nan", "inf", "-1", "", "1,5"])
def test_what_is_no_quantity_is_refused(text):
    for parse in (values.number(), values.duration, values.size(), values.whole()):
        with pytest.raises(ValueError, match="expected"):
            parse(text)
