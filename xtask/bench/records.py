"""The simulated records that yure and its peers are timed on."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, signal

from simulators import simulate_bilinear, simulate_linear, storey_matrix

Array = NDArray[np.float64]
NOISE = 0.05


@dataclass
class Case:
    """A building, and its floors' absolute accelerations with noise."""

    dt: float
    masses: Array
    truth: Array  # one row a storey: stiffness, damping, and any yield displacement and ratio
    ground: Array
    floors: Array
    plan: tuple[float, float] | None = None

    @property
    def bilinear(self) -> bool:
        return bool(self.truth.shape[1] == 4)

    @property
    def start(self) -> Array:
        """0.9 times the true stiffness, and 1.2 times the rest."""
        return self.truth * np.array([0.9, 1.2, 1.2, 1.2])[: self.truth.shape[1]]

    @property
    def noise(self) -> Array:
        return np.asarray(NOISE * self.floors.std(axis=0))


def noisy(clean: Array, rng: np.random.Generator) -> Array:
    return np.asarray(clean + NOISE * clean.std(axis=0) * rng.standard_normal(clean.shape))


def frame(storeys: int, first_hz: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Irregular masses, and stiffness and damping that give about 2 % in the first mode."""
    masses = 25e3 * rng.uniform(0.8, 1.2, storeys)
    stiffness = np.linspace(1, 0.6, storeys) * rng.uniform(0.8, 1.2, storeys)
    circular = 2 * np.pi * first_hz
    stiffness *= circular**2 / linalg.eigvalsh(storey_matrix(stiffness), np.diag(masses))[0]
    damping = stiffness * 0.04 / circular * rng.uniform(0.7, 1.3, storeys)
    return masses, np.column_stack([stiffness, damping])


def building(storeys: int, samples: int, first_hz: float, bilinear: bool = False) -> Case:
    """The ground runs in straight lines between samples, which every peer simulates exactly."""
    rng, dt = np.random.default_rng(storeys), 0.01
    masses, truth = frame(storeys, first_hz, rng)
    time = np.arange(samples) / samples
    envelope = np.minimum(time / 0.1, 1) ** 2 * np.exp(-4 * np.maximum(time - 0.5, 0))
    shaping = signal.butter(2, [0.2, 15], "bandpass", fs=1 / dt, output="sos")
    ground = 2 * envelope * signal.sosfilt(shaping, rng.standard_normal(samples))
    floors = simulate_linear(masses, truth, ground, dt)
    if bilinear:
        shears = np.cumsum((floors * masses)[:, ::-1], axis=1)[:, ::-1]
        yields = np.abs(shears).max(axis=0) / truth[:, 0] / 4
        truth = np.column_stack([truth, yields, np.full(storeys, 0.15)])
        floors = simulate_bilinear(masses, truth, ground, dt, 100)
    return Case(dt, masses, truth, ground, noisy(floors, rng))


def as_built(storeys: int, first_hz: float, faulty: bool) -> Case:
    """4,000 samples with 2 % in every mode. If faulty it rocks, and a sensor is late and one high."""
    case, padded = building(storeys, 4000, first_hz), 2**15
    flexibility = linalg.inv(storey_matrix(case.truth[:, 0]))
    levels = np.arange(1, storeys + 1) / storeys
    flexibility += 0.25 * faulty * flexibility[-1, -1] * np.outer(levels, levels)
    squares, shapes = linalg.eigh(linalg.inv(flexibility), np.diag(case.masses))
    circular = 2 * np.pi * np.fft.rfftfreq(padded, case.dt)[:, None]
    modal = circular**2 / (squares - circular**2 + 0.04j * np.sqrt(squares) * circular)
    transfer = 1 + (modal * (case.masses @ shapes)) @ shapes.T
    if faulty:
        transfer[:, 1] *= 1.03
        transfer[:, 2] *= np.exp(-0.004j * circular[:, 0])
    ground = case.ground * np.minimum(np.arange(4000, 0, -1) / 100, 1)
    floors = np.fft.irfft(transfer * np.fft.rfft(ground, padded)[:, None], axis=0)[:4000]
    return replace(case, ground=ground, floors=noisy(floors, np.random.default_rng(0)))


def twisting(storeys: int, first_hz: float) -> Case:
    """4,000 samples of an eccentric building that is shaken both ways, with three sensors a floor."""
    rng, padded, (a, b) = np.random.default_rng(storeys), 2**15, (30.0, 18.0)
    case, other = building(storeys, 4000, first_hz), building(storeys + 1, 4000, first_hz)
    fade = np.minimum(np.arange(4000, 0, -1) / 100, 1)[:, None]
    ground, square = np.column_stack([case.ground, other.ground]) * fade, (a * a + b * b) / 12
    own = case.truth[:, :1] * [1, 1.1, 1.6 * square] * rng.uniform(0.9, 1.1, (storeys, 3))
    centres = rng.uniform([1, -1.5], [3, 0], (storeys, 2))
    levers = [np.array([[1, 0, -y], [0, 1, x], [0, 0, 1]]) for x, y in centres]
    blocks = [lever.T @ np.diag(k) @ lever for lever, k in zip(levers, own, strict=True)]
    drifts = np.eye(3 * storeys) - np.eye(3 * storeys, k=-3)
    masses = np.outer(case.masses, [1, 1, square]).ravel()
    squares, shapes = linalg.eigh(drifts.T @ linalg.block_diag(*blocks) @ drifts, np.diag(masses))
    circular = 2 * np.pi * np.fft.rfftfreq(padded, case.dt)[:, None]
    modal = circular**2 / (squares - circular**2 + 0.04j * np.sqrt(squares) * circular)
    rigid = np.fft.rfft(ground, padded, axis=0) @ np.tile(np.eye(2, 3), storeys)
    motion = rigid + (modal * ((rigid * masses) @ shapes)) @ shapes.T
    read = np.kron(np.eye(storeys), [[1, 0, -0.2 * b], [0, 1, -0.45 * a], [0, 1, 0.45 * a]])
    floors = np.fft.irfft(motion @ read.T, axis=0)[:4000]
    return Case(case.dt, case.masses, own, ground, noisy(floors, rng), (a, b))


def ambient() -> tuple[Case, Array]:
    """An hour of 16 floors at 200 Hz under random forces, and the true frequencies."""
    rng, dt, samples = np.random.default_rng(0), 0.005, 720_000
    masses, truth = frame(16, 0.8, rng)
    squares, shapes = linalg.eigh(storey_matrix(truth[:, 0]), np.diag(masses))
    modal = []
    for circular in np.sqrt(squares):
        pole = np.exp(circular * dt * (-0.01 + 1j))
        ringing = signal.lfilter(
            [1], np.poly([pole, pole.conjugate()]).real, rng.standard_normal(samples)
        )
        modal.append(ringing / ringing.std())
    floors = noisy(np.column_stack(modal) @ shapes.T, rng)
    return Case(dt, masses, truth, np.zeros(samples), floors), np.sqrt(squares) / (2 * np.pi)


def a_day(path: Path) -> None:
    """Writes three modes at three sensors, at 200 Hz, as an npy file. An hour at a time is held,
    since a process that this one starts would count its peak memory as its own."""
    rng, hour = np.random.default_rng(0), 720_000
    poles = np.exp(2 * np.pi * np.array([1.3, 3.9, 6.2]) * 0.005 * (-0.01 + 1j))
    shapes, memories = np.array([[0.4, 0.8, 1], [2, 0.8, -1.6], [3, -4, 1.6]]), np.zeros((3, 2))
    with path.open("wb") as file:
        layout = {"descr": "<f8", "fortran_order": False, "shape": (24 * hour, 3)}
        np.lib.format.write_array_header_1_0(file, layout)
        for _ in range(24):
            modal = rng.standard_normal((3, hour))
            for i, pole in enumerate(poles):
                ringing = np.poly([pole, pole.conjugate()]).real
                modal[i], memories[i] = signal.lfilter([1], ringing, modal[i], zi=memories[i])
            noisy(modal.T @ shapes, rng).astype("<f8").tofile(file)
