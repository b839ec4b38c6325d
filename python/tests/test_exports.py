"""The program's data sets, as the tools of their formats read them."""

import os
import subprocess

import av
import numpy as np
import pytest
from pycocotools.coco import COCO
from scenes import scene, write_frames


@pytest.mark.filterwarnings("ignore:__array__:DeprecationWarning")
def test_pycocotools_decodes_exactly_the_masks(tmp_path):
    name = 'a "red", round: thing'
    quoted = name.replace('"', '""')
    (tmp_path / "seeds.csv").write_text(f'frame,x,y,label,object_name\n0,50,60,4,"{quoted}"\n')
    command = [os.environ["SEGCAM_PROGRAM"], "--video", write_frames(tmp_path / "frames"), "--seeds", "seeds.csv"]
    outputs = ["--masks", "masks", "--coco", "coco.json"]
    subprocess.run([*command, *outputs, "--model", "none", "--headless"], check=True, cwd=tmp_path)

    coco = COCO(tmp_path / "coco.json")
    assert coco.cats[4]["name"] == name
    files = sorted((tmp_path / "masks").glob("*.png"))
    assert len(files) == len(coco.imgs) == 12
    for time, (image, file) in enumerate(zip(sorted(coco.imgs), files, strict=True)):
        [annotation] = coco.imgToAnns[image]
        with av.open(file) as reader:
            mask = next(reader.decode(video=0)).to_ndarray(format="rgb24").any(axis=2)
        rows, columns = np.nonzero(mask)
        assert mask[scene(time)[1]].mean() > 0.9
        assert np.array_equal(coco.annToMask(annotation), mask)
        assert (annotation["category_id"], annotation["area"]) == (4, mask.sum())
        assert annotation["bbox"] == [columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1]
