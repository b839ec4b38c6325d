"""Times segcam beside its peers, and prints the tables of docs/reference/speed.md. scripts/bench runs it."""

import argparse
import tempfile
from pathlib import Path

import tables
from footage import Footage
from measure import Bench

TABLES = {
    "reference": tables.reference,
    "files": tables.files,
    "click": tables.first_click,
    "call": tables.call,
    "outputs": tables.outputs,
    "hiding": tables.hiding,
    "interfaces": tables.interfaces,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--table", action="append", choices=TABLES, help="only this one; may be repeated")
    parser.add_argument("--clips", type=Path, help="a folder of objects' clips: video.mp4, and first.png or truth/")
    parser.add_argument("--sitter", type=Path, help="one such clip of a person at a camera")
    parser.add_argument("--runs", type=int, default=3, help="each figure is the median of so many")
    parser.add_argument("--target", type=Path, required=True, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.target, Path(folder), arguments.runs)
        footage = Footage(bench, arguments.clips, arguments.sitter)
        for name in arguments.table or TABLES:
            head, *rows = TABLES[name](bench, footage)
            lines = [f"| {' | '.join(row)} |" for row in (head, *rows)]
            print(lines[0], "|" + "---|" * len(head), *lines[1:], "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
