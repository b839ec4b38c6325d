"""The seconds that a job takes through segcam's Python package: masks|matte FRAMES.rgb MASK.grey HEIGHT"""

import sys
import time

import numpy as np
import segcam


def main(job: str, frames_path: str, mask_path: str, height: int) -> None:
    first_mask = np.fromfile(mask_path, np.uint8).reshape(height, -1)
    frames = np.fromfile(frames_path, np.uint8).reshape(-1, *first_mask.shape, 3)
    started = time.perf_counter()
    tracker = segcam.Tracker()
    for index, frame in enumerate(frames):
        tracker.step(frame, mask=first_mask if index == 0 else None)
        if job == "matte":
            tracker.matte()
    print(time.perf_counter() - started)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3], int(sys.argv[4]))
