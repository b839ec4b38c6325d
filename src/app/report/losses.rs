//! Logging when objects go out of sight and come back.

/// An object that comes and goes is logged this many times; the report counts all.
const LOGGED_LOSSES: u32 = 10;

#[derive(Default)]
pub struct Losses {
    lost: Vec<u8>,
    logged: u32,
}

impl Losses {
    /// Takes the objects that are `lost` on the next frame.
    pub fn note(&mut self, frame: u64, lost: Vec<u8>) {
        let before = std::mem::replace(&mut self.lost, lost);
        for (now, then, what) in [(&self.lost, &before, "lost"), (&before, &self.lost, "found again")] {
            for label in now.iter().filter(|label| !then.contains(label)) {
                self.logged += 1;
                if self.logged <= LOGGED_LOSSES {
                    tracing::info!("frame {frame}: object {label} is {what}");
                }
            }
        }
    }
}
