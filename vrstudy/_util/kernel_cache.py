"""numba's cache of compiled code, made safe against full disks and damaged files.

The cache only saves time. So whatever goes wrong with it, the function is compiled again.
"""

import contextlib
import pickle
import sys
from collections.abc import Callable
from typing import Any

from numba.core import caching, serialize

from vrstudy._util.files import with_checksum, without_checksum


class KernelCache(caching.FunctionCache):
    """The cache of one function. `sources` is a digest of all the code that it may call."""

    warned = False

    def __init__(self, function: Callable[..., Any], sources: str) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file, sources)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Damage can make pickle raise almost any error.
            with contextlib.suppress(OSError):
                self.flush()  # An empty index lets the next save repair the cache.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            if not KernelCache.warned:
                KernelCache.warned = True
                message = f"vrstudy: cannot save compiled code in {self.cache_path} ({error})"
                with contextlib.suppress(OSError):  # The log may be on the same full disk.
                    print(f"{message}, so it is compiled again next time", file=sys.stderr)


class _CheckedFiles:
    """Stores each piece of machine code with a checksum, and with the key that it belongs to.

    numba itself would run machine code in which a byte has changed. It would also run the code
    for other argument types, if two processes that saved at once have chosen the same file name.
    """

    def __init__(self, files: Any, sources: str) -> None:
        self._files, self._sources = files, sources

    def flush(self) -> None:
        self._files.flush()

    def save(self, key: Any, code: Any) -> None:
        self._files.save(key, with_checksum(serialize.dumps((key, self._sources, code))))

    def load(self, key: Any) -> Any:
        if (content := self._files.load(key)) is None:
            return None
        saved_key, sources, code = pickle.loads(without_checksum(content))
        return code if (saved_key, sources) == (key, self._sources) else None
