"""Running a program, and what that has cost."""

import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

Word = str | Path | int


@dataclass
class Cost:
    seconds: float
    # With the programs that it has started.
    cpu_seconds: float

    def __sub__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds - other.seconds, self.cpu_seconds - other.cpu_seconds)


class Bench:
    def __init__(self, target: Path, folder: Path, runs: int) -> None:
        self.target = target
        self.folder = folder
        self.runs = runs
        self.segcam = target / "release/segcam"
        # It is emptied before each run.
        self.results = folder / "results"

    def output_of(self, *command: Word) -> str:
        shutil.rmtree(self.results, ignore_errors=True)
        self.results.mkdir()
        # The window would remember its files and its masks.
        homes = {f"XDG_{kind}_HOME": str(self.results / kind) for kind in ("CONFIG", "STATE", "DATA")}
        words = [str(word) for word in command]
        run = subprocess.run(words, env=os.environ | homes, capture_output=True, text=True, check=False)
        if run.returncode:
            sys.exit(f"{' '.join(words)} has failed:\n{run.stderr}")
        return run.stdout

    def cost(self, *command: Word) -> Cost:
        costs = [self.single_cost(*command) for _ in range(self.runs)]
        return Cost(median(cost.seconds for cost in costs), median(cost.cpu_seconds for cost in costs))

    def single_cost(self, *command: Word) -> Cost:
        before = clocks()
        self.output_of(*command)
        return clocks() - before

    def report(self, *options: Word) -> dict[str, Any]:
        """segcam's own, from the run of the median speed."""
        command = (self.segcam, *options, "--headless", "--report", "-")
        reports: list[dict[str, Any]] = [json.loads(self.output_of(*command)) for _ in range(self.runs)]
        return sorted(reports, key=lambda report: report["fps"])[self.runs // 2]

    def script(self, environment: str, name: str, *arguments: Word) -> float:
        """The number that a script of peers/ prints last."""
        python = self.target / "peers" / environment / "bin/python"
        output = self.output_of(python, "-B", Path(__file__).parent / "peers" / f"{name}.py", *arguments)
        return float(output.split()[-1])

    def ffmpeg(self, *options: Word) -> None:
        self.output_of("ffmpeg", "-v", "error", "-y", *options)


def clocks() -> Cost:
    used = os.times()
    return Cost(time.perf_counter(), used.children_user + used.children_system)
