"""The tables. Each times its baseline just before segcam, and its first row is its head."""

import json
import os
from statistics import mean, median

import cv2
from footage import SITTER_FRAMES, Clip, Footage
from measure import Bench, Cost, Word

Table = list[list[str]]
# As segcam encodes an MP4.
X264 = ["-c:v", "libx264", "-preset", "veryfast", "-crf", "18", "-bf", "0", "-pix_fmt", "yuv420p"]
# A call is timed from this frame on, when the models are loaded and the sitter is selected.
SETTLED_FRAMES = 100
# Rust and Python take their frames from memory, so they get fewer.
LIBRARY_FRAMES = 100


def reference(bench: Bench, _: Footage) -> Table:
    synthetic = bench.folder / "synthetic.mp4"
    bench.output_of(bench.segcam, "synth", synthetic, "--seconds", 20, "--force")
    table = [["one 50×50 frame, one thread", "max-flow", "segcam", "ratio"]]
    for level in ([], ["SEGCAM_SIMD=avx2"]):
        exact = bench.script("main", "max_flow", synthetic, synthetic.with_suffix(".seeds.csv"))
        command: list[Word] = ["env", *level, bench.segcam, "bench", "--threads", 1, "--frames", 10_800, "--json"]
        reports = [json.loads(bench.output_of(*command)) for _ in range(bench.runs)]
        ours = median(report["solve_us"]["p50"] for report in reports)
        table.append([reports[0]["simd"], f"{exact:.0f} µs", f"{ours:.1f} µs", f"{exact / ours:.0f}"])
    return table


def files(bench: Bench, footage: Footage) -> Table:
    first = footage.objects[0]
    peer = 1 / bench.script("sam", "sam_video", first.video, first.first_mask, 1024)
    table = [
        ["one object", "fps", "over SAM 2.1 in torch", "peak memory"],
        ["SAM 2.1 in torch", f"{peer:.2f}", "1", ""],
    ]
    for options in ("--model none", "--quality fast", "--quality balanced", "--quality best"):
        reports = [bench.report(*clip.from_mask, *options.split()) for clip in footage.objects]
        fps = mean(report["fps"] for report in reports)
        memory = max(report["peak_memory_bytes"] for report in reports) / 1e6
        table.append([f"`{options}`", f"{fps:.0f}", f"{fps / peer:.0f}", f"{memory:.0f} MB"])
    return table


def first_click(bench: Bench, footage: Footage) -> Table:
    def added_seconds(clip: Clip) -> float:
        command: list[Word] = [bench.segcam, clip.video, "--fg", clip.click, "--frames", 1, "--headless"]
        return (bench.cost(*command) - bench.cost(*command, "--model", "none")).seconds

    first = footage.objects[0]
    peer = bench.script("sam", "sam_video", first.video, first.first_mask, 448)
    ours = mean(map(added_seconds, footage.objects))
    return [
        ["one frame of SAM 2.1 in torch at 448", "what the models add to a first click, with loading", "ratio"],
        [f"{peer:.2f} s", f"{ours:.2f} s", f"{ours / peer:.2f}"],
    ]


def later_cost(bench: Bench, first_frames: int, *options: Word) -> Cost:
    """That of a run without its first frames."""
    command: list[Word] = [bench.segcam, *options, "--headless"]
    first = bench.cost(*command, "--frames", first_frames)
    return bench.cost(*command) - first


def call(bench: Bench, footage: Footage) -> Table:
    table = [["CPU time for a frame", "MediaPipe's mask", "segcam's blurred picture", "ratio"]]
    for height in (360, 720, 1080):
        clip = footage.sitter(height, "y4m")
        peer = bench.script("mediapipe", "selfie_mask", clip.video)
        options: list[Word] = [clip.video, "--fg", clip.click, "--effect", "blur", "-o", bench.results / "call.y4m"]
        ours = later_cost(bench, SETTLED_FRAMES, *options).cpu_seconds / (SITTER_FRAMES - SETTLED_FRAMES)
        table.append([f"{height}p", f"{1000 * peer:.1f} ms", f"{1000 * ours:.1f} ms", f"{ours / peer:.2f}"])
        clip.video.unlink()
    return table


