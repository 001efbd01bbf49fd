"""What a test needs from the machine. Where that is missing the test skips, and in CI it fails."""

import os
import shutil

import pytest


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def program(name, how_to_install):
    return shutil.which(name) or missing(f"needs {name}: {how_to_install}")
