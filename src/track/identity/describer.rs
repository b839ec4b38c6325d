//! Who says whether two views are of one thing: DINOv2 with the colours, or the colours alone.

use super::{Gallery, Resemblance, Verdict, View};
use crate::model::Dino;
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// The least mean of the colours' similarity and DINOv2's cosine for a doubtful, a likely and a sure verdict.
    doubtful_likeness: f32 = 0.42;
    likely_likeness: f32 = 0.58;
    sure_likeness: f32 = 0.64;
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
        verdict(likeness, [SHARED.unlike_colours, SHARED.similar_colours, SHARED.sure_colours])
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
            // Each view may cost a run of DINOv2.
            if best >= SHARED.unchanged_colours.min((colours + 1.0) / 2.0) {
                break;
            }
            let cosine: f32 = known.descriptor(self).summary.iter().zip(summary).map(|(a, b)| a * b).sum();
            best = best.max((cosine + colours) / 2.0);
        }
        best
    }

    fn verdict(&self, likeness: f32) -> Verdict {
        verdict(likeness, [TUNING.doubtful_likeness, TUNING.likely_likeness, TUNING.sure_likeness])
    }

    fn is_semantic(&self) -> bool {
        true
    }

    fn resemblance(&self, frame: &Scene, gallery: &Gallery, settings: &Settings) -> Option<Resemblance> {
        Some(Resemblance::of(frame, gallery, self, settings))
    }
}
