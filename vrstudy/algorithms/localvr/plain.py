"""Local-VR in plain numpy. Read `constants.py` first, since it defines the terms used here.

Each generation adds `offspring`, and keeps the `survivors`, which have the smallest r = v / d.
X and F hold the variables and objectives of one design in each row. `t` is the share of the budget
that is spent. `off` names the ingredients that are switched off, and `shop` holds the bounds, the
random numbers and the scouts. To try an edit to the selection, run with `engine="plain"`.
"""

from itertools import combinations

import numpy as np

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy.algorithms.localvr import constants as c
from vrstudy.algorithms.localvr.geometry import downhill, scaled, spread_out, spreads, squares
from vrstudy.algorithms.localvr.workshop import Off, Workshop
from vrstudy.kernels.fronts import pareto_ranks


def survivors(X: Floats, F: Floats, k: int, t: float, slack: float, off: Off) -> Indices:
    """Return the rows of the k designs that stay: the leaders, and then the rest by rising rate."""
    X, front = scaled(X), pareto_ranks(F) == 0
    G, T = objectives(F, front, off)
    leaders = np.flatnonzero(front)[spread_out(G[front], leader_count(k, off))]
    v = values(X, G, T, t, slack, off)
    # Each design crowds the others, the near ones most. SAME and TINY keep this finite for copies.
    in_x, in_f = 1 / (squares(X) + c.SAME * X.shape[1]) ** 2, 1 / (squares(G) + c.TINY)
    crowding, stays = np.array([in_x.sum(axis=0), in_f.sum(axis=0)]), np.ones(len(X), bool)
    eq2 = np.sqrt(np.nan_to_num(squares(X), posinf=0)).sum(axis=0) + c.TINY  # the paper's d
    for size in range(len(X), k - 1, -1):
        rooms = 1 / np.sqrt([np.sqrt(crowding[0].clip(c.TINY)), crowding[1].clip(c.TINY)])
        rooms[0] = eq2 if "local" in off else rooms[0]
        if size == len(X):  # The typical room is a mean in which good designs weigh most.
            typical = (rooms / v).cumsum(axis=1)[:, -1:] / (1 / v).cumsum()[-1]
            v[leaders] = 0
        x, f = rooms / typical
        r = np.where(stays, v / np.sqrt(c.X_WEIGHT * x**2 + np.minimum(f, c.F_CAP) ** 2), -1)
        if size > k:  # The design with the largest rate goes, and its neighbours gain room.
            stays[r.argmax()] = False
            crowding -= in_x[r.argmax()], in_f[r.argmax()]
    return np.r_[leaders, np.flatnonzero(r > 0)[r[r > 0].argsort(kind="stable")]]


def leader_count(k: int, off: Off) -> int:
    return 0 if "leaders" in off else min(int(c.LEADERS * k**0.5), k)


@np.errstate(over="ignore")
def objectives(F: Floats, front: Mask, off: Off) -> tuple[Floats, Floats]:
    """Return G, which is F scaled with its penalties shrunk, and T, which is G tilted."""
    G, ranks = np.asfortranarray(F) / 2, np.empty(F.shape, order="F")  # Halving avoids overflow.
    penalised = np.zeros((len(F), 1))
    for g, rank in zip(G.T, ranks.T, strict=True):
        g -= g.min()
        upper = np.sort(g)[int(c.CLIFF_FROM * len(g)) :]
        for edge in upper[:-1][(upper[1:] > c.CLIFF * upper[:-1]) & (upper[:-1] > 0)][:1]:
            if upper[-1] == upper[-2]:  # A penalty that several designs share rules them out.
                penalised[g == upper[-1]] = c.RULED_OUT
            g[g > edge] = edge * (1 + g[g > edge] / upper[-1])  # Penalties shrink to 2 * edge.
        best = np.sort(g[front])
        rank[:] = np.interp(g, best, np.arange(len(best)) / len(best)).clip(0, 1)
        g[:] = np.minimum(g / (best[-1] or g.max() or 1), 1 / c.TINY)  # The front runs from 0 to 1.
    tilted = G if "tilt" in off else G + c.TILT * G.sum(axis=1, keepdims=True)
    return G, tilted + c.RANK * ranks + penalised


