import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
USE = """
import riffle
found = riffle.triangles([(1, 2), (2, 3), (3, 1)])
print(riffle.__file__, found.estimate)
"""


def check_outside_the_checkout(folder):
    found = subprocess.check_output([sys.executable, "-c", USE], cwd=folder, text=True)
    assert found.split() == [str(folder / "riffle" / "__init__.py"), "1"]
    assert {"py.typed", "__init__.pyi"} <= {path.name for path in (folder / "riffle").iterdir()}


def test_the_wheel_holds_every_file_of_each_package_and_runs_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("riffle_streams-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
        archive.extractall(tmp_path)
    assert packed == {
        path.relative_to(ROOT).as_posix()
        for package in ("algorithms", "riffle", "streams")
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    check_outside_the_checkout(tmp_path)


@pytest.mark.chaos
def test_a_git_url_installs_it_too(tmp_path):
    flags = "--no-deps", "--no-build-isolation", "--target", tmp_path, f"git+file://{ROOT}"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *flags], check=True, capture_output=True
    )
    check_outside_the_checkout(tmp_path)
