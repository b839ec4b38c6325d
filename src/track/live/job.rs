//! The models' work on one frame of a live source. It has a thread of its own, which then catches up with the source.

use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Sender, unbounded};
use rayon::ThreadPool;

use super::Past;
use crate::track::anchorer::Anchorer;
use crate::track::scene::HELD_FRAMES;
use crate::track::thresholds::SHARED;
use crate::{Error, Result};

pub struct Job {
    /// The first frame that has been changed since it began. Its work from there on is void.
    pub outdated_from: u64,
    later: Sender<Past>,
    handle: JoinHandle<Result<Vec<Past>>>,
}

impl Job {
    /// Does a frame again with the `models`, in their `pool`, and the frames after it with the `quick` anchorer.
    pub fn start(mut past: Past, [models, quick]: [Arc<Anchorer>; 2], pool: Arc<ThreadPool>) -> Result<Self> {
        let (later, waiting) = unbounded::<Past>();
        let work = move || {
            let prompts = past.shown.moment.prompts.clone();
            let objects = &past.shown.moment.objects.all;
            let is_awaited = past.is_guess || !objects.values().any(|object| object.is_in_view());
            let mut ask = || {
                past.shown.moment.anchor(&models, None)?;
                past.shown.apply(&prompts, &models)
            };
            // At the pool's low priority, a busy machine would keep the user waiting for seconds. So it is only for answers
            // that improve a mask which is there, and not for catching up.
            if is_awaited { ask() } else { pool.install(ask) }?;
            past.is_guess = false;
            let mut done = vec![past];
            // It is no quicker than the source on a busy machine, so it takes only the frames that are there by now.
            let frames: Vec<Past> = waiting.try_iter().collect();
            for (left, next) in (0..frames.len()).rev().zip(frames) {
                // While it is far behind, it takes only every second frame.
                if next.is_prompted || left < (SHARED.brief_frames as usize) || left % 2 == 0 {
                    done.push(done[done.len() - 1].followed_to(&next, &quick)?);
                }
            }
            Ok(done)
        };
        let builder = std::thread::Builder::new().name("model".into());
        let handle = builder.spawn(work).map_err(|cause| Error::system("start the models' thread", &cause))?;
        Ok(Self { outdated_from: u64::MAX, later, handle })
    }

    /// Tells it of the source's next frame. If too many wait, that is passed over.
    pub fn send(&self, next: &Past) {
        if self.later.len() < if next.is_prompted { 2 * HELD_FRAMES } else { HELD_FRAMES } {
            // A job that has ended needs no frame.
            let _ = self.later.send(next.clone());
        }
    }

    pub fn is_finished(&self) -> bool {
        self.handle.is_finished()
    }

    /// The frames that it has done, and that still count.
    pub fn join(self) -> Result<Vec<Past>> {
        let crash = |_| Error::system("run the models", &std::io::Error::other("their thread has crashed"));
        let mut done = self.handle.join().map_err(crash)??;
        done.retain(|past| past.shown.index() < self.outdated_from);
        Ok(done)
    }
}
