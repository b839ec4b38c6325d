//! Runs of frames, each as its first and its last.

/// A camera may run for days. After this many, the last stretch takes in all later ones.
pub const MAX_STRETCHES: usize = 10_000;

/// Adds the next `frame` to some stretches.
pub fn extend(stretches: &mut Vec<[u64; 2]>, frame: u64) {
    let is_full = stretches.len() >= MAX_STRETCHES;
    match stretches.last_mut().filter(|[_, last]| *last + 1 == frame || is_full) {
        Some([_, last]) => *last = frame,
        None => stretches.push([frame; 2]),
    }
}
