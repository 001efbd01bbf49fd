import json

import numpy as np
import pytest

from streams.cli.main import main
from streams.formats.messages import decode_messages
from tests.support.messages import rows
from tests.support.waiting import free_port


@pytest.fixture
def feed(broker, prefix, tmp_path):
    """Runs `riffle feed` on a file with this name and text, and gives its exit status."""

    def run(name, text, *flags):
        (path := tmp_path / name).write_text(text)
        return main(
            ["feed", str(path), "--broker", broker.address, "--topic-prefix", prefix, *flags]
        )

    return run


def received(broker, topic):
    messages = broker.read(topic)
    values, positions = [message.value for message in messages], np.arange(len(messages))
    decoded = decode_messages(values, topic.rpartition(".")[2], id_prefix="t:", positions=positions)
    assert decoded.rejects == []
    return {group.stream: group.batch for group in decoded.groups}


@pytest.mark.parametrize("wire", ["packed", "json"])
def test_a_file_arrives_whole_and_in_order_in_a_topic_made_for_it(
    broker, prefix, feed, wire, capsys
):
    text = "".join(f"{u} v{u + 1}\n" for u in range(60_000))
    assert feed("g.txt", text, "--wire", wire, "--stream", "g", "--json") == 0
    ends = broker.end_offsets(f"{prefix}.edges")
    batch = received(broker, f"{prefix}.edges")["g"]
    assert batch.src.keys.tolist() == list(range(60_000))
    assert batch.dst.tolist()[-1] == "v60000"
    assert sorted(map(bool, ends.values())) == [False, False, False, True]
    said = json.loads(capsys.readouterr().out)
    assert (said["stream"], said["records"], said["messages"]) == ("g", 60_000, max(ends.values()))
    assert (said["messages"] == 60_000) == (wire == "json")


def test_records_keep_their_streams_ids_and_deletes(broker, prefix, feed):
    lines = [
        {"items": ["tea"], "id": "o-1", "stream": "shop"},
        {"items": ["007", 7]},
        {"id": "o-1", "op": "delete", "stream": "shop"},
    ]
    assert feed("b.jsonl", "\n".join(map(json.dumps, lines)), "--topic-partitions", "1") == 0
    batches = received(broker, f"{prefix}.baskets")
    assert rows(batches["shop"]) == [
        {"id": "o-1", "items": ["tea"]},
        {"id": "o-1", "items": [], "delete": True},
    ]
    assert [(row["items"], row["anonymous"]) for row in rows(batches["default"])] == [
        (["007", "7"], True)
    ]


def test_a_paced_feed_spreads_its_records_and_declares_vertices_once(broker, prefix, feed):
    path = "%%MatrixMarket matrix coordinate pattern symmetric\n9 9 4\n2 1\n3 2\n4 3\n5 4\n"
    assert feed("g.mtx", path, "--rate", "20") == 0
    batch = received(broker, f"{prefix}.edges")["default"]
    assert (len(batch), len(batch.vertices)) == (4, 9)
    assert len(broker.read(f"{prefix}.edges")) >= 1 + 4


def test_json_says_that_it_leaves_lone_vertices_out(feed, capsys):
    assert feed("g.graph", "3 1\n2\n1\n\n", "--wire", "json") == 0
    assert "--wire packed keeps them" in capsys.readouterr().err


def test_a_bad_line_stops_it_unless_it_is_to_be_skipped(broker, prefix, feed, capsys):
    text = "1 2\n2 3\n3 4\n17\n4 5\n"
    assert feed("g.txt", text, "--kind", "edges", "--stream", "strict") == 2
    assert "line 4" in capsys.readouterr().err
    assert feed("g.txt", text, "--kind", "edges", "--skip-bad") == 0
    assert "skipped and not sent: 1" in capsys.readouterr().err
    assert len(received(broker, f"{prefix}.edges")["default"]) == 4


def test_without_a_broker_it_says_so_at_once(tmp_path, capsys):
    (path := tmp_path / "g.txt").write_text("1 2\n")
    absent = f"127.0.0.1:{free_port()}"
    assert main(["feed", str(path), "--broker", absent]) == 1
    assert f"no broker at {absent}" in capsys.readouterr().err
