//! A list in one allocation: its count, its length and its elements.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::ptr;

use super::Value;

/// The start of a list's block. The elements follow it.
#[repr(C, align(8))]
pub(super) struct Header {
    count: u32,
    length: u32,
    capacity: u32,
}

impl Header {
    /// # Safety
    /// `header` points to a live list.
    #[inline(always)]
    pub(super) unsafe fn items(header: *mut Self) -> *mut [Value] {
        // SAFETY: the block holds the header and then at least `length` elements.
        unsafe { ptr::slice_from_raw_parts_mut(header.add(1).cast(), (*header).length as usize) }
    }

    /// The words in a block.
    const fn words(capacity: usize) -> usize {
        size_of::<Self>() / size_of::<u64>() + capacity
    }

    /// # Safety
    /// `block` is a list's block of this capacity, which nothing refers to.
    #[inline(never)]
    unsafe fn free(block: *mut Self, capacity: usize) {
        HELD.set(HELD.get() - Self::words(capacity));
        // SAFETY: the layout is the block's own.
        unsafe { alloc::dealloc(block.cast(), Self::layout(capacity)) }
    }

    #[inline]
    fn layout(capacity: usize) -> Layout {
        assert!(capacity <= List::LONGEST * 2, "the limit on a list's length was not checked");
        Layout::array::<u64>(Self::words(capacity)).expect("the capacity is bounded")
    }
}

/// The capacity of every list that asks for no more. Points and the like come and go in millions.
const SMALL: usize = 4;

thread_local! {
    /// Freed blocks of that capacity: the first, whose header holds the next, and how many there are.
    static FREE: Cell<(*mut Header, u32)> = const { Cell::new((ptr::null_mut(), 0)) };
    /// The words in all of this thread's lists.
    static HELD: Cell<usize> = const { Cell::new(0) };
}

/// Frees this thread's spare blocks when it is dropped.
pub struct FreeList;

impl FreeList {
    const MOST: u32 = 1024;

    #[inline(always)]
    fn take() -> Option<*mut Header> {
        let (first, count) = FREE.get();
        // SAFETY: a spare block is ours alone, and starts with the address of the next.
        (count > 0).then(|| FREE.set((unsafe { first.cast::<*mut Header>().read() }, count - 1))).map(|()| first)
    }

    /// # Safety
    /// `block` is a list's block of this capacity, which nothing refers to.
    #[inline(always)]
    unsafe fn give(block: *mut Header, capacity: usize) {
        let (first, count) = FREE.get();
        // SAFETY: the block is ours, and large and aligned enough for an address.
        unsafe {
            if capacity != SMALL || count == Self::MOST {
                return Header::free(block, capacity);
            }
            block.cast::<*mut Header>().write(first);
        }
        FREE.set((block, count + 1));
    }
}

impl Drop for FreeList {
    fn drop(&mut self) {
        while let Some(block) = Self::take() {
            // SAFETY: spare blocks have this capacity.
            unsafe { Header::free(block, SMALL) }
        }
    }
}

/// A list that is being built. It becomes a [`Value`] without being copied.
pub struct List(*mut Header);

impl List {
    /// The most that the limit on a list's length can be raised to.
    pub const LONGEST: usize = (u32::MAX / 2) as usize;

    /// The words of memory that this thread's lists take.
    pub fn words_held() -> usize {
        HELD.get()
    }

    #[inline]
    pub fn with_capacity(capacity: usize) -> Self {
        let capacity = capacity.max(SMALL);
        let header =
            if capacity == SMALL { FreeList::take() } else { None }.unwrap_or_else(|| Self::allocate(capacity));
        // SAFETY: the block is ours, and starts with room for a header.
        unsafe { header.write(Header { count: 1, length: 0, capacity: capacity as u32 }) };
        Self(header)
    }

    #[inline(never)]
    fn allocate(capacity: usize) -> *mut Header {
        let layout = Header::layout(capacity);
        HELD.set(HELD.get() + Header::words(capacity));
        // SAFETY: the layout is never empty.
        let block = unsafe { alloc::alloc(layout) };
        if block.is_null() { alloc::handle_alloc_error(layout) } else { block.cast() }
    }

    /// # Safety
    /// `header` came from [`List::into_raw`], and nothing else refers to it.
    #[inline]
    pub(super) unsafe fn from_raw(header: *mut Header) -> Self {
        Self(header)
    }

    #[inline]
    pub(super) fn into_raw(self) -> *mut Header {
        ManuallyDrop::new(self).0
    }

    #[inline(always)]
    fn capacity(&self) -> usize {
        // SAFETY: we own the block.
        unsafe { (*self.0).capacity as usize }
    }

    #[inline(never)]
    fn resize(&mut self, capacity: usize) {
        let capacity = capacity.max(self.len());
        let layout = Header::layout(capacity);
        HELD.set(HELD.get() + capacity - self.capacity());
        // SAFETY: the old layout is the block's own, and the new one holds all the elements.
        unsafe {
            let header = alloc::realloc(self.0.cast(), Header::layout(self.capacity()), layout.size()).cast::<Header>();
            if header.is_null() {
                alloc::handle_alloc_error(layout);
            }
            (*header).capacity = capacity as u32;
            self.0 = header;
        }
    }

    #[inline]
    pub fn reserve(&mut self, more: usize) {
        if self.capacity() - self.len() < more {
            self.resize((self.len() + more).max(self.capacity().min(Self::LONGEST) * 2));
        }
    }

    /// Gives back a large surplus of memory.
    #[inline]
    pub fn trim(&mut self) {
        if self.capacity() > 2 * self.len() + 8 {
            self.resize(self.len());
        }
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) {
        self.reserve(1);
        // SAFETY: there is room for one more.
        unsafe {
            Header::items(self.0).cast::<Value>().add(self.len()).write(value);
            (*self.0).length += 1;
        }
    }

    /// Adds the elements of a list. Those of one that nothing else holds are moved, or stay where they are.
    pub fn absorb(&mut self, list: Value) {
        match list.into_unique_list() {
            Ok(list) if self.is_empty() && list.capacity() >= self.capacity() => *self = list,
            Ok(list) => self.append(list),
            Err(shared) => self.extend_from_slice(shared.as_list().unwrap_or_default()),
        }
    }

    fn extend_from_slice(&mut self, values: &[Value]) {
        self.reserve(values.len());
        // SAFETY: there is room for them all, and cloning a value does not unwind.
        unsafe {
            let end = Header::items(self.0).cast::<Value>().add(self.len());
            values.iter().enumerate().for_each(|(index, value)| end.add(index).write(value.clone()));
            (*self.0).length += values.len() as u32;
        }
    }

    fn append(&mut self, other: Self) {
        self.reserve(other.len());
        // SAFETY: there is room for them all, and `other` forgets them before it is dropped.
        unsafe {
            let end = Header::items(self.0).cast::<Value>().add(self.len());
            ptr::copy_nonoverlapping(other.as_ptr(), end, other.len());
            (*self.0).length += std::mem::take(&mut (*other.0).length);
        }
    }
}

impl Deref for List {
    type Target = [Value];

    #[inline(always)]
    fn deref(&self) -> &[Value] {
        // SAFETY: we own the block.
        unsafe { &*Header::items(self.0) }
    }
}

impl DerefMut for List {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Value] {
        // SAFETY: we own the block.
        unsafe { &mut *Header::items(self.0) }
    }
}

impl Drop for List {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the elements are never looked at again, since the block is freed without dropping them.
        self.iter().filter_map(|value| unsafe { value.release() }).for_each(|block| block.free_nested());
        // SAFETY: the block is ours, and its elements have been given up.
        unsafe { FreeList::give(self.0, self.capacity()) }
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    #[inline]
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let items = items.into_iter();
        let mut list = List::with_capacity(items.size_hint().0);
        items.for_each(|item| list.push(item.into()));
        list.into()
    }
}
