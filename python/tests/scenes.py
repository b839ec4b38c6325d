import numpy as np


def scene(time, size=(120, 160)):
    """A noisy frame with a red disc that moves to the right, and the disc."""
    y, x = np.indices(size)
    disc = np.hypot(x - 50 - 2 * time, y - 60) < 25
    noise = np.random.default_rng(time).integers(-8, 8, (*size, 3))
    return (np.where(disc[..., None], (200, 60, 50), (40, 80, 110)) + noise).astype(np.uint8), disc


def iou(found, truth):
    return (found & truth).sum() / (found | truth).sum()


def write_frames(folder, count=12):
    folder.mkdir()
    for time in range(count):
        (folder / f"{time}.ppm").write_bytes(b"P6 160 120 255\n" + scene(time)[0].tobytes())
    return folder
