"""The clips that are timed: the user's, or else opencv-doc's real footage and a drawn sitter in one of its photos."""

import gzip
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np
from measure import Bench, Word

OPENCV_DOC = Path("/usr/share/doc/opencv-doc")
# Hand-held things, each with its box on the first frame.
HELD_THINGS = {"box": "295,12,305,228", "cup": "305,122,112,262"}
HELD_FRAMES = 120
SITTER_FRAMES = 300
STREET_FRAMES = 100
# The drawn sitter's room, and what the sitter is cut from.
PHOTOS = ("building.jpg", "starry_night.jpg")


@dataclass
class Clip:
    video: Path
    first_mask: Path

    @cached_property
    def frames(self) -> int:
        return int(cv2.VideoCapture(str(self.video)).get(cv2.CAP_PROP_FRAME_COUNT))

    @property
    def click(self) -> str:
        """The deepest point of the first mask."""
        is_object = np.pad(np.asarray(cv2.imread(str(self.first_mask))).any(axis=2), 1)
        _, _, _, (x, y) = cv2.minMaxLoc(cv2.distanceTransform(is_object.astype(np.uint8), cv2.DIST_L2, 3))
        return f"{x - 1},{y - 1}"

    @property
    def from_mask(self) -> list[Word]:
        return ["--video", self.video, "--init-mask", self.first_mask]


def clip_in(folder: Path) -> Clip:
    masks = [*folder.glob("first.png"), *sorted(folder.glob("truth/*.png"))]
    if not masks or not (folder / "video.mp4").is_file():
        sys.exit(f"{folder} needs video.mp4, and first.png or truth/")
    return Clip(folder / "video.mp4", masks[0])


def installed(name: str) -> Path:
    found = next(OPENCV_DOC.rglob(name), None)
    return found or sys.exit(f"{name} is missing: install opencv-doc, or give --clips and --sitter")


class Footage:
    def __init__(self, bench: Bench, clips: Path | None, sitter: Path | None) -> None:
        self.bench = bench
        self.given_clips = clips
        self.given_sitter = sitter

    @cached_property
    def objects(self) -> list[Clip]:
        if self.given_clips is None:
            return [self.held_thing(name, box) for name, box in HELD_THINGS.items()]
        clips = [clip_in(folder) for folder in sorted(self.given_clips.iterdir()) if folder.is_dir()]
        return clips or sys.exit(f"{self.given_clips} has no folder of a clip")

    @cached_property
    def original_sitter(self) -> Clip:
        return clip_in(self.given_sitter) if self.given_sitter else self.drawn_sitter()

    def sitter(self, height: int, extension: str = "mp4") -> Clip:
        """At 16:9. A short clip is played to and fro until it is long enough."""
        to_and_fro = "split[a][b];[b]reverse[c];[a][c]concat,loop=-1:32767,setpts=N/30/TB"
        short = self.original_sitter.frames < SITTER_FRAMES
        options: list[Word] = ["-frames:v", SITTER_FRAMES, "-r", 30]
        return self.scaled(self.original_sitter, height, extension, f"{to_and_fro}," if short else "", options)

    def street(self, height: int) -> Path:
        video = self.bench.folder / f"street-{height}.mp4"
        self.bench.ffmpeg("-i", installed("vtest.avi"), "-frames:v", STREET_FRAMES, "-vf", f"scale=-2:{height}", video)
        return video

    def scaled(self, clip: Clip, height: int, extension: str, filters: str, options: list[Word]) -> Clip:
        stem = self.bench.folder / f"{clip.video.parent.name}-{height}"
        scaled = Clip(Path(f"{stem}.{extension}"), Path(f"{stem}.png"))
        scale = f"scale={2 * round(height * 8 / 9)}:{height}"
        if not scaled.video.exists():
            self.bench.ffmpeg("-i", clip.video, "-an", "-vf", f"{filters}{scale},setsar=1", *options, scaled.video)
            self.bench.ffmpeg("-i", clip.first_mask, "-vf", f"{scale}:flags=neighbor,format=gray", scaled.first_mask)
        return scaled

    def new_clip(self, name: str) -> Clip:
        folder = self.bench.folder / name
        folder.mkdir()
        return Clip(folder / "video.mp4", folder / "00000.png")

    def held_thing(self, name: str, box: str) -> Clip:
        clip = self.new_clip(name)
        whole = self.bench.folder / f"{name}.mp4"
        whole.write_bytes(gzip.decompress(installed(f"{name}.mp4.gz").read_bytes()))
        self.bench.ffmpeg("-i", whole, "-an", "-frames:v", HELD_FRAMES, clip.video)
        masks = self.bench.results / "masks"
        self.bench.output_of(self.bench.segcam, clip.video, "--box", box, "--frames", 1, "--headless", "--masks", masks)
        (masks / clip.first_mask.name).rename(clip.first_mask)
        return clip

    def drawn_sitter(self) -> Clip:
        """A head and shoulders that sway and nod before a room, with a camera's noise."""
        size = (1920, 1080)
        room, cloth = (cv2.resize(np.asarray(cv2.imread(str(installed(name)))), size) for name in PHOTOS)
        shape = np.zeros(room.shape[:2], np.uint8)
        cv2.ellipse(shape, (960, 1150), (520, 470), 0, 0, 360, (255,), -1)
        cv2.ellipse(shape, (960, 440), (210, 290), 0, 0, 360, (255,), -1)
        clip = self.new_clip("sitter")
        cv2.imwrite(str(clip.first_mask), shape)
        drawn = self.bench.folder / "sitter.avi"
        writer = cv2.VideoWriter(str(drawn), cv2.VideoWriter.fourcc(*"MJPG"), 30, size)
        for frame in range(SITTER_FRAMES):
            pose = cv2.getRotationMatrix2D((960, 1300), 3 * np.sin(frame / 25) * np.sin(frame / 70), 1)
            pose[1, 2] += 8 * np.sin(frame / 9)
            picture = room.copy()
            cv2.copyTo(cv2.warpAffine(cloth, pose, size), cv2.warpAffine(shape, pose, size), picture)
            writer.write(picture)
        writer.release()
        self.bench.ffmpeg("-i", drawn, "-vf", "noise=alls=3:allf=t,format=yuv420p", "-preset", "ultrafast", clip.video)
        return clip
