//! Lets another thread use the window's device, but only while the window waits for it.
//!
//! wgpu refuses to configure a surface while work is being submitted, and eframe configures it at any
//! moment outside a frame, such as on a resize. So submissions pass a gate that is open only inside one.

use std::sync::{Arc, Condvar, Mutex, PoisonError};

use eframe::egui;

use crate::job::lock;
use crate::render::Gpu;

/// The window's device, as the drawing thread may use it.
#[derive(Clone)]
pub struct WindowDevice {
    pub gpu: Gpu,
    gate: Arc<Gate>,
}

#[derive(Default)]
struct Gate {
    state: Mutex<State>,
    opened: Condvar,
}

#[derive(Default)]
struct State {
    is_open: bool,
    is_awaited: bool,
}

impl WindowDevice {
    /// Makes `gpu` the device of the window that `context` belongs to.
    pub fn install(context: &egui::Context, gpu: Gpu) {
        // The gate of a window that has been replaced stays open, so that no thread waits there for ever.
        Self::of(context).into_iter().for_each(|old| old.set_open(true));
        let gate = Arc::<Gate>::default();
        let (theirs, window) = (gate.clone(), context.clone());
        let gpu = gpu.with_gate(move |submit| {
            let mut state = lock(&theirs.state);
            if !state.is_open {
                state.is_awaited = true;
                window.request_repaint();
                state = theirs.opened.wait_while(state, |state| !state.is_open).unwrap_or_else(PoisonError::into_inner);
                state.is_awaited = false;
            }
            submit();
        });
        context.data_mut(|data| data.insert_temp(egui::Id::NULL, Self { gpu, gate }));
    }

    /// `None` for a window that has no device, as in tests.
    pub fn of(context: &egui::Context) -> Option<Self> {
        context.data(|data| data.get_temp(egui::Id::NULL))
    }

    /// Whether a submission waits for the gate.
    pub fn is_awaited(&self) -> bool {
        lock(&self.gate.state).is_awaited
    }

    pub fn set_open(&self, is_open: bool) {
        lock(&self.gate.state).is_open = is_open;
        self.gate.opened.notify_all();
    }
}
