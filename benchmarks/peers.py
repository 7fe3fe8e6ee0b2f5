"""The same runs in pygmo, pymoors, pymoo and stock DEAP. Each returns the final objectives."""

import random
from math import cos, pi, sin

import numpy as np
from deap import algorithms, base, creator, tools

import vrstudy

N_VAR, N_OBJ = 12, 3

creator.create("PeerFitness", base.Fitness, weights=(-1.0,) * N_OBJ)
creator.create("PeerIndividual", list, fitness=creator.PeerFitness)


def dtlz2(x):
    """The problem as a user's plain function. Every tool that takes one gets this one."""
    x = list(map(float, x))
    radius = 1 + sum((value - 0.5) ** 2 for value in x[2:])
    up, around = x[0] * pi / 2, x[1] * pi / 2
    return radius * cos(up) * cos(around), radius * cos(up) * sin(around), radius * sin(up)


def dtlz2_vectorised(X):
    radius = 1 + ((X[:, 2:] - 0.5) ** 2).sum(axis=1)
    up, around = X[:, 0] * pi / 2, X[:, 1] * pi / 2
    level = radius * np.cos(up)
    return np.column_stack([level * np.cos(around), level * np.sin(around), radius * np.sin(up)])


PLAIN = vrstudy.Problem(dtlz2, [0] * N_VAR, [1] * N_VAR)
VECTORISED = vrstudy.Problem(dtlz2_vectorised, [0] * N_VAR, [1] * N_VAR, vectorized=True)


class PlainForPygmo:
    fitness = staticmethod(dtlz2)

    def get_bounds(self):
        return [0] * N_VAR, [1] * N_VAR

    def get_nobj(self):
        return N_OBJ


def pygmo_run(name, evaluations, seed, plain=False):
    import pygmo

    size = 200 if name == "NSGA-II" else 190
    common = {"gen": evaluations // size - 1, "eta_m": 20, "seed": seed}
    if name == "NSGA-II":
        algorithm = pygmo.nsga2(cr=0.8, eta_c=20, m=1 / N_VAR, **common)
    else:
        algorithm = pygmo.moead(neighbours=20, **common)
    problem = PlainForPygmo() if plain else pygmo.dtlz(2, N_VAR, N_OBJ)
    population = pygmo.population(problem, size, seed=seed)
    return pygmo.algorithm(algorithm).evolve(population).get_f()


def pymoors_run(name, evaluations, seed):
    """It has no polynomial mutation, so a Gaussian one of about the same width stands in."""
    import pymoors

    algorithm = pymoors.Nsga2(
        sampler=pymoors.RandomSamplingFloat(min=0.0, max=1.0),
        crossover=pymoors.SimulatedBinaryCrossover(distribution_index=20),
        mutation=pymoors.GaussianMutation(gene_mutation_rate=1 / N_VAR, sigma=0.06),
        fitness_fn=dtlz2_vectorised,
        constraints_fn=pymoors.Constraints(lower_bound=0.0, upper_bound=1.0),
        num_vars=N_VAR,
        population_size=200,
        num_offsprings=200,
        num_iterations=evaluations // 200 - 1,
        mutation_rate=1.0,
        crossover_rate=0.8,
        verbose=False,
        seed=seed,
    )
    algorithm.run()
    return algorithm.population.fitness


def pymoo_run(name, evaluations, seed):
    from pymoo.algorithms.moo import moead, nsga2, nsga3, omni, sms
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem
    from pymoo.util.ref_dirs import get_reference_directions

    lines = get_reference_directions("das-dennis", N_OBJ, n_partitions=18)
    sbx = SBX(prob=0.8, eta=20)
    algorithm = {
        "NSGA-II": lambda: nsga2.NSGA2(200, crossover=sbx),
        "NSGA-III": lambda: nsga3.NSGA3(lines, crossover=sbx),
        "MOEA/D": lambda: moead.MOEAD(lines, n_neighbors=20),
        "SMS-EMOA": lambda: sms.SMSEMOA(200, crossover=sbx, n_offsprings=1),
        "Omni-optimizer": lambda: omni.OmniOptimizer(pop_size=200),
    }[name]()
    problem = get_problem("dtlz2", n_var=N_VAR, n_obj=N_OBJ)
    return minimize(problem, algorithm, ("n_eval", evaluations), seed=seed).pop.get("F")


def deap_run(name, evaluations, seed):
    """Stock DEAP at its best: logarithmic sorting, and random parents in place of a tournament."""
    random.seed(seed)
    np.random.seed(seed)
    toolbox, bounded = base.Toolbox(), {"eta": 20.0, "low": 0.0, "up": 1.0}
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, **bounded)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=1 / N_VAR, **bounded)
    if name == "NSGA-II":
        size = 200
        toolbox.register("select", tools.selNSGA2, nd="log")
    else:
        size, lines = 190, tools.uniform_reference_points(N_OBJ, 18)
        toolbox.register("select", tools.selNSGA3, ref_points=lines, nd="log")

    population = []
    children = [tools.initRepeat(creator.PeerIndividual, random.random, N_VAR) for _ in range(size)]
    for _ in range(evaluations // size):
        if population:
            children = algorithms.varAnd(random.sample(population, size), toolbox, 0.8, 1.0)
        for child in children:
            child.fitness.values = dtlz2(child)
        population = toolbox.select(population + children, size)
    return np.array([each.fitness.values for each in population])
