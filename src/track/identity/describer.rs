//! Who says whether two views are of one thing: DINOv2 with the colours, or the colours alone.

use super::{Gallery, Resemblance, Verdict, View};
use crate::model::Dino;
use crate::track::scene::Scene;
use crate::track::settings::Settings;

tuning! {
    /// The least likeness for a doubtful, a likely and a sure verdict: by colours, and by their mean with DINOv2's cosine.
    by_colours: [f32; 3] = [0.3, 0.5, 0.6];
    by_dino: [f32; 3] = [0.42, 0.58, 0.64];
    /// Each view may cost a run of DINOv2, so no more are compared once one is this alike.
    ample_likeness: f32 = 0.72;
}

pub trait Describer: Send + Sync {
    /// How like the object of the `gallery` a `view` is, from 0 to 1.
    fn likeness(&self, view: &View, gallery: &Gallery) -> f32;

    fn verdict(&self, likeness: f32) -> Verdict;

    /// Whether it can tell the object from things of its colours, as it must in another shot.
    fn is_semantic(&self) -> bool;

    /// What in a `frame` resembles the object, if it can say.
    fn resemblance(&self, _frame: &Scene, _gallery: &Gallery, _settings: &Settings) -> Option<Resemblance> {
        None
    }
}

fn verdict(likeness: f32, least: [f32; 3]) -> Verdict {
    [Verdict::Other, Verdict::Doubtful, Verdict::Likely, Verdict::Sure]
        [least.partition_point(|&least| least <= likeness)]
}

pub struct ByColours;

impl Describer for ByColours {
    fn likeness(&self, view: &View, gallery: &Gallery) -> f32 {
        gallery.views().map(|known| known.colour_likeness(view)).fold(0.0, f32::max)
    }

    fn verdict(&self, likeness: f32) -> Verdict {
        verdict(likeness, TUNING.by_colours)
    }

    fn is_semantic(&self) -> bool {
        false
    }
}

impl Describer for Dino {
    fn likeness(&self, view: &View, gallery: &Gallery) -> f32 {
        let mut known: Vec<(f32, &View)> =
            gallery.views().map(|known| (known.colour_likeness(view), &**known)).collect();
        known.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (summary, _) = rayon::join(|| &view.descriptor(self).summary, || known[0].1.descriptor(self));
        let mut best = 0.0f32;
        for (colours, known) in known {
            if best >= TUNING.ample_likeness.min((colours + 1.0) / 2.0) {
                break;
            }
            let cosine: f32 = known.descriptor(self).summary.iter().zip(summary).map(|(a, b)| a * b).sum();
            best = best.max((cosine + colours) / 2.0);
        }
        best
    }

    fn verdict(&self, likeness: f32) -> Verdict {
        verdict(likeness, TUNING.by_dino)
    }

    fn is_semantic(&self) -> bool {
        true
    }

    fn resemblance(&self, frame: &Scene, gallery: &Gallery, settings: &Settings) -> Option<Resemblance> {
        Some(Resemblance::of(frame, gallery, self, settings))
    }
}
