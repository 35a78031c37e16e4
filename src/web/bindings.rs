//! What the WebAssembly module exports to JavaScript, and what it asks of it.
//!
//! A panic, a full memory or a full stack cannot unwind here. Each becomes an exception that leaves the module
//! in an unknown state, so the caller ends the worker and starts another.

use std::alloc::{GlobalAlloc, Layout, System};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use js_sys::{Array, Uint8Array};
use wasm_bindgen::prelude::*;

use super::files::{Files, Presence, Store};
use super::service::Service;
use crate::host::Entry;
use crate::job::{self, Instant, Job, Limits, Progress, lock};
use crate::render::Adapters;

/// The time between two reports of progress.
const TICK: Duration = Duration::from_millis(40);

const PAGE_BYTES: usize = 1 << 16;

#[wasm_bindgen(js_namespace = rayscadHost)]
extern "C" {
    /// `undefined` while the file is being fetched.
    fn has(path: &str) -> Option<bool>;
    fn read(path: &str) -> Option<Vec<u8>>;
    /// The names of folders end in a slash.
    fn list(folder: &str) -> Vec<String>;
    fn fonts() -> Vec<String>;
    /// Returns whether to go on.
    fn progress(stage: &str, share: Option<f32>) -> bool;
    #[wasm_bindgen(js_name = hasStack)]
    fn has_stack() -> bool;
    /// These two throw.
    #[wasm_bindgen(js_name = outOfMemory)]
    fn out_of_memory();
    fn panic(reason: &str);
}

struct Script;

impl Store for Script {
    fn presence(&self, path: &Path) -> Presence {
        has(&path.to_string_lossy())
            .map_or(Presence::Unknown, |has| if has { Presence::Present } else { Presence::Absent })
    }

    fn read(&self, path: &Path) -> Option<Vec<u8>> {
        read(&path.to_string_lossy())
    }

    fn list(&self, folder: &Path) -> Vec<Entry> {
        let entry = |name: String| Entry { is_folder: name.ends_with('/'), name: name.trim_end_matches('/').into() };
        list(&folder.to_string_lossy()).into_iter().map(entry).collect()
    }

    fn fonts(&self) -> Vec<PathBuf> {
        fonts().into_iter().map(PathBuf::from).collect()
    }
}

#[wasm_bindgen]
pub struct Instance(Service);

#[wasm_bindgen]
impl Instance {
    /// With `gpu`, it draws through WebGPU if a device opens.
    pub async fn start(libraries: Vec<String>, gpu: bool, memory_limit: f64) -> Self {
        std::panic::set_hook(Box::new(|info| panic(&info.to_string())));
        job::set_stack_probe(has_stack);
        MOST_PAGES.store((memory_limit / PAGE_BYTES as f64) as usize, Relaxed);
        let gpu = if gpu { Adapters::default().open_next().await.ok() } else { None };
        let host = Files { store: Script, libraries: libraries.into_iter().map(PathBuf::from).collect() };
        Self(Service::new(Arc::new(host), gpu))
    }

    /// The reply's JSON and its bytes.
    pub async fn answer(&mut self, request: String) -> Array {
        let last = Mutex::new(Instant::now());
        let goes_on = move |now: &dyn Fn() -> Progress| {
            let mut last = lock(&last);
            last.elapsed() < TICK || {
                *last = Instant::now();
                let Progress { stage, share } = now();
                progress(stage, share)
            }
        };
        let reply = self.0.answer(&request, &Job::with_watcher(Limits::default(), goes_on)).await;
        Array::of2(&reply.json.to_string().into(), &Uint8Array::from(&reply.bytes[..]))
    }
}

static MOST_PAGES: AtomicUsize = AtomicUsize::new(usize::MAX);

/// The usual allocator, which says so when the memory is full. Left alone it would only trap.
struct Bounded;

#[global_allocator]
static ALLOCATOR: Bounded = Bounded;

#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() || std::arch::wasm32::memory_size::<0>() > MOST_PAGES.load(Relaxed) {
        out_of_memory();
    }
    block
}

// SAFETY: each call is passed on unchanged.
unsafe impl GlobalAlloc for Bounded {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
