"""Reading a clip, for the scripts of this folder. Each of those runs in its peer's environment, and prints one number."""

import cv2
import numpy as np
from numpy.typing import NDArray


def rgb_frames(path: str, count: int, step: int = 1) -> list[NDArray[np.uint8]]:
    """Up to `count` frames, from every `step`."""
    video = cv2.VideoCapture(path)
    frames = []
    for index in range(count * step):
        has_frame, frame = video.read()
        if has_frame and index % step == 0:
            frames.append(np.ascontiguousarray(frame[..., ::-1], np.uint8))
    return frames
