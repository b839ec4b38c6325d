//! The mask decoder: a two-way transformer between the prompt's tokens and the image's, and a head for each output.
//!
//! The layers that read the image's many tokens are in 8 bits, and those of the prompt's few stay in floats.

use super::grid::{Grid, MASK_LEVEL, WIDTH};
use crate::image::{Buffer, Plane};
use crate::model::Error;
use crate::model::layers::{Activation, Affine, Context, Linear, Load, Mlp, Norm, Precision, add, map_rows, sum_of};
use crate::model::matrix::Rows;
use crate::model::weights::Weights;

const HEADS: usize = 8;
const EPSILON: f32 = 1e-5;
const UPSCALING_EPSILON: f32 = 1e-6;
/// One mask for a prompt that leaves no doubt, and three for one that does.
pub const MASKS: usize = 4;
/// The width of the upscaled embedding.
const FINE_WIDTH: usize = WIDTH / 8;
/// That of a tile which is left out: surely not the object.
const UNSEEN_LOGIT: f32 = -10.0;

const TOKENS: Load = Linear::load_exact;
const IMAGE: Load = Linear::load_quantised;

struct Attention {
    query: Linear,
    key: Linear,
    value: Linear,
    mix: Linear,
}

struct TwoWayBlock {
    among_tokens: Attention,
    tokens_to_image: Attention,
    mlp: Mlp,
    image_to_tokens: Attention,
    /// One after each of the four.
    norms: [Norm; 4],
}

pub struct MaskDecoder {
    /// For the object's presence, the masks' predicted IoU, and each mask.
    output_tokens: Vec<f32>,
    blocks: [TwoWayBlock; 2],
    last_attention: Attention,
    last_norm: Norm,
    upscaling: [Linear; 2],
    upscaling_norm: Norm,
    mask_heads: Vec<Mlp>,
    iou_head: Mlp,
    presence_head: Mlp,
}

pub struct Decoded {
    pub logits: [Plane; MASKS],
    pub predicted_iou: [f32; MASKS],
    /// The output token of each mask.
    pub tokens: Vec<f32>,
    /// The log odds that the object is in view.
    pub presence: f32,
}

/// The heads of the decoder, and the one that makes an object pointer, are alike.
pub fn load_head(file: &Weights, name: &str) -> Result<Mlp, Error> {
    Mlp::load(file, name, &["proj_in", "layers.0", "proj_out"], Activation::Relu, Linear::load_exact)
}

impl Attention {
    /// `queries` and `keys` load the layers on either side.
    fn load(file: &Weights, name: &str, queries: Load, keys: Load) -> Result<Self, Error> {
        let part = |load: Load, letter: &str| load(file, &format!("{name}.{letter}_proj"));
        Ok(Self {
            query: part(queries, "q")?,
            key: part(keys, "k")?,
            value: part(keys, "v")?,
            mix: part(queries, "o")?,
        })
    }

    fn forward(&self, queries: &[f32], keys: &[f32], values: &[f32]) -> Buffer<f32> {
        let count = keys.len() / WIDTH;
        let (keys, values) = rayon::join(|| self.key.forward(keys), || self.value.forward(values));
        let width = keys.len() / count;
        let context = Context::new([Rows::new(&keys, width), Rows::new(&values, width)], HEADS, 0, Precision::Exact);
        map_rows(queries, [WIDTH; 2], |_, queries| {
            self.mix.forward(&context.attend(Rows::new(&self.query.forward(queries), width)))
        })
    }
}

impl TwoWayBlock {
    fn load(file: &Weights, index: usize) -> Result<Self, Error> {
        let name = |part: &str| format!("mask_decoder.transformer.layers.{index}.{part}");
        let norm = |number: usize| Norm::load(file, &name(&format!("layer_norm{number}")), EPSILON);
        Ok(Self {
            among_tokens: Attention::load(file, &name("self_attn"), TOKENS, TOKENS)?,
            tokens_to_image: Attention::load(file, &name("cross_attn_token_to_image"), TOKENS, IMAGE)?,
            mlp: Mlp::load(file, &name("mlp"), &["proj_in", "proj_out"], Activation::Relu, Linear::load_exact)?,
            image_to_tokens: Attention::load(file, &name("cross_attn_image_to_token"), IMAGE, TOKENS)?,
            norms: [norm(1)?, norm(2)?, norm(3)?, norm(4)?],
        })
    }

