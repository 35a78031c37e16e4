//! Opens the system's window for the app, and opens it again if its device is lost.
//!
//! A driver's reset or update takes the device away, and eframe cannot replace it. So the app lives
//! outside eframe, and moves into a new window with the model, the camera and any unsaved text.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use eframe::egui::{self, ViewportCommand};
use eframe::egui_wgpu::{RenderState, WgpuSetup};

use super::picture::{WindowDevice, blit};
use crate::render::Gpu;

/// A device that is lost again within this time is not worth another try, after so many in a row.
const SHORT_LIFE: Duration = Duration::from_secs(10);
const MOST_SHORT_LIVES: u32 = 3;

/// The app, for as long as one window lasts.
struct Tenant<'a, A> {
    app: &'a RefCell<Option<A>>,
    gpu: Option<Gpu>,
}

/// eframe tries only the adapter that it thinks best. This offers it the others, one after another.
#[derive(Default)]
struct Fallback {
    offered: usize,
    has_another: Arc<AtomicBool>,
}

impl Fallback {
    /// Returns whether one may be left.
    fn choose_next(&mut self, options: &mut eframe::NativeOptions) -> bool {
        let (index, has_another) = (self.offered, self.has_another.clone());
        let WgpuSetup::CreateNew(setup) = &mut options.wgpu_options.wgpu_setup else { return false };
        if index > 0 && !self.has_another.swap(false, Relaxed) {
            return false;
        }
        self.offered += 1;
        setup.native_adapter_selector = Some(Arc::new(move |adapters, surface| {
            let fits = |adapter: &&wgpu::Adapter| surface.is_none_or(|surface| adapter.is_surface_supported(surface));
            let mut rest = adapters.iter().filter(fits).skip(index);
            let chosen = rest.next().cloned().ok_or_else(|| "there is no other adapter".to_owned());
            has_another.store(rest.next().is_some(), Relaxed);
            chosen
        }));
        true
    }
}

/// Returns when the user has closed the window. `make` is called once, when the first window is there.
pub fn run<A: eframe::App>(options: &eframe::NativeOptions, make: impl FnOnce(&egui::Context) -> A) -> eframe::Result {
    let (context, app, mut make) = (egui::Context::default(), RefCell::new(None), Some(make));
    let (mut options, mut short_lives) = (options.clone(), 0);
    let (mut fallback, mut refusal) = (Fallback::default(), None);
    loop {
        let start = |start: &eframe::CreationContext| {
            let gpu = start.wgpu_render_state.as_ref().map(|state| install(&context, state));
            match make.take() {
                Some(make) => *app.borrow_mut() = Some(make(&context)),
                // The glyphs were on the old device. This has them made and sent again.
                None => context.add_font_provider(Arc::new(|_: &egui::epaint::text::FallbackRequest<'_>| None)),
            }
            Ok(Box::new(Tenant { app: &app, gpu }) as Box<dyn eframe::App>)
        };
        let opened = Instant::now();
        let show = || eframe::run_native_ext("rayscad", options.clone(), Some(context.clone()), Box::new(start));
        // eframe panics if the loss comes in the middle of painting.
        let result = panic::catch_unwind(AssertUnwindSafe(show));
        let is_lost = WindowDevice::of(&context).is_some_and(|device| device.gpu.is_lost());
        short_lives = if opened.elapsed() < SHORT_LIFE { short_lives + 1 } else { 0 };
        match result {
            Ok(Err(error @ eframe::Error::Wgpu(_))) => {
                let first = refusal.take().unwrap_or(error);
                if !fallback.choose_next(&mut options) {
                    return Err(first);
                }
                refusal = Some(first);
                continue;
            }
            Ok(result) if !is_lost || result.is_err() => return result,
            Err(panic) if !is_lost => panic::resume_unwind(panic),
            _ if short_lives > MOST_SHORT_LIVES => {
                return Err(eframe::Error::AppCreation("its device is lost again and again".into()));
            }
            _ => {}
        }
        let last = context.input(|input| input.viewport().clone());
        options.viewport.title = last.title;
        options.viewport.inner_size = Some(context.viewport_rect().size() * context.zoom_factor());
    }
}

fn install(context: &egui::Context, state: &RenderState) -> Gpu {
    let gpu = Gpu::with(state.device.clone(), state.queue.clone(), state.adapter.get_info());
    // Every call on a lost device is an error, and wgpu's own handler would panic at the first.
    let theirs = gpu.clone();
    state.device.on_uncaptured_error(Arc::new(move |error| assert!(theirs.is_lost(), "{error}")));
    blit::install(state);
    WindowDevice::install(context, gpu.clone());
    gpu
}

impl<A: eframe::App> Tenant<'_, A> {
    fn is_lost(&self) -> bool {
        self.gpu.as_ref().is_some_and(Gpu::is_lost)
    }

    /// Tests of a debug build name a file. Once that is there, it is removed and the device is destroyed.
    fn lose_if_asked(&self) {
        let asked = || std::env::var_os("RAYSCAD_LOSE_DEVICE").is_some_and(|path| std::fs::remove_file(path).is_ok());
        if let Some(gpu) = self.gpu.as_ref().filter(|_| cfg!(debug_assertions) && asked()) {
            gpu.device.destroy();
            gpu.device.poll(wgpu::PollType::wait_indefinitely()).ok();
        }
    }
}

impl<A: eframe::App> eframe::App for Tenant<'_, A> {
    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut eframe::Frame) {
        self.lose_if_asked();
        match self.app.borrow_mut().as_mut() {
            Some(app) if !self.is_lost() => app.ui(ui, frame),
            _ => ui.send_viewport_cmd(ViewportCommand::Close),
        }
    }

    fn on_exit(&mut self) {
        if !self.is_lost() {
            self.app.borrow_mut().iter_mut().for_each(|app| app.on_exit());
        }
    }

    fn clear_color(&self, visuals: &egui::Visuals) -> [f32; 4] {
        self.app.borrow().as_ref().map_or([0.0; 4], |app| app.clear_color(visuals))
    }
}
