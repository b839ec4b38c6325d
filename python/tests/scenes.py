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


def clock(across):
    """A frame with a clock at this column, and the clock."""
    y, x = np.indices((192, 320))
    right, down = x - across, y - 90
    radius = np.hypot(right, down)
    hands = ((abs(right) < 3) & (down > -42) & (down <= 0)) | ((abs(down) < 3) & (right >= 0) & (right < 32))
    ticks = (abs(radius - 47) < 4) & (np.degrees(np.arctan2(abs(down), abs(right))) % 30 < 6)
    grey = np.select([hands | ticks, radius < 54, radius < 60], [20, 240, 30], 140).astype(np.uint8)
    return np.dstack([grey] * 3), radius < 60