def values(X: Floats, G: Floats, T: Floats, t: float, slack: float, off: Off) -> Floats:
    """Measure each design's rivals, far and lag, and return its value v."""
    behind = (T[:, None] - T).min(axis=2)  # Design j beats design i if behind[i, j] > 0.
    lag, near = behind.max(axis=1), squares(X).argsort(kind="stable")[:, :-1][:, : c.NEIGHBOURS]
    rivals = (np.take_along_axis(behind, near, axis=1) > 0).sum(axis=1)
    unbeaten = np.flatnonzero(lag == 0)
    H = G / np.where((extent := np.ptp(G[unbeaten], axis=0)) > c.FLAT, extent, 1)
    far = (H[:, None] - H[unbeaten]).max(axis=2).min(axis=1).clip(0) * (lag > 0)
    if "chords" not in off:
        beside = squares(G[unbeaten]).argsort(kind="stable")[:, :-1][:, : c.CHORDS]
        lag[unbeaten] = chord_lags(G, unbeaten, unbeaten[beside])
    # A beaten design within the slack is a backup, and is compared only with its own neighbours.
    backups = np.setdiff1d(np.flatnonzero(far < slack), unbeaten)
    lag[backups] = chord_lags(G, backups, near[backups])
    return value(rivals, far, lag, t, slack, off)


def value(rivals: Indices, far: Floats, lag: Floats, t: float, slack: float, off: Off) -> Floats:
    """Combine rivals, far and lag into v, which grows stricter as t rises."""
    band = c.FLAT if "soft" in off else c.FIRST_BAND * (c.LAST_BAND / c.FIRST_BAND) ** t
    v = 1 + rivals * ("rivals" not in off) + np.maximum(far - slack, 0) / band
    v += c.POLISH * t**2 * lag / (lag + c.FINE)
    too_far = far > (slack + c.LAST_BAND if slack else c.GRACE)
    return np.where(too_far, c.RULED_OUT * v, v) if t == 1 else v  # t = 1 selects the result.


def chord_lags(G: Floats, rows: Indices, near: Indices) -> Floats:
    """Return how far each of `rows` lies behind the chords between any two of its `near` points."""
    lag = np.zeros(len(rows))
    for a, b in combinations(near.T, 2):
        chord, point = (G[b] - G[a]).T, (G[rows] - G[a]).T
        length = sum(chord**2)
        foot = (sum(chord * point) / np.where(length > 0, length, 1)).clip(0, 1)
        gap, bow = (point - foot * chord).min(axis=0), foot * (1 - foot) * length
        # A long chord counts less, because a concave front itself lies behind its chords.
        lag = np.maximum(lag, gap * c.FINE / (c.FINE + bow))
    return lag


