//! How long each network has run.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Network {
    Dino,
    ImageEncoder,
    MemoryAttention,
    MaskDecoder,
    MemoryEncoder,
    Detr,
}

impl Network {
    pub const ALL: [(Self, &'static str); 6] = [
        (Self::Dino, "dinov2"),
        (Self::ImageEncoder, "image_encoder"),
        (Self::MemoryAttention, "memory_attention"),
        (Self::MaskDecoder, "mask_decoder"),
        (Self::MemoryEncoder, "memory_encoder"),
        (Self::Detr, "detr"),
    ];
}

/// For each network, its calls and their nanoseconds.
#[derive(Default)]
pub struct Timings([[AtomicU64; 2]; Network::ALL.len()]);

impl Timings {
    pub fn time<T>(&self, network: Network, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        let [calls, nanoseconds] = &self.0[network as usize];
        calls.fetch_add(1, Ordering::Relaxed);
        nanoseconds.fetch_add(started.elapsed().as_nanos() as u64, Ordering::Relaxed);
        result
    }

    /// How often `network` has run, and for how long in all.
    pub fn of(&self, network: Network) -> (u64, Duration) {
        let [calls, nanoseconds] = self.0[network as usize].each_ref().map(|count| count.load(Ordering::Relaxed));
        (calls, Duration::from_nanos(nanoseconds))
    }
}
