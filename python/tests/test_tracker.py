import copy
import multiprocessing
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
import segcam
from scenes import clock, iou, scene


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


def two_discs(time):
    frame, disc = scene(time, (120, 320))
    other = np.roll(disc, 150, axis=1)
    frame[other] = (230, 220, 60)
    return frame, disc, other


@pytest.mark.parametrize("model", ["none", "auto"])
def test_a_further_prompt_adds_an_object_and_keeps_the_first(model):
    tracker = segcam.Tracker(model=model)
    frame, disc, other = two_discs(0)
    tracker.step(frame, fg=[(50, 60)])
    by_mask = copy.copy(tracker)
    assert np.array_equal(by_mask.prompt(mask=other, label=2) == 2, other)
    tracker.prompt(fg=[(200, 60)], label=2)
    frame, disc, other = two_discs(1)
    for own in (tracker, by_mask):
        mask = own.step(frame)
        assert min(iou(mask == 1, disc), iou(mask == 2, other)) > 0.95
        assert list(own.confidence) == [1, 2]
        assert all(0.5 < confidence <= 1 for confidence in own.confidence.values())


def test_a_copy_undoes_a_prompt():
    tracker = segcam.Tracker(model="none")
    tracker.step(scene(0)[0], fg=[(50, 60)])
    before = copy.copy(tracker)
    assert not tracker.prompt(mask=np.zeros((120, 160), bool)).any()
    assert tracker.confidence == {1: 0}
    assert np.array_equal(before.step(scene(1)[0]), follow(fg=[(50, 60)])[1])


def test_the_matte_is_the_disc_and_is_the_same_when_asked_again():
    tracker = segcam.Tracker(model="none")
    with pytest.raises(RuntimeError, match="step first"):
        tracker.matte()
    for time in range(3):
        tracker.step(scene(time)[0], fg=[(50, 60)] if time == 0 else None)
        alpha = tracker.matte()
        assert (alpha.dtype, alpha.min(), alpha.max()) == (np.float32, 0, 1)
        assert np.abs(alpha - scene(time)[1]).mean() < 0.01
        assert np.array_equal(alpha, tracker.matte())


def click_and_follow(model):
    return follow(model=model, fg=[(50, 60)])


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("model", ["none", "auto"])
def test_a_forked_worker_tracks_after_its_parent_has(model):
    expected = click_and_follow(model)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(click_and_follow, [model]).get(timeout=120), expected)


def test_a_missing_model_is_one_warning(tmp_path):
    code = "import segcam; segcam.Tracker(model='none'); segcam.Tracker(); segcam.Tracker()"
    empty = {**os.environ, "HF_HUB_CACHE": str(tmp_path)}
    errors = subprocess.run([sys.executable, "-Walways", "-c", code], env=empty, check=True, capture_output=True).stderr
    assert errors.count(b"download_models()") == 1


def test_the_fetched_models_can_be_named():
    try:
        paths = segcam.download_models()
    except OSError as cause:
        pytest.skip(str(cause))
    assert segcam.Tracker(model=paths).models == ["facebook/dinov2-small", "facebook/sam2.1-hiera-tiny"]
    assert segcam.Tracker(model=paths[1]).model == "facebook/sam2.1-hiera-tiny"


def test_every_thing_of_a_class_is_found_and_named():
    with pytest.raises(ValueError, match="the nearest is .person."):
        segcam.Tracker(find=["persons"])
    with pytest.raises(ValueError, match="DETR"):
        segcam.Tracker(find="clock", model="none")
    if "facebook/detr-resnet-50" not in segcam.Tracker().models:
        pytest.skip("DETR is not in the cache")
    frame, truth = clock(150)
    tracker = segcam.Tracker(find=["clock"])
    assert iou(tracker.step(frame) == 1, truth) > 0.75
    assert tracker.names == {1: "clock"}
    assert not tracker.leave_out(140, 100).any()
    assert [mask[100, 140] for mask in segcam.track([frame] * 3, find="clock")] == [1] * 3
