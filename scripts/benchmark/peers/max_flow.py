"""The microseconds that an exact cut of one of the paper's frames takes, without building its graph: CLIP SEEDS"""

import csv
import sys
import time
from collections import defaultdict
from statistics import median

import maxflow
import numpy as np
from clips import rgb_frames

SIDE = 50
# The paper's λ, and the spread of its edges' weights in grey levels.
SEED_PENALTY = 10.0
SPREAD = 20.0


def main(clip: str, seeds_path: str) -> None:
    frames = rgb_frames(clip, 1000)
    scale = frames[0].shape[0] // SIDE
    seeds = defaultdict(list)
    with open(seeds_path) as file:
        for row in csv.DictReader(file):
            seeds[int(row["frame"])].append((int(row["y"]) // scale, int(row["x"]) // scale, row["label"] == "fg"))
    times = []
    for index, frame in enumerate(frames):
        grey = frame[..., 1].reshape(SIDE, scale, SIDE, scale).mean(axis=(1, 3))
        graph = maxflow.GraphFloat()
        cells = graph.add_grid_nodes(grey.shape)
        for axis, neighbour in enumerate([(2, 1), (1, 2)]):
            steps = np.diff(grey, axis=axis, append=0)
            structure = np.zeros((3, 3))
            structure[neighbour] = 1
            graph.add_grid_edges(cells, np.exp(-(steps**2) / (2 * SPREAD**2) - 0.5), structure, symmetric=True)
        for y, x, is_object in seeds[index]:
            graph.add_tedge(cells[y, x], *((SEED_PENALTY, 0) if is_object else (0, SEED_PENALTY)))
        started = time.perf_counter()
        graph.maxflow()
        times.append(time.perf_counter() - started)
    print(1e6 * median(times))


if __name__ == "__main__":
    main(*sys.argv[1:])
