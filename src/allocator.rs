//! The program's memory allocator. The library leaves that choice to its caller.
//!
//! Most runs are over in a few dozen milliseconds, and a quarter of that would go into page faults on new memory.
//! Huge pages need few faults, but are cleared whole, so they pay only for a heap that is dense. mimalloc's is not: it
//! opens 64 KiB or more for each size and each thread, and leaves most of that empty. So the first megabytes come from
//! one pool that all sizes and threads share. mimalloc serves what the pool has no room for.
//!
//! | Block | Comes from | Goes back to |
//! |---|---|---|
//! | small | the thread's list of free blocks of that size, or else its chunk of the pool | the list of the thread that frees it |
//! | middle | the pool, under a lock | the pool |
//! | large | mimalloc | mimalloc |

use std::alloc::{GlobalAlloc, Layout};
use std::cell::{Cell, UnsafeCell};
use std::ptr::{self, null_mut};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use dlmalloc::Dlmalloc;
use mimalloc::MiMalloc;

const HUGE_PAGE: usize = 2 << 20;

/// The pool is never given back, so this is also the most that it can hold back from the system.
const POOL_SIZE: usize = 32 << 20;

/// The largest block that comes from the pool.
const LARGEST_POOLED: usize = 4 << 20;

/// Small blocks are too many to take a lock for. Their sizes are rounded up to whole grains, and so is their alignment.
const GRAIN: usize = 16;
const LARGEST_SMALL: usize = 1 << 10;

/// What a thread takes from the pool at a time, to cut small blocks from.
const CHUNK: Layout = match Layout::from_size_align(32 << 10, GRAIN) {
    Ok(layout) => layout,
    Err(_) => panic!("a grain is a power of two"),
};

/// A chunk is never freed, so small blocks may take only half of the pool.
const MOST_CHUNKS: usize = POOL_SIZE / 2 / CHUNK.size();

struct Pool(UnsafeCell<[u8; POOL_SIZE]>);

// SAFETY: its bytes are reached only through blocks, which have one owner each.
unsafe impl Sync for Pool {}

static POOL: Pool = Pool(UnsafeCell::new([0; POOL_SIZE]));

#[inline(always)]
fn pool_start() -> *mut u8 {
    POOL.0.get().cast()
}

#[inline(always)]
fn is_in_pool(memory: *mut u8) -> bool {
    memory.addr().wrapping_sub(pool_start().addr()) < POOL_SIZE
}

/// Hands the pool to dlmalloc piece by piece, so that its far end stays untouched.
struct Reserve {
    /// Where the next piece starts, once there has been one.
    used: Cell<Option<usize>>,
}

/// Asks for huge pages, and gives the place in the pool where the first of them starts.
fn open_pool() -> usize {
    let offset = pool_start().addr().wrapping_neg() % HUGE_PAGE;
    #[cfg(target_os = "linux")]
    // SAFETY: the range is inside the pool, and this advice changes none of its bytes.
    unsafe {
        libc::madvise(pool_start().add(offset).cast(), POOL_SIZE - HUGE_PAGE, libc::MADV_HUGEPAGE);
    }
    offset
}

