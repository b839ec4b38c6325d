//! A camera that is on only while someone watches the result.

use std::time::{Duration, Instant};

use crate::image::Picture;
use crate::media::source::decoded::Decoded;
use crate::media::source::info::{Info, Source};
use crate::media::{Result, Stop};

/// Programs open and close a camera several times before they settle, so it stays on this long.
const LINGER: Duration = Duration::from_secs(3);
/// While it is off, a black frame comes this often, so that a reader can start.
const BLACK_FRAME_GAP: Duration = Duration::from_millis(200);

type Open = Box<dyn FnMut() -> Result<Box<dyn Source>> + Send>;

pub struct OnDemand {
    camera: Option<Box<dyn Source>>,
    open: Open,
    is_watched: Box<dyn Fn() -> bool + Send>,
    linger: Duration,
    /// When the first frame was asked for, and when someone last watched.
    times: Option<[Instant; 2]>,
    info: Info,
    stop: Stop,
}

impl OnDemand {
    /// `open` gives the same `camera` again.
    pub fn new(
        camera: Box<dyn Source>,
        open: impl FnMut() -> Result<Box<dyn Source>> + Send + 'static,
        is_watched: impl Fn() -> bool + Send + 'static,
        stop: &Stop,
    ) -> Self {
        Self {
            info: camera.info().clone(),
            camera: Some(camera),
            open: Box::new(open),
            is_watched: Box::new(is_watched),
            linger: LINGER,
            times: None,
            stop: stop.clone(),
        }
    }

    fn switch(&mut self, is_needed: bool) {
        if is_needed && self.camera.is_none() {
            // Another program may have taken it meanwhile, and may let go of it again.
            self.camera = (self.open)().inspect_err(|cause| tracing::warn!("{cause}; segcam waits for it")).ok();
        } else if !is_needed && self.camera.take().is_some() {
            tracing::info!("nobody reads the virtual camera, so the real one is off until someone does");
        }
    }
}

impl Source for OnDemand {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Decoded>> {
        let now = Instant::now();
        let [started, mut watched] = self.times.unwrap_or([now; 2]);
        if (self.is_watched)() {
            watched = now;
        }
        self.times = Some([started, watched]);
        self.switch(now - watched <= self.linger);
        let frame = match &mut self.camera {
            Some(camera) => camera.read()?.map(|frame| frame.fitted(self.info.size)),
            None => {
                std::thread::sleep(BLACK_FRAME_GAP);
                let black = Picture::filled(self.info.size.0, self.info.size.1, [0; 3]);
                let placeholder = Decoded { is_placeholder: true, ..Decoded::opaque(black, Duration::ZERO) };
                Some(placeholder).filter(|_| !self.stop.is_set())
            }
        };
        Ok(frame.map(|frame| Decoded { time: started.elapsed(), ..frame }))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    use super::*;
    use crate::media::Error;
    use crate::media::source::Rate;

    /// It holds a share of the device for as long as it is open.
    struct White(Info, #[expect(dead_code, reason = "only its count is read")] Arc<()>);

    impl Source for White {
        fn info(&self) -> &Info {
            &self.0
        }

        fn read(&mut self) -> Result<Option<Decoded>> {
            Ok(Some(Decoded::from_rgba((1, 1), &[255; 4], Duration::ZERO)))
        }
    }

    #[test]
    fn the_camera_is_closed_while_nobody_watches_and_waited_for_while_it_is_busy() {
        let (device, [is_watched, is_busy]) = (Arc::new(()), [(); 2].map(|()| Arc::new(AtomicBool::new(false))));
        let (weak, watched, busy) = (Arc::downgrade(&device), is_watched.clone(), is_busy.clone());
        let open = move || match busy.load(Ordering::Relaxed) {
            true => Err(Error::read("camera", "it is busy")),
            false => Ok(Box::new(White(Info::new((1, 1), Rate::USUAL, None), weak.upgrade().unwrap())) as _),
        };
        let camera = OnDemand::new(open().unwrap(), open, move || watched.load(Ordering::Relaxed), &Stop::default());
        let mut camera = OnDemand { linger: Duration::ZERO, ..camera };
        let mut next = || {
            std::thread::sleep(Duration::from_millis(1));
            let frame = camera.read().unwrap().unwrap();
            (frame.picture[(0, 0)][0], frame.is_placeholder, Arc::strong_count(&device) - 1)
        };
        let (on, off) = ((255, false, 1), (0, true, 0));
        assert_eq!([next(), next()], [on, off]);
        [&is_watched, &is_busy].into_iter().for_each(|flag| flag.store(true, Ordering::Relaxed));
        assert_eq!(next(), off);
        is_busy.store(false, Ordering::Relaxed);
        assert_eq!(next(), on);
    }
}
