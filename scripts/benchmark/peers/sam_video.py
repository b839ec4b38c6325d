"""The seconds that transformers' SAM 2.1 tiny takes to track a frame once its memory is full: CLIP FIRST_MASK SIDE"""

import sys
import time

import cv2
import numpy as np
import torch
from clips import rgb_frames
from transformers import Sam2VideoConfig, Sam2VideoModel, Sam2VideoProcessor

NAME = "facebook/sam2.1-hiera-tiny"
PUBLISHED_SIDE = 1024
# Beside the prompted frame's: as published, and for a smaller side about as segcam runs it.
PUBLISHED_MEMORIES = 6
FEW_MEMORIES = 2
TIMED_FRAMES = 2


def main(clip: str, first_mask: str, side: int) -> None:
    config = Sam2VideoConfig.from_pretrained(NAME)
    config.image_size = config.prompt_encoder_config.image_size = side
    config.vision_config.backbone_feature_sizes = [[side // stride] * 2 for stride in (4, 8, 16)]
    config.memory_attention_rope_feat_sizes = [side // 16] * 2
    model = Sam2VideoModel.from_pretrained(NAME, config=config).eval()
    memories = PUBLISHED_MEMORIES if side == PUBLISHED_SIDE else FEW_MEMORIES
    model.num_maskmem = 1 + memories
    processor = Sam2VideoProcessor.from_pretrained(NAME, size={"height": side, "width": side}, target_size=side)
    session = processor.init_video_session(inference_device="cpu", dtype=torch.float32)
    mask = np.asarray(cv2.imread(first_mask)).any(axis=2)
    session.video_height, session.video_width = mask.shape
    processor.add_inputs_to_inference_session(session, frame_idx=0, obj_ids=1, input_masks=mask)

    clock = []
    with torch.inference_mode():
        for frame in rgb_frames(clip, 1 + memories + TIMED_FRAMES):
            model(inference_session=session, frame=processor(images=frame, return_tensors="pt").pixel_values[0])
            clock.append(time.perf_counter())
    print((clock[-1] - clock[-1 - TIMED_FRAMES]) / TIMED_FRAMES)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
