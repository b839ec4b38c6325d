//! The image encoder: Hiera, a transformer of four stages that each halve the resolution, and a feature pyramid.

use std::ops::Range;

use rayon::prelude::*;

use super::grid::{Grid, MASK_LEVEL, WIDTH, WINDOW_TILES};
use crate::image::{Buffer, Plane};
use crate::model::Error;
use crate::model::layers::{
    Activation, Affine, Context, Linear, Mlp, Norm, Precision, Quantised, add, bicubic_taps, map_rows, task_rows,
};
use crate::model::matrix::Rows;
use crate::model::weights::Weights;
use crate::simd::larger;

const BLOCKS: [usize; 4] = [1, 2, 7, 2];
const GLOBAL_BLOCKS: [usize; 3] = [5, 7, 9];
/// The first stage's width, and that of every head.
const HEAD: usize = 96;
const EPSILON: f32 = 1e-6;
/// A patch's side and the step from one to the next, in pixels.
const PATCH: usize = 7;
const PATCH_STRIDE: usize = 4;
/// The sides of the learned positions: those that are stretched over the picture, and those that repeat in each tile.
const STRETCHED_SIDE: usize = 7;
const REPEATED_SIDE: usize = 8;
/// The tiles that a thread takes at a time, where attention stays within a tile.
const TASK_TILES: usize = 3;

/// The tokens that attend to each other.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Tile,
    Window,
    Global,
}

/// Some tiles whose tokens attend to each other.
struct Window {
    tiles: Range<usize>,
    context: Context,
}

struct Block {
    /// The level of its input. A block that opens a stage pools its queries, and so goes to the next coarser one.
    level: u32,
    inputs: usize,
    width: usize,
    reach: Reach,
    before_attention: Norm,
    /// Each token's query, key and value. If it pools, the shortcut follows.
    projection: Linear,
    mix: Linear,
    before_mlp: Norm,
    mlp: Mlp,
}

pub struct ImageEncoder {
    embedding: Linear,
    stretched_positions: Vec<f32>,
    repeated_positions: Vec<f32>,
    stages: Vec<Vec<Block>>,
    /// From each stage to the pyramid. The two finest include the mask decoder's own first layers.
    laterals: [Linear; 4],
}

/// The pyramid's three levels, finest first.
pub type Levels = [Buffer<f32>; 3];

/// The largest of each four tokens, in these `numbers` of them.
fn pooled(tokens: &[f32], width: usize, numbers: Range<usize>) -> Buffer<f32> {
    let mut result = Buffer::stale(tokens.len() / width / 4 * numbers.len());
    for (target, four) in result.chunks_exact_mut(numbers.len()).zip(tokens.chunks_exact(4 * width)) {
        target.copy_from_slice(&four[numbers.clone()]);
        for token in four.chunks_exact(width).skip(1) {
            let pairs = target.iter_mut().zip(&token[numbers.clone()]);
            pairs.for_each(|(most, &value)| *most = larger(value, *most));
        }
    }
    result
}

impl Block {
    fn load(file: &Weights, stage: usize, place: usize) -> Result<Self, Error> {
        let index = BLOCKS[..stage].iter().sum::<usize>() + place;
        let name = |part: &str| format!("vision_encoder.backbone.blocks.{index}.{part}");
        let pools = stage > 0 && place == 0;
        let input_stage = stage - usize::from(pools);
        let width = HEAD << stage;

        // The keys' bias cancels in the softmax, and the values' can be added after it. Without them, the tokens that
        // pad a window have keys and values of zeros.
        let projections: Vec<String> = [name("attn.qkv")].into_iter().chain(pools.then(|| name("proj"))).collect();
        let mut projection = Quantised::load(file, &projections)?;
        let mut mix = Affine::load(file, &name("attn.proj"))?;
        mix.bias = mix.exact().forward(&projection.bias[2 * width..3 * width]).to_vec();
        projection.bias[width..3 * width].fill(0.0);
        let reach = match input_stage {
            0 | 1 => Reach::Tile,
            _ if GLOBAL_BLOCKS.contains(&index) => Reach::Global,
            _ => Reach::Window,
        };
        Ok(Self {
            level: MASK_LEVEL - input_stage as u32,
            inputs: HEAD << input_stage,
            width,
            reach,
            before_attention: Norm::load(file, &name("layer_norm1"), EPSILON)?,
            projection: Linear::Quantised(projection),
            mix: mix.quantised(),
            before_mlp: Norm::load(file, &name("layer_norm2"), EPSILON)?,
            mlp: Mlp::load(file, &name("mlp"), &["proj_in", "proj_out"], Activation::Gelu, Linear::load_quantised)?,
        })
    }

