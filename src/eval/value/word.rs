//! A value in one machine word. All of the evaluator's `unsafe` is here and in `list.rs`.
//!
//! | Bits | Meaning |
//! |---|---|
//! | 2⁴⁹ and up | a number: its IEEE bits plus 2⁴⁹ |
//! | 32 up to 2⁴⁹ | a counted block: its address, with its kind in the lowest three bits |
//! | 7, 15, 23, 31 | `undef`, `false`, `true`, and the mark of a variable not yet assigned |
//!
//! So a list of numbers is as compact as an array of them, and since no value is zero, a
//! `Result<Value, Stop>` comes back in one register.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::num::NonZeroU64;
use std::ptr;

use super::list::Header;
use super::{Closure, List, Object, Range, Text, View};

const NUMBERS: u64 = 1 << 49;
const BLOCKS: u64 = 32;
/// The bits of the last NaN that processors make. Later ones would wrap around.
const LAST_NAN: u64 = 0xfff8 << 48;

const KIND: u64 = 7;
const LIST: u64 = 0;
const TEXT: u64 = 1;
const RANGE: u64 = 2;
const CLOSURE: u64 = 3;
const OBJECT: u64 = 4;

/// Any value of the language. Clones share their content, within one thread.
#[repr(transparent)]
pub struct Value(NonZeroU64, PhantomData<*const ()>);

/// A counted block of any kind but a list. Like a list's [`Header`], it starts with its count.
#[repr(C, align(8))]
struct Block<T> {
    count: Cell<u32>,
    content: T,
}

impl Value {
    // SAFETY: a constant of the table above.
    pub const UNDEF: Self = unsafe { Self::from_bits(7) };
    /// No value of the language: it marks a variable that is not assigned yet, and a pending tail call.
    // SAFETY: a constant of the table above.
    pub const UNSET: Self = unsafe { Self::from_bits(31) };

    /// # Safety
    /// `bits` are in one of the rows of the table above. If they are a block's, the value takes over one count of it.
    #[inline(always)]
    const unsafe fn from_bits(bits: u64) -> Self {
        // SAFETY: no row of the table holds zero.
        Self(unsafe { NonZeroU64::new_unchecked(bits) }, PhantomData)
    }

    /// Equal bits mean the very same value.
    #[inline(always)]
    pub fn bits(&self) -> u64 {
        self.0.get()
    }

    #[inline(always)]
    pub fn is_undef(&self) -> bool {
        self.bits() == 7
    }

    #[inline(always)]
    pub fn is_unset(&self) -> bool {
        self.bits() == 31
    }

