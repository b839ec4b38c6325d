import os
import subprocess
import sys
import threading

import numpy as np
import pytest
import segcam


def scene(time, size=(120, 160)):
    """A noisy frame with a red disc that moves to the right, and the disc."""
    y, x = np.indices(size)
    disc = np.hypot(x - 50 - 2 * time, y - 60) < 25
    noise = np.random.default_rng(time).integers(-8, 8, (*size, 3))
    return (np.where(disc[..., None], (200, 60, 50), (40, 80, 110)) + noise).astype(np.uint8), disc


def iou(found, truth):
    return (found & truth).sum() / (found | truth).sum()


def follow(view=lambda frame: frame, model="none", **prompt):
    tracker = segcam.Tracker(model=model)
    return np.stack([tracker.step(view(scene(time)[0]), **(prompt if time == 0 else {})) for time in range(12)])


@pytest.mark.parametrize("model", ["none", "auto"])
@pytest.mark.parametrize(
    "prompt",
    [
        {"fg": [(50, 60)], "bg": np.array([[5.0, 5.0]])},
        {"box": (22, 32, 56, 56)},
        {"mask": scene(0)[1]},
        {"mask": scene(0)[1].astype(np.uint8) * 255},
    ],
)
def test_each_prompt_follows_the_disc(prompt, model):
    masks = follow(model=model, **prompt)
    assert masks.dtype == np.uint8
    assert iou(masks[11] == 1, scene(11)[1]) > 0.95


def test_auto_uses_the_cached_model():
    assert (segcam.Tracker().model, segcam.Tracker(model=None).model) == ("facebook/dinov2-small", None)


@pytest.mark.parametrize(
    "view",
    [
        lambda frame: frame[..., ::-1].copy()[..., ::-1],
        lambda frame: frame[::-1, ::-1].copy()[::-1, ::-1],
        lambda frame: np.pad(frame, ((1, 2), (3, 4), (0, 0)))[1:-2, 3:-4],
        lambda frame: np.pad(frame, ((0, 0), (0, 0), (0, 1)))[..., :3],
        np.asfortranarray,
    ],
)
def test_strides_change_nothing(view):
    assert np.array_equal(follow(view, fg=[(50, 60)]), follow(fg=[(50, 60)]))


def test_an_object_keeps_its_label_and_is_reported_lost():
    tracker = segcam.Tracker(model="none")
    assert tracker.step(scene(0)[0], fg=[(50, 60)], label=7)[60, 50] == 7
    assert tracker.objects == {7: "seen"}
    assert not tracker.step(scene(200)[0]).any()
    assert tracker.objects == {7: "lost"}


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"frame": None}, TypeError, "numpy array, not NoneType"),
        ({"frame": np.zeros((120, 160), np.uint8)}, ValueError, r"\(H, W, 3\), not \(120, 160\)"),
        ({"frame": np.zeros((120, 160, 3))}, TypeError, "uint8, not float64"),
        ({"frame": np.zeros((0, 160, 3), np.uint8)}, ValueError, "from 1 to 16384"),
        ({"frame": np.zeros((60, 160, 3), np.uint8)}, ValueError, "height has size 60, but 120"),
        ({"fg": (50, 60)}, TypeError, "fg must be a list of"),
        ({"bg": [(160, 0)]}, ValueError, "outside the 160x120"),
        ({"box": (1, 2, 3)}, TypeError, "box must be"),
        ({"box": (500, 0, 9, 9)}, ValueError, "outside"),
        ({"mask": np.zeros((5, 160), np.uint8)}, ValueError, "mask's height"),
        ({"label": 0}, ValueError, "label"),
    ],
)
def test_a_wrong_argument_is_named_and_changes_nothing(arguments, error, words):
    tracker = segcam.Tracker(model="none")
    tracker.step(scene(0)[0], fg=[(50, 60)])
    with pytest.raises(error, match=words):
        tracker.step(**{"frame": scene(1)[0], **arguments})
    assert np.array_equal(tracker.step(scene(1)[0]), follow(fg=[(50, 60)])[1])


def test_a_wrong_model_or_quality_is_named(tmp_path):
    with pytest.raises(OSError, match="model.safetensors"):
        segcam.Tracker(model=tmp_path)
    with pytest.raises(ValueError, match="slow"):
        segcam.Tracker("slow")


def test_another_thread_runs_during_a_step():
    frame, tracker, order = scene(0, (720, 1280))[0], segcam.Tracker("best"), []

    def work():
        order.append("started")
        tracker.step(frame, fg=[(50, 60)])
        order.append("done")

    # With so long an interval, the GIL changes hands only when it is released.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker = threading.Thread(target=work)
        worker.start()
        order.append("meanwhile")
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert order == ["started", "meanwhile", "done"]


@pytest.mark.parametrize("model", ["none", "auto"])
def test_the_masks_are_the_programs(tmp_path, model):
    for time in range(12):
        (tmp_path / f"{time}.ppm").write_bytes(b"P6 160 120 255\n" + scene(time)[0].tobytes())
    command = [os.environ["SEGCAM_PROGRAM"], "--video", tmp_path, "--fg", "50,60", "--model", model, "--headless"]
    y4m = subprocess.run([*command, "--effect", "mask", "--output", "-"], check=True, capture_output=True).stdout
    lumas = [np.frombuffer(frame[: 160 * 120], np.uint8).reshape(120, 160) for frame in y4m.split(b"FRAME\n")[1:]]
    assert np.array_equal(np.stack(lumas) > 128, follow(model=model, fg=[(50, 60)]) == 1)
