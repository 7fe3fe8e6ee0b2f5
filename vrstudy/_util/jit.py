"""The `@kernel` decorator: numba compilation on first use, cached on disk."""

import contextlib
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
def _sources_digest() -> str:
    """A digest of every file that holds kernels, after which the cache folder is named.

    numba notices an edit to a kernel's own file, but not an edit to the kernels that it calls.
    """
    sources = (path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))
    with_kernels = (text for text in sources if b"@kernel" in text or b"@borrowing" in text)
    return hashlib.sha256(b"".join(with_kernels)).hexdigest()[:16]


def kernel(function: Function, inline: str = "never", *, _counted: bool = True) -> Function:
    """Compile `function` with numba when it is first called.

    numba's fastmath stays off, because the compiled and the DEAP engine must round alike.
    """
    if _config.DISABLE_JIT:  # for a debugger
        return function
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True, "inline": inline}
    options["_nrt"] = _counted  # It is always set, or else a kernel would inherit its caller's.
    compiled: Any = numba.njit(**options)(function)
    # A user's kernel is never cached: it may have no file, and edits to what it reads go unseen.
    if function.__code__.co_filename.startswith(f"{_PACKAGE}{os.sep}"):
        _add_cache(compiled)
    return cast(Function, compiled)


def _add_cache(compiled: Any) -> None:
    """Keep the machine code in the user's cache folder, so that a read-only install works too."""
    users_setting = _config.CACHE_DIR
    folder = users_setting or platformdirs.user_cache_dir("vrstudy")
    _config.CACHE_DIR = str(Path(folder, _sources_digest()))
    try:
        with contextlib.suppress(RuntimeError):  # With nowhere to write, every process compiles.
            compiled.enable_caching()
    finally:
        _config.CACHE_DIR = users_setting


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
