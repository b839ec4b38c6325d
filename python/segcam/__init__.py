"""Real-time video segmentation on a CPU, and the ZO-EG min-max solver behind it."""

from ._segcam import Covers, Solution, Stepper, Tracker, covers, download_models, solve, track

__all__ = ["Covers", "Solution", "Stepper", "Tracker", "covers", "download_models", "solve", "track"]
