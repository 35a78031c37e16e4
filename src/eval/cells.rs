//! Top-level and `$` variables: one cell each, and a log of the reads that reuse depends on.
//!
//! A `$` variable's cell always holds its innermost value, and a stack remembers the values that it
//! hides, so a lookup is one load. Each cell has the time when it was last bound or read. If that is
//! before the start of the innermost recording, the recording depends on a value from outside, and
//! the read is logged.

use rustc_hash::FxHashMap;

use super::program::UnitId;
use super::value::Value;
use crate::syntax::Name;

/// An index of a cell. It stays the same from one evaluation to the next.
pub type CellId = u32;

/// Counts recordings.
pub type Time = u64;

struct Cell {
    value: Value,
    touched: Time,
    /// As `touched`, for reads that rely only on its being a transform.
    shape_read: Time,
}

/// A logged read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Read {
    pub cell: CellId,
    /// Only that it is a 4×4 matrix mattered.
    pub is_shape_only: bool,
    /// The read matters to each recording that started after this.
    pub earlier: Time,
}

#[derive(Default)]
pub struct Cells {
    cells: Vec<Cell>,
    /// `$` variables belong to no unit.
    ids: FxHashMap<(Option<UnitId>, Name), CellId>,
    hidden: Vec<(CellId, Cell)>,
    pub reads: Vec<Read>,
    pub now: Time,
    /// When the innermost recording started, or 0.
    pub since: Time,
}

impl Cells {
    pub fn id(&mut self, unit: UnitId, name: Name) -> CellId {
        *self.ids.entry(((!name.is_special()).then_some(unit), name)).or_insert_with(|| {
            self.cells.push(Cell { value: Value::UNSET, touched: 0, shape_read: 0 });
            self.cells.len() as CellId - 1
        })
    }

    /// The `$` variables that have a value now.
    pub fn special_names(&self) -> impl Iterator<Item = Name> {
        self.ids
            .iter()
            .filter(|((unit, _), id)| unit.is_none() && !self.peek(**id).is_unset())
            .map(|((_, name), _)| *name)
    }

    /// Unassigns everything.
    pub fn reset(&mut self) {
        self.hidden.clear();
        self.reads.clear();
        self.since = 0;
        self.cells.fill_with(|| Cell { value: Value::UNSET, touched: 0, shape_read: 0 });
    }

    /// The value, without a dependency on it.
    #[inline]
    pub fn peek(&self, id: CellId) -> &Value {
        &self.cells[id as usize].value
    }

    #[inline(always)]
    pub fn read(&mut self, id: CellId) -> &Value {
        let cell = &mut self.cells[id as usize];
        if cell.touched < self.since {
            log(&mut self.reads, Read { cell: id, is_shape_only: false, earlier: cell.touched });
            cell.touched = self.now;
        }
        &cell.value
    }

    /// Depends on the value's being a transform.
    pub fn read_shape(&mut self, id: CellId) {
        let cell = &mut self.cells[id as usize];
        if cell.shape_read < self.since {
            log(&mut self.reads, Read { cell: id, is_shape_only: true, earlier: cell.shape_read });
            cell.shape_read = self.now;
        }
    }

    /// Assigns for good.
    pub fn set(&mut self, id: CellId, value: Value) {
        self.cells[id as usize] = Cell { value, touched: self.now, shape_read: self.now };
    }

    /// Assigns a value that is the same in every evaluation, so that nothing need depend on it.
    pub fn set_constant(&mut self, id: CellId, value: Value) {
        self.cells[id as usize] = Cell { value, touched: Time::MAX, shape_read: Time::MAX };
    }

    /// Assigns until [`Self::unwind`].
    #[inline]
    pub fn bind(&mut self, id: CellId, value: Value) {
        let cell = Cell { value, touched: self.now, shape_read: self.now };
        self.hidden.push((id, std::mem::replace(&mut self.cells[id as usize], cell)));
    }

    /// Binds a transform made from the one that it hides, as in `$m = $m * step`. Libraries track
    /// placement so, and seldom look at the result. Only a read of the result depends on the hidden
    /// value, so a part can be reused wherever it is placed.
    pub fn bind_derived(&mut self, id: CellId, value: Value) {
        self.read_shape(id);
        let touched = self.cells[id as usize].touched;
        self.bind(id, value);
        self.cells[id as usize].touched = touched;
    }

    /// Replaces the bindings made since `mark`, which are all of `cells`, by one for each.
    pub fn collapse(&mut self, mark: usize, cells: &[CellId]) {
        let values: Vec<_> = cells.iter().map(|&cell| self.peek(cell).clone()).collect();
        self.unwind(mark);
        cells.iter().zip(values).for_each(|(&cell, value)| self.bind(cell, value));
    }

    /// The number of bindings in force.
    #[inline(always)]
    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    /// Ends the bindings made since `mark`.
    #[inline(always)]
    pub fn unwind(&mut self, mark: usize) {
        if self.hidden.len() > mark {
            self.unwind_some(mark);
        }
    }

    #[inline(never)]
    fn unwind_some(&mut self, mark: usize) {
        for (id, cell) in self.hidden.drain(mark..).rev() {
            self.cells[id as usize] = cell;
        }
    }
}

#[cold]
fn log(reads: &mut Vec<Read>, read: Read) {
    reads.push(read);
}
