"""DEAP's operators extended to fixed, whole and unordered variables, and PlatEMO's crossover."""

import random
from collections.abc import Callable, Mapping, Sequence
from math import ceil, floor
from typing import Any

from deap import tools

from vrstudy.algorithms.parts.adapter import uniforms
from vrstudy.algorithms.parts.individual import Individual
from vrstudy.kernels.variation import other_option, platemo_sbx
from vrstudy.problems.variables import Variables


def random_individual(box: Variables, weights: tuple[float, ...]) -> Individual:
    return Individual(box.uniform(uniforms(len(box.lower))).tolist(), weights)


def make_whole(individual: Any, integer: Sequence[int]) -> None:
    for i in integer:
        if individual[i] % 1:
            individual[i] = float(round(individual[i]))


def mate_mixed(
    one: Any,
    other: Any,
    mate: Callable[..., Any],
    integer: Sequence[int],
    low: list[float],
    up: list[float],
    option_counts: Mapping[int, int],
    **options: Any,
) -> tuple[Any, Any]:
    """Apply `mate`, and round the integers. Unordered options are swapped, and never blended."""
    if not option_counts:
        mate(one, other, low=low, up=up, **options)
    else:
        ordered = [i for i in range(len(low)) if i not in option_counts]
        first, second, low, up = ([values[i] for i in ordered] for values in (one, other, low, up))
        for i, *genes in zip(ordered, *mate(first, second, low=low, up=up, **options), strict=True):
            one[i], other[i] = genes
        for i in option_counts:
            if random.random() < 0.5:
                one[i], other[i] = other[i], one[i]
    make_whole(one, integer)
    make_whole(other, integer)
    return one, other


def mutate_mixed(
    individual: Any,
    eta: float,
    low: list[float],
    up: list[float],
    indpb: float,
    integer: Sequence[int],
    option_counts: Mapping[int, int],
) -> tuple[Any]:
    """Polynomial mutation. It skips fixed variables, since DEAP's divides by their width.

    An integer's step is rounded away from zero. Most steps are a twentieth of the range or less,
    so rounding to the nearest would almost never change a variable that has few values.
    An unordered choice takes any other option.
    """
    make_whole(individual, integer)
    whole = set(integer)
    free = [i for i in range(len(low)) if low[i] < up[i] and i not in option_counts]
    genes, low, up = ([values[i] for i in free] for values in (individual, low, up))
    tools.mutPolynomialBounded(genes, eta, low, up, indpb)
    for i, gene in zip(free, genes, strict=True):
        away = ceil if gene > individual[i] else floor
        individual[i] = float(away(gene)) if i in whole else gene
    for i, count in option_counts.items():
        chance, u = random.random(), random.random()
        if chance < indpb:
            individual[i] = float(other_option(individual[i], count, u))
    return (individual,)


def clipped_sbx(
    one: Any, other: Any, eta: float, low: list[float], up: list[float]
) -> tuple[Any, Any]:
    """The crossover of PlatEMO, the paper's platform, which the suffix `+platemo-sbx` switches on.

    It ignores the bounds, and then clips the children to them. DEAP's bounded SBX shrinks its
    spread near a bound instead, and so never lands on one. Both change the parents in place.
    """
    for i in range(len(one)):
        if random.random() >= 0.5:
            genes = platemo_sbx(one[i], other[i], random.random(), random.random(), eta)
            one[i], other[i] = (min(max(float(gene), low[i]), up[i]) for gene in genes)
    return one, other
