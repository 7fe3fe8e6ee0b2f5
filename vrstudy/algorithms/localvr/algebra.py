"""The linear algebra of the model.

numpy's own rounds differently with each processor and each number of threads. A seed would then not
repeat a run, and a checkpoint could not be replayed on another node of a cluster.
"""

from math import sqrt

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import borrowing


def product(A: Floats, B: Floats) -> Floats:
    """Return `A @ B`."""
    C = np.zeros((len(A), B.shape[1]))
    _add_product(np.ascontiguousarray(A), np.ascontiguousarray(B), C)
    return C


def cholesky(A: Floats, B: Floats) -> tuple[Floats, Floats]:
    """Return the upper triangle R for which RᵀR = A, and the solution W of RᵀW = B."""
    rows = np.concatenate([A, B], axis=1)
    _eliminate(rows)
    return rows[:, : len(A)], rows[:, len(A) :]


def substitute(R: Floats, w: Floats) -> Floats:
    """Return the solution x of Rx = w, for an upper triangle R."""
    x = w.copy()
    _substitute(R.copy(), x)
    return x


@borrowing
def _add_product(A: Floats, B: Floats, C: Floats) -> None:
    for i in range(len(A)):
        for k in range(len(B)):
            factor = A[i, k]
            for j in range(B.shape[1]):
                C[i, j] += factor * B[k, j]


@borrowing
def _eliminate(rows: Floats) -> None:
    for i in range(len(rows)):
        row = rows[i, i:]
        for k in range(i):
            factor, above = rows[k, i], rows[k, i:]
            for j in range(len(row)):
                row[j] -= factor * above[j]
            rows[i, k] = 0
        pivot = sqrt(row[0])
        for j in range(len(row)):
            row[j] /= pivot


@borrowing
def _substitute(R: Floats, w: Floats) -> None:
    for i in range(len(w) - 1, -1, -1):
        for j in range(i + 1, len(w)):
            w[i] -= R[i, j] * w[j]
        w[i] /= R[i, i]
