"""What every job must do. A job is tested here by having a row in the table of jobs."""

import csv
import json
from dataclasses import replace
from urllib.parse import parse_qsl

import msgspec
import numpy as np
import pytest

from streams.batches import concat
from streams.cli.main import main
from streams.formats.messages import decode_messages
from streams.formats.messages.encode import json_messages, packed_messages
from streams.formats.samples import sample_batch
from streams.jobs import JOBS
from streams.miners.miner import Miner
from streams.miners.query import NotFoundError, Query
from streams.reports.report import Report
from streams.web.metrics import families
from tests.support.miners import reopened, run_jobs, settings

RECORDS = 600
OVERFLOWING = {"edges": 600_000, "baskets": 30_000, "documents": 3_000}
"""More records of each kind than any job can hold in `BUDGET`."""
BUDGET = 2_000_000

CONDITIONS = {
    "whole": {},
    "in windows": {"window": 250, "slide": 125},
    # Lateness shares the budget among 40 windows, so that these few records overflow one.
    "past its budget": {"memory": "1MB", "window": "1h", "lateness": "38h"},
}
in_any_condition = pytest.mark.parametrize("keys", CONDITIONS.values(), ids=list(CONDITIONS))
pytestmark = pytest.mark.parametrize(
    ("job", "kind"),
    [pytest.param(j, kind, id=f"{j.name}-{kind}") for j in JOBS.values() for kind in j.kinds],
)


def new_miner(job, kind, live=False, **keys):
    return Miner("default", kind, settings(jobs=job.name, seed=5, **keys), live=live)


def removal(batch):
    return replace(batch, delete=np.ones(len(batch), bool))


def untidy(kind, records=RECORDS):
    """Timed records, among which some come twice, some are deleted, and some of those come back."""
    batch, rows = sample_batch(kind, records, seed=1), np.arange(records)
    again, deleted, back = (batch.take(rows[5::step]) for step in (11, 7, 21))
    mixed = concat([batch, again, removal(deleted), back])
    return replace(mixed, time=1_700_002_800.0 + np.linspace(0, 769, len(mixed)))


def size_for(kind, keys):
    return 10 * RECORDS if kind == "edges" and "memory" in keys else RECORDS


def mined(job, kind, *batches, **keys):
    miner = new_miner(job, kind, **keys)
    for batch in batches:
        miner.update(batch)
    miner.finish()
    return miner


def answer(report):
    """Less what depends on the process."""
    return msgspec.structs.replace(report, memory=None, jobs=None)


def headline(job, miner):
    return getattr(miner.report().sections().get(job.name), job.headline, None)


def ask(job, miner, question):
    return msgspec.json.encode(
        miner.questions()[question](Query(parse_qsl(job.questions[question])))
    )


