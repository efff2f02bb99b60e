"""Shear buildings under base motion, as a SciPy and Numba user would simulate them."""

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import linalg

Array = NDArray[np.float64]


def storey_matrix(links: Array) -> Array:
    upper = links[1:]
    return np.asarray(np.diag(links + np.append(upper, 0)) - np.diag(upper, 1) - np.diag(upper, -1))


def state_space(masses: Array, storeys: Array) -> tuple[Array, Array, Array]:
    """A, B and C, with the floors' absolute accelerations as the outputs."""
    n = len(masses)
    c = -np.hstack([storey_matrix(storeys[:, 0]), storey_matrix(storeys[:, 1])]) / masses[:, None]
    return np.vstack([np.eye(n, 2 * n, n), c]), np.repeat([0.0, -1.0], n), c


@njit(fastmath=True)
def recur(a: Array, level: Array, slope: Array, ground: Array) -> Array:
    states = np.zeros((len(ground), len(level)))
    for k in range(len(ground) - 1):
        for i in range(len(level)):
            total = level[i] * ground[k] + slope[i] * (ground[k + 1] - ground[k])
            for j in range(len(level)):
                total += a[i, j] * states[k, j]
            states[k + 1, i] = total
    return states


def simulate_linear(masses: Array, storeys: Array, ground: Array, dt: float) -> Array:
    """Exact for a first-order hold."""
    a, b, c = state_space(masses, storeys)
    n = len(b)
    joint = np.zeros((n + 2, n + 2))
    joint[:n, :n], joint[:n, n], joint[n, n + 1] = a * dt, b * dt, 1
    step = linalg.expm(joint)[:n]
    return np.asarray(
        recur(step[:, :n].copy(), step[:, n].copy(), step[:, n + 1].copy(), ground) @ c.T
    )


@njit(fastmath=True)
def simulate_bilinear(
    masses: Array, storeys: Array, ground: Array, dt: float, substeps: int
) -> Array:
    """Explicit Newmark sub-steps with return mapping."""
    n, h = len(masses), dt / substeps
    x, v, total = np.zeros(n), np.zeros(n), np.zeros(n)
    drifts, elastic = np.zeros(n), np.zeros(n)
    floors = np.zeros((len(ground), n))
    for k in range(len(ground) - 1):
        rise = (ground[k + 1] - ground[k]) / substeps
        for step in range(substeps):
            base = ground[k] + rise * step
            for i in range(n):
                x[i] += h * v[i] + 0.5 * h * h * (total[i] - base)
                v[i] += h * (total[i] - base)
            above = 0.0
            for i in range(n - 1, -1, -1):
                stiffness, damping, limit, ratio = (
                    storeys[i, 0],
                    storeys[i, 1],
                    storeys[i, 2],
                    storeys[i, 3],
                )
                drift, rate = (x[i] - x[i - 1], v[i] - v[i - 1]) if i else (x[i], v[i])
                elastic[i] = min(max(elastic[i] + drift - drifts[i], -limit), limit)
                drifts[i] = drift
                shear = stiffness * (ratio * drift + (1 - ratio) * elastic[i]) + damping * rate
                acceleration = (above - shear) / masses[i]
                v[i] += 0.5 * h * (acceleration - total[i] - rise)
                total[i], above = acceleration, shear
        floors[k + 1] = total
    return floors
