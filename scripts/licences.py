"""Prints the licences of the crates in a package: licences.py CRATE TRIPLE."""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

NAMES = ("licen", "copying", "copyright", "notice", "unlicense")


def cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", *arguments, "--locked"], check=True, stdout=subprocess.PIPE, text=True).stdout


def licence_files(folder: Path) -> list[Path]:
    """A font's licence lies beside the font."""
    beside_fonts = [path for font in folder.glob("fonts/*.ttf") for path in font.parent.glob("*.txt")]
    named = [path for path in folder.iterdir() if path.name.lower().startswith(NAMES)]
    return sorted({file for path in named + beside_fonts for file in [path, *path.glob("*")] if file.is_file()})


def main(crate: str, triple: str) -> None:
    tree = cargo("tree", "--package", crate, "--target", triple, "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {" ".join(line.split()[:2]) for line in tree.splitlines()}
    users: dict[str, list[str]] = defaultdict(list)
    print("segcam contains these crates. The texts of their licences follow.\n")
    for package in json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", triple))["packages"]:
        name = f"{package['name']} v{package['version']}"
        if name in linked and package["source"]:
            print(f"{name}: {package['license']}; {package['repository'] or ', '.join(package['authors'])}")
            for path in licence_files(Path(package["manifest_path"]).parent):
                users[path.read_text(encoding="utf-8", errors="replace").strip()].append(name)
    for text, names in users.items():
        print(f"\n{'=' * 78}\n{', '.join(names)}\n\n{text}")


if __name__ == "__main__":
    main(*sys.argv[1:])