// SAFETY: each piece is a new part of memory that lasts as long as the process.
unsafe impl dlmalloc::Allocator for Reserve {
    fn alloc(&self, size: usize) -> (*mut u8, usize, u32) {
        let used = self.used.get().unwrap_or_else(open_pool);
        if size > POOL_SIZE - used {
            return (null_mut(), 0, 0);
        }
        self.used.set(Some(used + size));
        (pool_start().wrapping_add(used), size, 0)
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

static HEAP: Mutex<Dlmalloc<Reserve>> = Mutex::new(Dlmalloc::new_with_allocator(Reserve { used: Cell::new(None) }));

fn heap() -> MutexGuard<'static, Dlmalloc<Reserve>> {
    HEAP.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A block from the pool, if it is of such a size and there is room.
fn from_pool(layout: Layout) -> Option<*mut u8> {
    let mut heap = (layout.size() <= LARGEST_POOLED).then(heap)?;
    // SAFETY: the layout is not empty.
    Some(unsafe { heap.malloc(layout.size(), layout.align()) }).filter(|memory| !memory.is_null())
}

/// The size of a small block in grains.
#[inline(always)]
fn grains(size: usize, align: usize) -> Option<usize> {
    (size <= LARGEST_SMALL && align <= GRAIN).then(|| size.div_ceil(GRAIN))
}

/// One thread's small blocks. Those of a thread that has ended stay unused.
struct SmallBlocks {
    /// For each size in grains, the first free block. It holds the address of the next.
    free: [Cell<*mut u8>; LARGEST_SMALL / GRAIN + 1],
    /// The start and the size of what is left of the thread's chunk.
    rest: Cell<(*mut u8, usize)>,
}

thread_local! {
    static SMALL: SmallBlocks = const {
        SmallBlocks { free: [const { Cell::new(null_mut()) }; _], rest: Cell::new((null_mut(), 0)) }
    };
}

static CHUNKS: AtomicUsize = AtomicUsize::new(0);

impl SmallBlocks {
    #[inline(always)]
    fn take(&self, grains: usize) -> Option<*mut u8> {
        let first = self.free[grains].get();
        if !first.is_null() {
            // SAFETY: `give_back` wrote this address, and the block has been ours since.
            self.free[grains].set(unsafe { first.cast::<*mut u8>().read() });
            return Some(first);
        }
        let size = grains * GRAIN;
        let (start, left) = Some(self.rest.get()).filter(|rest| rest.1 >= size).or_else(new_chunk)?;
        self.rest.set((start.wrapping_add(size), left - size));
        Some(start)
    }

    /// # Safety
    /// `block` is one of so many grains from [`Self::take`], on any thread, and is no longer used.
    #[inline(always)]
    unsafe fn give_back(&self, block: *mut u8, grains: usize) {
        unsafe { block.cast::<*mut u8>().write(self.free[grains].replace(block)) }
    }
}

#[inline(always)]
fn new_chunk() -> Option<(*mut u8, usize)> {
    #[cold]
    fn take() -> Option<(*mut u8, usize)> {
        // A failure counts too, so that a full pool is not asked for ever.
        CHUNKS.fetch_add(1, Relaxed);
        Some((from_pool(CHUNK)?, CHUNK.size()))
    }
    (CHUNKS.load(Relaxed) < MOST_CHUNKS).then(take)?
}

#[inline(always)]
fn pooled(layout: Layout) -> Option<*mut u8> {
    match grains(layout.size(), layout.align()) {
        Some(grains) => SMALL.with(|small| small.take(grains)),
        None => from_pool(layout),
    }
}

/// Running out of memory ends the run with a message rather than an abort.
#[inline(always)]
fn granted(memory: *mut u8, bytes: usize) -> *mut u8 {
    if memory.is_null() { rayscad::program::out_of_memory(bytes) } else { memory }
}

pub struct Allocator;

// SAFETY: a block goes back to the heap that its address and its layout tell, and nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        pooled(layout).unwrap_or_else(|| granted(unsafe { MiMalloc.alloc(layout) }, layout.size()))
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let cleared = pooled(layout).inspect(|memory| unsafe { memory.write_bytes(0, layout.size()) });
        cleared.unwrap_or_else(|| granted(unsafe { MiMalloc.alloc_zeroed(layout) }, layout.size()))
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        match (is_in_pool(memory), grains(layout.size(), layout.align()), grains(bytes, layout.align())) {
            (false, ..) => return granted(unsafe { MiMalloc.realloc(memory, layout, bytes) }, bytes),
            (true, Some(old), Some(new)) if old == new => return memory,
            (true, None, None) if bytes <= LARGEST_POOLED => {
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
        match (is_in_pool(memory), grains(layout.size(), layout.align())) {
            (true, Some(grains)) => SMALL.with(|small| unsafe { small.give_back(memory, grains) }),
            (true, None) => unsafe { heap().free(memory, layout.size(), layout.align()) },
            (false, _) => unsafe { MiMalloc.dealloc(memory, layout) },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The steps share the one pool, so they are one test.
    #[test]
    fn blocks_keep_their_bytes_in_every_heap() {
        blocks_pass_between_the_heaps();
        blocks_pass_between_threads();
    }

    fn blocks_pass_between_the_heaps() {
        // Together these are more than the pool holds.
        let mut blocks = vec![Vec::<u8>::new(); 40];
        let mut pooled = Vec::new();
        for size in [1, 16, 100, 1024, 1025, 70_000, 900, 1 << 20, 5 << 20, 10] {
            for (block, mark) in blocks.iter_mut().zip(1..) {
                block.resize(size, mark);
                block.shrink_to_fit();
            }
            assert!(blocks.iter().zip(1..).all(|(block, mark)| *block == vec![mark; size]));
            assert!(vec![0u8; size] == [0].repeat(size));
            pooled.push(blocks.iter_mut().map(Vec::as_mut_ptr).filter(|&memory| is_in_pool(memory)).count());
        }
        assert!(matches!(pooled[..], [40, 40, 40, 40, 40, 40, 40, 5..=32, 0, 0]), "{pooled:?}");

        #[repr(align(128))]
        struct Aligned(u8);
        let aligned: Vec<_> = (0..20).map(|mark| Box::new(Aligned(mark))).collect();
        assert!(aligned.iter().zip(0..).all(|(block, mark)| block.0 == mark && (&raw const **block).is_aligned()));
    }

    fn blocks_pass_between_threads() {
        let block = |index: usize| vec![index as u8; 1 + index % LARGEST_SMALL];
        let make = move || (0..40_000).map(block).collect::<Vec<_>>();
        let mut theirs = std::thread::spawn(make).join().unwrap();
        assert!(is_in_pool(theirs[0].as_mut_ptr()) && !is_in_pool(theirs[39_999].as_mut_ptr()));
        theirs.iter_mut().step_by(2).for_each(|block| *block = Vec::new());
        let mut ours = make();
        assert!(is_in_pool(ours[0].as_mut_ptr()), "no chunk is left, so this is one of the other thread's");
        assert!(
            (0..40_000).all(|index| ours[index] == block(index) && (index % 2 == 0 || theirs[index] == block(index)))
        );
    }
}
