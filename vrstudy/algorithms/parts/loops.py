"""The generational and steady-state loops.

Every random choice is made from `random.random()`, the one stream that the compiled engine replays.
"""

import random
from collections.abc import Iterator

from vrstudy.algorithms.parts.search import Population, Search


def generational(search: Search) -> Iterator[Population]:
    """Breed a population's worth of children, and keep the best of all (Algorithms A1 and A2)."""
    population = search.select(search.first_population())
    yield population
    while search.left:
        count = min(search.size, search.left)
        parents = search.parents(population, count + count % 2)
        children = breed(search, parents, count)
        population = search.select(population + children)
        yield population


def steady_state(search: Search) -> Iterator[Population]:
    """Breed one child at a time (Algorithm A4). A population's worth counts as a generation."""
    population = search.first_population()
    if len(population) > search.size:  # The user gave more designs to start with.
        population = search.select(population)
    yield population
    while search.left:
        for _ in range(min(search.size, search.left)):
            child = breed(search, search.parents(population, 2), 1)
            population = search.select(population + child)
        yield population


def breed(search: Search, parents: Population, count: int) -> Population:
    """Mate the parents in pairs; mutate and evaluate the first `count` children."""
    children: Population = []
    for one, other in zip(parents[::2], parents[1::2], strict=True):
        crossed = random.random() < search.crossover_probability
        children += search.mate(one, other) if crossed else (one, other)
    children = [search.mutate(child) for child in children[:count]]
    search.evaluate(children)
    return children


def random_parents(individuals: Population, k: int) -> Population:
    """k parents at random, in pairs of two distinct individuals."""
    parents: Population = []
    while len(parents) < k:
        one = int(random.random() * len(individuals))
        other = int(random.random() * (len(individuals) - 1))
        parents += individuals[one], individuals[other + (other >= one)]
    return parents[:k]
