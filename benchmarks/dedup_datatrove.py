"""datatrove's four MinHash stages on all cores, with Riffle's shingles, bands and rows.

It is given a tokenizer that splits at spaces, which is far quicker than its own.
"""

import os
import sys
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path

from datatrove.executor import LocalPipelineExecutor
from datatrove.pipeline.dedup import minhash
from datatrove.pipeline.readers import JsonlReader
from datatrove.pipeline.writers import JsonlWriter
from datatrove.utils.text import TextNormConfig
from datatrove.utils.word_tokenizers import WordTokenizer

from benchmarks.dedup import BANDS, ROWS


class Spaces(WordTokenizer):
    def word_tokenize(self, text):
        return text.split()

    sent_tokenize = span_tokenize = word_tokenize


def dropped(source: Path, folder: Path) -> int:
    cores = os.cpu_count() or 1
    (folder / "in").mkdir(parents=True)
    with source.open() as lines, ExitStack() as files:  # It gives each core a file.
        shards = [files.enter_context((folder / f"in/{n}.jsonl").open("w")) for n in range(cores)]
        for line, shard in zip(lines, cycle(shards)):
            shard.write(line)
    plain = TextNormConfig(
        norm_numbers=False, remove_punctuation=False, norm_unicode_diacritics=False
    )
    config = minhash.MinhashConfig(3, BANDS, ROWS, norm_config=plain)
    read, signed, paired, doomed, out = (str(folder / n) for n in ("in", "s", "p", "d", "out"))
    stages = [
        ([JsonlReader(read), minhash.MinhashDedupSignature(signed, config, Spaces())], cores),
        ([minhash.MinhashDedupBuckets(signed, paired, config=config)], BANDS),
        ([minhash.MinhashDedupCluster(paired, doomed, config)], 1),
        (
            [
                JsonlReader(read),
                minhash.MinhashDedupFilter(doomed),
                JsonlWriter(out, compression=None),
            ],
            cores,
        ),
    ]
    for number, (steps, tasks) in enumerate(stages):
        logs = str(folder / f"logs{number}")
        LocalPipelineExecutor(steps, tasks, min(tasks, cores), logs).run()
    return _lines(Path(read)) - _lines(Path(out))


def _lines(folder: Path) -> int:
    return sum(path.read_bytes().count(b"\n") for path in folder.iterdir())


if __name__ == "__main__":
    print(f"{dropped(*map(Path, sys.argv[1:])):,}")
