import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import railreserve
from railreserve.caches import cache_folder

KERNEL = "import numba\n\n@numba.njit(cache=True)\ndef twice(x):\n    return 2 * x\n"
NOBODY = 65534
# Root may write anywhere, so it gives that up, once it has loaded what others may not read.
SCRIPT = f"""
import os, numba, getpass, tempfile, pathlib
numba.njit(lambda x: x)(1)
if not os.getuid():
    os.setuid({NOBODY})
from railreserve.kernel import twice
print(twice(21), sum(twice.stats.cache_hits.values()))
"""


@pytest.mark.skipif(os.name == "nt", reason="Windows does not go by these permissions")
def test_kernels_are_kept_when_neither_the_install_nor_the_home_can_be_written():

    with tempfile.TemporaryDirectory() as name:  # pytest's own folders are private
        folder = Path(name)
        (package := folder / "railreserve").mkdir()
        for module in ("__init__.py", "caches.py"):
            shutil.copy(Path(railreserve.__file__).with_name(module), package)
        (package / "kernel.py").write_text(KERNEL)
        (folder / "tmp").mkdir()
        for path, mode in ((folder / "tmp", 0o777), (package, 0o555), (folder, 0o555)):
            path.chmod(mode)
        env = {"HOME": name, "TMPDIR": str(folder / "tmp")}
        command = [sys.executable, "-c", SCRIPT]
        runs = [
            subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
            for _ in range(2)
        ]
    assert [run.stdout + run.stderr for run in runs] == ["42 0\n", "42 1\n"]


@pytest.mark.skipif(os.name == "nt", reason="Windows does not go by these permissions")
def test_a_temporary_folder_that_others_can_write_to_is_not_trusted(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    lasting = cache_folder()
    assert lasting == cache_folder()
    lasting.chmod(0o777)
    assert cache_folder() != lasting
