"""A digest of a user's code and its plain constants. Calling the code does not change it."""

import dis
import functools
import types
from collections.abc import Iterable, Iterator, Set
from typing import Any

from vrstudy.engine.fingerprint import (
    PLAIN,
    contents,
    digest,
    enclosed,
    is_library,
    names_in,
    reachable,
)

_STORES = ("STORE_GLOBAL", "STORE_DEREF")


def code_digest(thing: Any) -> str:
    """Return the digest. Globals that the code assigns, such as a count of calls, are ignored."""
    codes = [part for part in reachable(thing, _code_in) if isinstance(part, types.CodeType)]
    steps = (step for code in codes for step in dis.get_instructions(code))
    assigned = {step.argval for step in steps if step.opname in _STORES}
    return digest(thing, functools.partial(_code_in, assigned=assigned))


def _code_in(thing: Any, assigned: Set[str] = frozenset()) -> list[Any]:
    if isinstance(thing, types.CodeType):
        return [thing.co_code, *map(_as_text, thing.co_consts), *thing.co_names]
    if isinstance(thing, types.FunctionType) and not is_library(thing.__globals__.get("__name__")):
        named = [(name, thing.__globals__.get(name)) for name in names_in(thing.__code__)]
        named += zip(thing.__code__.co_freevars, enclosed(thing), strict=True)
        values = [value for name, value in named if name not in assigned]
        values += [*(thing.__defaults__ or ()), *(thing.__kwdefaults__ or {}).values()]
        constants = [value for value in values if isinstance(value, PLAIN) and value is not None]
        return [thing.__code__, *constants, *_holders_of_code(values)]
    return list(_holders_of_code(contents(thing)))


def _as_text(constant: Any) -> Any:
    if isinstance(constant, frozenset):
        return repr(sorted(map(repr, constant)))
    return constant if isinstance(constant, types.CodeType) else repr(constant)


def _holders_of_code(things: Iterable[Any], depth: int = 3) -> Iterator[Any]:
    for thing in things:
        if isinstance(thing, list | tuple | dict):
            members = thing.values() if isinstance(thing, dict) else thing
            yield from _holders_of_code(members, depth - 1) if depth else ()
        elif not isinstance(thing, PLAIN) and not hasattr(thing, "__array__"):
            yield thing
