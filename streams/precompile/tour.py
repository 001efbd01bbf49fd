"""Every command, method and reader on samples, in a process for each core."""

import contextlib
import io
import json
import logging
import multiprocessing
import os
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

from algorithms.core.cores import cores
from algorithms.partitioning.options import METHODS
from streams.formats.messages import FieldMapping, decode_messages
from streams.formats.samples import sample_lines
from streams.jobs import JOBS
from streams.kinds import KINDS, Kind
from streams.miners import snapshot
from streams.miners.miner import Miner
from streams.precompile.worker import precompile
from streams.settings.sources import Sources

_MOST_PROCESSES = 4
_SAMPLES = {"edges": 6000, "large": 150_000, "baskets": 3000, "documents": 600}
_GRAPH_COMMANDS = ("triangles", "partition", "mincut", "analyze", "rings")
_TIMED = "timed.csv --window 1000s --slide 500s"
_SMALL_FILES = {
    "ring.graph": "3 3 11\n1 2 1 3 1\n1 1 1 3 1\n1 1 1 2 1\n",
    "ring.mtx": "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.5\n3 2 1e1\n",
    "ring.adjlist": "a b c\nb c\n",
    "ring.net": '*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2 1.5\n',
    "quoted.csv": 'src;dst;weight;time\n"a ""b""";c;0,5;31/12/24\n7.0;é;1;30/12/24\n',
    "nanos.csv": "src,dst,time\na,b,1700000000123456789\n",
    "wide.dat": "".join(f"{n % 3000} {n * 7 % 2999} {n * 11 % 2997}\n" for n in range(12_000)),
    "matrix.csv": ",a,b\na,0,1\nb,1,0\n",
    "long.csv": "order,item,quantity\n1,tea,1\n1,jam,2\n2,tea,-1\n",
    "one-hot.csv": "tea,jam,egg\n1,0,1\n1,1,0\n",
    "lists.csv": 'id,items\n1,"tea,jam"\n2,"tea"\n',
    "posts.csv": 'id,text\n1,"Café, au lait"\n2,"the ""same"" again"\n',
}
_COMMANDS = {
    "graphs": [
        *(f"{command} edges --output out.csv" for command in _GRAPH_COMMANDS),
        *(f"{command} large --memory 600kB" for command in _GRAPH_COMMANDS),
        *(f"{command} {_TIMED}" for command in _GRAPH_COMMANDS),
        *(f"partition edges --method {method}" for method in METHODS),
        *(f"partition edges --objective {name}" for name in ("ratio-cut", "cut-per-smallest")),
        *(f"mincut clique --method {method}" for method in ("karger", "karger-stein", "hcs")),
        "partition edges --time-limit 1s",
        "partition edges -k auto",
        "partition large -k 2 --method fiedler",
        "mincut edges --core 2 --sparsify --largest-component",
        "mincut clique -k 3",
        "analyze edges --plot pictures",
        "rings timed.csv --bipartite --vertices-output out.csv --vertex 1",
        "demo edges",
    ],
    "triangles": [
        f"triangles {source} --method {method} {flags}"
        for method in ("triest", "colourful")
        for source in ("large --memory 300kB", "timed.csv", _TIMED, f"{_TIMED} --memory 200kB")
        for flags in ("--output out.csv", "--shards 3", "--reservoir 500 --vertex 1")
    ],
    "sets": [
        *(f"replay {name}" for name in _SMALL_FILES),
        *(f"similar {kind} --output out.csv --clusters-output more.csv" for kind in KINDS[1:]),
        "similar documents --lean --shingle char:5 --memory 200kB --capacity 300",
        *(
            f"dedup {kind} --output clean --index index-{kind} --removed out.csv"
            for kind in KINDS[1:]
        ),
        *(
            f"itemsets baskets --output out.csv --rules-output more.csv {flags}"
            for flags in (
                *("--method apriori", "--keep closed", "--keep maximal", "--window 500"),
                *("--memory 200kB", "--about 1 --min-lift 1.1", "--consequent 1 --cart 1"),
                "--max-itemsets 20 --max-rules 5",
            )
        ),
        "itemsets wide.dat --kind baskets --min-support 2",
        "demo baskets",
        "generate --count 100 --output out.txt",
    ],
}
_LIVE: list[dict[str, object]] = [
    {},
    {"memory": "300kB"},
    {"window": 500, "slide": 250, "memory": "1MB"},
    {"window": "1h", "shards": 2, "triangles": {"method": "colourful"}, "filtered_topic": "kept"},
    {"reservoir": 100, "lean": True, "bipartite": True},
]


def compile_everything() -> None:
    tasks: list[Callable[[], None]] = [partial(_run_commands, name) for name in _COMMANDS]
    tasks += [*(partial(_run_live, kind) for kind in KINDS), _run_changes]
    spawning = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(min(cores(), _MOST_PROCESSES), spawning) as pool:
        for running in [pool.submit(task) for task in tasks]:
            running.result()


def _run_commands(name: str) -> None:
    from streams.cli.main import main

    for variable in [variable for variable in os.environ if variable.startswith("RIFFLE_")]:
        del os.environ[variable]
    with _among_samples(), io.TextIOWrapper(io.BytesIO()) as ignored:
        for command in _COMMANDS[name]:
            # Some are refused late, for too small a budget, having compiled what they came for.
            with contextlib.redirect_stdout(ignored), contextlib.redirect_stderr(ignored):
                main(command.split(), interpreting=False)


@contextlib.contextmanager
def _among_samples() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, count in _SAMPLES.items():
            kind: Kind = (
                "baskets" if name == "baskets" else "documents" if name == "documents" else "edges"
            )
            Path(name).write_text("".join(sample_lines(kind, count, seed=0)), "utf-8")
        Path("clique").write_text("".join(f"{u} {v}\n" for u, v in combinations(range(30), 2)))
        Path("timed.csv").write_text("".join(_timed_rows(Path("edges").read_text().splitlines())))
        for name, text in _SMALL_FILES.items():
            Path(name).write_text(text, "utf-8")
        yield


def _timed_rows(edges: list[str]) -> Iterator[str]:
    """Out of order, with ids that are text, and with some deletes."""
    yield "src,dst,weight,time,op\n"
    for number, (u, v) in enumerate(map(str.split, edges)):
        yield f"{u},v{v},{1 + number % 3},{1_700_000_000 + (number ^ 5)},+\n"
        yield f"{u},{v},1,{1_700_000_000 + number},+\n"
        if number % 9 == 0:
            yield f"{u},{v},1,{1_700_000_001 + number},-\n"


def _run_live(kind: Kind) -> None:
    logging.disable(logging.WARNING)
    for keys in _LIVE:
        precompile(kind, Sources(file={"jobs": list(JOBS), **keys}).stream(None))


def _run_changes() -> None:
    """A database's rows, as Debezium sends them."""
    row, mapping = {"src": 1, "dst": 2}, FieldMapping({}, "debezium")
    events = [{"op": "c", "after": row}, {"op": "u", "after": row | {"dst": 3}}, {"op": "d"}]
    values, keys = [json.dumps(event).encode() for event in events], [b'{"id": 1}'] * len(events)
    decoded = decode_messages(
        values, "edges", keys=keys, mapping=mapping, id_prefix="", positions=np.arange(len(events))
    )
    miner = Miner("sample", "edges", live=True)
    for group in decoded.groups:
        miner.update(group.batch)
    Miner.restore(snapshot.decode(snapshot.encode(miner.save())), live=True)
