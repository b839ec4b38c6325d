//! The covers of the marked objects, on frames that may come twice or out of order.

use crate::cover::{Cover, Covers, MaskCoverer};
use crate::track::{Results, Segmentation, Sight};
use anyhow::Result;

use crate::app::job::Job;

pub struct MarkedCovers {
    fresh: MaskCoverer,
    /// The last frame, and the coverer as it was before that frame and after it.
    last: Option<(u64, [MaskCoverer; 2])>,
}

impl MarkedCovers {
    pub fn new(job: &Job) -> Self {
        Self { fresh: MaskCoverer::new(job.info.rate.fps()), last: None }
    }

    /// The covers of these `objects` on the frame `index`. A file has the `later` results too.
    pub fn on(&mut self, index: u64, result: &Segmentation, objects: &[u8], later: Option<&Results>) -> Result<Covers> {
        let before = match self.last.take() {
            Some((last, [before, _])) if last == index => before,
            Some((last, [_, after])) if last + 1 == index => after,
            _ => self.fresh.clone(),
        };
        let mut after = before.clone();
        let mut covers = after.cover(result, objects);
        self.last = Some((index, [before, after]));
        for &object in objects {
            let is_lost = result.objects.iter().any(|state| state.label == object && state.sight == Sight::Lost);
            if let Some(results) = later.filter(|_| is_lost) {
                covers.boxes.extend(self.coming_in(index, object, results)?);
            }
        }
        Ok(covers)
    }

    fn coming_in(&self, index: u64, object: u8, results: &Results) -> Result<Option<Cover>> {
        let has_mask = |&ahead: &u64| matches!(results.sight(index + ahead, object), Some(Sight::Seen | Sight::Unsure));
        let Some(ahead) = (1..=self.fresh.lead()).find(has_mask) else { return Ok(None) };
        Ok(results.get(index + ahead)?.and_then(|later| self.fresh.anticipated(object, &later, ahead)))
    }
}
