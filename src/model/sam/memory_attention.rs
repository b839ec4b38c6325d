//! The memory attention: it conditions a frame's embedding on an object's memories.

use rayon::prelude::*;

use super::grid::{EMBEDDING_LEVEL, Grid, MEMORY_WIDTH, WIDTH};
use super::positions::{Rotations, Sinusoids, of_age};
use crate::image::{Buffer, Size};
use crate::model::Error;
use crate::model::layers::{
    Activation, Affine, Context, Linear, Mlp, Norm, Precision, Quantised, add, add_to_each, map_rows,
};
use crate::model::matrix::Rows;
use crate::model::weights::Weights;

/// An object on one frame, as the model remembers it.
pub struct Memory {
    pub(super) tokens: Buffer<f32>,
    pub(super) grid: Grid,
    pub(super) pointer: Vec<f32>,
}

const LAYERS: usize = 4;
const EPSILON: f32 = 1e-5;
/// How strongly a token's place is added to it at the start.
const POSITION_GAIN: f32 = 0.1;
/// The memories that have an encoding of their age. The last is that of a prompted frame.
const AGES: usize = 7;
/// The age of the oldest object pointer in training.
const OLDEST_POINTER: f32 = 15.0;

struct Layer {
    /// Each token's query, key and value.
    projection: Linear,
    mix: Linear,
    memory_query: Linear,
    memory_key: Linear,
    /// The values' projection and the mix as one. The attention can then weigh the memory's own narrow tokens.
    memory_mix: Linear,
    mlp: Mlp,
    /// One before each of the three steps.
    norms: [Norm; 3],
}

pub struct MemoryAttention {
    layers: Vec<Layer>,
    last_norm: Norm,
    ages: Vec<f32>,
    pointer_age: Linear,
}

/// The tokens of all memories, and then their object pointers in quarters.
struct Bank<'a> {
    tokens: Vec<f32>,
    /// The same with their places and ages added.
    placed: Vec<f32>,
    /// Each memory's grid, and its rotations.
    grids: Vec<(&'a Grid, Rotations)>,
}

impl Layer {
    fn load(file: &Weights, index: usize) -> Result<Self, Error> {
        let name = format!("memory_attention.layers.{index}");
        let self_attention = |letter: &str| format!("{name}.self_attn.{letter}_proj");
        let memory = |letter: &str| Affine::load(file, &format!("{name}.cross_attn_image.{letter}_proj"));
        let norm = |number: usize| Norm::load(file, &format!("{name}.layer_norm{number}"), EPSILON);
        Ok(Self {
            projection: Linear::Quantised(Quantised::load(file, &["q", "k", "v"].map(self_attention))?),
            mix: Linear::load_quantised(file, &self_attention("o"))?,
            memory_query: memory("q")?.quantised(),
            memory_key: memory("k")?.quantised(),
            memory_mix: memory("v")?.then(&memory("o")?).quantised(),
            mlp: Mlp::load(file, &name, &["linear1", "linear2"], Activation::Relu, Linear::load_quantised)?,
            norms: [norm(1)?, norm(2)?, norm(3)?],
        })
    }

    fn context_of(&self, bank: &Bank<'_>) -> Context {
        let mut keys = self.memory_key.forward(&bank.placed);
        let mut rows = keys.chunks_exact_mut(WIDTH);
        for (grid, rotations) in &bank.grids {
            grid.places(EMBEDDING_LEVEL).zip(rows.by_ref()).for_each(|(place, key)| rotations.turn(key, place));
        }
        Context::new([Rows::new(&keys, WIDTH), Rows::new(&bank.tokens, MEMORY_WIDTH)], 1, 0, Precision::Quantised)
    }

