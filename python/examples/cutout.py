"""From one click to a cut-out video with transparency: python cutout.py clip.mp4 X Y cutout.mov

It needs `pip install av`. Call segcam.download_models() once before, for better masks.
"""

import argparse
from pathlib import Path

import av
import numpy as np
import segcam


def cut_out(source: Path, click: tuple[int, int], target: Path) -> None:
    tracker = segcam.Tracker()
    with av.open(source) as reader, av.open(target, "w") as writer:
        video = reader.streams.video[0]
        stream = writer.add_stream("qtrle", rate=video.average_rate)
        stream.width, stream.height, stream.pix_fmt = video.width, video.height, "argb"
        for number, frame in enumerate(reader.decode(video)):
            rgb = frame.to_ndarray(format="rgb24").astype(np.uint8, copy=False)
            tracker.step(rgb, fg=[click] if number == 0 else None)
            alpha = np.rint(255 * tracker.matte()).astype(np.uint8)
            writer.mux(stream.encode(av.VideoFrame.from_ndarray(np.dstack([rgb, alpha]), format="rgba")))
        writer.mux(stream.encode())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("x", type=int)
    parser.add_argument("y", type=int)
    parser.add_argument("target", type=Path)
    arguments = parser.parse_args()
    cut_out(arguments.source, (arguments.x, arguments.y), arguments.target)
