//! The choices for a video call. They are remembered.

use std::path::PathBuf;

use crate::app::link::Footage;
use crate::app::preferences::{Call, Preferences};
use crate::media::source::camera::{self, Devices};

pub struct CallChooser {
    pub chosen: Call,
    /// The cameras and the virtual ones, once they have been looked for.
    pub devices: Option<[Devices; 2]>,
    /// Whether the next camera that opens is one that was chosen here.
    pub is_starting: bool,
}

impl CallChooser {
    pub fn new(chosen: Call) -> Self {
        Self { chosen, devices: None, is_starting: false }
    }

    /// Returns the virtual camera that new `footage` is to go to.
    pub fn begin(&mut self, footage: Option<&Footage>) -> Option<PathBuf> {
        let is_call = std::mem::take(&mut self.is_starting) && footage.is_some_and(|footage| footage.camera.is_some());
        self.chosen.virtual_camera.clone().filter(|_| is_call)
    }

    pub fn devices(&mut self) -> [Devices; 2] {
        self.devices.get_or_insert_with(|| [camera::names(), camera::list_virtual()]).clone()
    }

    pub fn remember(&self) {
        Preferences::update(|preferences| preferences.call.clone_from(&self.chosen));
    }
}
