"""The same jobs done with SciPy, Numba, FilterPy and pyOMA2."""

from collections.abc import Callable

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter
from pyoma2.algorithms import SSI
from pyoma2.setup import SingleSetup
from scipy import linalg, optimize, signal

from records import Array, Case
from simulators import simulate_bilinear, simulate_linear, state_space

# With half as many, the integrator's own error reaches the size of the noise's effect.
SUBSTEPS = 10


def least_squares(case: Case, simulate: Callable[[Array], Array]) -> Array:
    """Weighted output error, on a log scale. The short first step is the quickest setting found."""
    start, noise = case.start, case.noise

    def residuals(logs: Array) -> Array:
        return ((simulate(start * np.exp(logs.reshape(start.shape))) - case.floors) / noise).ravel()

    found = optimize.least_squares(residuals, np.zeros(start.size), x_scale=0.3, ftol=1e-6)
    return np.asarray(start.ravel() * np.exp(found.x))


def with_numba(case: Case) -> Array:
    if case.bilinear:
        return least_squares(
            case,
            lambda storeys: simulate_bilinear(case.masses, storeys, case.ground, case.dt, SUBSTEPS),
        )
    return least_squares(
        case, lambda storeys: simulate_linear(case.masses, storeys, case.ground, case.dt)
    )


def with_lsim(case: Case) -> Array:
    time = case.dt * np.arange(len(case.ground))

    def simulate(storeys: Array) -> Array:
        a, b, c = state_space(case.masses, storeys)
        return np.asarray(
            signal.lsim((a, b[:, None], c, np.zeros((len(c), 1))), case.ground, time)[1]
        )

    return least_squares(case, simulate)


def with_filterpy(case: Case) -> Array:
    """One pass, with the logarithms of the parameters over their starts in the state."""
    n, start = len(case.masses), case.start.T.ravel()
    drifts = np.eye(n) - np.eye(n, k=-1)
    to_floors = -drifts.T / case.masses[:, None]
    to_floors, to_drifts = np.hstack([to_floors, to_floors]), linalg.block_diag(drifts, drifts)

    def sensing(x: Array) -> Array:
        links = to_floors * (start * np.exp(x[2 * n :]))
        return np.hstack([links @ to_drifts, links * (to_drifts @ x[: 2 * n])])

    def accelerations(x: Array) -> Array:
        return np.asarray(to_floors @ (start * np.exp(x[2 * n :]) * (to_drifts @ x[: 2 * n])))

    joint = np.zeros((4 * n + 2, 4 * n + 2))
    joint[:n, n : 2 * n], joint[n : 2 * n, -2], joint[-2, -1] = case.dt * np.eye(n), -case.dt, 1

    class Building(ExtendedKalmanFilter):
        def predict_x(self, u: Array) -> None:
            joint[n : 2 * n, :-2] = case.dt * sensing(self.x)
            step = linalg.expm(joint)
            self.F = step[:-2, :-2]
            self.x[: 2 * n] = step[: 2 * n, : 2 * n] @ self.x[: 2 * n] + step[: 2 * n, -2:] @ u

    ekf = Building(dim_x=4 * n, dim_z=n)
    ekf.x, ekf.P = np.zeros(4 * n), np.diag(np.repeat([0, 0.2**2], 2 * n))
    ekf.Q, ekf.R = np.zeros((4 * n, 4 * n)), np.diag(case.noise**2)
    for piece, floors in zip(
        np.column_stack([case.ground[:-1], np.diff(case.ground)]), case.floors[1:], strict=True
    ):
        ekf.predict(piece)
        ekf.update(floors, sensing, accelerations)
    return np.asarray((start * np.exp(ekf.x[2 * n :])).reshape(2, n).T.ravel())


def with_pyoma(case: Case, near: Array) -> Array:
    """Decimated to the modes' band first. It is told where to pick the modes; yure is not."""
    setup = SingleSetup(case.floors, fs=1 / case.dt)
    setup.decimate_data(q=4)
    ssi = SSI(name="ssi", method="cov", br=20, ordmax=60)
    setup.add_algorithms(ssi)
    setup.run_by_name("ssi")
    setup.mpe("ssi", sel_freq=list(near), order_in=40)
    return np.asarray(ssi.result.Fn)
