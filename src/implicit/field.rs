//! What the mesher needs to know of a shape.

use glam::DVec3;
use rayon::prelude::*;

use crate::csg::{Bounds, Paint};

/// A field at one point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    /// Negative inside. Near a smooth surface it is the distance, to first order.
    pub value: f64,
    /// The unit direction in which the value grows, or zero where there is none.
    pub normal: DVec3,
    /// An index in [`Field::palette`].
    pub paint: u32,
}

impl Sample {
    /// From a function that need not be a distance, and its gradient.
    pub fn normalized(value: f64, gradient: DVec3, paint: u32) -> Self {
        let slope = gradient.length();
        if slope.is_normal() && value.is_finite() {
            Self { value: value / slope, normal: gradient / slope, paint }
        } else {
            Self { value: if value < 0.0 { -1e30 } else { 1e30 }, normal: DVec3::ZERO, paint }
        }
    }

    pub fn is_inside(&self) -> bool {
        self.value < 0.0
    }
}

/// A point of the surface, with its tangent plane.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tangent {
    pub point: DVec3,
    pub normal: DVec3,
    pub paint: u32,
}

impl Tangent {
    pub fn distance(&self, point: DVec3) -> f64 {
        self.normal.dot(point - self.point).abs()
    }
}

/// What samples have shown of the surface in a cell.
#[derive(Clone, Copy)]
pub struct CellSamples<'a> {
    pub cell: Bounds,
    /// A unit vector that all the sampled normals lean toward.
    pub outward: DVec3,
    /// Where the surface crosses the cell's edges. Empty where it crosses none.
    pub tangents: &'a [Tangent],
    /// Whether the tangents are those of one gently curved face.
    pub smooth: bool,
    pub tolerance: f64,
}

/// The solid where a function of space is negative.
pub trait Field: Sized + Send + Sync {
    /// A box around the solid.
    fn bounds(&self) -> Bounds;

    fn palette(&self) -> &[Paint];

    /// The default tolerance: fine enough to keep volume and area well within half a percent.
    fn fitting_tolerance(&self) -> f64;

    /// The thinnest part that is known to matter.
    fn finest_detail(&self) -> f64 {
        f64::INFINITY
    }

    /// An error that does no harm in the cell that this field was narrowed to, since it is hidden.
    fn hidden_error(&self) -> f64 {
        0.0
    }

    fn sample(&self, point: DVec3) -> Sample;

    /// A cheaper field that gives the very same samples within `cell`, and whether the whole cell is
    /// inside or outside where that is certain.
    fn within(&self, cell: Bounds) -> (Self, Option<bool>);

    /// Whether [`Self::within`] can make samples much cheaper than they are.
    fn is_costly(&self) -> bool {
        true
    }

    /// Moves a vertex that is within `near` of a face that must be exact.
    fn settled(&self, point: DVec3, _near: f64) -> DVec3 {
        point
    }

    /// Whether the cell hides nothing between the samples: no thin wall, bubble or bump.
    fn is_plain(&self, samples: &CellSamples) -> bool;
}

/// Narrows a field for [`scattered`].
pub fn narrow<F: Field>(field: &F, cell: Bounds) -> Option<F> {
    field.is_costly().then(|| field.within(cell).0)
}

/// Does `work` for each item with a context narrowed to the item's place, and keeps the order.
/// Neighbours share the narrowing, which is what makes many queries of a large mesh cheap.
/// `narrow` gives `None` where there is no more to gain.
pub fn scattered<C: Sync, T: Sync, R: Send>(
    context: &C,
    narrow: &(impl Fn(&C, Bounds) -> Option<C> + Sync),
    items: &[T],
    place: impl Fn(&T) -> Bounds,
    work: &(impl Fn(&C, &T) -> R + Sync),
) -> Vec<R> {
    if items.first().is_none_or(|first| narrow(context, place(first)).is_none()) {
        return items.par_iter().map(|item| work(context, item)).collect();
    }
    let mut slots: Vec<_> = items.iter().enumerate().map(|(index, item)| (place(item), index, None)).collect();
    descend(context, narrow, &mut slots, &|context, index| work(context, &items[index]));
    slots.par_sort_unstable_by_key(|slot| slot.1);
    slots.into_iter().filter_map(|slot| slot.2).collect()
}

fn descend<C: Sync, R: Send>(
    context: &C,
    narrow: &(impl Fn(&C, Bounds) -> Option<C> + Sync),
    slots: &mut [(Bounds, usize, Option<R>)],
    work: &(impl Fn(&C, usize) -> R + Sync),
) {
    let Some(bounds) = slots.iter().map(|slot| slot.0).reduce(Bounds::union) else { return };
    let narrowed = narrow(context, bounds);
    let context = narrowed.as_ref().unwrap_or(context);
    if slots.len() <= 8 || narrowed.is_none() {
        return slots.iter_mut().for_each(|slot| slot.2 = Some(work(context, slot.1)));
    }
    let (axis, half) = (bounds.size().max_position(), slots.len() / 2);
    slots.select_nth_unstable_by(half, |a, b| a.0.min[axis].total_cmp(&b.0.min[axis]));
    let (low, high) = slots.split_at_mut(half);
    if half < 64 {
        descend(context, narrow, low, work);
        descend(context, narrow, high, work);
    } else {
        rayon::join(|| descend(context, narrow, low, work), || descend(context, narrow, high, work));
    }
}

/// The radius of the ball around a box.
pub fn reach(cell: Bounds) -> f64 {
    cell.size().length() / 2.0
}

pub fn holds(cell: Bounds, point: DVec3) -> bool {
    cell.meets(&Bounds { min: point, max: point })
}
