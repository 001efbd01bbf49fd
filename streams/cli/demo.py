"""`riffle demo`: estimates beside exact answers, on sample data or on the user's file."""

import argparse
import json
import tempfile
from pathlib import Path

from streams.cli.files import add_file_arguments, open_dataset
from streams.cli.flags import add_json, add_settings, sources
from streams.cli.logs import announce_compiling
from streams.errors import InputError
from streams.kinds import Kind
from streams.settings.jobs.similar import SimilarSettings
from streams.settings.jobs.triangles import TriangleSettings
from streams.settings.stream import StreamSettings

_SAMPLES: dict[Kind, int] = {"edges": 300_000, "baskets": 10_000, "documents": 2_000}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser, optional=True)
    add_json(parser)
    add_settings(parser, StreamSettings, only=("seed",))
    add_settings(parser, TriangleSettings, only=("reservoir",))
    add_settings(parser, SimilarSettings, only=("threshold", "shingle"))


def run(args: argparse.Namespace) -> None:
    vars(args).update({"window.window": None, "window.slide": None, "stream.jobs": None})
    if args.files:
        _compare(args, ", ".join(args.files))
        return
    announce_compiling()
    from streams.formats.samples import sample_lines

    seed = sources(args).stream(None).seed
    kinds: list[Kind] = [args.kind] if args.kind else ["edges", "baskets"]
    with tempfile.TemporaryDirectory() as folder:
        for kind in kinds:
            path = Path(folder, "sample")
            path.write_text("".join(sample_lines(kind, _SAMPLES[kind], seed)), "utf-8")
            args.files, args.kind = [str(path)], kind
            _compare(args, "Sample data", plant=kind == "edges")


def _compare(args: argparse.Namespace, title: str, *, plant: bool = False) -> None:
    settings = sources(args)
    dataset = open_dataset(args, settings)
    from streams.batches import EdgeBatch
    from streams.cli.terminal import show_lines, table, text
    from streams.demo import compare, planted_ring

    batches = [batch for _, batch in dataset if batch.kind == dataset.kind]
    if not batches:
        raise InputError(f"{title}: there are no {dataset.kind} to mine")
    summary, answers = compare(batches, settings.stream(args.stream))
    if plant:
        graph = [batch for batch in batches if isinstance(batch, EdgeBatch)]
        ring = planted_ring(EdgeBatch.concat(graph), settings.stream(args.stream))
        answers.insert(len(answers) - 1, ring)
    if args.json:
        print(json.dumps({"data": summary, "answers": [answer._asdict() for answer in answers]}))
        return
    rows = (
        (a.question, a.riffle, "" if a.low is None else f"{text(a.low)} to {text(a.high)}", a.exact)
        for a in answers
    )
    lines = table(("", "Riffle", "95% interval", "counted in full"), rows)
    show_lines([f"{text(title)}: {summary}", "", *(f"  {line}" for line in lines), ""])