    fn forward(&self, tokens: &[f32], bank: &Bank<'_>, grid: &Grid, rotations: &Rotations) -> Buffer<f32> {
        let project = |first: usize, tokens: &[f32]| {
            let mut projected = self.projection.forward(&self.norms[0].forward(tokens));
            for (index, token) in (first..).zip(projected.chunks_exact_mut(3 * WIDTH)) {
                let place = grid.place(EMBEDDING_LEVEL, index);
                token.chunks_exact_mut(WIDTH).take(2).for_each(|part| rotations.turn(part, place));
            }
            projected
        };
        let projected = map_rows(tokens, [WIDTH, 3 * WIDTH], project);
        let [queries, keys, values] = [0, 1, 2].map(|part| Rows::new(&projected, 3 * WIDTH).head(part, 3));
        let (frame, memory) =
            rayon::join(|| Context::new([keys, values], 1, 0, Precision::Quantised), || self.context_of(bank));

        map_rows(tokens, [WIDTH; 2], |first, chunk| {
            let mut tokens = self.mix.forward(&frame.attend(queries.rows(first, chunk.len() / WIDTH)));
            add(&mut tokens, chunk);

            let mut queries = self.memory_query.forward(&self.norms[1].forward(&tokens));
            for (index, query) in (first..).zip(queries.chunks_exact_mut(WIDTH)) {
                rotations.turn(query, grid.place(EMBEDDING_LEVEL, index));
            }
            let drawn = memory.attend(Rows::new(&queries, WIDTH));
            add(&mut tokens, &self.memory_mix.forward(&drawn));

            let hidden = self.mlp.forward(&self.norms[2].forward(&tokens));
            add(&mut tokens, &hidden);
            tokens
        })
    }
}

impl MemoryAttention {
    pub fn load(file: &Weights) -> Result<Self, Error> {
        Ok(Self {
            layers: (0..LAYERS).into_par_iter().map(|index| Layer::load(file, index)).collect::<Result<_, _>>()?,
            last_norm: Norm::load(file, "memory_attention.layer_norm", EPSILON)?,
            ages: file.read("memory_temporal_positional_encoding")?.to_vec(),
            pointer_age: Linear::load_exact(file, "temporal_positional_encoding_projection_layer")?,
        })
    }

    fn bank<'a>(&self, prompted: &[&'a Memory], recent: &[&'a Memory], frame: Size) -> Bank<'a> {
        let mut bank = Bank { tokens: Vec::new(), placed: Vec::new(), grids: Vec::new() };
        let recent_ages = recent.iter().enumerate().map(|(age, memory)| (memory, age.min(AGES - 2), age + 1));
        let all = prompted.iter().map(|memory| (memory, AGES - 1, recent.len() + 1)).chain(recent_ages);
        for (memory, age, _) in all.clone() {
            let start = bank.placed.len();
            bank.tokens.extend_from_slice(&memory.tokens);
            bank.placed.extend_from_slice(&memory.tokens);
            let size = memory.grid.size(EMBEDDING_LEVEL);
            let sinusoids = Sinusoids::new(size, MEMORY_WIDTH, 1.0);
            let tokens = bank.placed[start..].chunks_exact_mut(MEMORY_WIDTH);
            for (place, token) in memory.grid.places(EMBEDDING_LEVEL).zip(tokens) {
                sinusoids.add_to(token, place);
                add(token, &self.ages[age * MEMORY_WIDTH..]);
            }
            bank.grids.push((&memory.grid, Rotations::new(size, frame)));
        }
        for (memory, _, age) in all {
            let start = bank.placed.len();
            bank.tokens.extend_from_slice(&memory.pointer);
            bank.placed.extend_from_slice(&memory.pointer);
            add_to_each(&mut bank.placed[start..], &self.pointer_age.forward(&of_age(age as f32 / OLDEST_POINTER)));
        }
        bank
    }

    /// `recent` has the newest first.
    pub fn forward(&self, image: &[f32], grid: &Grid, prompted: &[&Memory], recent: &[&Memory]) -> Buffer<f32> {
        let size = grid.size(EMBEDDING_LEVEL);
        let bank = self.bank(prompted, recent, size);
        let sinusoids = Sinusoids::new(size, WIDTH, POSITION_GAIN);
        let mut tokens = Buffer::copy_of(image);
        for (place, token) in grid.places(EMBEDDING_LEVEL).zip(tokens.chunks_exact_mut(WIDTH)) {
            sinusoids.add_to(token, place);
        }
        let rotations = Rotations::new(size, size);
        for layer in &self.layers {
            tokens = layer.forward(&tokens, &bank, grid, &rotations);
        }
        self.last_norm.forward(&tokens)
    }
}
