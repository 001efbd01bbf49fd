"""The source of an earlier release, out of this repository's history."""

import subprocess

from tests.support.worker import ROOT

FIRST = "ea95fa7"


def released(commit, folder):
    """A folder for PYTHONPATH."""
    command = ["git", "-C", ROOT, "archive", commit, "algorithms", "streams"]
    archive = subprocess.run(command, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder
