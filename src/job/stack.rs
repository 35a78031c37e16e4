//! Tells a recursion when to stop, before the stack is full.
//!
//! WebAssembly has two stacks. The one in its memory holds only variables whose address is taken. The one
//! with the calls belongs to the browser, is far smaller, and cannot be seen. So there, each time that the first
//! has grown a little, the host is asked whether the second has room.

use std::sync::OnceLock;

use super::LARGE_STACK;

/// So many eighths of the stack stay free for the work between two calls: nested expressions, compiling, and
/// walks through values.
const RESERVED_EIGHTHS: usize = 3;

/// The growth between two questions to the probe, in bytes.
const PROBE_STEP: usize = 2048;

static PROBE: OnceLock<fn() -> bool> = OnceLock::new();

/// `has_room` tells whether the hidden stack could take a good many more calls.
#[cfg(target_family = "wasm")]
pub fn set_stack_probe(has_room: fn() -> bool) {
    PROBE.get_or_init(|| has_room);
}

/// How far down the stack a recursion may go. Stacks grow downward.
#[derive(Default)]
pub struct StackRoom {
    /// There is room down to this address.
    known: usize,
    floor: usize,
}

impl StackRoom {
    /// For work that starts near the top of a [`LARGE_STACK`].
    pub fn here() -> Self {
        // WebAssembly's stack ends at address 0, whatever size the linker gave it.
        let size = if cfg!(target_family = "wasm") { address() } else { LARGE_STACK };
        let floor = address().saturating_sub(size - size / 8 * RESERVED_EIGHTHS);
        Self { known: if PROBE.get().is_some() { address() } else { floor }, floor }
    }

    #[inline(always)]
    pub fn has_room(&mut self) -> bool {
        address() > self.known || self.probe()
    }

    #[cold]
    fn probe(&mut self) -> bool {
        let has_room = address() > self.floor && PROBE.get().is_some_and(|has_room| has_room());
        if has_room {
            self.known = address().saturating_sub(PROBE_STEP).max(self.floor);
        }
        has_room
    }
}

/// Roughly where the top of this thread's stack is.
#[inline(always)]
fn address() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    (&raw const marker).addr()
}
