//! SAM 2.1 tiny, by Ravi and others: it outlines what a prompt points at, and finds that again from its memories.

mod grid;
mod image_encoder;
mod mask_decoder;
mod memory_attention;
mod memory_encoder;
mod positions;
mod prompt_encoder;
#[cfg(test)]
mod tests;

use grid::{Grid, WIDTH};
use image_encoder::{ImageEncoder, Levels};
use mask_decoder::{MaskDecoder, load_head};
pub use memory_attention::Memory;
use memory_attention::MemoryAttention;
use memory_encoder::MemoryEncoder;
use prompt_encoder::PromptEncoder;

use super::Error;
use super::answer::{Answer, Candidate, PointKind, TILE_PIXELS};
use super::layers::{Mlp, add_to_each, standardised};
use super::timing::{Network, Timings};
use super::weights::Weights;
use crate::image::{Buffer, Crop, Pixel, Plane, Pyramid};

pub struct Sam {
    image_encoder: ImageEncoder,
    prompt_encoder: PromptEncoder,
    mask_decoder: MaskDecoder,
    memory_encoder: MemoryEncoder,
    memory_attention: MemoryAttention,
    pointer_head: Mlp,
    /// Added to an embedding that no memory has conditioned.
    no_memory: Vec<f32>,
    pub(super) timings: Timings,
}

/// A window of one frame, encoded. All objects and prompts in it can share it.
pub struct Embedding {
    /// Each cell is a tile.
    pub window: Crop,
    grid: Grid,
    levels: Levels,
    positions: Buffer<f32>,
}

impl Sam {
    pub(super) fn load(file: &Weights) -> Result<Self, Error> {
        let (image_encoder, (mask_decoder, memory_attention)) = rayon::join(
            || ImageEncoder::load(file),
            || rayon::join(|| MaskDecoder::load(file), || MemoryAttention::load(file)),
        );
        Ok(Self {
            image_encoder: image_encoder?,
            prompt_encoder: PromptEncoder::load(file)?,
            mask_decoder: mask_decoder?,
            memory_encoder: MemoryEncoder::load(file)?,
            memory_attention: memory_attention?,
            pointer_head: load_head(file, "object_pointer_proj")?,
            no_memory: file.read("no_memory_embedding")?.to_vec(),
            timings: Timings::default(),
        })
    }

    /// Encodes the `window`, whose cells are the tiles.
    pub fn embed(&self, picture: &Pyramid, window: Crop) -> Embedding {
        self.embed_tiles(picture, window, &window.plane(|_| true))
    }

    /// The same for the `wanted` ones, of which there is at least one. The work goes with their number.
    pub fn embed_tiles(&self, picture: &Pyramid, window: Crop, wanted: &Plane<bool>) -> Embedding {
        self.timings.time(Network::ImageEncoder, || {
            let grid = Grid::new(wanted);
            let channels = picture.sample(window.subdivided(TILE_PIXELS), standardised);
            let levels = self.image_encoder.forward(&channels, &grid);
            Embedding { window, levels, positions: self.prompt_encoder.positions(&grid), grid }
        })
    }

    /// Some tiles of a `whole` embedding, as a `window` of their own. All of them have been encoded.
    pub fn part_of(&self, whole: &Embedding, window: Crop) -> Embedding {
        let grid = Grid::new(&window.plane(|_| true));
        let tiles = whole.grid.count(0);
        let places = whole.grid.plane(0, (0..tiles).map(|place| place as f32), 0.0);
        let place_of = |(x, y)| places[whole.window.nearest(window.centre_of(x, y))] as usize;
        let levels = whole.levels.each_ref().map(|tokens| {
            let length = tokens.len() / tiles;
            let mut part = Buffer::stale(length * grid.count(0));
            for (target, tile) in part.chunks_exact_mut(length).zip(grid.places(0)) {
                target.copy_from_slice(&tokens[length * place_of(tile)..][..length]);
            }
            part
        });
        Embedding { window, levels, positions: self.prompt_encoder.positions(&grid), grid }
    }

    /// What `points` mean. `earlier` are the logits of a mask that they correct, on the window's mask grid.
    pub fn segment(&self, embedding: &Embedding, points: &[(Pixel, PointKind)], earlier: Option<&Plane>) -> Answer {
        let mut image = embedding.levels[2].clone();
        add_to_each(&mut image, &self.no_memory);
        self.decode(embedding, image, points, earlier)
    }

    /// Where the object of these memories is. `recent` has the newest first.
    pub fn track(&self, embedding: &Embedding, prompted: &[&Memory], recent: &[&Memory]) -> Answer {
        let attend = || self.memory_attention.forward(&embedding.levels[2], &embedding.grid, prompted, recent);
        self.decode(embedding, self.timings.time(Network::MemoryAttention, attend), &[], None)
    }

    /// `shares` has the object's share of each of the window's input pixels, and `token` is that of a candidate for it.
    pub fn remember(&self, embedding: &Embedding, shares: &Plane, token: &[f32]) -> Memory {
        self.timings.time(Network::MemoryEncoder, || Memory {
            tokens: self.memory_encoder.forward(&embedding.levels[2], shares, &embedding.grid),
            grid: embedding.grid.clone(),
            pointer: self.pointer_head.forward(token).to_vec(),
        })
    }

    fn decode(
        &self,
        Embedding { window, grid, levels, positions }: &Embedding,
        mut image: Buffer<f32>,
        points: &[(Pixel, PointKind)],
        earlier: Option<&Plane>,
    ) -> Answer {
        let in_window = |&(at, kind): &(Pixel, PointKind)| {
            let cell = window.to_cell(at);
            ([(cell.x + 0.5) / window.width as f32, (cell.y + 0.5) / window.height as f32], kind)
        };
        let decoded = self.timings.time(Network::MaskDecoder, || {
            let sparse = self.prompt_encoder.sparse(&points.iter().map(in_window).collect::<Vec<_>>());
            self.prompt_encoder.add_dense(&mut image, earlier, grid);
            self.mask_decoder.forward(&image, positions, &sparse, [&levels[0], &levels[1]], grid)
        });
        let mut tokens = decoded.tokens.chunks_exact(WIDTH).zip(decoded.predicted_iou);
        let [single, readings @ ..] = decoded.logits.map(|logits| {
            let (token, predicted_iou) = tokens.next().unwrap_or_default();
            Candidate { crop: super::answer::mask_grid(*window), logits, predicted_iou, token: token.to_vec() }
        });
        Answer { single, readings, presence: decoded.presence }
    }
}
