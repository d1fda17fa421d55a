//! Narrows a fault down to a few suspects.

use crate::base::budget::{Budget, Limit};

/// A core is made as small as can be only up to this many suspects.
const MOST_MINIMIZED: usize = 32;

/// Some of the suspects that are at fault by themselves, with a preference for the first. All of them together must be
/// at fault, and so must every set that holds one which is.
pub fn minimized<T: Copy>(
    mut suspects: Vec<T>,
    is_at_fault: impl Fn(&[T]) -> bool,
    budget: &Budget,
) -> Result<Vec<T>, Limit> {
    let mut needed = Vec::new();
    while !is_at_fault(&needed) {
        if needed.len() == MOST_MINIMIZED {
            return Ok([needed, suspects].concat());
        }
        let is_enough =
            |count: usize| budget.check().map(|()| is_at_fault(&[&needed[..], &suspects[..count]].concat()));
        let mut few = 0;
        let mut enough = 1;
        while !is_enough(enough)? {
            few = enough;
            enough = suspects.len().min(2 * enough);
        }
        while few + 1 < enough {
            let middle = few.midpoint(enough);
            *if is_enough(middle)? { &mut enough } else { &mut few } = middle;
        }
        suspects.truncate(enough);
        needed.extend(suspects.pop());
    }
    Ok(needed)
}
