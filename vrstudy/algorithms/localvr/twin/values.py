"""The parts of the value v: the scaled objectives, who beats whom, and by how much."""

import numpy as np

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.jit import inlined, kernel
from vrstudy.algorithms.localvr.twin.geometry import lesser

_Cliff = tuple[float, int, float]  # CLIFF, the first place to look for one, and RULED_OUT


@kernel
def objectives(
    G: Floats,
    orders: Indices,
    front: Mask,
    cliff: _Cliff,
    weights: tuple[float, float],
    most: float,
) -> tuple[Floats, Floats]:
    """`plain.objectives`. G comes in as F / 2, and `orders` holds each objective's sort order."""
    T, total, penalised = np.empty(G.shape), np.zeros(len(front)), np.zeros(len(front))
    for m in range(len(G)):
        g, order = G[m], orders[m]
        g -= g[order[0]]
        _lower_penalties(g, order, cliff, penalised)
        best, j = g[order[front[order]]], 0
        for i in order:  # This is np.interp, for values that rise.
            while j + 1 < len(best) and best[j + 1] <= g[i]:
                j += 1
            T[m, i] = rank = j / len(best)
            if j + 1 < len(best) and g[i] > best[j]:
                slope = ((j + 1) / len(best) - rank) / (best[j + 1] - best[j])
                T[m, i] = min(slope * (g[i] - best[j]) + rank, 1.0)
        unit = best[-1] if best[-1] else g[order[-1]] if g[order[-1]] else 1.0
        for i in range(len(g)):
            g[i] = lesser(g[i] / unit, most)
            total[i] += g[i]
    for m in range(len(G)):
        for i in range(len(front)):
            T[m, i] = G[m, i] + weights[0] * total[i] + weights[1] * T[m, i] + penalised[i]
    return G, T


@kernel
def _lower_penalties(g: Floats, order: Indices, cliff: _Cliff, penalised: Floats) -> None:
    (factor, first, ruled_out), top = cliff, g[order[-1]]
    for place in range(first, len(g) - 1):
        edge = g[order[place]]
        if edge > 0 and g[order[place + 1]] > factor * edge:
            shared = top == g[order[-2]]
            for i in order[place + 1 :]:
                penalised[i] = ruled_out if shared and g[i] == top else penalised[i]
                g[i] = edge * (1 + g[i] / top)
            return


@inlined
def _behind(A: Floats, B: Floats, j: int, sign: float, out: Floats) -> None:
    """For each point of A, the least of its differences from point j of B, times `sign`."""
    for m in range(0, len(A), 3):  # three objectives a pass; taking one twice does no harm
        n, o = min(m + 1, len(A) - 1), min(m + 2, len(A) - 1)
        x, y, z = B[m, j], B[n, j], B[o, j]
        for i in range(len(out)):
            two = lesser(sign * (A[n, i] - y), sign * (A[o, i] - z))
            three = lesser(sign * (A[m, i] - x), two)
            out[i] = lesser(three, out[i]) if m else three


@kernel
def lags(G: Floats) -> Floats:
    """The largest lead that another point has over each, in all objectives at once."""
    lag, gap = np.zeros(G.shape[1]), np.empty(G.shape[1])
    for j in range(len(lag)):
        if lag[j] == 0:  # If j is beaten, then whatever beats it has the larger leads.
            _behind(G, G, j, 1.0, gap)
            for i in range(len(lag)):
                lag[i] = gap[i] if gap[i] > lag[i] else lag[i]
    return lag


@kernel
def least_gains(G: Floats, front: Floats) -> Floats:
    """What each point must gain to be as good as some point of the front."""
    least, gap = np.full(G.shape[1], np.inf), np.empty(G.shape[1])
    for j in range(front.shape[1]):
        _behind(G, front, j, -1.0, gap)
        for i in range(len(least)):
            least[i] = lesser(-gap[i], least[i])
    return least


@kernel
def count_rivals(G: Floats, rows: Indices, near: Indices) -> Indices:
    count = np.zeros(len(rows), np.int64)
    for row, i in enumerate(rows):
        for j in near[row]:
            worse = True
            for m in range(len(G)):
                worse &= G[m, i] > G[m, j]
            count[row] += worse
    return count


@kernel
def chord_lags(G: Floats, rows: Indices, near: Indices, fine: float) -> Floats:
    lag = np.zeros(len(rows))
    for row, i in enumerate(rows):
        for second in range(near.shape[1]):
            for first in range(second):
                a, b, length, along, gap = near[row, first], near[row, second], 0.0, 0.0, np.inf
                for m in range(len(G)):
                    length += (G[m, b] - G[m, a]) ** 2
                    along += (G[m, b] - G[m, a]) * (G[m, i] - G[m, a])
                foot = min(max(along / length, 0.0), 1.0) if length > 0 else 0.0
                for m in range(len(G)):
                    gap = lesser(gap, G[m, i] - G[m, a] - foot * (G[m, b] - G[m, a]))
                if gap > 0:
                    lag[row] = max(lag[row], gap * fine / (fine + foot * (1 - foot) * length))
    return lag
