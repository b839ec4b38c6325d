"""The CPU seconds that deface's detector takes for a frame at its defaults, without decoding: CLIP"""

import sys
import time
from itertools import pairwise
from statistics import median

from clips import rgb_frames
from deface.centerface import CenterFace

DEFAULT_THRESHOLD = 0.2


def main(clip: str) -> None:
    detect = CenterFace(backend="onnxrt")
    clock = []
    for frame in rgb_frames(clip, 10, step=10):
        detect(frame, threshold=DEFAULT_THRESHOLD)
        clock.append(time.process_time())
    print(median(later - earlier for earlier, later in pairwise(clock)))


if __name__ == "__main__":
    main(*sys.argv[1:])
