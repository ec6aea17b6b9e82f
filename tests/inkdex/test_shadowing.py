"""inkdex's packages have common names, and a user's own file of such a name comes first on Python's path."""

import subprocess
import sys

import pytest

from tests.running import inkdex


def run_beside(folder, theirs, script):
    (folder / theirs).parent.mkdir(exist_ok=True)
    (folder / theirs).write_text("raise SystemExit('their file ran')")
    (folder / "script.py").write_text(script)
    return subprocess.run([sys.executable, folder / "script.py"], capture_output=True, text=True)


@pytest.mark.parametrize("theirs", ["db.py", "crawler.py", "workers.py", "pipeline/__init__.py"])
def test_the_error_names_the_users_file(tmp_path, theirs):
    last = run_beside(tmp_path, theirs, "from inkdex import Index").stderr.splitlines()[-1]
    assert last.startswith(f"ImportError: {tmp_path / theirs.removesuffix('/__init__.py')} hides")
    assert last.endswith("rename it")
    (line,) = inkdex("status", cwd=tmp_path, status=1).stderr.splitlines()
    assert "rename it" in line


def test_a_name_that_reading_does_not_need_is_free(tmp_path):
    assert run_beside(tmp_path, "db.py", "from inkdex import read").returncode == 0
