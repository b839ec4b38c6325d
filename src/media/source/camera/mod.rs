//! Webcams. Linux's are read through V4L2, and those of other systems are listed and read by ffmpeg.

mod device;
#[cfg(any(test, not(target_os = "linux")))]
#[cfg_attr(target_os = "linux", expect(dead_code, reason = "it is tested on every system"))]
mod listed;
mod on_demand;
#[cfg(target_os = "linux")]
mod v4l2;

use std::path::{Path, PathBuf};
use std::time::Instant;

use device::fault;
pub use device::{Devices, Listing, Mode};
#[cfg(not(target_os = "linux"))]
use listed as system;
pub use on_demand::OnDemand;
pub use system::{HAS_VIRTUAL, device_path, list, list_virtual, may_have_reader, names, open_virtual};
#[cfg(target_os = "linux")]
use v4l2 as system;

use super::info::{Info, Source, SourceOptions};
use crate::media::source::decoded::Decoded;
use crate::media::{Error, Result, Stop};

/// The camera of this name, in any case.
pub fn named(name: &str) -> Option<PathBuf> {
    names().into_iter().find(|(_, known)| known.to_lowercase() == name.to_lowercase()).map(|(path, _)| path)
}

pub struct Camera {
    path: PathBuf,
    backend: Box<dyn Source>,
    stop: Stop,
    started: Option<Instant>,
    info: Info,
}

impl Camera {
    pub fn open(path: &Path, source_options: SourceOptions, stop: &Stop) -> Result<Self> {
        let backend = system::open(path, source_options, stop)?;
        let info = Info { is_live: true, ..Info::new(backend.info().size, backend.info().rate, None) };
        Ok(Self { path: path.into(), backend, stop: stop.clone(), started: None, info })
    }
}

impl Source for Camera {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Decoded>> {
        match self.backend.read() {
            Ok(Some(frame)) => {
                let now = Instant::now();
                Ok(Some(Decoded { time: now - *self.started.get_or_insert(now), ..frame }))
            }
            _ if self.stop.is_set() => Ok(None),
            _ if system::is_unplugged(&self.path) => Err(fault(&self.path, "it was unplugged")),
            Err(Error::Read { cause, .. }) => Err(fault(&self.path, cause)),
            _ => Err(fault(&self.path, "it sends no more pictures")),
        }
    }
}
