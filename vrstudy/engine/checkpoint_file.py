"""Writes checkpoint files, and reads both of their formats. See docs/saved-runs.md."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vrstudy._util.archives import Arrays, archived, reading
from vrstudy._util.checks import InputError
from vrstudy.analysis.record import Record
from vrstudy.engine.ledger import State
from vrstudy.engine.proposal import Proposal
from vrstudy.engine.state_copies import as_json, from_json

FORMAT = 2
_POPULATION = ("X", "F", "violation")


class Saved(NamedTuple):
    meta: dict[str, Any]
    state: State


def packed(meta: dict[str, Any], state: State) -> bytes:
    """Return the bytes of the file. A state that the format cannot hold raises a TypeError."""
    own: Arrays = {}
    algorithm = as_json(state.algorithm, own)
    counts = {"spent": state.spent, "failures": state.failures, "started": state.started}
    arrays = own | dict(zip(_POPULATION, state.population, strict=True))
    if proposal := state.proposal:
        arrays |= {"asked": proposal.X, "told": proposal.values, "known": proposal.known}
    if state.record:
        arrays |= state.record._asdict()
    meta = meta | {"checkpoint": FORMAT, **counts, "algorithm": algorithm, "entries": list(arrays)}
    return archived(meta, arrays, compress=False)


def read(path: Path) -> Saved:
    with reading(path, "checkpoint", "move it away, or give another path") as (meta, arrays):
        if (version := meta["checkpoint"]) not in (1, FORMAT):
            raise InputError(
                f"{path} has checkpoint format {version}, but this vrstudy reads {FORMAT}: "
                "upgrade vrstudy"
            )
        if version == 1:
            meta, arrays = _from_format_1(meta, arrays)
        arrays = {name: arrays[name] for name in meta["entries"]}  # A missing one means damage.
        X, F, violation = (arrays[name] for name in _POPULATION)
        if not len(X) == len(F) == len(violation):
            raise ValueError("the arrays do not match")
        proposal = None
        if len(arrays.get("asked", ())):
            proposal = Proposal(arrays["asked"], meta["spent"], arrays["told"].shape[1] - 1 or None)
            proposal.values[:], proposal.known[:] = arrays["told"], arrays["known"]
        algorithm = from_json(meta["algorithm"], arrays)
        record = None
        if "evaluated" in arrays:
            record = Record(arrays["evaluated"], arrays["generations"])
        counts = meta["spent"], meta["failures"]
        state = State(*counts, (X, F, violation), meta["started"], algorithm, record, proposal)
        return Saved(meta | {"run": dict(meta["run"])}, state)


def _from_format_1(meta: dict[str, Any], old: Arrays) -> tuple[dict[str, Any], Arrays]:
    """Convert format 1, which had F all minimised and got values only in the order of asking."""
    arrays: Arrays = {}
    names = (*_POPULATION, "ideal", "ranks", "crowding")
    algorithm = as_json(
        {name: old[name].copy() for name in names} | {"drawn": int(old["drawn"])}, arrays
    )
    told = np.zeros((len(old["asked"]), old["told"].shape[1]))
    told[: len(old["told"])] = old["told"]
    arrays |= {name: old[name] for name in ("X", "violation", "asked")}
    arrays["F"] = old["F"] * np.where(meta["run"]["maximize"], -1.0, 1.0)
    arrays |= {"told": told, "known": np.arange(len(told)) < len(old["told"])}
    return meta | {
        "spent": int(old["spent"]),
        "failures": int(old["not_finite"][0]),
        "started": bool(old["started"]),
        "algorithm": algorithm,
        "entries": list(arrays),
    }, arrays
