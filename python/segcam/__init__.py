"""Real-time video segmentation on a CPU, and the ZO-EG min-max solver behind it."""

from ._segcam import Solution, Stepper, Tracker, solve

__all__ = ["Solution", "Stepper", "Tracker", "solve"]
