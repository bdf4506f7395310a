import errno
import os
import runpy
import shutil
import subprocess
import sys
from types import ModuleType

import pytest

from pickbound.runtime import kernels
from tests.support import ROOT

HEAD = "from pickbound.runtime.kernels import kernel\n"
CALLER = HEAD + "from callee import inner\n@kernel\ndef outer():\n    return inner()\n"
REPORT = "from caller import outer; print(outer(), len(outer.stats.cache_hits))"
DOUBLE = HEAD + "@kernel\ndef double(x):\n    return 2 * x\n"


def run_with_callee(folder, value):
    (folder / "callee.py").write_text(f"{HEAD}@kernel\ndef inner():\n    return {value}\n")
    env = {**os.environ, "NUMBA_CACHE_DIR": str(folder), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-B", "-c", REPORT]
    return subprocess.check_output(command, cwd=folder, env=env, text=True).split()


def test_a_cached_kernel_is_renewed_when_its_callee_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    found = [run_with_callee(tmp_path, value) for value in (1, 1, 2)]
    assert found == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_it_is_renewed_also_in_the_folder_that_numba_falls_back_to(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    for value in (1, 2):
        run_with_callee(tmp_path, value)
    for folder in list((tmp_path / "pickbound").iterdir()):
        shutil.rmtree(folder)
        folder.touch()  # unlike permissions, this stops root too
    assert [run_with_callee(tmp_path, value)[0] for value in (1, 2)] == ["1", "2"]


@pytest.fixture
def anew(tmp_path, monkeypatch):
    """Gives a kernel as a new process would find it, with its cache under `tmp_path`."""
    (path := tmp_path / "doubling.py").write_text(DOUBLE)
    monkeypatch.setattr(kernels, "_cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setitem(sys.modules, "doubling", ModuleType("doubling"))
    return lambda: runpy.run_path(str(path), run_name="doubling")["double"]


def twice(kernel, x):
    """The answer, and whether the code came from the cache."""
    return kernel(x), bool(kernel.stats.cache_hits)


DAMAGE = {
    "empty": lambda raw: b"",
    "truncated": lambda raw: raw[: len(raw) // 2],
    "zeroed": lambda raw: bytes(len(raw)),
    "another pickle": lambda raw: b"\x80\x04K\x01.",
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_file_is_compiled_again_and_replaced(damage, suffix, anew, tmp_path):
    anew()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [twice(anew(), 2), twice(anew(), 3)] == [(4, False), (6, True)]


def test_changed_bytes_that_still_unpickle_are_never_run(anew, tmp_path):
    anew()(1)
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(file.read_bytes().replace(b"doubling.py", b"troubled.py"))
    assert [twice(anew(), 2), twice(anew(), 3)] == [(4, False), (6, True)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_can_be_neither_read_nor_replaced(suffix, anew, tmp_path):
    anew()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.unlink()
    file.mkdir()
    assert twice(anew(), 2) == (4, False)


def test_a_folder_that_becomes_unwritable_after_the_import(anew, tmp_path):
    double = anew()
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").touch()
    assert double(2) == 4


def test_a_full_disk_leaves_no_entry_that_names_the_code_for_other_types(
    anew, tmp_path, monkeypatch
):
    def replace(source, target, usual=os.replace):
        if target.endswith(".nbc"):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        usual(source, target)

    anew()(1)
    next(tmp_path.rglob("*.nbi")).unlink()
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace)
        assert anew()(1.25) == 2.5
    assert twice(anew(), 1.25) == (2.5, False)