def command(job, kind, batch, folder, capsys, *flags):
    """The report that the job's own command gives for a CSV file of these records."""
    records = [json.loads(message) for message in json_messages("default", batch)]
    with (folder / "in.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(records[-1] | {"op": None}), restval="add")
        writer.writeheader()
        writer.writerows(records)
    arguments = [folder / "in.csv", "--kind", kind, "--seed", 5, "--json", *flags]
    assert main([job.command.name, *map(str, arguments)]) == 0
    return msgspec.json.decode(capsys.readouterr().out, type=Report)


def test_it_gives_what_its_row_declares(job, kind):
    miner = mined(job, kind, sample_batch(kind, RECORDS, seed=1))
    assert job.settings_type.section == job.name
    assert {n: type(s) for n, s in miner.report().sections().items()} == {
        job.name: job.section_type
    }
    assert headline(job, miner) > 0
    assert miner.tables().keys() >= {job.name, *job.command.tables}
    assert miner.questions().keys() - {"vertex"} == job.questions.keys()


@in_any_condition
def test_the_answer_does_not_depend_on_batching(job, kind, keys):
    batch = untidy(kind, size_for(kind, keys))
    cuts = [0, 1, 8, *np.sort(np.random.default_rng(1).integers(8, len(batch), 12))]
    pieces = map(batch.take, np.split(np.arange(len(batch)), cuts))
    whole = mined(job, kind, batch, **keys).report()
    assert answer(mined(job, kind, *pieces, **keys).report()) == answer(whole)
    assert "memory" not in keys or whole.memory.exact == (job.name == "similar")  # It spills.


@in_any_condition
def test_saving_and_restoring_changes_nothing(job, kind, keys):
    batch, keys = untidy(kind, size_for(kind, keys)), keys | {"live": True}
    steady, restarted = new_miner(job, kind, **keys), new_miner(job, kind, **keys)
    for rows in np.split(np.arange(len(batch)), [0, 1, 300, 620, 700]):
        steady.update(batch.take(rows))
        restarted.update(batch.take(rows))
        assert restarted.drain() == steady.drain()
        restarted = reopened(restarted, live=True)
    for miner in (steady, restarted):
        run_jobs(miner)
    assert restarted.drain() == steady.drain()
    assert answer(restarted.report()) == answer(steady.report())
    assert job.name in steady.report().sections() or "memory" in keys


def test_its_result_and_its_answers_stand_right_after_a_restore(job, kind):
    miner = new_miner(job, kind, live=True)
    miner.update(untidy(kind))
    run_jobs(miner)
    restored = reopened(miner, live=True)
    assert restored.report().sections() == miner.report().sections() != {}
    for question in job.questions:
        assert ask(job, restored, question) == ask(job, miner, question)


@pytest.mark.parametrize("encode", [json_messages, packed_messages])
def test_a_file_and_messages_give_the_same_report(job, kind, encode, tmp_path, capsys):
    batch = untidy(kind)
    messages = encode("default", batch)
    decoded = decode_messages(messages, kind, id_prefix="", positions=np.arange(len(messages)))
    from_messages = mined(job, kind, *(group.batch for group in decoded.groups)).report()
    assert answer(command(job, kind, batch, tmp_path, capsys)) == answer(from_messages)


def test_it_stays_within_its_budget_and_is_then_not_called_exact(job, kind):
    batch = sample_batch(kind, OVERFLOWING[kind], seed=1)
    miner = new_miner(job, kind, live=True, memory=BUDGET)
    for rows in np.array_split(np.arange(len(batch)), 30):
        miner.update(batch.take(rows))
        miner.drain()
        assert miner.report().memory.bytes <= BUDGET
    run_jobs(miner)
    report = miner.report()
    assert 0 < report.memory.bytes <= BUDGET
    assert not report.memory.exact
    section = report.sections().get(job.name)
    assert section or "--memory" in report.jobs[job.name].error
    assert not getattr(section, "exact", False) or job.name == "mincut"  # It has a certificate.


@pytest.mark.parametrize("live", [False, True], ids=["bounded", "live"])
def test_with_no_records_it_finds_nothing(job, kind, live):
    miner = new_miner(job, kind, live=live)
    miner.update(untidy(kind).take(np.arange(0)))
    miner = reopened(miner, live=live)
    run_jobs(miner) if live else miner.finish()
    assert not headline(job, miner)
    assert miner.report().input.records == 0
    for question in job.questions:
        try:
            assert json.loads(ask(job, miner, question))
        except NotFoundError:
            continue


def test_deleted_records_leave_no_trace_in_its_table(job, kind):
    batch = sample_batch(kind, RECORDS, seed=1)
    kept, passing = (batch.take(np.arange(start, RECORDS, 2)) for start in (0, 1))
    alone, among = mined(job, kind, kept), mined(job, kind, batch, removal(passing))
    assert headline(job, among) == headline(job, alone)
    tables = [set(map(tuple, miner.tables()[job.name]().rows)) for miner in (alone, among)]
    assert (
        tables[0] == tables[1] != set(map(tuple, mined(job, kind, batch).tables()[job.name]().rows))
    )


def test_a_live_stream_that_deletes_have_emptied_has_no_result_left(job, kind):
    batch, miner, found = sample_batch(kind, RECORDS, seed=1), new_miner(job, kind, live=True), []
    for change in (batch, removal(batch)):
        miner.update(change)
        run_jobs(miner)
        found.append(bool(headline(job, miner)))
    assert found == [True, False]


def test_its_metrics_are_its_own_and_tell_its_kinds_apart(job, kind):
    def series(report):
        samples = (sample for family in families([report]) for sample in family.samples)
        return {sample.name: sample.labels for sample in samples}

    report = mined(job, kind, untidy(kind)).report()
    shared = series(msgspec.structs.replace(report, **{job.name: None}))
    own = {name: labels for name, labels in series(report).items() if name not in shared}
    assert own
    for name, labels in own.items():
        assert name.startswith(f"riffle_{job.name}_")
        assert labels.get("kind") == (kind if len(job.kinds) > 1 else None)


def test_its_command_writes_its_table_and_its_series_of_windows(job, kind, tmp_path, capsys):
    batch, output = sample_batch(kind, RECORDS, seed=1), tmp_path / "out.csv"

    def written(*flags):
        flag = "--series-output" if flags and "output" in job.command.by_window else "--output"
        report = command(job, kind, batch, tmp_path, capsys, flag, output, *flags)
        return report, list(csv.DictReader(output.read_text().splitlines()))

    assert len(written()[1]) == len(list(mined(job, kind, batch).tables()[job.name]().rows)) > 0
    report, rows = written("--window", RECORDS // 2)
    figures = [getattr(window.sections()[job.name], job.headline) for window in report.windows]
    assert [float(row[f"{job.name}_{job.headline}"]) for row in rows] == figures
    assert len(figures) == 2