    #[inline(always)]
    pub fn as_bool(&self) -> Option<bool> {
        match self.bits() {
            15 => Some(false),
            23 => Some(true),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn as_number(&self) -> Option<f64> {
        self.bits().checked_sub(NUMBERS).map(f64::from_bits)
    }

    /// The number, or else the value itself. It spares a number the test that dropping makes.
    #[inline(always)]
    pub fn into_number(self) -> Result<f64, Self> {
        let value = ManuallyDrop::new(self);
        value.as_number().ok_or_else(|| ManuallyDrop::into_inner(value))
    }

    #[inline(always)]
    pub(super) fn is_block(&self) -> bool {
        self.bits().wrapping_sub(BLOCKS) < NUMBERS - BLOCKS
    }

    #[inline(always)]
    fn is_kind(&self, kind: u64) -> bool {
        self.bits() & (!(NUMBERS - 1) | KIND) == kind
    }

    #[inline(always)]
    fn address<T>(&self) -> *mut T {
        ptr::with_exposed_provenance_mut((self.bits() & !KIND) as usize)
    }

    #[inline(always)]
    fn count(&self) -> Option<&Cell<u32>> {
        // SAFETY: every block starts with its count, and lives as long as a value refers to it.
        self.is_block().then(|| unsafe { &*self.address() })
    }

    /// Whether it is a block that no other value refers to.
    #[inline]
    pub fn is_unique(&self) -> bool {
        self.count().is_some_and(|count| count.get() == 1)
    }

    /// # Safety
    /// `block` is a live block of this kind, and the value takes over one count of it.
    #[inline]
    unsafe fn from_block<T>(block: *mut T, kind: u64) -> Self {
        let address = block.expose_provenance() as u64;
        assert!((BLOCKS..NUMBERS).contains(&address), "an address does not fit in a value");
        // SAFETY: the address is in range, and aligned so that the kind has room.
        unsafe { Self::from_bits(address | kind) }
    }

    /// # Safety
    /// `kind` is the one that stands for `T`.
    unsafe fn boxed<T>(content: T, kind: u64) -> Self {
        // SAFETY: the block is new, with a count of 1.
        unsafe { Self::from_block(Box::into_raw(Box::new(Block { count: Cell::new(1), content })), kind) }
    }

    #[inline(always)]
    pub fn as_list(&self) -> Option<&[Value]> {
        // SAFETY: the kind says that this is a live list, which changes only through a unique value.
        self.is_kind(LIST).then(|| unsafe { &*Header::items(self.address()) })
    }

    /// The elements of a list that nothing else holds.
    #[inline]
    pub fn as_list_mut(&mut self) -> Option<&mut [Value]> {
        // SAFETY: as above, and no other value refers to the list.
        (self.is_kind(LIST) && self.is_unique()).then(|| unsafe { &mut *Header::items(self.address()) })
    }

    /// A list that nothing else holds, ready to grow.
    #[inline]
    pub fn into_unique_list(self) -> Result<List, Self> {
        if !(self.is_kind(LIST) && self.is_unique()) {
            return Err(self);
        }
        // SAFETY: the only reference passes to the `List`.
        Ok(unsafe { List::from_raw(ManuallyDrop::new(self).address()) })
    }

    /// A string that nothing else holds.
    pub fn as_text_mut(&mut self) -> Option<&mut Text> {
        // SAFETY: the kind gives the type, and no other value refers to the block.
        (self.is_kind(TEXT) && self.is_unique()).then(|| unsafe { &mut (*self.address::<Block<Text>>()).content })
    }

    #[inline]
    pub fn view(&self) -> View<'_> {
        (self.as_number().map(View::Number))
            .or_else(|| self.as_list().map(View::List))
            .or_else(|| self.as_text().map(View::String))
            .or_else(|| self.as_bool().map(View::Bool))
            .or_else(|| self.as_range().map(View::Range))
            .or_else(|| self.as_closure().map(View::Function))
            .or_else(|| self.as_object().map(View::Object))
            .unwrap_or(View::Undef)
    }

    /// Gives up this reference, and returns the value if it was the last one to a block.
    ///
    /// # Safety
    /// The value is not used or dropped afterwards.
    #[inline(always)]
    pub(super) unsafe fn release(&self) -> Option<Dead> {
        let count = self.count()?;
        count.set(count.get() - 1);
        (count.get() == 0).then(|| Dead(self.bits()))
    }
}

macro_rules! blocks {
    ($($type:ident $kind:ident $getter:ident;)*) => {
        $(
            impl From<$type> for Value {
                fn from(content: $type) -> Self {
                    // SAFETY: the macro pairs each type with its kind.
                    unsafe { Self::boxed(content, $kind) }
                }
            }

            impl Value {
                #[inline(always)]
                pub fn $getter(&self) -> Option<&$type> {
                    // SAFETY: only `from` above makes a block of this kind.
                    self.is_kind($kind).then(|| unsafe { &(*self.address::<Block<$type>>()).content })
                }
            }
        )*

        impl Dead {
            #[inline]
            fn free_now(self) {
                // SAFETY: the count is zero, so nothing else refers to the block, and the kind gives its type.
                unsafe {
                    let value = ManuallyDrop::new(Value::from_bits(self.0));
                    match self.0 & KIND {
                        $($kind => drop(Box::from_raw(value.address::<Block<$type>>())),)*
                        _ => drop(List::from_raw(value.address())),
                    }
                }
            }
        }
    };
}

blocks! {
    Text TEXT as_text;
    Range RANGE as_range;
    Closure CLOSURE as_closure;
    Object OBJECT as_object;
}

/// A block whose last reference is gone.
pub(super) struct Dead(u64);

thread_local! {
    /// How many blocks are being freed inside one another, and whether any were put off.
    static FREEING: Cell<(u32, bool)> = const { Cell::new((0, false)) };
    static DEFERRED: RefCell<Vec<Dead>> = const { RefCell::new(Vec::new()) };
}

impl Dead {
    const DEEPEST: u32 = 100;

    #[inline(never)]
    fn free(self) {
        if self.0 & KIND != LIST {
            return self.free_nested();
        }
        // SAFETY: it is a list, and nothing refers to it.
        drop(unsafe { List::from_raw(ptr::with_exposed_provenance_mut(self.0 as usize)) });
    }

    /// Frees a block that may be one link of a chain of any length, with bounded recursion.
    #[inline(never)]
    pub(super) fn free_nested(self) {
        let (depth, waiting) = FREEING.get();
        if depth == Self::DEEPEST {
            FREEING.set((depth, true));
            return DEFERRED.with_borrow_mut(|blocks| blocks.push(self));
        }
        FREEING.set((depth + 1, waiting));
        self.free_now();
        if depth == 0 && FREEING.get().1 {
            while let Some(block) = DEFERRED.with_borrow_mut(Vec::pop) {
                block.free_now();
            }
        }
        FREEING.set((depth, depth > 0 && FREEING.get().1));
    }
}

impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Self {
        if let Some(count) = self.count() {
            count.set(count.get().wrapping_add(1));
            if count.get() == 0 {
                std::process::abort();
            }
        }
        Self(self.0, PhantomData)
    }
}

impl Drop for Value {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: this is the end of the value.
        if let Some(block) = unsafe { self.release() } {
            block.free();
        }
    }
}

impl From<f64> for Value {
    #[inline(always)]
    fn from(number: f64) -> Self {
        // SAFETY: the sum is at least `NUMBERS`, and cannot wrap.
        unsafe { Self::from_bits(number.to_bits().min(LAST_NAN) + NUMBERS) }
    }
}

impl From<bool> for Value {
    #[inline(always)]
    fn from(truth: bool) -> Self {
        // SAFETY: these are the constants for `false` and `true`.
        unsafe { Self::from_bits(15 + 8 * u64::from(truth)) }
    }
}

impl From<List> for Value {
    #[inline]
    fn from(list: List) -> Self {
        // SAFETY: a `List` holds the one count of its block.
        unsafe { Self::from_block(list.into_raw(), LIST) }
    }
}
