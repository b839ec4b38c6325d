import os
import signal
import threading

import numpy as np
import pytest
import segcam


def test_the_stepper_cuts_at_the_edge_and_proves_it():
    frame = np.where(np.arange(8) < 3, 40, 200).astype(np.uint8) * np.ones((4, 1), np.uint8)
    stepper = segcam.Stepper(8, 4, steps=200)
    assert np.array_equal(stepper.step(np.asfortranarray(frame), fg=[(1, 1)], bg=[(6, 2)]), frame == 40)
    lower, upper = stepper.certify()
    assert upper - lower < 1e-6
    assert stepper.trust.shape == (2,)
    with pytest.raises(ValueError, match="width has size 7"):
        stepper.step(frame[:, 1:])


def test_the_solver_finds_a_known_saddle():
    # Element 1 always pays. Without element 0 the cost is at most 0.4, at y = 0.3, and with it 1.
    def cost(members, y):
        return (1.0 if members[0] else 0.4 - (y[0] - 0.3) ** 2) - members[1]

    solution = segcam.solve(cost, 2, np.array([0.9]), steps=3000)
    assert solution.set.tolist() == [False, True]
    assert solution.y[0] == pytest.approx(0.3, abs=0.03)


def test_y_stays_in_its_set():
    assert segcam.solve(lambda _, y: y.sum(), 1, [0, 0], budget=0.5).y.sum() == pytest.approx(0.5, abs=0.02)
    assert segcam.solve(lambda _, y: y[0], 1, [2], bounds=([2], [3])).y[0] == pytest.approx(3, abs=0.05)


def test_a_callbacks_exception_comes_through_and_a_wrong_value_is_named():
    calls = []

    def failing(*_):
        calls.append(1)
        raise LookupError("mine")

    with pytest.raises(LookupError, match="mine"):
        segcam.solve(failing, 3, [0.5])
    assert len(calls) == 1
    with pytest.raises(TypeError, match="must return a number"):
        segcam.solve(lambda *_: "one", 1, [0.5])
    with pytest.raises(ValueError, match="not a finite number"):
        segcam.solve(lambda *_: float("nan"), 1, [0.5])


@pytest.mark.parametrize(
    "endless",
    [
        lambda: segcam.solve(lambda *_: 0.0, 2, [0.5], steps=10**15),
        lambda: segcam.Stepper(9, 9, steps=10**15).step(np.zeros((9, 9), np.uint8), fg=[(1, 1)]),
    ],
)
def test_ctrl_c_ends_a_long_call(endless):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        endless()
    signal.signal(signal.SIGINT, before)
