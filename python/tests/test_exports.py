"""The program's data sets, as the tools of their formats read and write them."""

import json
import os
import subprocess
import warnings

import numpy as np
import pytest
from PIL import Image
from pycocotools import mask as coco_mask
from pycocotools.coco import COCO
from scenes import iou, scene, write_frames

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import datumaro
    import motmetrics
    import supervision
    import trackeval

pytestmark = pytest.mark.filterwarnings("ignore:__array__:DeprecationWarning")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def segcam(line):
    subprocess.run([os.environ["SEGCAM_PROGRAM"], *line.split(), "--model", "none", "--headless"], check=True)


def masks_in(folder):
    return [np.array(Image.open(path)) for path in sorted(folder.glob("*.png"))]


def ring_and_specks():
    """Object 1 has a hole with an island in it, and a pixel far away. Object 2 is a bar."""
    y, x = np.indices((120, 160))
    radius = np.hypot(x - 50, y - 60)
    labels = (((radius < 40) & (radius > 20)) | (radius < 6)).astype(np.uint8)
    labels[3, 150], labels[100:110, 110:160] = 1, 2
    return labels


def test_pycocotools_decodes_exactly_the_masks(tmp_path):
    name = 'a "red", round: thing'
    quoted = name.replace('"', '""')
    (tmp_path / "seeds.csv").write_text(f'frame,x,y,label,object_name\n0,50,60,4,"{quoted}"\n')
    write_frames(tmp_path / "frames")
    segcam("frames --seeds seeds.csv --masks masks --coco coco.json")

    coco, masks = COCO("coco.json"), masks_in(tmp_path / "masks")
    assert coco.cats[4]["name"] == name
    assert len(masks) == len(coco.imgs) == 12
    for time, mask in enumerate(each > 0 for each in masks):
        [annotation] = coco.imgToAnns[time]
        rows, columns = np.nonzero(mask)
        assert mask[scene(time)[1]].mean() > 0.9
        assert np.array_equal(coco.annToMask(annotation), mask)
        assert (annotation["category_id"], annotation["area"]) == (4, mask.sum())
        assert annotation["bbox"] == [columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1]


def test_pycocotools_fills_the_polygons_with_exactly_the_masks(tmp_path):
    write_frames(tmp_path / "frames", 1)
    Image.fromarray(ring_and_specks()).save("first.png")
    segcam("frames --init-mask first.png --coco coco.json --coco-masks polygons")
    coco = COCO("coco.json")
    assert np.array_equal(sum(own["track_id"] * coco.annToMask(own) for own in coco.anns.values()), ring_and_specks())


def test_run_lengths_that_pycocotools_has_written_are_read_exactly(tmp_path):
    write_frames(tmp_path / "frames", 2)
    encoded = [coco_mask.encode(np.asfortranarray(ring_and_specks() == label)) for label in (1, 2)]
    annotations = [
        {"image_id": 7, "category_id": 1, "track_id": label, "segmentation": own | {"counts": own["counts"].decode()}}
        for label, own in enumerate(encoded, 1)
    ]
    coco = {"images": [{"id": 7, "file_name": "1.ppm"}], "annotations": annotations}
    (tmp_path / "coco.json").write_text(json.dumps(coco))
    segcam("frames --key-masks coco.json --masks masks")
    assert np.array_equal(masks_in(tmp_path / "masks")[1], ring_and_specks())


def test_supervision_reads_one_split_set_of_a_batch(tmp_path):
    for clip, name in (("a", "cat"), ("b", "dog"), ("c", "cat")):
        write_frames(tmp_path / clip)
        (tmp_path / f"{clip}.seeds.csv").write_text(f"frame,x,y,label,object_name\n0,50,60,1,{name}\n")
    segcam("a b c --every 5 --val 0.3 --yolo set --coco {split}.json --coco-images pictures --coco-masks polygons")

    assert (tmp_path / "set/classes.txt").read_text() == "cat\ndog\n"
    for split, clips in (("train", "ab"), ("val", "c")):
        yolo = supervision.DetectionDataset.from_yolo(f"set/images/{split}", f"set/labels/{split}", "set/data.yaml")
        for data in (
            yolo,
            supervision.DetectionDataset.from_coco("pictures", f"{split}.json", mask_rasterizer="pycocotools"),
        ):
            found = {os.path.basename(path): (picture, things) for path, picture, things in data}
            assert sorted(found) == [f"{clip}.{time:05}.jpg" for clip in clips for time in (0, 5, 10)]
            for name, (picture, things) in found.items():
                frame, disc = scene(int(name[2:7]))
                assert [data.classes[own] for own in things.class_id] == ["dog" if name[0] == "b" else "cat"]
                assert iou(things.mask[0], disc) > 0.93
                assert np.abs(picture[..., ::-1].astype(int) - frame).mean() < 8


def test_motmetrics_reads_the_boxes(tmp_path):
    write_frames(tmp_path / "frames")
    segcam("frames --fg 50,60 --mot boxes.txt")
    boxes = motmetrics.io.loadtxt("boxes.txt", fmt="mot15-2D")
    assert list(boxes.index) == [(time + 1, 1) for time in range(12)]
    expected = [[26 + 2 * time, 36, 49, 49] for time in range(12)]
    assert np.abs(boxes[["X", "Y", "Width", "Height"]].to_numpy() - expected).max() <= 1


def test_datumaro_which_cvat_imports_with_finds_the_subsets_and_the_tracks(tmp_path):
    write_frames(tmp_path / "frames")
    (tmp_path / "frames.seeds.csv").write_text("frame,x,y,label,object_name\n0,50,60,2,cat\n")
    segcam(
        "frames --coco coco/annotations/instances_default.json --coco-images coco/images/default --mot mot/gt/gt.txt"
    )

    for folder, kind in (("coco", "coco_instances"), ("mot", "mot_seq")):
        data = datumaro.Dataset.import_from(folder, kind)
        names = data.categories()[datumaro.AnnotationType.label]
        things = [thing for item in data for thing in item.annotations]
        assert len(data) == 12
        assert {(names[thing.label].name, thing.attributes["track_id"]) for thing in things} == {("cat", 2)}


def test_trackeval_takes_the_boxes_for_ground_truth(tmp_path):
    write_frames(tmp_path / "frames")
    (tmp_path / "frames.seeds.csv").write_text("frame,x,y,label,object_name\n0,50,60,2,person\n")
    segcam("frames --mot truth/walk/gt/gt.txt")
    segcam("frames --mot trackers/ours/data/walk.txt")

    folders = {"GT_FOLDER": "truth", "TRACKERS_FOLDER": "trackers", "SKIP_SPLIT_FOL": True}
    data = trackeval.datasets.MotChallenge2DBox(folders | {"SEQ_INFO": {"walk": 12}, "PRINT_CONFIG": False})
    sequence = data.get_preprocessed_seq_data(data.get_raw_seq_data("ours", "walk"), "pedestrian")
    assert sequence["num_gt_dets"] == 12
    assert trackeval.metrics.CLEAR({"PRINT_CONFIG": False}).eval_sequence(sequence)["MOTA"] == 1
