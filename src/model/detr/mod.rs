//! DETR's forward pass, by Carion and others: a ResNet-50, and a transformer that turns 100 queries into boxes.

mod resnet;
mod transformer;

use resnet::ResNet;
use transformer::Transformer;

use super::layers::{Activation, Linear, Mlp};
use super::timing::{Network, Timings};
use super::weights::Weights;
use super::{Class, Detection, Error};
use crate::image::{Bounds, Cell, Crop, Pyramid};

/// The side of the square of pixels for which the ResNet gives one token.
const TILE_PIXELS: usize = 32;
/// The classes, and last "nothing".
const OUTPUTS: usize = 92;

pub struct Detr {
    resnet: ResNet,
    transformer: Transformer,
    class_head: Linear,
    box_head: Mlp,
    pub(super) timings: Timings,
}

impl Detr {
    pub(super) fn load(file: &Weights) -> Result<Self, Error> {
        let (resnet, transformer) = rayon::join(|| ResNet::load(file), || Transformer::load(file));
        Ok(Self {
            resnet: resnet?,
            transformer: transformer?,
            class_head: Linear::load_exact(file, "class_labels_classifier")?,
            box_head: Mlp::load(file, "bbox_predictor.layers", &["0", "1", "2"], Activation::Relu, Linear::load_exact)?,
            timings: Timings::default(),
        })
    }

    /// Each query's likeliest thing on a `grid`, each cell of which it sees as a tile of 32×32 pixels.
    pub fn detect(&self, picture: &Pyramid, grid: Crop) -> Vec<Detection> {
        let size = picture.size();
        let queries = self.timings.time(Network::Detr, || {
            let tokens = self.resnet.forward(picture, grid.subdivided(TILE_PIXELS));
            self.transformer.forward(&tokens, (grid.width, grid.height))
        });
        let detection = |(logits, sides): (&[f32; OUTPUTS], &[f32; 4])| {
            let best = (0..OUTPUTS - 1).max_by(|&a, &b| logits[a].total_cmp(&logits[b])).unwrap_or(0);
            let score = 1.0 / logits.iter().map(|logit| (logit - logits[best]).exp()).sum::<f32>();
            let [x, y, width, height] = sides.map(|logit| 1.0 / (1.0 + (-logit).exp()));
            let corner = |way: f32| {
                grid.to_pixel(Cell {
                    x: (x + way * width) * grid.width as f32 - 0.5,
                    y: (y + way * height) * grid.height as f32 - 0.5,
                })
            };
            Detection {
                class: Class(best as u8),
                score,
                bounds: Bounds { min: corner(-0.5), max: corner(0.5) }.within(size),
            }
        };
        let (logits, boxes) = (self.class_head.forward(&queries), self.box_head.forward(&queries));
        logits.as_chunks().0.iter().zip(boxes.as_chunks().0).map(detection).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::image::Picture;
    use crate::model::{Kind, Model};

    #[test]
    #[ignore = "needs DETR; scripts/test runs it"]
    fn a_drawn_clock_is_where_an_independent_forward_pass_has_it_with_detr() {
        let picture = Picture::from_fn(256, 192, |x, y| {
            let (across, down) = (x.abs_diff(150), y.abs_diff(90));
            let radius = (across as f32).hypot(down as f32);
            let is_hand = (across < 3 && (49..=90).contains(&y)) || (down < 3 && (150..182).contains(&x));
            let is_tick = [across, down].iter().any(|&offset| offset < 3 || offset.abs_diff(24) < 2);
            match radius {
                _ if is_hand || (is_tick && radius > 44.0 && radius < 51.0) => [20; 3],
                ..54.0 => [240; 3],
                ..60.0 => [30; 3],
                _ => [60 + x as u8 / 4, 90 + y as u8 / 3, 140],
            }
        });
        let model = Model::cached(Kind::Detr).unwrap().expect("`segcam model` fetches DETR");
        let grid = Crop::fitted(Bounds::of_picture((256, 192)), (256, 192), 48);
        let all = model.detr().unwrap().detect(&Pyramid::new(Arc::new(picture), 1.0), grid);
        // From the same weights in NumPy, in single precision.
        let Detection { class, score, bounds: Bounds { min, max } } = all[71];
        assert!(class.name() == "clock" && (score - 0.994).abs() < 0.005, "{:?}", all[71]);
        let edges = [min.x, min.y, max.x, max.y];
        assert!(
            edges.iter().zip([90.2, 44.2, 209.4, 153.1]).all(|(edge, other)| (edge - other).abs() < 2.0),
            "{edges:?}"
        );
        assert!(all.iter().filter(|detection| detection.score > 0.2).count() == 1 && Class::all().count() == 80);
    }
}
