//! The model beside a live run.
//!
//! The tracker that is shown never waits for the model. When that is wanted, a copy does the same frame with it on another
//! thread, catches up through the frames that have come since, and then takes over.

use std::collections::VecDeque;
use std::sync::Arc;

use anyhow::Result;
use crossbeam_channel::{Receiver, Sender, bounded};

use super::{Engine, Ready};
use crate::media::lower_priority;
use crate::track::{Mask, ModelUse, Prompts};

/// The most frames that wait for the copy. Later ones without prompts are passed over.
const WAITING_FRAMES: usize = 16;
/// With more than this many waiting, it takes only every second one.
const HURRY_FRAMES: usize = 4;
/// It takes over once it is no more than this many plain frames behind.
const NEAR_FRAMES: usize = 1;

/// A frame with its prompts, or with none, new prompts for the last frame.
type Order = (Option<Ready>, Prompts);

struct Rehearsal {
    orders: Sender<(u64, Order)>,
    /// The copy after the order of this number, and its mask.
    results: Receiver<Result<(u64, Engine, Option<Mask>)>>,
    /// The last orders that it was given.
    recent: VecDeque<Order>,
    sent: u64,
}

pub struct Understudy {
    /// Threads that give way to the stepper.
    pool: Arc<rayon::ThreadPool>,
    copy: Option<Rehearsal>,
}

fn use_model(engine: &mut Engine, model_use: ModelUse) {
    if let Engine::Track(tracker) = engine {
        tracker.settings.model_use = model_use;
    }
}

fn obey(engine: &mut Engine, (frame, prompts): &Order) -> Result<Option<Mask>> {
    match frame {
        Some(frame) => engine.step(frame, prompts).map(Some),
        None => engine.revise(prompts),
    }
}

impl Understudy {
    /// From here on, `engine` leaves the model to the understudy. There is none if it has no model.
    pub fn for_engine(engine: &mut Engine) -> Result<Option<Self>> {
        if engine.model().is_none() {
            return Ok(None);
        }
        use_model(engine, ModelUse::Deferred);
        let builder = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
        Ok(Some(Self { pool: Arc::new(builder.start_handler(|_| lower_priority(None)).build()?), copy: None }))
    }

    pub fn is_working(&self) -> bool {
        self.copy.is_some()
    }

    /// Forgets the work under way, after an undo.
    pub fn cancel(&mut self) {
        self.copy = None;
    }

    /// Notes what `engine` is about to do: take `frame`, or with none, revise the last one.
    pub fn shadow(&mut self, engine: &Engine, frame: Option<&Ready>, prompts: &Prompts) -> Result<()> {
        let wants_model = matches!(engine, Engine::Track(tracker) if tracker.wants_model());
        if self.copy.is_none() && (wants_model || !prompts.is_empty()) {
            self.copy = Some(self.start(engine.clone())?);
        }
        let Some(copy) = &mut self.copy else { return Ok(()) };
        let is_plain = frame.is_some() && prompts.is_empty();
        if !(is_plain && copy.orders.len() >= WAITING_FRAMES) {
            let order = (frame.cloned(), prompts.clone());
            copy.sent += 1;
            copy.recent.push_front(order.clone());
            copy.recent.truncate(NEAR_FRAMES);
            // If the copy has failed, its result says why.
            let _ = copy.orders.send((copy.sent, order));
        }
        Ok(())
    }

    fn start(&self, mut engine: Engine) -> Result<Rehearsal> {
        let (orders, taken) = bounded::<(u64, Order)>(4 * WAITING_FRAMES);
        let (done, results) = bounded(1);
        let stale = results.clone();
        let pool = self.pool.clone();
        let work = move || {
            use_model(&mut engine, ModelUse::Always);
            while let Ok((number, order)) = taken.recv() {
                let is_plain = order.0.is_some() && order.1.is_empty();
                if is_plain && number % 2 == 0 && taken.len() > HURRY_FRAMES {
                    continue;
                }
                // Only the model needs the pool. Catching up at its low priority could take for ever.
                let mask = if is_plain && number > 1 {
                    obey(&mut engine, &order)
                } else {
                    pool.install(|| obey(&mut engine, &order))
                };
                use_model(&mut engine, ModelUse::PromptsOnly);
                if taken.len() <= NEAR_FRAMES || mask.is_err() {
                    drop(stale.try_recv());
                    let _ = done.send(mask.map(|mask| (number, engine.clone(), mask)));
                }
            }
        };
        std::thread::Builder::new().name("model".into()).spawn(work)?;
        Ok(Rehearsal { orders, results, recent: VecDeque::new(), sent: 0 })
    }

    /// Puts the copy in the place of `engine` if it has caught up, and returns its mask of the last frame.
    pub fn take_over(&mut self, engine: &mut Engine) -> Result<Option<Mask>> {
        let Some(copy) = &self.copy else { return Ok(None) };
        let Some((number, mut better, mut mask)) = copy.results.try_recv().ok().transpose()? else { return Ok(None) };
        let behind = (copy.sent - number) as usize;
        if behind > NEAR_FRAMES || copy.recent.iter().take(behind).any(|(_, prompts)| !prompts.is_empty()) {
            return Ok(None);
        }
        use_model(&mut better, ModelUse::Deferred);
        for order in copy.recent.iter().take(behind).rev() {
            mask = obey(&mut better, order)?;
        }
        *engine = better;
        self.copy = None;
        Ok(mask)
    }
}
