"""Each tuned kernel, stated plainly in numpy."""

import moocore
import numpy as np


def d(X):
    return np.linalg.norm(X[:, None] - X, axis=2).sum(axis=1) / max(len(X) - 1, 1)


def ranks(F):
    dominates = (F[:, None] <= F).all(axis=2) & (F[:, None] < F).any(axis=2)
    result, left, rank = np.zeros(len(F), int), np.ones(len(F), bool), 0
    while left.any():
        front = left & ~dominates[left].any(axis=0)
        result[front], left, rank = rank, left & ~front, rank + 1
    return result


def crowding(F):
    distances = np.zeros(len(F))
    for column in F.T:
        order = column.argsort(kind="stable")
        distances[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / (np.ptp(column) or 1)
        distances[order[[0, -1]]] = np.inf
    return distances


def fronts(F, k):
    rank = ranks(F)
    cut = np.sort(rank)[k - 1]
    return np.flatnonzero(rank < cut), np.flatnonzero(rank == cut)


def nsga2_survivors(X, F, k, vr):
    whole, last = fronts(F, k)
    r = crowding(F[last]) * (d(X[last]) if vr and len(last) > 1 else 1)
    return {*whole, *last[np.argsort(-r, kind="stable")[: k - len(whole)]]}


def line_distances(points, lines):
    along = points @ lines.T
    return np.linalg.norm(points[:, None] - along[:, :, None] * lines, axis=2)


def moead_wins(X, F, weights, ideal, vr, recompute=False, guarded=False):
    X, wins = X.copy(), []
    spread = d(X) if vr else np.ones(len(X))
    for x, w in enumerate(weights):
        v_x, v_y = (w * abs(F[[x, -1]] - ideal)).max(axis=1)
        win = v_y / spread[-1] < v_x / spread[x] if vr and len(X) > 2 else v_y <= v_x
        wins.append(win and (v_y <= v_x or not guarded))
        if wins[-1] and recompute:
            X[x] = X[-1]
            spread = d(X)
    return wins


def contributions(F, reference):
    total = moocore.hypervolume(F, ref=reference)
    rests = (np.delete(F, i, axis=0) for i in range(len(F)))
    return np.array(
        [total - (len(rest) and moocore.hypervolume(rest, ref=reference)) for rest in rests]
    )


def sms_survivors(X, F, k, vr):
    whole, last = fronts(F, k)
    while len(whole) + len(last) > k:
        v = contributions(F[last], F[last].max(axis=0) + np.ptp(F[last], axis=0) / 10)
        if F.shape[1] == 2:
            v[F[last].argmin(axis=0)] = np.inf
        last = np.delete(last, np.argmin(v * (d(X[last]) if vr else 1)))
    return {*whole, *last}
