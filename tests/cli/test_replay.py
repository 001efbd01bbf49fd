"""`replay`, `generate`, `demo` and `status`, and what all commands share."""

import csv
import json
import os
import signal
import subprocess
import sys
from functools import partial
from urllib.request import urlopen

import pytest

from streams.cli.main import main
from tests.support.datasets import dataset
from tests.support.waiting import free_port

CLIQUE = "".join(f"{u} {v}\n" for u in range(5) for v in range(u))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "clique.txt").write_text(CLIQUE)
    return tmp_path


@pytest.fixture
def reports(capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return run


def test_replay_runs_every_usual_job_of_a_real_graph(reports):
    (report,) = reports("replay", dataset("graphs/CA-GrQc.txt.gz"))
    counts = {"records": 28980, "edges": 14484, "duplicates": 14484, "self_loops": 12}
    assert counts.items() <= report["input"].items()
    assert (report["triangles"]["estimate"], report["triangles"]["exact"]) == (48260, True)
    assert sum(report["partition"]["sizes"]) == 5242


def test_the_k_of_a_files_header_is_the_default(reports, folder):
    (folder / "graph.txt").write_text("# clique 5 10 2\n" + CLIQUE)
    assert reports("replay", "graph.txt")[0]["partition"]["k"] == 2
    assert reports("replay", "graph.txt", "--partition-k", 3)[0]["partition"]["k"] == 3


def test_a_graph_too_small_for_the_default_partition_still_gets_its_count(reports, folder):
    (folder / "three.txt").write_text("1 2\n2 3\n3 1\n")
    assert reports("replay", "three.txt")[0]["triangles"]["estimate"] == 1


def test_each_stream_of_a_file_has_its_own_settings_report_and_rows(reports, folder):
    pairs = [line.split() for line in CLIQUE.splitlines()]
    lines = [json.dumps({"src": u, "dst": v, "stream": s}) for u, v in pairs for s in ("a", "=b")]
    (folder / "two.jsonl").write_text("\n".join(lines))
    (folder / "riffle.toml").write_text('jobs = "triangles"\n[streams."=b"]\nreservoir = 8')
    found = reports("replay", "two.jsonl", "--output", "out.csv")
    assert {r["stream"]: r["triangles"]["exact"] for r in found} == {"a": True, "=b": False}
    header, *rows = csv.reader((folder / "out.csv").read_text().splitlines())
    assert (header[0], {row[0] for row in rows}) == ("stream", {"a", "'=b"})


def test_a_windowed_replay_writes_and_plots_its_series(capsys, folder):
    (folder / "timed.csv").write_text("src,dst,time\n1,2,0\n2,3,1\n1,3,2\n1,2,86400\n")
    flags = ["--window", "1d", "--output", "series.csv", "--plot", "plots"]
    assert main(["triangles", "timed.csv", *flags]) == 0
    assert "1970-01-02T00:00:00Z" in capsys.readouterr().out
    rows = csv.DictReader((folder / "series.csv").read_text().splitlines())
    assert [(row["start"][:10], row["triangles_estimate"]) for row in rows] == [
        ("1970-01-01", "1"),
        ("1970-01-02", "0"),
    ]
    assert (folder / "plots/windows.png").read_bytes().startswith(b"\x89PNG")


def test_windows_that_are_too_small_for_a_job_are_counted_and_not_each_bewailed(capsys):
    assert main(["partition", "clique.txt", "-k", "4", "--window", "1"]) == 0
    warnings = [line for line in capsys.readouterr().err.splitlines() if "warning" in line]
    assert len(warnings) == 2
    assert "10 of 10 windows have no partition result" in warnings[1]


def test_the_table_of_windows_says_which_were_cut_on_a_sample(capsys, folder):
    (folder / "clique.txt").write_text("".join(f"{u} {v}\n" for u in range(400) for v in range(u)))
    for memory, sampled in (("200kB", True), ("100MB", False)):
        assert main(["mincut", "clique.txt", "--window", "79000", "--memory", memory]) == 0
        assert ("mincut sample" in capsys.readouterr().out) == sampled


def test_a_closed_pipe_does_not_stop_the_writing_of_the_table(monkeypatch, folder):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w", buffering=1) as closed:
        monkeypatch.setattr(sys, "stdout", closed)
        assert main(["triangles", "clique.txt", "--output", "out.csv"]) == 0
    assert len((folder / "out.csv").read_text().splitlines()) == 6


def test_output_that_cannot_be_written_gets_one_line_and_status_1(capsys, monkeypatch):
    with os.fdopen(os.open("clique.txt", os.O_RDONLY), "w") as unwritable:
        monkeypatch.setattr(sys, "stdout", unwritable)
        assert main(["triangles", "clique.txt"]) == 1
    assert "Bad file descriptor" in capsys.readouterr().err.splitlines()[-1]


def test_an_id_cannot_steer_the_terminal(capsys, folder):
    ids = ["\x1b[2J", "two\nlines", "[bold]"]
    lines = [json.dumps({"src": ids[i], "dst": ids[i - 1]}) for i in range(3)]
    (folder / "odd.jsonl").write_text("\n".join(lines))
    assert main(["triangles", "odd.jsonl"]) == 0
    shown = capsys.readouterr().out
    assert all(text in shown for text in (r"\x1b[2J", r"two\nlines", "[bold]"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--output", "clique.txt"], "would overwrite the input"),
        (["--output", "nowhere/out.csv"], "cannot write there"),
        (["--plot", "plots"], "needs --window"),
        (["--config", "absent.toml"], "absent.toml: cannot read"),
        (["--window", "1h"], "needs times"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(flags, message, capsys, folder):
    assert main(["replay", "clique.txt", *flags]) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert (folder / "clique.txt").read_text() == CLIQUE


@pytest.mark.parametrize("kind", ["edges", "baskets", "documents"])
@pytest.mark.parametrize("name", ["data.txt", "data.csv", "data.jsonl"])
def test_generated_data_is_seeded_and_reads_back_as_its_kind(kind, name, reports, folder):
    def generated(seed):
        main(["generate", "--kind", kind, "--count", "300", "--seed", seed, "--output", name])
        return (folder / name).read_text()

    assert generated("1") == generated("1") != generated("2")
    (report,) = reports("replay", name, "--jobs", "triangles,similar")
    assert (report["kind"], report["input"]["records"]) == (kind, 300)


def test_the_demo_sets_estimates_beside_exact_answers(reports):
    graph, baskets = (report["answers"] for report in reports("demo"))
    assert graph[0]["low"] < graph[0]["high"]
    assert graph[0]["riffle"] == pytest.approx(graph[0]["exact"], rel=0.05)
    assert (graph[-2]["question"], graph[-2]["riffle"]) == ("members of a planted ring caught", 25)
    assert graph[-1]["riffle"] == graph[-1]["exact"] > 0
    assert [a["riffle"] for a in baskets] == pytest.approx([a["exact"] for a in baskets], rel=0.05)


def test_the_demos_exact_answers_are_the_known_ones(reports):
    (graph,) = reports("demo", dataset("graphs/CA-GrQc.txt.gz"))
    (documents,) = reports("demo", dataset("documents/alt_atheism_with_copies.tar.gz"))
    assert (graph["answers"][0]["exact"], documents["answers"][0]["exact"]) == (48260, 4)


def test_a_served_replay_answers_status_until_it_is_stopped(reports, capsys):
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    command = [sys.executable, "-m", "streams", "replay", "clique.txt", "--serve", "--rate", "20"]
    with subprocess.Popen(
        [*command, "--port", str(port), "--json"], stdout=subprocess.PIPE
    ) as served:
        try:
            assert json.loads(served.stdout.readline())["partition"]["k"] == 4
            assert reports("status", "--url", url)[0]["triangles"]["estimate"] == 10
            with urlopen(f"{url}/metrics") as metrics:
                assert b'riffle_triangles_estimate{stream="default"} 10.0' in metrics.read()
        finally:
            served.terminate()
    assert served.returncode == 0
    assert main(["status", "--url", url]) == 1
    assert "cannot reach" in capsys.readouterr().err


def test_ctrl_c_while_waiting_for_standard_input_ends_quietly():
    command = [sys.executable, "-m", "streams", "triangles", "-"]
    # A test run in the background of a shell would pass on its deafness to Ctrl-C.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, preexec_fn=listen, **pipes) as waiting:
        waiting.stdin.write(CLIQUE.encode() * 100_000)  # Returns once most of it has been read.
        waiting.stdin.flush()
        waiting.send_signal(signal.SIGINT)
        assert waiting.wait(timeout=90) == 130


def test_a_bad_record_counts_against_the_stream_that_it_names(tmp_path, capsys):
    good = [{"src": 1, "dst": 2}, {"src": 1, "dst": 2, "stream": "likes"}]
    bad = [{"src": 1, "stream": "likes"}, {"dst": 2, "stream": "likes"}, {"stream": "typo"}]
    path = tmp_path / "edges.jsonl"
    path.write_text("".join(f"{json.dumps(record)}\n" for record in good + bad))
    assert main(["triangles", str(path), "--skip-bad", "--json"]) == 0
    reports = map(json.loads, capsys.readouterr().out.splitlines())
    assert {r["stream"]: r["input"]["rejected"] for r in reports} == {"default": 1, "likes": 2}


def test_a_served_replay_runs_its_windows_jobs_elsewhere_and_finds_the_same(reports):
    assert main(["generate", "--count", "3000", "--output", "graph.txt"]) == 0
    flags = "replay", "graph.txt", "--window", "500", "--jobs", "triangles,mincut,rings"
    script = (
        "from streams.miners.scheduling.runner import JobRunner\n"
        "from streams.cli.main import main\n"
        "JobRunner.run_now = lambda self, pane: pane.stale() and 1 / 0; main()"
    )
    command = [sys.executable, "-c", script, *flags, "--serve", "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as served:
        try:
            windows = json.loads(served.stdout.readline())["windows"]
        finally:
            served.terminate()
    assert len(windows) == 6
    assert windows == reports(*flags)[0]["windows"]
