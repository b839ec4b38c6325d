import os
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pytest
import segcam
from scenes import iou, scene, write_frames

FRAMES = [scene(time)[0] for time in range(12)]


def run_program(*arguments):
    return subprocess.run([os.environ["SEGCAM_PROGRAM"], *arguments], check=True, capture_output=True).stdout


@pytest.mark.parametrize("model", ["none", "auto"])
@pytest.mark.parametrize("direction", ["forward", "both"])
def test_the_masks_are_the_programs(tmp_path, model, direction):
    (tmp_path / "seeds.csv").write_text("frame,x,y,label\n4,58,60,fg\n")
    y4m = run_program(
        *["--video", write_frames(tmp_path / "frames"), "--seeds", tmp_path / "seeds.csv", "--mode", "track"],
        *["--model", model, "--direction", direction, "--headless", "--effect", "mask", "--output", "-"],
    )
    lumas = [np.frombuffer(frame[: 160 * 120], np.uint8).reshape(120, 160) for frame in y4m.split(b"FRAME\n")[1:]]
    masks = np.stack(list(segcam.track(FRAMES, {4: {"fg": [(58, 60)]}}, direction, model=model)))
    assert np.array_equal(np.stack(lumas) > 128, masks == 1)
    assert (iou(masks[0] == 1, scene(0)[1]) > 0.95) == (direction == "both")


def test_a_list_of_turns_and_any_iterable_of_frames():
    turns = [{"fg": [(50, 60)], "label": 3}, {"bg": [(5, 5)]}]
    masks = list(segcam.track(iter(FRAMES), {0: turns}, model="none"))
    assert len(masks) == 12
    assert iou(masks[11] == 3, scene(11)[1]) > 0.95


@pytest.mark.parametrize(
    ("frames", "prompts", "error", "words"),
    [
        (FRAMES, {12: {}}, ValueError, "frame 12, and the video has 12"),
        (FRAMES, {0: {"click": []}}, TypeError, "'click' is none of"),
        ([FRAMES[0], None], {0: {"fg": [(50, 60)]}}, TypeError, "frame 1 must be"),
        ([FRAMES[0], FRAMES[1][:60]], {0: {"fg": [(50, 60)]}}, ValueError, "height"),
    ],
)
def test_a_wrong_argument_is_named(frames, prompts, error, words):
    with pytest.raises(error, match=words):
        list(segcam.track(frames, prompts, model="none"))


def test_the_example_cuts_out_the_disc(tmp_path):
    clip, cutout = tmp_path / "clip.mp4", tmp_path / "cutout.mov"
    subprocess.run(["ffmpeg", "-v", "error", "-i", write_frames(tmp_path / "frames") / "%d.ppm", clip], check=True)
    subprocess.run(
        [sys.executable, Path(__file__).parents[1] / "examples/cutout.py", clip, "50", "60", cutout], check=True
    )
    with av.open(cutout) as reader:
        alphas = [frame.to_ndarray(format="rgba")[..., 3] for frame in reader.decode(video=0)]
    assert len(alphas) == 12
    assert iou(alphas[11] > 127, scene(11)[1]) > 0.93