    /// The next tokens and image. The first block has no `tokens` yet, and starts from the `prompt` alone.
    fn forward(&self, tokens: Option<&[f32]>, image: &[f32], prompt: &[f32], positions: &[f32]) -> [Buffer<f32>; 2] {
        let tokens = match tokens {
            None => self.among_tokens.forward(prompt, prompt, prompt),
            Some(tokens) => {
                let placed = sum_of(tokens, prompt);
                sum_of(tokens, &self.among_tokens.forward(&placed, &placed, tokens))
            }
        };
        let tokens = self.norms[0].forward(&tokens);
        let placed_image = sum_of(image, positions);
        let drawn = self.tokens_to_image.forward(&sum_of(&tokens, prompt), &placed_image, image);
        let tokens = self.norms[1].forward(&sum_of(&tokens, &drawn));
        let tokens = self.norms[2].forward(&sum_of(&tokens, &self.mlp.forward(&tokens)));
        let drawn = self.image_to_tokens.forward(&placed_image, &sum_of(&tokens, prompt), &tokens);
        [tokens, self.norms[3].forward(&sum_of(image, &drawn))]
    }
}

impl MaskDecoder {
    pub fn load(file: &Weights) -> Result<Self, Error> {
        let name = |part: &str| format!("mask_decoder.{part}");
        let mut output_tokens = Vec::new();
        for part in ["obj_score_token.weight", "iou_token.weight", "mask_tokens.weight"] {
            output_tokens.extend_from_slice(&file.read(&name(part))?);
        }
        let mask_head = |index: usize| load_head(file, &name(&format!("output_hypernetworks_mlps.{index}")));
        let upscaling = |part: &str| Affine::load_upscaling(file, &name(part));
        Ok(Self {
            output_tokens,
            blocks: [TwoWayBlock::load(file, 0)?, TwoWayBlock::load(file, 1)?],
            last_attention: Attention::load(file, &name("transformer.final_attn_token_to_image"), TOKENS, IMAGE)?,
            last_norm: Norm::load(file, &name("transformer.layer_norm_final_attn"), EPSILON)?,
            upscaling: [upscaling("upscale_conv1")?.quantised(), upscaling("upscale_conv2")?.exact()],
            upscaling_norm: Norm::load(file, &name("upscale_layer_norm"), UPSCALING_EPSILON)?,
            mask_heads: (0..MASKS).map(mask_head).collect::<Result<_, _>>()?,
            iou_head: load_head(file, &name("iou_prediction_head"))?,
            presence_head: load_head(file, &name("pred_obj_score_head"))?,
        })
    }

    /// `details` are the pyramid's two finer levels, finest first.
    pub fn forward(
        &self,
        image: &[f32],
        positions: &[f32],
        sparse: &[f32],
        details: [&[f32]; 2],
        grid: &Grid,
    ) -> Decoded {
        let prompt = [&self.output_tokens, sparse].concat();
        let [tokens, image] = self.blocks[0].forward(None, image, &prompt, positions);
        let [tokens, image] = self.blocks[1].forward(Some(&tokens), &image, &prompt, positions);
        let drawn = self.last_attention.forward(&sum_of(&tokens, &prompt), &sum_of(&image, positions), &image);
        let tokens = self.last_norm.forward(&sum_of(&tokens, &drawn));
        let token = |index: usize| &tokens[index * WIDTH..][..WIDTH];

        let mut classifier = Affine { weights: Buffer::stale(MASKS * FINE_WIDTH), bias: vec![0.0; MASKS] };
        for (index, weights) in classifier.weights.chunks_exact_mut(FINE_WIDTH).enumerate() {
            weights.copy_from_slice(&self.mask_heads[index].forward(token(2 + index)));
        }
        let classifier = classifier.exact();
        let logits = map_rows(&image, [WIDTH, 16 * MASKS], |first, image| {
            let mut middle = self.upscaling[0].forward(image);
            add(&mut middle, &details[1][first * WIDTH..]);
            let mut middle = self.upscaling_norm.forward(&middle);
            Activation::Gelu.apply(&mut middle);
            let mut fine = self.upscaling[1].forward(&middle);
            add(&mut fine, &details[0][first * 16 * FINE_WIDTH..]);
            Activation::Gelu.apply(&mut fine);
            classifier.forward(&fine)
        });
        let iou_odds = self.iou_head.forward(token(1));
        Decoded {
            logits: std::array::from_fn(|mask| {
                grid.plane(MASK_LEVEL, logits[mask..].iter().step_by(MASKS).copied(), UNSEEN_LOGIT)
            }),
            predicted_iou: std::array::from_fn(|mask| 1.0 / (1.0 + (-iou_odds[mask]).exp())),
            tokens: tokens[2 * WIDTH..][..MASKS * WIDTH].to_vec(),
            presence: self.presence_head.forward(token(0))[0],
        }
    }
}
