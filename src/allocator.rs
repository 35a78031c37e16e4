//! The program's memory allocator. The library leaves that choice to its caller.
//!
//! Most runs are over in a few dozen milliseconds, and a quarter of that would go into page faults on new memory.
//! Huge pages need few faults, but are cleared whole, so they pay only for a heap that is dense. mimalloc's is dense
//! for small blocks. For larger ones it opens 512 KiB or more for each size and each thread, and leaves most of that
//! empty. So blocks of middle size come from one pool that all sizes and threads share, for as long as it has room.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ops::RangeInclusive;
use std::ptr::{self, null_mut};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use dlmalloc::Dlmalloc;
use mimalloc::MiMalloc;

/// The sizes that come from the pool. Smaller blocks are too many to take a lock for.
const POOLED: RangeInclusive<usize> = 1 << 10..=4 << 20;

/// The pool is never given back, so this is also the most that it can hold back from the system.
const POOL: Layout = Layout::new::<[u128; (24 << 20) / 16]>();

/// Hands one block of mimalloc's to the pool, piece by piece, so that its far end stays untouched.
struct Reserve {
    used: Cell<usize>,
}

static POOL_START: AtomicPtr<u8> = AtomicPtr::new(null_mut());

// SAFETY: each piece is a new part of a block that is never freed.
unsafe impl dlmalloc::Allocator for Reserve {
    fn alloc(&self, size: usize) -> (*mut u8, usize, u32) {
        if POOL_START.load(Relaxed).is_null() {
            // SAFETY: the layout is not empty.
            POOL_START.store(unsafe { MiMalloc.alloc(POOL) }, Relaxed);
        }
        let start = POOL_START.load(Relaxed);
        if start.is_null() || size > POOL.size() - self.used.get() {
            return (null_mut(), 0, 0);
        }
        (start.wrapping_add(self.used.replace(self.used.get() + size)), size, 0)
    }

    fn remap(&self, _: *mut u8, _: usize, _: usize, _: bool) -> *mut u8 {
        null_mut()
    }

    fn free_part(&self, _: *mut u8, _: usize, _: usize) -> bool {
        false
    }

    fn free(&self, _: *mut u8, _: usize) -> bool {
        false
    }

    fn can_release_part(&self, _: u32) -> bool {
        false
    }

    fn allocates_zeros(&self) -> bool {
        false
    }

    fn page_size(&self) -> usize {
        4096
    }
}

static HEAP: Mutex<Dlmalloc<Reserve>> = Mutex::new(Dlmalloc::new_with_allocator(Reserve { used: Cell::new(0) }));

fn heap() -> MutexGuard<'static, Dlmalloc<Reserve>> {
    HEAP.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A block from the pool, if it is of such a size and there is room.
#[inline(always)]
fn from_pool(layout: Layout) -> Option<*mut u8> {
    let mut heap = POOLED.contains(&layout.size()).then(heap)?;
    // SAFETY: the layout is not empty.
    Some(unsafe { heap.malloc(layout.size(), layout.align()) }).filter(|memory| !memory.is_null())
}

#[inline(always)]
fn is_in_pool(memory: *mut u8) -> bool {
    let start = POOL_START.load(Relaxed);
    memory.addr().wrapping_sub(start.addr()) < POOL.size() && !start.is_null()
}

/// Running out of memory ends the run with a message rather than an abort.
#[inline(always)]
fn granted(memory: *mut u8, bytes: usize) -> *mut u8 {
    if memory.is_null() { rayscad::program::out_of_memory(bytes) } else { memory }
}

pub struct Allocator;

// SAFETY: a block goes back to the heap that its address is in, and nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        from_pool(layout).unwrap_or_else(|| granted(unsafe { MiMalloc.alloc(layout) }, layout.size()))
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let cleared = from_pool(layout).inspect(|memory| unsafe { memory.write_bytes(0, layout.size()) });
        cleared.unwrap_or_else(|| granted(unsafe { MiMalloc.alloc_zeroed(layout) }, layout.size()))
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        match (is_in_pool(memory), POOLED.contains(&bytes)) {
            (false, false) => return granted(unsafe { MiMalloc.realloc(memory, layout, bytes) }, bytes),
            (true, true) => {
                let resized = unsafe { heap().realloc(memory, layout.size(), layout.align(), bytes) };
                if !resized.is_null() {
                    return resized;
                }
            }
            _ => {}
        }
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(bytes, layout.align()));
            ptr::copy_nonoverlapping(memory, moved, layout.size().min(bytes));
            self.dealloc(memory, layout);
            moved
        }
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        if is_in_pool(memory) {
            unsafe { heap().free(memory, layout.size(), layout.align()) }
        } else {
            unsafe { MiMalloc.dealloc(memory, layout) }
        }
    }
}

#[cfg(test)]
#[test]
fn blocks_keep_their_bytes_as_they_pass_between_the_heaps() {
    let sizes = [100, 3000, 70_000, 1 << 20, 5 << 20, 1 << 20, 5000, 10];
    // Together these are more than the pool holds.
    let mut blocks = vec![Vec::<u8>::new(); 40];
    let mut pooled = Vec::new();
    for size in sizes {
        for (block, mark) in blocks.iter_mut().zip(1..) {
            block.resize(size, mark);
            block.shrink_to_fit();
        }
        assert!(blocks.iter().zip(1..).all(|(block, mark)| *block == vec![mark; size]));
        assert!(vec![0u8; size] == [0].repeat(size));
        pooled.push(blocks.iter_mut().map(Vec::as_mut_ptr).filter(|&memory| is_in_pool(memory)).count());
    }
    assert!(matches!(pooled[..], [0, 40, 40, 5..=24, 0, 5..=24, 40, 0]), "{pooled:?}");
}
