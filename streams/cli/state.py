"""`riffle state`: look at, move and repair the state that workers have saved."""

from __future__ import annotations

import argparse
import asyncio
import json
import logging
import time
from pathlib import Path
from typing import TYPE_CHECKING

from streams.cli.flags import add_settings, sources
from streams.errors import InputError, RiffleError
from streams.kinds import KINDS
from streams.settings.broker import BrokerSettings
from streams.settings.worker import WorkerSettings

if TYPE_CHECKING:
    from streams.kafka.snapshots.changes import Changes
    from streams.kafka.snapshots.state import SavedState

_WORKER_SETTINGS = (
    "group",
    "snapshot_dir",
    "session_timeout",
    "topic_partitions",
    "topic_replicas",
    "topic_config",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)

    def action(name: str, act: object, summary: str) -> argparse.ArgumentParser:
        added = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        add_settings(added, BrokerSettings)
        add_settings(added, WorkerSettings, only=_WORKER_SETTINGS)
        added.add_argument("--config", metavar="FILE", default=argparse.SUPPRESS, help="settings")
        added.set_defaults(act=act)
        return added

    listing = action("list", _list, "show each stream's latest snapshot")
    listing.add_argument("--json", action="store_true", help="print JSON")

    export = action("export", _export, "write a stream's latest snapshot to a file")
    export.add_argument("stream", metavar="STREAM")
    export.add_argument("file", metavar="FILE", type=Path)

    imported = action("import", _import, "put an exported state in place of its stream's")
    imported.add_argument("file", metavar="FILE", type=Path)

    reset = action("reset", _reset, "give up a stream's state, and start it afresh")
    which = reset.add_mutually_exclusive_group(required=True)
    which.add_argument("stream", metavar="STREAM", nargs="?")
    which.add_argument("--all", action="store_true", help="every stream")
    reset.add_argument(
        "--from-start", action="store_true", help="mine again all that its topics hold"
    )
    delete = action("delete", _delete, "give up a stream's state and its metrics")
    delete.add_argument("stream", metavar="STREAM")
    for chooser in (export, reset, delete):
        chooser.add_argument("--kind", choices=KINDS, help="only the stream of this kind")

    action("resume", _resume, "accept lost records and recreated topics, and keep the state")
    action("spread", _spread, "move streams onto partitions added to the shards topic")


def run(args: argparse.Namespace) -> None:
    settings = sources(args)
    from streams.kafka.deployment import Deployment
    from streams.kafka.snapshots.state import saved_state

    async def act() -> None:
        async with saved_state(Deployment.of(settings), create=args.act is _import) as state:
            await args.act(state, args)

    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    try:
        asyncio.run(act())
    except (PermissionError, IsADirectoryError) as error:
        raise RiffleError(f"{error.filename}: cannot use this snapshot: {error.strerror}") from None


async def _list(state: SavedState, args: argparse.Namespace) -> None:
    rows: list[dict[str, object]] = [
        {
            "stream": entry.address.stream,
            "kind": entry.address.kind,
            "shard": entry.address.shard if entry.address.shards > 1 else None,
            "records": entry.records,
            "bytes": entry.state.size if entry.state else 0,
            "age_seconds": round(time.time() - manifest.time),
            "partition": partition,
            "offset": entry.offset,
            "stopped": entry.stopped,
        }
        for partition, manifest in enumerate(await state.manifests())
        for entry in manifest.entries
        if entry.deleted_at is None
    ]
    rows.sort(key=lambda row: (row["stream"], row["kind"], row["shard"] or 0))
    if args.json:
        print(json.dumps(rows, indent=2))
    elif rows:
        _print_table(rows)
    else:
        print("No stream has a snapshot yet.")


def _print_table(rows: list[dict[str, object]]) -> None:
    from streams.cli.terminal import show_lines, table

    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    show_lines(table(columns, ([row[name] for name in columns] for row in rows)))


async def _export(state: SavedState, args: argparse.Namespace) -> None:
    data = await state.export(args.stream, args.kind)
    try:
        args.file.write_bytes(data)
    except OSError as error:
        raise InputError(f"{args.file}: cannot write there: {error.strerror}") from None
    print(f"Wrote stream {args.stream!r} to {args.file} ({len(data):,} bytes).")


async def _import(state: SavedState, args: argparse.Namespace) -> None:
    from streams.kafka.snapshots.state import read_export

    try:
        export, payload = read_export(args.file.read_bytes(), str(args.file))
    except OSError as error:
        raise InputError(f"{args.file}: cannot read it: {error.strerror}") from None
    changes = await _changes(state)
    whole = await changes.import_(export, payload)
    source = "where it was saved" if whole else "the oldest records that Kafka holds"
    print(f"Imported stream {export.entries[0].address.stream!r}. It will go on from {source}.")
    await _confirm(changes)


async def _reset(state: SavedState, args: argparse.Namespace) -> None:
    changes = await _changes(state)
    if not args.all:
        await changes.reset(args.stream, args.kind, from_start=args.from_start)
    elif args.kind:
        raise InputError("--all resets every kind, so it does not go with --kind")
    else:
        await changes.reset_all(from_start=args.from_start)
    what = "Every stream" if args.all else f"Stream {args.stream!r}"
    source = "the oldest record that Kafka holds" if args.from_start else "the next record"
    print(f"{what} will start afresh from {source}.")
    await _confirm(changes)


async def _delete(state: SavedState, args: argparse.Namespace) -> None:
    changes = await _changes(state)
    await changes.delete(args.stream, args.kind)
    print(f"Stream {args.stream!r} will be deleted. Any later record for it begins a new one.")
    await _confirm(changes)


async def _resume(state: SavedState, args: argparse.Namespace) -> None:
    changes = await _changes(state)
    print("\n".join(await changes.resume()) or "There was no gap to accept.")
    print("Stopped streams will go on, with any topic that was made again.")
    await _confirm(changes)


async def _changes(state: SavedState) -> Changes:
    from streams.kafka.snapshots.changes import Changes

    return await Changes.to(state)


async def _confirm(changes: Changes) -> None:
    if await changes.are_obeyed():
        print("The workers have done it.")
    elif changes.has_workers:
        print("No worker has come to it yet. It waits in the log, and needs no repeating.")


async def _spread(state: SavedState, args: argparse.Namespace) -> None:
    print(f"Streams are now spread over {await state.spread()} partitions.")