def offspring(X: Floats, F: Floats, count: int, t: float, shop: Workshop) -> Floats:
    """Return `count` designs that were never evaluated: the scouts' probes, and then children."""
    cost, probes = 1 + 2 * len(shop.axes), X[:0]
    scouts = min(round(count * effort(X.shape[1], t) / cost), (count - 1) // cost)
    if scouts and "scouts" not in shop.off:
        probes = shop.only_new(scout(F, scouts, shop).reshape(-1, X.shape[1]))
    return np.concatenate([probes, renewed(children(X, F, count - len(probes), t, shop), shop)])


def effort(n_var: int, t: float) -> float:
    """Return the share for scouts and leaders. It is small for few variables, and late in a run."""
    return c.EFFORT * n_var / (n_var + c.FEW_VARIABLES) * (1 - t**2)


@np.errstate(all="ignore")
def scout(F: Floats, count: int, shop: Workshop) -> Floats:
    """Move each scout, and return its next probes: itself, and a step down and up on each axis."""
    probes, steps, units, (G, violation) = shop.probes, shop.steps, shop.units, shop.probed()
    f = np.where(violation > 0, np.inf, (G / units[:, None]).sum(axis=2))
    f = np.where(violation[:, :1] > 0, violation, f)  # An infeasible scout seeks feasibility first.
    # Along each axis it goes to the bottom of the parabola, or else to the best of three probes.
    move = downhill((probes[:, 1:] - probes[:, :1]) / shop.width, f[:, 1:] - f[:, :1])
    reach = c.STEP_FACTOR * np.maximum(steps, shop.grain)
    x = shop.fit(probes[:, 0] + move.clip(-reach, reach) * shop.width)
    moved = np.maximum(abs(x - probes[:, 0]) / shop.width, steps / c.STEP_FACTOR)
    steps = np.where(shop.axes.any(axis=0), moved, steps)
    # A new scout starts anywhere, and minimises a random weighted sum of the objectives.
    going = np.flatnonzero(steps[:, shop.ordered].mean(axis=1) > c.SHORTEST)[:count]
    new = count - len(going)
    x = np.concatenate([x[going], shop.anywhere(new)])
    w = -np.log1p(-shop.draw(new, F.shape[1]))
    shop.steps = np.concatenate([steps[going], np.full((new, x.shape[1]), c.FIRST_STEP)])
    # The weights w are scaled to be at least 1, so that dividing by them cannot overflow.
    shop.units = np.concatenate([units[going], spreads(F) / (w / w.min(axis=1, keepdims=True))])
    shop.turn_to_next_axes()
    signs = np.concatenate([0 * shop.axes[:1], -shop.axes, shop.axes])
    offsets = signs * (np.maximum(shop.steps, shop.grain) * shop.width)[:, None]
    shop.probes = shop.fit(x[:, None] + offsets)
    return shop.probes


def winners(size: int, n_var: int, t: float, u: Floats) -> Indices:
    """Return the places of two parents a child: leaders for some, and else tournament winners."""
    # The population is ordered by rate, so a tournament's winner is the first of its random places.
    places = size * (1 - (1 - u) ** (1 / c.TOURNAMENT))
    led = 2 * int(len(u) // 2 * effort(n_var, t))
    places[:led] = leader_count(size, ()) * u[:led]
    return np.minimum(places, size - 1).astype(np.int64)


def children(X: Floats, F: Floats, count: int, t: float, shop: Workshop) -> Floats:
    """Make each child by one move of its first parent x, or else by crossover and mutation."""
    (firsts, mates), late = shop.parents(X, count, t).T.copy(), t**2
    (kind, one, other, u), off = shop.draw(4, len(firsts)), shop.off
    led = np.arange(len(firsts)) < int(count * effort(X.shape[1], t))
    # Half of the leaders' children are kicks. Other parents step or mate, and later shift or blend.
    kicks = led & (kind < 1 / 2) & ("kick" not in off)
    shifts = ~led & (kind < late / 2) & ("shift" not in off)
    blends = ~led & (late / 2 <= kind) & (kind < late) & ("blend" not in off)
    steps = ~led & (late <= kind) & (kind < (1 + late) / 2) & ("step" not in off)
    # a and b are two neighbours of x: in objective space for a shift, and else in decision space.
    a, b = firsts.copy(), firsts.copy()
    for rows, space in ((~led & ~shifts, shop.points(X)), (shifts, F)):
        near = shop.nearest(scaled(space), firsts[rows], c.NEIGHBOURS)
        i = (one[rows] * near.shape[1]).astype(int)
        j = (i + 1 + (other[rows] * (near.shape[1] - 1)).astype(int)) % near.shape[1]
        a[rows], b[rows] = near[np.arange(len(i)), i], near[np.arange(len(i)), j]
    x, A, B = X[firsts], X[a], X[b]
    length = u * (steps | blends) + shifts
    Y = x + length[:, None] * np.where(blends[:, None], (A + B) / 2 - x, A - B)
    # A variable that a shift would take out of the box stays. Other moves stop at the bound.
    Y = shop.fit(np.where(shifts[:, None] & (Y.clip(shop.lower, shop.upper) != Y), x, Y))
    shop.settle_options(Y, x, A, B, shifts)  # Unordered options cannot be added or averaged.
    Y[kicks] = kicked(x[kicks], shop)
    mates = mates if "near" in off else np.where(led, mates, a)  # Mates should share a basin.
    stayed = (x == Y).all(axis=1)
    Y[stayed] = shop.cross(X, firsts[stayed], mates[stayed])
    return Y


def kicked(X: Floats, shop: Workshop) -> Floats:
    """Move one variable of each row. Each order of magnitude is equally likely for the distance."""
    which, side, u = shop.draw(3, len(X))
    j = shop.free[(which * len(shop.free)).astype(int)]
    length = np.maximum(c.SHORTEST ** (1 - u), shop.grain[j])
    return shop.moved(X, j, np.where(side < 0.5, -length, length), u)


def renewed(X: Floats, shop: Workshop) -> Floats:
    """Kick each design that was evaluated before until it is new, or no new design is left."""
    known = np.flatnonzero(~shop.claim(X))
    while len(known) and shop.has_new_designs:
        X[known] = kicked(X[known], shop)
        known = known[~shop.claim(X[known])]
    return X
