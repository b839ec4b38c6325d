import pytest
import segcam
from scenes import clock


def test_wrong_arguments_are_named():
    with pytest.raises(ValueError, match="DETR"):
        segcam.covers([], 30, model="none")
    with pytest.raises(ValueError, match="fps"):
        segcam.covers([], 0)


def test_a_moving_thing_is_covered_on_every_frame_unless_it_is_left_out():
    if "facebook/detr-resnet-50" not in segcam.Tracker().models:
        pytest.skip("DETR is not in the cache")
    frames, truths = zip(*(clock(100 + 3 * time) for time in range(12)), strict=True)
    all_covers = list(segcam.covers(iter(frames), 30, find="clock"))
    for frame, truth, covers in zip(frames, truths, all_covers, strict=True):
        hidden = covers.hide(frame)
        assert covers.mask[truth].all()
        assert not covers.mask[:, 280:].any()
        assert (hidden[~covers.mask] == frame[~covers.mask]).all()
        assert (hidden[truth] != frame[truth]).mean() > 0.5
    x, y, width, height = all_covers[0].boxes[0]
    assert x < 40
    assert x + width > 160
    assert y < 30
    assert y + height > 150
    left_out = segcam.covers(frames, 30, find="clock", leave_out={0: [(90, 100)]})
    assert all(covers.mask[truth].mean() < 0.2 for covers, truth in zip(left_out, truths, strict=True))
    with pytest.raises(ValueError, match="nothing was found"):
        list(segcam.covers(frames, 30, find="clock", leave_out={0: [(310, 5)]}))
