"""The CPU seconds that MediaPipe's selfie segmenter takes for a frame's mask, without decoding: CLIP"""

import sys
import time

from clips import rgb_frames
from mediapipe.python.solutions.selfie_segmentation import SelfieSegmentation

WARM_UP = 20


def main(clip: str) -> None:
    frames = rgb_frames(clip, 200)
    clock = []
    with SelfieSegmentation() as segmenter:
        for frame in frames:
            segmenter.process(frame)
            clock.append(time.process_time())
    print((clock[-1] - clock[WARM_UP]) / (len(frames) - 1 - WARM_UP))


if __name__ == "__main__":
    main(*sys.argv[1:])
