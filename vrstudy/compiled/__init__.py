"""The array engine. It replays the DEAP run of a built-in algorithm bit for bit, on any problem.

It never calls a user's function. It yields designs, and goes on once their values are filled in.
"""

from vrstudy.compiled import loops
from vrstudy.compiled.replay import Loop, Replay

_REPLAYS = {
    "NSGA-II": loops.replay_nsga2,
    "NSGA-III": loops.replay_nsga3,
    "Local-VR": loops.replay_localvr,
    "MOEA/D": loops.replay_moead,
    "SMS-EMOA": loops.replay_smsemoa,
}


def loop_of(run: Replay) -> Loop:
    """The requests of a run, from wherever it stands."""
    loop = _REPLAYS[run.algorithm.name.split("+")[0].removeprefix("VR-")](run)
    return loop if run.request is None else _resumed(run, loop)


def _resumed(run: Replay, loop: Loop) -> Loop:
    """The loop breeds the waiting designs again. Another machine may round them differently."""
    saved, run.fused = run.request, False
    request = next(loop)
    assert saved and request
    request.X[:] = saved.X
    request.add(saved.values[: saved.filled])
    yield request
    yield from loop
