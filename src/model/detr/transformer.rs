//! DETR's encoder and decoder. Positions are added to every query and key, and each norm follows its sum.

use std::f32::consts::TAU;

use rayon::prelude::*;

use crate::image::{Buffer, Size};
use crate::model::Error;
use crate::model::layers::{Activation, Context, Linear, Mlp, Norm, Precision, add, map_rows, sum_of};
use crate::model::matrix::Rows;
use crate::model::weights::Weights;

const WIDTH: usize = 256;
const RESNET_WIDTH: usize = 2048;
const HEADS: usize = 8;
const LAYERS: usize = 6;
const EPSILON: f32 = 1e-5;

struct Attention {
    /// For queries, keys, values and the result.
    projections: [Linear; 4],
    norm: Norm,
}

struct Layer {
    among_own: Attention,
    /// Only the decoder has it.
    to_picture: Option<Attention>,
    mlp: Mlp,
    norm: Norm,
}

pub struct Transformer {
    projection: Linear,
    encoder: Vec<Layer>,
    decoder: Vec<Layer>,
    query_positions: Vec<f32>,
    last_norm: Norm,
}

/// Tokens, and their positions.
type Placed<'a> = (&'a [f32], &'a [f32]);

impl Attention {
    fn load(file: &Weights, name: &str) -> Result<Self, Error> {
        let [queries, keys, values, result] =
            ["q", "k", "v", "out"].map(|part| Linear::load_exact(file, &format!("{name}.{part}_proj")));
        Ok(Self {
            projections: [queries?, keys?, values?, result?],
            norm: Norm::load(file, &format!("{name}_layer_norm"), EPSILON)?,
        })
    }

    fn forward(&self, (tokens, positions): Placed<'_>, (others, other_positions): Placed<'_>) -> Buffer<f32> {
        let [to_queries, to_keys, to_values, to_result] = &self.projections;
        let (keys, values) =
            rayon::join(|| to_keys.forward(&sum_of(others, other_positions)), || to_values.forward(others));
        let context = Context::new([Rows::new(&keys, WIDTH), Rows::new(&values, WIDTH)], HEADS, 0, Precision::Exact);
        map_rows(tokens, [WIDTH; 2], |first, tokens| {
            let queries = to_queries.forward(&sum_of(tokens, &positions[first * WIDTH..]));
            let mixed = context.attend(Rows::new(&queries, WIDTH));
            self.norm.forward(&sum_of(tokens, &to_result.forward(&mixed)))
        })
    }
}

impl Layer {
    fn load_all(file: &Weights, half: &str) -> Result<Vec<Self>, Error> {
        let load = |index: usize| {
            let name = format!("model.{half}.layers.{index}");
            Ok(Self {
                among_own: Attention::load(file, &format!("{name}.self_attn"))?,
                to_picture: (half == "decoder")
                    .then(|| Attention::load(file, &format!("{name}.encoder_attn")))
                    .transpose()?,
                mlp: Mlp::load(file, &name, &["fc1", "fc2"], Activation::Relu, Linear::load_quantised)?,
                norm: Norm::load(file, &format!("{name}.final_layer_norm"), EPSILON)?,
            })
        };
        (0..LAYERS).into_par_iter().map(load).collect()
    }

    fn forward(&self, placed @ (_, positions): Placed<'_>, picture: Placed<'_>) -> Buffer<f32> {
        let mut tokens = self.among_own.forward(placed, placed);
        if let Some(attention) = &self.to_picture {
            tokens = attention.forward((&tokens, positions), picture);
        }
        map_rows(&tokens, [WIDTH; 2], |_, tokens| {
            let mut sums = self.mlp.forward(tokens);
            add(&mut sums, tokens);
            self.norm.forward(&sums)
        })
    }
}

/// Each place's sines and cosines: those of its row, and then those of its column.
fn positions((width, height): Size) -> Vec<f32> {
    let waves = |count: usize| -> Vec<Vec<f32>> {
        let angle = |place: usize, pair: usize| {
            TAU * place as f32 / count as f32 / 10_000f32.powf((4 * pair) as f32 / WIDTH as f32)
        };
        (1..=count)
            .map(|place| (0..WIDTH / 4).flat_map(|pair| <[f32; 2]>::from(angle(place, pair).sin_cos())).collect())
            .collect()
    };
    let (across, down) = (waves(width), waves(height));
    down.iter().flat_map(|row| across.iter().flat_map(move |column| row.iter().chain(column))).copied().collect()
}

impl Transformer {
    pub fn load(file: &Weights) -> Result<Self, Error> {
        Ok(Self {
            projection: Linear::load_quantised(file, "model.input_projection")?,
            encoder: Layer::load_all(file, "encoder")?,
            decoder: Layer::load_all(file, "decoder")?,
            query_positions: file.read("model.query_position_embeddings.weight")?.to_vec(),
            last_norm: Norm::load(file, "model.decoder.layernorm", EPSILON)?,
        })
    }

    /// A token for each query, from the ResNet's `tokens` on a grid of this `size`.
    pub fn forward(&self, tokens: &[f32], size: Size) -> Buffer<f32> {
        let positions = positions(size);
        let picture = map_rows(tokens, [RESNET_WIDTH, WIDTH], |_, tokens| self.projection.forward(tokens));
        let picture =
            self.encoder.iter().fold(picture, |tokens, layer| layer.forward((&tokens, &positions), (&[], &[])));
        let queries = Buffer::filled(self.query_positions.len(), 0.0);
        let decode = |queries: Buffer<f32>, layer: &Layer| {
            layer.forward((&queries, &self.query_positions), (&picture, &positions))
        };
        self.last_norm.forward(&self.decoder.iter().fold(queries, decode))
    }
}
