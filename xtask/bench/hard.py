"""Whole runs of the command on hard jobs, beside the first release and on two threads."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from printing import header, row
from records import Case, a_day, as_built, building

MOST_SECONDS = 10
# A day's peak memory over the size of its samples.
MOST_MEMORY = 1.5
# Prints a command's peak memory. A child inherits its parent's peak, so the parent must be small.
WEIGH = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def command_line(command: str, study: Path, out: Path, threads: int = 1) -> list[str]:
    return [command, "run", str(study), "--quiet", "--out", str(out), "--threads", str(threads)]


def run(line: list[str]) -> tuple[float, bytes]:
    """The seconds that it takes, and what it prints."""
    began = time.perf_counter()
    ended = subprocess.run(line, stdout=subprocess.PIPE, check=False)
    if ended.returncode not in (0, 1):
        raise RuntimeError(f"refused: {' '.join(line)}")
    return time.perf_counter() - began, ended.stdout


def best(command: str, study: Path, out: Path, threads: int = 1) -> float:
    """The least of three times, or one that is long."""
    line = command_line(command, study, out, threads)
    first = run(line)[0]
    return min([first] + [run(line)[0] for _ in range(2 if first < MOST_SECONDS else 0)])


def side_by_side(command: str, study: Path, out: Path) -> float:
    """The time of two runs at once, which shows what the machine lets a second thread gain."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(lambda name: best(command, study, out / name), "ab"))


def write(path: Path, case: Case, floors: list[int], settings: str, first: str = "") -> Path:
    """A study of a shear building with sensors on `floors`, whose `first` storey has these keys."""
    table = np.column_stack([case.ground, case.floors[:, [floor - 1 for floor in floors]]])
    names = ",".join(["ground"] + [f"floor{floor}" for floor in floors])
    np.savetxt(path.with_suffix(".csv"), table, "%.7g", ",", header=names, comments="")
    responses = [f"{{ channel = 'floor{i}', unit = 'm/s2', floor = {i} }}" for i in floors]
    storeys = [f"{{ mass = {mass}{'' if i else first} }}" for i, mass in enumerate(case.masses)]
    path.write_text(
        f"record.file = '{path.stem}.csv'\nrecord.dt = {case.dt}\n"
        "record.input = { channel = 'ground', unit = 'm/s2' }\n"
        f"record.responses = [{', '.join(responses)}]\n"
        f"model.type = 'shear'\nmodel.storeys = [{', '.join(storeys)}]\n"
        f"{settings}\nmethod = {{ type = 'pem' }}\n"
    )
    return path


def simulated(folder: Path) -> list[tuple[str, Path, int]]:
    tall, faulty = building(60, 3000, 0.3), as_built(6, 1.2, True)
    faulty = replace(faulty, floors=faulty.floors * [1.5, 1, 1, 1, 1, 1])
    linear, damped = "record.between_samples = 'linear'", "model.proportional_damping = {}"
    misfit = write(folder / "misfit.toml", faulty, [1, 3, 6], damped, ", spring = 'bilinear'")
    return [
        ("60 storeys", write(folder / "tall.toml", tall, list(range(1, 61)), linear), 8),
        ("6 storeys that the model cannot fit", misfit, 0),
    ]


def a_day_of_ssi(folder: Path) -> bool:
    record, study = folder / "day.npy", folder / "day.toml"
    a_day(record)
    responses = ", ".join(f"{{ channel = {i}, unit = 'm/s2' }}" for i in (1, 2, 3))
    study.write_text(
        f"record = {{ file = 'day.npy', rate = 200, responses = [{responses}] }}\n"
        "model = { type = 'modal' }\nmethod = { type = 'ssi' }\n"
    )
    line = command_line(os.environ["YURE"], study, folder / "out")
    seconds, peak = run([sys.executable, "-c", WEIGH, *line])
    megabytes = int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6
    ratio = 1e6 * megabytes / record.stat().st_size
    record.unlink()
    header("`ssi`", "s", "MB", "Over the samples", "Target")
    target = f"{MOST_MEMORY}{'' if ratio <= MOST_MEMORY else ' MISSED'}"
    row("A day of 3 channels", f"{seconds:.1f}", f"{megabytes:.0f}", f"{ratio:.2f}", target)
    return ratio <= MOST_MEMORY


def hard_jobs(folder: Path, studies: list[str]) -> bool:
    """Each of `studies` is a path, with any target after an equals sign."""
    folder.mkdir(parents=True, exist_ok=True)
    named = [study.partition("=") for study in studies]
    jobs = simulated(folder) + [(path, Path(path), int(target or 0)) for path, _, target in named]
    gains = ("Gain of two threads", "Of two runs at once")
    header("Job", "First release, s", "Now, s", "Times faster", "Target", *gains)
    holds, out = True, folder / "out"
    for name, study, target in jobs:
        before = best(os.environ["YURE_FIRST"], study, out)
        one, two = (best(os.environ["YURE"], study, out, threads) for threads in (1, 2))
        is_met = before / one >= target and one < MOST_SECONDS
        mark = f"{target or ''}{'' if is_met else ' MISSED'}"
        pair = side_by_side(os.environ["YURE"], study, out)
        gains = (f"{one / two:.2f}", f"{2 * one / pair:.2f}")
        row(name, f"{before:.2f}", f"{one:.2f}", f"{before / one:.1f}", mark, *gains)
        holds &= is_met
    return a_day_of_ssi(folder) and holds
