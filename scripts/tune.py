"""Searches for better values of the tracker's tuned numbers: python3 scripts/tune.py DATA STAGE [-- ACCURACY OPTIONS]

DATA is a folder for `segcam accuracy`, and STAGE a module of src/track. Every third case is kept aside: the search
never sees it, and it is scored only before and after. The source is not changed. The better values are printed.
"""

import argparse
import math
import os
import random
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COPY = ROOT / "target/tune/source"
TRACK = "src/track"
NUMBER = re.compile(r"(?<![\w.])\d[\d_]*\.\d[\d_]*")
BLOCK = re.compile(r"(?ms)^tuning! \{$.*?^\}$")
FIELD = re.compile(r"(?m)^    (\w+): [^=\n]+ =\s([^;]+);")
LAZY_TUNING = """
macro_rules! tuning {
    ($($(#[$doc:meta])* $name:ident: $kind:ty = $value:expr;)*) => {
        pub struct Tuning { $(pub $name: $kind,)* }
        pub static TUNING: std::sync::LazyLock<Tuning> = std::sync::LazyLock::new(|| Tuning { $($name: $value,)* });
    };
}
"""

Values = dict[str, float]


def stages() -> dict[str, list[Path]]:
    """The files that have tuned numbers, by their module of src/track."""
    files: dict[str, list[Path]] = {}
    for path in sorted((ROOT / TRACK).rglob("*.rs")):
        if BLOCK.search(path.read_text()):
            stage = path.relative_to(ROOT / TRACK).with_suffix("").parts[0]
            files.setdefault(stage, []).append(path.relative_to(ROOT))
    return files


def make_adjustable(stage: str) -> Values:
    """Copies the source, with each number of the stage read from a variable. Returns the present values by variable."""
    shutil.rmtree(COPY, ignore_errors=True)
    shutil.copytree(ROOT, COPY, ignore=shutil.ignore_patterns("target", ".git"))
    values: Values = {}
    (COPY / "src/tuning.rs").write_text(LAZY_TUNING)
    for path in (COPY / file for file in stages()[stage]):
        text = path.read_text()
        block = BLOCK.search(text)
        for field in reversed(list(FIELD.finditer(text, *block.span()))) if block else []:
            for place, number in reversed(list(enumerate(NUMBER.finditer(text, *field.span(2))))):
                variable = f"{path.relative_to(COPY).with_suffix('')}__{field[1]}__{place}"
                values[variable] = float(number[0])
                read = f'std::env::var("{variable}").unwrap().parse().unwrap()'
                text = text[: number.start()] + read + text[number.end() :]
        path.write_text(text)
    return values


def build() -> Path:
    target = COPY.parent / "build"
    command = ["cargo", "build", "--release", "--locked", "--bin", "segcam", "--target-dir", str(target)]
    subprocess.run(command, cwd=COPY, check=True)
    return target / "release/segcam"


def split(data: Path, folder: Path) -> tuple[Path, Path]:
    """Links to two thirds of the cases, and to the rest."""
    cases = sorted(case for case in data.resolve().iterdir() if case.is_dir())
    if len(cases) < 3:
        raise SystemExit(f"{data} needs at least three cases")
    tuning, aside = folder / "tuning", folder / "aside"
    for index, case in enumerate(cases):
        part = aside if index % 3 == 2 else tuning
        part.mkdir(exist_ok=True)
        (part / case.name).symlink_to(case)
    return tuning, aside


def score(program: Path, data: Path, options: list[str], values: Values) -> float:
    variables = {**os.environ, **{name: repr(value) for name, value in values.items()}}
    run = subprocess.run(
        [program, "accuracy", data, *options], check=False, env=variables, stdout=subprocess.PIPE, text=True
    )
    if run.returncode:
        return -math.inf
    return next(float(line.split()[1]) for line in run.stdout.splitlines() if line.startswith("mean "))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("stage", choices=stages())
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--changes", type=int, default=3, help="how many numbers a trial changes")
    parser.add_argument("--spread", type=float, default=0.25, help="the deviation of the logarithm of a change")
    parser.add_argument("--margin", type=float, default=0.0005, help="the least gain in IoU that is kept")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("options", nargs="*", help="for segcam accuracy, after --")
    arguments = parser.parse_intermixed_args()

    start = best = make_adjustable(arguments.stage)
    program, generator = build(), random.Random(arguments.seed)
    with tempfile.TemporaryDirectory() as folder:
        tuning, aside = split(arguments.data, Path(folder))
        first = highest = score(program, tuning, arguments.options, start)
        if first == -math.inf:
            raise SystemExit("segcam accuracy fails with the present values")
        for trial in range(arguments.trials):
            names = generator.sample(sorted(best), min(arguments.changes, len(best)))
            changes = {
                name: float(f"{best[name] * generator.lognormvariate(0, arguments.spread):.2g}") for name in names
            }
            found = score(program, tuning, arguments.options, best | changes)
            if found > highest + arguments.margin:
                best, highest = best | changes, found
            print(f"trial {trial + 1}: {found:.4f}, best {highest:.4f}", flush=True)
        before, after = (score(program, aside, arguments.options, values) for values in (start, best))
    print(f"tuning: {first:.4f} to {highest:.4f}; kept aside: {before:.4f} to {after:.4f}")
    for variable in sorted(name for name in best if best[name] != start[name]):
        module, name, place = variable.split("__")
        print(f"{module}.rs: {name}, number {int(place) + 1}: {start[variable]} to {best[variable]}")


if __name__ == "__main__":
    main()
