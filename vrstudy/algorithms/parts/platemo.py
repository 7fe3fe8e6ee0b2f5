"""The crossover of PlatEMO, the platform that the paper ran on: the reading `+platemo-sbx`."""

import random
from typing import Any


def clipped_sbx(
    one: Any, other: Any, eta: float, low: list[float], up: list[float]
) -> tuple[Any, Any]:
    """SBX that ignores the bounds, and then clips the children to them. Mates in place.

    DEAP's bounded SBX shrinks its spread near a bound instead, and so never lands on one.
    """
    for i in range(len(one)):
        if random.random() < 0.5:
            continue
        u = random.random()
        beta = (2 * u if u <= 0.5 else 1 / (2 - 2 * u)) ** (1 / (eta + 1))
        beta = -beta if random.random() < 0.5 else beta
        middle, spread = (one[i] + other[i]) / 2, beta * (one[i] - other[i]) / 2
        one[i] = min(max(middle + spread, low[i]), up[i])
        other[i] = min(max(middle - spread, low[i]), up[i])
    return one, other
