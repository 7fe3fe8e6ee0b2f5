"""The `@kernel` decorator: numba compilation on first use, cached on disk."""

import functools
import hashlib
import multiprocessing
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
_config: Any = numba.config
_PACKAGE = Path(__file__).parents[1]


@functools.cache
def _cache_folder() -> str:
    # numba notices edits to a kernel's own file, but not to the kernels it calls.
    # A folder named after all kernel sources cannot go stale, and suits read-only installs.
    sources = (path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))
    digest = hashlib.sha256(
        b"".join(text for text in sources if b"@kernel" in text or b"@borrowing" in text)
    )
    base = _config.CACHE_DIR or platformdirs.user_cache_dir("vrstudy")
    return str(Path(base, digest.hexdigest()[:16]))


def kernel(function: Function, inline: str = "never", *, _counted: bool = True) -> Function:
    """Compile `function` when first called. No fastmath: both engines must round alike."""
    if _config.DISABLE_JIT:  # for a debugger
        return function
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True, "inline": inline}
    options["_nrt"] = _counted  # always set, or else a kernel would inherit its caller's
    # A user's kernel is never cached: it may have no file, and edits to what it reads go unseen.
    if not function.__code__.co_filename.startswith(f"{_PACKAGE}{os.sep}"):
        return cast(Function, numba.njit(**options)(function))
    folder = _cache_folder()
    users_folder, _config.CACHE_DIR = _config.CACHE_DIR, folder
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere to write: compile in every process instead
        return cast(Function, numba.njit(**options)(function))
    finally:
        _config.CACHE_DIR = users_folder


def inlined(function: Function) -> Function:
    """A kernel that is pasted into its callers, where even the cost of a call would show."""
    return kernel(function, inline="always")


def borrowing(function: Function) -> Function:
    """A kernel that makes no array, and so need not count references to those that it is given.

    The counting would cost a generator more than its work, and leak if it is left unfinished.
    The caller must hold on to the arguments for as long as such a generator runs.
    """
    return kernel(function, _counted=False)


@functools.cache
def as_argument(objectives: Any) -> Any:
    """A problem's kernel as a function pointer, so that one cached loop serves every problem."""
    if _config.DISABLE_JIT:
        return objectives
    if not hasattr(objectives, "overloads"):  # a plain function
        objectives = kernel(objectives)
    arguments = (numba.float64[::1], numba.float64[::1])
    objectives.compile(arguments)
    pointer: Any = numba.types.CompileResultWAP(objectives.overloads[arguments])
    pointer._numba_type_ = numba.typeof(pointer)  # spares numba from inferring it at every call
    return pointer


class _CompileNotice(event.Listener):
    """Explains the pause of a first run, once."""

    said = False

    def on_start(self, started: Any) -> None:
        function = getattr(started.data.get("dispatcher"), "py_func", None)  # it may be anyone's
        ours = str(getattr(function, "__module__", "")).startswith("vrstudy.")
        if ours and not self.said and multiprocessing.parent_process() is None:
            self.said = True
            print("vrstudy: compiling for this machine; later runs use the cache", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
