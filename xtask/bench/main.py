"""Times yure beside its peers and its first release, and by size. `cargo xtask bench` runs it."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

import peers
from hard import hard_jobs
from printing import header, row
from records import Array, Case, ambient, as_built, building, twisting

# yure's error may exceed the peer's by this factor, since the two weigh the same noise differently.
EQUAL = 1.5
MOST_MEGABYTES = 300
SECONDS_A_JOB = 12


@dataclass
class Timing:
    seconds: float
    values: Array
    megabytes: float | None = None


def time_yure(
    case: Case, method: str = "pem", started: bool = True, threads: int = 1, repeats: int = 5
) -> Timing:
    runner, folder = sys.argv[1], Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    np.column_stack([case.ground, case.floors]).astype("<f8").tofile(folder / "record.bin")
    storeys, sensors = len(case.masses), case.floors.shape[1]
    floors = range(storeys - sensors + 1, storeys + 1)
    job = {
        "method": method,
        "data": str(folder / "record.bin"),
        "dt": case.dt,
        "floors": [1 + i // 3 for i in range(sensors)] if case.plan else list(floors),
        "plan": case.plan,
        "masses": case.masses.tolist(),
        "bilinear": case.bilinear,
        "starts": case.start.ravel().tolist() if started else [],
        "noise": case.noise.tolist(),
        "repeats": repeats,
    }
    (folder / "job.json").write_text(json.dumps(job))
    environment = os.environ | {"RAYON_NUM_THREADS": str(threads)}
    answer = json.loads(subprocess.check_output([runner, folder / "job.json"], env=environment))
    return Timing(answer["seconds"], np.array(answer["values"]), answer["megabytes"])


def time_peer(solve: Callable[[], Array]) -> Timing:
    began = time.perf_counter()
    values = solve()
    return Timing(time.perf_counter() - began, values)


@contextmanager
def on_one_core() -> Iterator[None]:
    """Where the system allows it. A shared machine's cores differ in speed at any one moment."""
    if sys.platform == "linux":
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cores)})
        yield
        os.sched_setaffinity(0, cores)
    else:
        yield


@on_one_core()
def in_turn(case: Case, method: str, solve: Callable[[], Array]) -> tuple[Timing, Timing]:
    """The best times of the peer and of yure. They take turns, since a shared machine's speed
    changes by the second. The peer's first run may include compilation."""
    theirs: list[Timing] = []
    ours: list[Timing] = []
    began = time.perf_counter()
    while len(ours) < 3 or time.perf_counter() - began < SECONDS_A_JOB:
        theirs += [time_peer(solve) for _ in range(3)]
        ours.append(time_yure(case, method, started=method != "warm-ekf", repeats=3))
    return min(theirs, key=lambda one: one.seconds), min(ours, key=lambda one: one.seconds)


def error(values: Array, truth: Array) -> float:
    """The RMS relative error in per cent, which is infinite if a value is missing."""
    if values.size != truth.size:
        return float("inf")
    return float(100 * np.sqrt(np.mean((values / truth.ravel() - 1) ** 2)))


def beside_peers() -> bool:
    three, twenty = building(3, 2000, 3.0), building(20, 3000, 0.9)
    bilinear, (hour, frequencies) = building(2, 2000, 2.5, bilinear=True), ambient()
    jobs: list[tuple[str, Case, str, str, Callable[[Case], Array], int]] = [
        ("PEM, 3 storeys, 2,000 samples", three, "pem", "SciPy and Numba", peers.with_numba, 10),
        ("the same", three, "pem", "SciPy and `lsim`", peers.with_lsim, 100),
        ("PEM, 20 storeys, 3,000 samples", twenty, "pem", "SciPy and Numba", peers.with_numba, 15),
        (
            "PEM, 2 bilinear storeys, 2,000 samples",
            bilinear,
            "pem",
            "SciPy and Numba",
            peers.with_numba,
            8,
        ),
        ("EKF, 3 storeys, one pass", three, "ekf", "FilterPy", peers.with_filterpy, 80),
        ("EKF with its warm-up", three, "warm-ekf", "FilterPy, one pass", peers.with_filterpy, 15),
        (
            "SSI, an hour of 16 channels",
            hour,
            "ssi",
            "pyOMA2",
            partial(peers.with_pyoma, near=frequencies),
            5,
        ),
    ]
    header(
        "Job",
        "Peer",
        "Peer, ms",
        "yure, ms",
        "Times faster",
        "Target",
        "Peer's error, %",
        "yure's, %",
    )
    holds = True
    for name, case, method, peer, solve, target in jobs:
        truth = frequencies if method == "ssi" else case.truth
        theirs, ours = in_turn(case, method, partial(solve, case))
        ratio, errors = (
            theirs.seconds / ours.seconds,
            [error(timing.values, truth) for timing in (theirs, ours)],
        )
        fast, equal = ratio >= target, errors[1] <= EQUAL * errors[0]
        holds &= fast and equal
        times = [f"{1e3 * timing.seconds:.1f}" for timing in (theirs, ours)]
        marks = [
            f"{target}{'' if fast else ' MISSED'}",
            f"{errors[0]:.3f}",
            f"{errors[1]:.3f}{'' if equal else ' WORSE'}",
        ]
        row(name, peer, *times, f"{ratio:.1f}", *marks)
    return holds


