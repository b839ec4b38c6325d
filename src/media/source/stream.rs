//! A network stream, which is connected again when it stalls.

use std::time::{Duration, Instant};

use super::decoder::Decoder;
use super::{Info, Input, Picture, Source, Stop, Wishes};
use crate::media::{Error, Result};

const RETRIES: u32 = 3;
const RETRY_PAUSE: Duration = Duration::from_millis(500);
/// A connection that has delivered for this long was a recovery, and the retries are counted anew.
const RECOVERED: Duration = Duration::from_secs(10);

pub struct Stream {
    input: Input,
    wishes: Wishes,
    stop: Stop,
    info: Info,
    decoder: Option<Decoder>,
    opened: Instant,
    /// When the present connection was made, counted from `opened`.
    offset: Duration,
    last_time: Duration,
    retries: u32,
}

impl Stream {
    pub fn open(input: &Input, wishes: Wishes, stop: &Stop) -> Result<Self> {
        let decoder = Decoder::open(input, wishes, None, stop)?;
        Ok(Self {
            input: input.clone(),
            wishes,
            stop: stop.clone(),
            info: decoder.info().clone(),
            decoder: Some(decoder),
            opened: Instant::now(),
            offset: Duration::ZERO,
            last_time: Duration::ZERO,
            retries: 0,
        })
    }

    fn read_once(&mut self) -> Result<Option<Picture>> {
        let mut decoder = match self.decoder.take() {
            Some(decoder) => decoder,
            None => {
                let decoder = Decoder::open(&self.input, self.wishes, Some(self.info.size), &self.stop)?;
                self.offset = self.opened.elapsed().max(self.last_time + self.info.rate.time_of(1));
                decoder
            }
        };
        let Some(Picture { pixels, time }) = decoder.read()? else { return Ok(None) };
        if time > RECOVERED {
            self.retries = 0;
        }
        (self.decoder, self.last_time) = (Some(decoder), self.offset + time);
        Ok(Some(Picture { pixels, time: self.last_time }))
    }
}

impl Source for Stream {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Picture>> {
        let mut first_cause = None;
        loop {
            match self.read_once() {
                Err(_) if self.stop.is_set() => return Ok(None),
                // A file behind a URL would start again from its first frame, so it is not retried.
                Err(Error::Read { name, cause }) if self.info.is_live => {
                    let first_cause = first_cause.get_or_insert_with(|| cause.clone());
                    if self.retries == RETRIES {
                        return Err(Error::read(name, format!("{first_cause}, and {RETRIES} retries failed")));
                    }
                    self.retries += 1;
                    tracing::warn!("{name}: {cause}; retry {} of {RETRIES}", self.retries);
                    std::thread::sleep(RETRY_PAUSE);
                }
                outcome => return outcome,
            }
        }
    }
}
