"""Timing commands, and printing Markdown tables."""
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple, Sequence

ROOT = Path(__file__).resolve().parent.parent.parent
TOOLS = ROOT / "tests/bench/tools"
SNPDEX = ROOT / "build/snpdex"


class Cost(NamedTuple):
    cpu: float
    wall: float
    megabytes: float
    messages: str


def timed(command: str) -> Cost:
    """Run a shell command. CPU time is user plus system, of all its processes."""
    with tempfile.TemporaryFile("w+") as log, tempfile.NamedTemporaryFile("r") as peak:
        start = time.monotonic()
        # A child starts with its parent's peak memory, so a small program goes in between.
        job = subprocess.Popen(
            ["time", "-f", "%M", "-o", peak.name, "bash", "-o", "pipefail", "-c", command],
            stdout=log,
            stderr=log,
        )
        _, status, usage = os.wait4(job.pid, 0)
        wall = time.monotonic() - start
        log.seek(0)
        if status != 0:
            raise SystemExit(f"failed: {command}\n{log.read()}")
        return Cost(
            usage.ru_utime + usage.ru_stime, wall, int(peak.read()) * 1024 / 1e6, log.read()
        )


def private_megabytes(command: str) -> float:
    """The most memory that one program held which no other could share, ten looks a second."""
    job = subprocess.Popen(["bash", "-c", f"exec env {command}"], stderr=subprocess.DEVNULL)
    most = 0
    while job.poll() is None:
        for line in Path(f"/proc/{job.pid}/status").read_text().splitlines():
            if line.startswith("RssAnon:"):
                most = max(most, int(line.split()[1]))
        time.sleep(0.1)
    if job.returncode != 0:
        raise SystemExit(f"failed: {command}")
    return most * 1024 / 1e6


def in_turn(commands: dict[str, str], rounds: int, reset: str = "") -> dict[str, list[Cost]]:
    """Run the commands one after another, several times over."""
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            subprocess.run(reset, shell=True, check=True)
            costs[name].append(timed(command))
    return costs


def median_of(costs: list[Cost]) -> Cost:
    """The run of median CPU time, but with the median wall time: one run's may be a stall."""
    wall = statistics.median(cost.wall for cost in costs)
    return sorted(costs)[len(costs) // 2]._replace(wall=wall)


def wall_ratio(over: list[Cost], under: list[Cost]) -> float:
    """The median of the rounds' own ratios, which a drift in the machine's speed leaves alone."""
    return statistics.median(one.wall / other.wall for one, other in zip(over, under))


def side_by_side(commands: dict[str, str], rounds: int, reset: str = "") -> dict[str, Cost]:
    return {name: median_of(costs) for name, costs in in_turn(commands, rounds, reset).items()}


def make(target: str, command: str) -> None:
    """Make data, unless an earlier run finished doing so."""
    done = Path(f"{target}.done")
    if not done.exists():
        timed(command)
        done.touch()


def debian_file(package: str, ending: str) -> str:
    listed = subprocess.run(["dpkg", "-L", package], capture_output=True, text=True, check=True)
    return next(path for path in listed.stdout.splitlines() if path.endswith(ending))


def chromosomes() -> tuple[str, str]:
    """GRCh37's chromosome 20, and 70 Mb of its X."""
    return debian_file("vt-examples", "/ref/20.fa.gz"), debian_file(
        "smalt-examples", "/hs37chrXtrunc.fa.gz"
    )


def table(title: str, headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"### {title}\n")
    for row in (headings, ["---"] * len(headings), *rows):
        print(
            "| "
            + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
            + " |"
        )
    print(flush=True)