    fn pools(&self) -> bool {
        self.inputs != self.width
    }

    fn projected_width(&self) -> usize {
        (3 + usize::from(self.pools())) * self.width
    }

    /// The tokens of a tile in its input, and in its output.
    fn tile_tokens(&self) -> [usize; 2] {
        [self.level, self.level - u32::from(self.pools())].map(|level| 1 << (2 * level))
    }

    fn forward(&self, tokens: &[f32], grid: &Grid) -> Buffer<f32> {
        let project = |tokens: &[f32]| self.projection.forward(&self.before_attention.forward(tokens));
        let [from, to] = self.tile_tokens();
        let mut result = Buffer::stale(grid.count(0) * to * self.width);
        if self.reach == Reach::Tile {
            let task = TASK_TILES * if from > 16 { 1 } else { 2 };
            let tasks = result.par_chunks_mut(task * to * self.width).zip(tokens.par_chunks(task * from * self.inputs));
            tasks.for_each(|(target, tokens)| {
                let projected = project(tokens);
                let tiles = 0..tokens.len() / (from * self.inputs);
                let windows: Vec<_> =
                    tiles.map(|tile| self.window(&projected, tile..tile + 1, Precision::Exact)).collect();
                self.finish(tokens, &projected, &windows, 0, target);
            });
            return result;
        }

        let projected = map_rows(tokens, [self.inputs, self.projected_width()], |_, tokens| project(tokens));
        let all = std::iter::once(0..grid.count(0)).collect();
        let windows = if self.reach == Reach::Global { &all } else { &grid.windows };
        let windows = windows.par_iter().filter(|tiles| !tiles.is_empty());
        let windows: Vec<_> =
            windows.map(|tiles| self.window(&projected, tiles.clone(), Precision::Quantised)).collect();
        let task = task_rows(grid.count(0) * to).next_multiple_of(to);
        result.par_chunks_mut(task * self.width).enumerate().for_each(|(index, target)| {
            self.finish(tokens, &projected, &windows, index * task / to, target);
        });
        result
    }

    fn window(&self, projected: &[f32], tiles: Range<usize>, precision: Precision) -> Window {
        let [tokens, _] = self.tile_tokens();
        let rows = Rows::new(projected, self.projected_width()).rows(tiles.start * tokens, tiles.len() * tokens);
        let [keys, values] = [1, 2].map(|part| rows.columns(part * self.width, self.width));
        let blank_tiles = if self.reach == Reach::Window { WINDOW_TILES.pow(2) - tiles.len() } else { 0 };
        Window { tiles, context: Context::new([keys, values], self.width / HEAD, blank_tiles * tokens, precision) }
    }

    /// Attention and the MLP for the tiles from `first` on that fill `target`.
    fn finish(&self, tokens: &[f32], projected: &[f32], windows: &[Window], first: usize, target: &mut [f32]) {
        let width = self.width;
        let all = self.projected_width();
        let [from, to] = self.tile_tokens();
        let rows = first..first + target.len() / (to * width);
        let of_tiles = |tiles: Range<usize>| &projected[tiles.start * from * all..tiles.end * from * all];
        let pooled_queries = self.pools().then(|| pooled(of_tiles(rows.clone()), all, 0..width));
        let queries = match &pooled_queries {
            Some(queries) => Rows::new(queries, width),
            None => Rows::new(of_tiles(rows.clone()), all).columns(0, width),
        };
        if self.pools() {
            target.copy_from_slice(&pooled(of_tiles(rows.clone()), all, 3 * width..all));
        } else {
            target.copy_from_slice(&tokens[first * to * width..][..target.len()]);
        }

        let mut mixed = Buffer::stale(target.len());
        for Window { tiles, context } in windows {
            let shared = tiles.start.max(rows.start)..tiles.end.min(rows.end);
            if shared.is_empty() {
                continue;
            }
            let start = (shared.start - first) * to;
            let values = context.attend(queries.rows(start, shared.len() * to));
            mixed[start * width..][..values.len()].copy_from_slice(&values);
        }
        add(target, &self.mix.forward(&mixed));
        add(target, &self.mlp.forward(&self.before_mlp.forward(target)));
    }
}

/// A tensor that is stored channel by channel, as tokens.
fn channels_last(planes: &[f32]) -> Vec<f32> {
    (0..planes.len()).map(|index| planes[index % HEAD * (planes.len() / HEAD) + index / HEAD]).collect()
}