def outputs(bench: Bench, footage: Footage) -> Table:
    jobs: dict[str, list[Word]] = {
        "blurred, to MP4": ["--effect", "blur", "-o", bench.results / "blurred.mp4"],
        "replaced, to MP4": ["--effect", "replace", "-o", bench.results / "replaced.mp4"],
        "a YOLO set": ["--yolo", bench.results / "set"],
    }
    table = [["a sitter", "fps", "over ffmpeg's time", "peak memory"]]
    for height in (480, 1080):
        clip = footage.sitter(height)
        alone = bench.cost("ffmpeg", "-v", "error", "-i", clip.video, *X264, bench.results / "alone.mp4").seconds
        table.append([f"{height}p, ffmpeg alone", f"{SITTER_FRAMES / alone:.0f}", "1", ""])
        for name, options in jobs.items():
            report = bench.results / "report.json"
            seconds = later_cost(bench, 1, clip.video, "--fg", clip.click, *options, "--report", report).seconds
            memory = json.loads(report.read_text())["peak_memory_bytes"] / 1e6
            row = [f"{SITTER_FRAMES / seconds:.0f}", f"{seconds / alone:.2f}", f"{memory:.0f} MB"]
            table.append([f"{height}p, {name}", *row])
    return table


def hiding(bench: Bench, footage: Footage) -> Table:
    table = [["CPU time for a second of a street", "deface's detector", "`segcam hide`", "ratio"]]
    for height in (480, 1080):
        street = footage.street(height)
        video = cv2.VideoCapture(str(street))
        rate, frames = video.get(cv2.CAP_PROP_FPS), video.get(cv2.CAP_PROP_FRAME_COUNT)
        peer = rate * bench.script("deface", "face_boxes", street)
        ours = rate * bench.cost(bench.segcam, "hide", street, "-o", bench.results / "hidden.mp4").cpu_seconds / frames
        table.append([f"{height}p", f"{peer:.1f} s", f"{ours:.1f} s", f"{ours / peer:.2f}"])
    return table


def interfaces(bench: Bench, footage: Footage) -> Table:
    """The fps of each job, with loading the models. The window plays a file at its own rate, so that is made very high."""
    display = [] if "DISPLAY" in os.environ else ["xvfb-run", "--auto-servernum"]
    table = [["fps for a sitter", "program", "window", "Rust", "Python"]]
    for height in (480, 1080):
        clip = footage.sitter(height)
        rushed, raw, raw_mask = (bench.folder / name for name in ("rushed.mp4", "frames.rgb", "mask.grey"))
        bench.ffmpeg("-r", 1000, "-i", clip.video, "-frames:v", LIBRARY_FRAMES, "-preset", "ultrafast", rushed)
        bench.ffmpeg("-i", rushed, "-f", "rawvideo", "-pix_fmt", "rgb24", raw)
        bench.ffmpeg("-i", clip.first_mask, "-f", "rawvideo", "-pix_fmt", "gray", raw_mask)
        for job, effect in [("masks", "mask"), ("blur", "blur"), ("matte", "alpha")]:
            output: list[Word] = ["--effect", effect, "-o", bench.results / "result.y4m"]
            command: list[Word] = [bench.segcam, rushed, "--init-mask", clip.first_mask, *output]
            in_memory: list[Word] = [job, raw, raw_mask, height]
            seconds = [
                bench.cost(*command, "--headless").seconds,
                bench.cost(*display, *command).seconds,
                float(bench.output_of(bench.target / "release/examples/time_job", *in_memory)),
                # Python has no blur.
                bench.script("main", "segcam_job", *in_memory) if job != "blur" else None,
            ]
            table.append([f"{height}p, {job}", *(f"{LIBRARY_FRAMES / each:.0f}" if each else "" for each in seconds)])
    return table
