//! Products of vectors and matrices.

use smallvec::SmallVec;

use super::operators::Fault;
use super::value::{List, Value, Walk};

type Numbers = SmallVec<[f64; 16]>;

/// `left * right` for two lists.
pub fn product(left: &[Value], right: &[Value], walk: &mut Walk) -> Result<Value, Fault> {
    let (Some(first), Some(other)) = (left.first(), right.first()) else {
        return Err(Fault::undefined(format_args!("cannot multiply an empty vector")));
    };
    match (first.as_list(), other.as_list()) {
        (None, None) => dot(left, right).map(Value::from),
        (Some(_), None) => by_rows(left, |row| dot(row, right).map(Value::from)),
        (None, Some(row)) => walk.inside(right.len() * row.len(), |_| row_times(left, right, row.len())),
        (Some(_), Some(row)) => walk.inside(left.len().max(right.len()) * row.len(), |_| match row.len() {
            3 => narrow_product::<3>(left, right),
            4 => narrow_product::<4>(left, right),
            width => by_rows(left, |row| row_times(row, right, width)),
        }),
    }
}

#[cold]
fn mismatch(columns: usize, rows: usize) -> Fault {
    Fault::undefined(format_args!("cannot multiply a vector or row of {columns} elements with one of {rows}"))
}

#[cold]
fn malformed() -> Fault {
    Fault::undefined(format_args!("a product needs vectors of numbers, or matrices whose rows are equally long"))
}

#[inline]
fn dot(left: &[Value], right: &[Value]) -> Result<f64, Fault> {
    if left.len() != right.len() {
        return Err(mismatch(left.len(), right.len()));
    }
    left.iter()
        .zip(right)
        .try_fold(0.0, |sum, (a, b)| Some(sum + a.as_number()? * b.as_number()?))
        .ok_or_else(malformed)
}

#[inline]
fn by_rows(rows: &[Value], mut multiply: impl FnMut(&[Value]) -> Result<Value, Fault>) -> Result<Value, Fault> {
    let mut result = List::with_capacity(rows.len());
    for row in rows {
        result.push(multiply(row.as_list().ok_or_else(malformed)?)?);
    }
    Ok(result.into())
}

fn row_times(row: &[Value], matrix: &[Value], width: usize) -> Result<Value, Fault> {
    if row.len() != matrix.len() {
        return Err(mismatch(row.len(), matrix.len()));
    }
    let mut sums = Numbers::from_elem(0.0, width);
    for (factor, other) in row.iter().zip(matrix) {
        let (factor, other) =
            factor.as_number().zip(other.as_list().filter(|other| other.len() == width)).ok_or_else(malformed)?;
        for (sum, item) in sums.iter_mut().zip(other) {
            *sum += factor * item.as_number().ok_or_else(malformed)?;
        }
    }
    Ok(sums.iter().copied().collect())
}

/// The product with a matrix of `WIDTH` columns, which is how points are transformed.
fn narrow_product<const WIDTH: usize>(left: &[Value], right: &[Value]) -> Result<Value, Fault> {
    let mut matrix = SmallVec::<[[f64; WIDTH]; 4]>::new();
    for row in right {
        matrix.push(row.as_numbers().ok_or_else(malformed)?);
    }
    let matrix = &matrix[..];
    by_rows(left, |row| {
        if row.len() != matrix.len() {
            return Err(mismatch(row.len(), matrix.len()));
        }
        let mut sums = [0.0; WIDTH];
        for (factor, other) in row.iter().zip(matrix) {
            let factor = factor.as_number().ok_or_else(malformed)?;
            sums = std::array::from_fn(|column| sums[column] + factor * other[column]);
        }
        Ok(sums.into())
    })
}
