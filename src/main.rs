//! The `rayscad` program. In WebAssembly there is only the library, and this does nothing.

#[cfg(not(target_family = "wasm"))]
mod allocator {
    use std::alloc::{GlobalAlloc, Layout};

    use mimalloc::MiMalloc;

    /// mimalloc, except that running out of memory ends the run with a message rather than an abort.
    struct Allocator;

    #[inline(always)]
    fn granted(memory: *mut u8, bytes: usize) -> *mut u8 {
        if memory.is_null() { rayscad::program::out_of_memory(bytes) } else { memory }
    }

    // SAFETY: every call goes to mimalloc unchanged, and nothing here unwinds.
    unsafe impl GlobalAlloc for Allocator {
        #[inline]
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            granted(unsafe { MiMalloc.alloc(layout) }, layout.size())
        }

        #[inline]
        unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
            granted(unsafe { MiMalloc.alloc_zeroed(layout) }, layout.size())
        }

        #[inline]
        unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
            granted(unsafe { MiMalloc.realloc(memory, layout, bytes) }, bytes)
        }

        #[inline]
        unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
            unsafe { MiMalloc.dealloc(memory, layout) }
        }
    }

    #[global_allocator]
    static ALLOCATOR: Allocator = Allocator;
}

fn main() {
    #[cfg(not(target_family = "wasm"))]
    rayscad::program::main()
}
