"""How kernels are compiled: free of the GIL, and cached on disk for the next process."""

# numba's cache classes have no annotations.
# mypy: allow-untyped-calls

import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from driftwind\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy")(function)
    # numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache folder in turn.
    # Where none can be written, each process compiles for itself.
    with suppress(RuntimeError):
        dispatcher._cache = _ImportAwareCache(function)
        dispatcher.compile = partial(dispatcher._cache.in_turn, dispatcher.compile)
    return cast(_Function, dispatcher)


def inline(function: _Function) -> _Function:
    """Compile a small function into the kernels that call it. Python calls it as it is written."""
    return register_jitable(forceinline=True, error_model="numpy")(function)


@inline
def least(left: float, right: float) -> float:
    """`min`, in a form that the compiler vectorises. If either is NaN, it gives `right`."""
    return left if left < right else right


@inline
def most(left: float, right: float) -> float:
    """The same for `max`."""
    return left if left > right else right


def warm_up_marker() -> Path | None:
    """The file that says that this code's kernels are cached. It lies and goes with the cache."""
    try:
        folder = FunctionCache(warm_up_marker).cache_path
    except RuntimeError:
        return None
    stamps = "".join(map(_source_stamp, sorted(_PACKAGE.glob("model/**/*.py"))))
    stamp = hashlib.sha256(stamps.encode()).hexdigest()[:16]
    return Path(folder, f"warm.{sys.implementation.cache_tag}.{numba.__version__}.{stamp}")


class _ImportAwareCache(FunctionCache):
    """numba's cache watches a kernel's own file, but a kernel also holds what it imports."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _source_stamp(Path(function.__code__.co_filename))
        # The stamp is in the name too, so that a kill between numba's two writes cannot leave
        # a new index pointing at old code.
        name = f"{self._impl.filename_base}.{stamp}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, stamp)
        self._lock_path = Path(self.cache_path, f"{self._impl.filename_base}.lock")

    def in_turn(self, compile_or_load: Callable[[object], object], signature: object) -> object:
        """Wait for another process that is compiling this kernel, rather than repeat its work."""
        # numba's lock comes first, or two threads could each hold what the other waits for.
        with global_compiler_lock, ExitStack() as turn:
            with suppress(OSError):
                turn.enter_context(FileLock(self._lock_path, is_singleton=True))
            return compile_or_load(signature)

    def load_overload(self, sig: object, target_context: object) -> object:
        try:
            return super().load_overload(sig, target_context)
        except (EOFError, pickle.UnpicklingError):  # Cut short by a power failure.
            self.flush()
            return None

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(OSError):  # A full disk costs the next process a compile, nothing more.
            super().save_overload(sig, data)


@cache
def _source_stamp(file: Path) -> str:
    """A digest of a module and of all that it imports from this package, at any depth."""
    files, digest = [file], hashlib.sha256()
    for path in files:
        source, imported = _source_and_imports(path)
        digest.update(source)
        files.extend(each for each in imported if each not in files)
    return digest.hexdigest()[:16]


@cache
def _source_and_imports(path: Path) -> tuple[bytes, list[Path]]:
    source = path.read_text(encoding="utf-8")
    files: list[Path] = []
    for module, names in _IMPORT.findall(source):
        stem = _PACKAGE.joinpath(*module.split("."))
        inside = (stem / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names)))
        files += filter(Path.is_file, (stem.with_suffix(".py"), *inside))
    return source.encode(), files