impl ImageEncoder {
    pub fn load(file: &Weights) -> Result<Self, Error> {
        let stage = |stage| (0..BLOCKS[stage]).into_par_iter().map(|place| Block::load(file, stage, place)).collect();
        let lateral = |index: usize| Affine::load(file, &format!("vision_encoder.neck.convs.{index}"));
        let decoder = |index: usize| Affine::load(file, &format!("mask_decoder.conv_s{index}"));
        Ok(Self {
            embedding: Affine::load(file, "vision_encoder.backbone.patch_embed.projection")?.exact(),
            stretched_positions: channels_last(&file.read("vision_encoder.backbone.pos_embed")?),
            repeated_positions: channels_last(&file.read("vision_encoder.backbone.pos_embed_window")?),
            stages: (0..BLOCKS.len()).into_par_iter().map(stage).collect::<Result<_, _>>()?,
            laterals: [
                lateral(3)?.then(&decoder(0)?).exact(),
                lateral(2)?.then(&decoder(1)?).exact(),
                lateral(1)?.quantised(),
                lateral(0)?.quantised(),
            ],
        })
    }

    /// `channels` are the standardised red, green and blue of the grid's pixels.
    pub fn forward(&self, channels: &[Plane; 3], grid: &Grid) -> Levels {
        let mut tokens = self.embed(channels, grid);
        let widths = [WIDTH / 8, WIDTH / 4, WIDTH, WIDTH];
        let [fine, middle, mut coarse, coarsest] = [0, 1, 2, 3].map(|stage| {
            for block in &self.stages[stage] {
                tokens = block.forward(&tokens, grid);
            }
            map_rows(&tokens, [HEAD << stage, widths[stage]], |_, tokens| self.laterals[stage].forward(tokens))
        });
        for (index, token) in coarse.chunks_exact_mut(WIDTH).enumerate() {
            add(token, &coarsest[index / 4 * WIDTH..]);
        }
        [fine, middle, coarse]
    }

    /// A token for each patch, with its position added.
    fn embed(&self, channels: &[Plane; 3], grid: &Grid) -> Buffer<f32> {
        let (width, height) = grid.size(MASK_LEVEL);
        let padded = channels.each_ref().map(|channel| {
            let mut padded = Plane::filled(channel.width + PATCH, channel.height + PATCH, 0.0);
            for y in 0..channel.height {
                padded.row_mut(y + PATCH / 2)[PATCH / 2..][..channel.width].copy_from_slice(channel.row(y));
            }
            padded
        });
        let add_scaled = |sums: &mut [f32], values: &[f32], weight: f32| {
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
        };
        let mut stretched_rows = Buffer::filled(STRETCHED_SIDE * width * HEAD, 0.0);
        for (index, position) in stretched_rows.chunks_exact_mut(HEAD).enumerate() {
            for (column, weight) in bicubic_taps(index % width, width, STRETCHED_SIDE) {
                add_scaled(
                    position,
                    &self.stretched_positions[(index / width * STRETCHED_SIDE + column) * HEAD..],
                    weight,
                );
            }
        }

        let task = TASK_TILES * REPEATED_SIDE.pow(2);
        let mut tokens = Buffer::stale(grid.count(MASK_LEVEL) * HEAD);
        tokens.par_chunks_mut(task * HEAD).enumerate().for_each(|(index, tokens)| {
            let places = || (index * task..).map(|index| grid.place(MASK_LEVEL, index)).take(tokens.len() / HEAD);
            let mut patches = Buffer::stale(tokens.len() / HEAD * 3 * PATCH * PATCH);
            for ((x, y), patch) in places().zip(patches.as_chunks_mut::<PATCH>().0.chunks_exact_mut(3 * PATCH)) {
                for (channel, lines) in padded.iter().zip(patch.chunks_exact_mut(PATCH)) {
                    for (row, line) in lines.iter_mut().enumerate() {
                        line.copy_from_slice(&channel.row(PATCH_STRIDE * y + row)[PATCH_STRIDE * x..][..PATCH]);
                    }
                }
            }
            let mut embedded = self.embedding.forward(&patches);
            for ((x, y), token) in places().zip(embedded.chunks_exact_mut(HEAD)) {
                add(token, &self.repeated_positions[(y % REPEATED_SIDE * REPEATED_SIDE + x % REPEATED_SIDE) * HEAD..]);
                for (row, weight) in bicubic_taps(y, height, STRETCHED_SIDE) {
                    add_scaled(token, &stretched_rows[(row * width + x) * HEAD..], weight);
                }
            }
            tokens.copy_from_slice(&embedded);
        });
        tokens
    }
}
