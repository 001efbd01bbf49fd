"""The real data sets beside the checkout, and their exact answers."""

import functools
import json
from pathlib import Path

from tests.support.needs import missing

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data"


def dataset(name):
    """The path of a data set, such as "graphs/3elt.graph"."""
    if not FOLDER.is_dir():
        missing("needs the real data sets: put them in ../shared/data")
    return FOLDER / name


@functools.cache
def truth(name):
    return json.loads(dataset("truth.json").read_text())[name.split("/")[0]][name]
