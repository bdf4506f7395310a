"""How this package uses numba: a cache that cannot go stale, and a deadline kernels can see."""

import hashlib
import logging
import os
import pickle
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import caching, cgutils, event, serialize
from numba.extending import intrinsic, is_jitted
from numpy.typing import NDArray

from pickbound.runtime import clock
from pickbound.runtime.notices import announce

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Rng = np.random.Generator

F = TypeVar("F", bound=Callable[..., Any])

_log = logging.getLogger("pickbound")


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code on disk if any folder is writable."""
    return _compiled(function)


def lean(function: F) -> F:
    """A kernel that neither makes nor returns an array, and so need not count references.

    Counting them takes most of the time of a small function that is given a tuple of arrays.
    """
    return _compiled(function, _nrt=False)


def inlined(function: F) -> F:
    """A lean kernel for an inner loop. A real call would copy all the tuples it is given."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: F, **options: bool) -> F:
    compiled = numba.njit(
        function,
        error_model="numpy",
        nogil=True,
        no_cfunc_wrapper=True,
        **{"_nrt": True, **options},
    )
    if not is_jitted(compiled):  # NUMBA_DISABLE_JIT
        return compiled
    # Left alone, numba compiles a kernel again for each constant that another one passes it.
    for_types = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: for_types(
        tuple(map(numba.types.unliteral, args)), kws
    )
    # numba notices a change in a kernel's own file only, although kernels from other files are
    # compiled into it. So the cache folder is named after all of those files.
    if (folder := _cache_folder()) is not None:
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder / _fingerprint(function.__module__))
        try:
            compiled._cache = _Cache(function)
        except (RuntimeError, OSError):
            _log.debug("%s is not cached", function.__name__)
        finally:
            numba.config.CACHE_DIR = users_folder
    return compiled


class _CheckedFiles(caching.IndexDataCacheFile):
    """An entry holds its checksum and its key.

    Damaged machine code would crash the process. And numba writes the index first, so after a
    failed save that may name a file which still holds the code for other types.
    """

    def save(self, key: Any, data: Any) -> None:
        raw = serialize.dumps((key, data))
        super().save(key, (hashlib.sha256(raw).digest(), raw))

    def load(self, key: Any) -> Any:
        if (entry := super().load(key)) is None:
            return None
        checksum, raw = entry
        if hashlib.sha256(raw).digest() != checksum:
            return None
        saved_key, data = pickle.loads(raw)
        return data if saved_key == key else None

    def _load_index(self) -> dict[Any, str]:
        """A damaged index counts as empty, so that the next save replaces it."""
        try:
            return {key: name for key, name in super()._load_index().items() if self._owns(name)}
        except Exception:  # unpickling damaged bytes can fail in any way
            return {}

    def _owns(self, name: str) -> bool:
        return name == self._data_name(int(name.split(".")[-2]))


class _Cache(caching.FunctionCache):
    """It only saves time: what cannot be loaded is compiled, and what cannot be saved is used."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # If our folder is read-only, numba takes one of its own, which no fingerprint names.
        stamp = self._impl.locator.get_source_stamp(), _fingerprint(function.__module__)
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception as error:  # as for the index
            _log.debug("a kernel in %s cannot be loaded: %r", self.cache_path, error)
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            _log.debug("a kernel cannot be saved in %s: %r", self.cache_path, error)


@cache
def _cache_folder() -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for base in (numba.config.CACHE_DIR, Path(__file__).parents[1] / "__pycache__", home):
        if base and os.path.isabs(folder := Path(base) / "pickbound"):
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError:
                continue
            if os.access(folder, os.W_OK):
                return folder
    return None


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of the module's source and of every module that it imports a kernel from."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(__file__).read_bytes() + Path(str(module.__file__)).read_bytes())
    callees = {value.py_func.__module__ for value in vars(module).values() if is_jitted(value)}
    for name in sorted(callees - {module_name}):
        digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:16]


@intrinsic
def _ask_clock(_typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        python = context.get_python_api(builder)
        held = python.gil_ensure()
        module = python.import_module(context.insert_const_string(builder.module, clock.__name__))
        answer = python.call_method(module, clock.current_has_expired.__name__)
        python.decref(module)
        with builder.if_then(cgutils.is_null(builder, answer)):
            python.gil_release(held)
            context.call_conv.return_exc(builder)  # a second Ctrl-C
        expired = builder.icmp_unsigned("==", answer, python.get_c_object("_Py_TrueStruct"))
        python.decref(answer)
        python.gil_release(held)
        return expired

    return numba.boolean(), generate


@lean
def out_of_time() -> bool:
    """Whether the running solve must stop. It costs about two microseconds.

    It calls into Python, which is also what lets Ctrl-C through while a kernel runs.
    """
    return _ask_clock()


@lean
def below(rng: Rng, count: int) -> int:
    """A random whole number from 0 up to `count`. Much quicker than ``rng.integers``."""
    return int(rng.random() * count)


@lean
def shuffle(rng: Rng, values: Ints) -> None:
    for i in range(len(values) - 1, 0, -1):
        j = below(rng, i + 1)
        values[i], values[j] = values[j], values[i]


@lean
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    """As ``target[:] = source``, which takes numba seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]


class _Stopwatch(event.Listener, threading.local):
    """Tells the running clock how long numba held it up, compiling or loading from disk."""

    def __init__(self) -> None:
        self._depth = 0
        self._began = 0.0
        self._compiled = False

    def on_start(self, happening: Any) -> None:
        if happening.kind == "numba:compile" and (running := clock.current.get()) is not None:
            if not self._compiled and running.compiling == 0:
                announce("compiling kernels; this happens once")
            self._compiled = True
        if self._depth == 0:
            self._began = perf_counter()
        self._depth += 1

    def on_end(self, _happening: Any) -> None:
        self._depth -= 1
        if self._depth == 0 and (running := clock.current.get()) is not None:
            seconds = perf_counter() - self._began
            if self._compiled:
                running.compiling += seconds
            else:
                running.loading += seconds
            self._compiled = False


_stopwatch = _Stopwatch()
event.register("numba:compiler_lock", _stopwatch)
event.register("numba:compile", _stopwatch)
