"""Real-time video segmentation on a CPU, and the ZO-EG min-max solver behind it."""

from ._segcam import Solution, Stepper, Tracker, download_models, solve, track

__all__ = ["Solution", "Stepper", "Tracker", "download_models", "solve", "track"]
