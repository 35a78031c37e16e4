//! Keeps a device for the marcher: opens it in the background, and moves on to the next adapter when it fails.

use super::Timings;
use crate::job::Background;
use crate::render::marcher::Marcher;
use crate::render::{Adapters, Gpu, GpuError};

type Opened = (Adapters, Result<Gpu, GpuError>);

#[derive(Default)]
pub struct Device {
    /// Those that have not been tried. They are away while one is being opened.
    adapters: Adapters,
    state: State,
    /// Why the last device was given up, or why there was none.
    failure: Option<GpuError>,
}

#[derive(Default)]
enum State {
    #[default]
    Closed,
    Opening(Background<Opened>),
    Open(Box<Marcher>),
    /// Every adapter has been tried.
    Exhausted,
}

impl Device {
    /// Starts with a device that is open already.
    pub fn with(gpu: Gpu) -> Self {
        Self { state: State::Open(Box::new(Marcher::new(gpu))), ..Self::default() }
    }

    #[cfg(test)]
    pub fn among(adapters: Adapters) -> Self {
        Self { adapters, ..Self::default() }
    }

    /// Starts to open the next adapter, unless one is open or none is left.
    #[cfg_attr(target_family = "wasm", allow(unused_variables))]
    pub fn warm_up(&mut self, timings: &Timings) {
        // Nothing may block in a browser, so there the device is opened when it is wanted.
        #[cfg(not(target_family = "wasm"))]
        if matches!(self.state, State::Closed) {
            let (mut adapters, timings) = (std::mem::take(&mut self.adapters), timings.clone());
            let open = move || {
                let opened = timings.time("device", || pollster::block_on(adapters.open_next()));
                (adapters, opened)
            };
            self.state = State::Opening(Background::start(open));
        }
    }

    /// Waits for a device. Where there is none, the error is that of the last one.
    pub async fn marcher(&mut self) -> Result<&mut Marcher, GpuError> {
        let opened = match std::mem::replace(&mut self.state, State::Exhausted) {
            State::Closed => Some(self.adapters.open_next().await),
            State::Opening(opening) => Some(match opening.wait() {
                Ok((adapters, opened)) => {
                    self.adapters = adapters;
                    opened
                }
                Err(error) => Err(GpuError::Failed(error.message)),
            }),
            settled => {
                self.state = settled;
                None
            }
        };
        match opened {
            Some(Ok(gpu)) => self.state = State::Open(Box::new(Marcher::new(gpu))),
            Some(Err(error)) => _ = self.failure.get_or_insert(error),
            None => {}
        }
        match &mut self.state {
            State::Open(marcher) => Ok(marcher),
            _ => Err(self.failure.clone().unwrap_or(GpuError::NoAdapter)),
        }
    }

    pub fn is_exhausted(&self) -> bool {
        matches!(self.state, State::Exhausted)
    }

    /// The open device is never used again.
    pub fn give_up(&mut self, error: GpuError) {
        (self.state, self.failure) = (State::Closed, Some(error));
    }
}