def scaling() -> bool:
    five = building(5, 3000, 2.0)
    roof = replace(five, floors=five.floors[:, -1:])
    jobs = [
        ("3 storeys, 2,000 samples", building(3, 2000, 3.0), 1),
        ("3 storeys, 20,000 samples", building(3, 20_000, 3.0), 1),
        ("3 storeys, 200,000 samples", building(3, 200_000, 3.0), 1),
        ("2 bilinear storeys, 2,000 samples", building(2, 2000, 2.5, bilinear=True), 1),
        ("5 storeys, 3,000 samples", five, 1),
        ("20 storeys, 3,000 samples", building(20, 3000, 0.9), 1),
        ("20 storeys, 30,000 samples", building(20, 30_000, 0.9), 1),
        ("60 storeys, 3,000 samples", building(60, 3000, 0.3), 1),
        ("5 storeys, roof sensor alone", roof, 1),
        ("5 storeys, roof sensor alone", roof, 2),
    ]
    header("PEM with no starting values", "Threads", "ms", "MB", "Stiffness error, %")
    for name, case, threads in jobs:
        ours = time_yure(
            case, started=False, threads=threads, repeats=1 if case.floors.size > 100_000 else 3
        )
        stiffness = error(ours.values.reshape(case.truth.shape)[:, 0], case.truth[:, 0])
        row(
            name,
            threads,
            f"{1e3 * ours.seconds:.0f}",
            f"{ours.megabytes or float('nan'):.0f}",
            f"{stiffness:.2f}",
        )
    return True


def causes() -> bool:
    jobs = [
        ("5 storeys, perfect", as_built(5, 2.0, False), 1.0),
        ("5 storeys, three causes", as_built(5, 2.0, True), 5.0),
        ("20 storeys, perfect", as_built(20, 0.9, False), 30.0),
        ("20 storeys, three causes", as_built(20, 0.9, True), 30.0),
        ("3 storeys that twist", twisting(3, 2.5), 3.0),
        ("10 storeys that twist", twisting(10, 1.2), 30.0),
    ]
    header("The search for causes", "s", "Target, s", "MB", "Stiffness error, %")
    holds = True
    for name, case, target in jobs:
        ours = time_yure(case, "causes", started=False, repeats=1)
        storeys = len(case.masses)
        if case.plan:
            stiffness = error(ours.values[: 5 * storeys].reshape(-1, 5)[:, :3].ravel(), case.truth)
        else:
            stiffness = error(ours.values[:storeys], case.truth[:, 0])
        is_met = ours.seconds < target and (ours.megabytes or 0) < MOST_MEGABYTES and stiffness < 2
        row(
            name,
            f"{ours.seconds:.2f}",
            f"{target:.0f}" + ("" if is_met else ", **missed**"),
            f"{ours.megabytes or float('nan'):.0f}",
            f"{stiffness:.2f}",
        )
        holds &= is_met
    return holds


def main() -> int:
    studies = [argument for argument in sys.argv[3:] if ".toml" in argument]
    parts: dict[str, Callable[[], bool]] = {
        "hard": partial(hard_jobs, Path(sys.argv[2]), studies),
        "peers": beside_peers,
        "scaling": scaling,
        "causes": causes,
    }
    chosen = [argument for argument in sys.argv[3:] if argument not in studies] or list(parts)
    if not set(chosen) <= set(parts):
        print(f"error: the parts are {', '.join(parts)}", file=sys.stderr)
        return 2
    results = [parts[name]() for name in chosen]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
