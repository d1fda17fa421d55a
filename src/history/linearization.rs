//! An order of all the calls of a history that is known to be linearizable.

use super::calls::{History, TimedCall};
use super::decide::elements;
use super::distinct;
use super::model::{Interpreted, Model};
use super::prefixes::Prefixes;
use super::search::any_order;
use super::shape::{TypeFamily, TypeShape};
use crate::base::budget::{Budget, Limit};

/// The places of the calls that take effect, found in the same way as the verdict.
pub fn linearization(history: &mut History, shape: &TypeShape, budget: &Budget) -> Result<Vec<usize>, Limit> {
    let History { spec, calls, orders, .. } = history;
    match shape.family(calls, spec) {
        Some(TypeFamily::Set) => {
            let mut parts = Vec::new();
            for places in elements(calls, spec) {
                budget.check_clock()?;
                let part = Vec::from_iter(places.iter().map(|&place| calls[place]));
                let order = searched(&part, &mut Interpreted::new(spec, orders, shape), budget)?;
                parts.push(order.into_iter().map(|call| places[call]).collect());
            }
            return Ok(merged(parts, |&place| calls[place].invoked));
        }
        Some(TypeFamily::Text) if let Some(mut model) = Prefixes::new(calls, shape, spec) => {
            return searched(calls, &mut model, budget);
        }
        Some(family @ (TypeFamily::Register | TypeFamily::Queue | TypeFamily::Stack)) => {
            if let Some(order) = distinct::order(family, calls, shape, spec, budget)? {
                return Ok(order);
            }
        }
        _ => {}
    }
    searched(calls, &mut Interpreted::new(spec, orders, shape), budget)
}

/// One order from those of independent objects. A call can take effect as soon as it and those before it in its own
/// order have been invoked. That is before it returns, so to sort by that time respects real time.
pub fn merged<T>(orders: Vec<Vec<T>>, invoked: impl Fn(&T) -> usize) -> Vec<T> {
    let mut timed = Vec::new();
    for order in orders {
        let mut time = 0;
        for call in order {
            time = invoked(&call).max(time);
            timed.push((time, call));
        }
    }
    timed.sort_by_key(|&(time, _)| time);
    timed.into_iter().map(|(_, call)| call).collect()
}

fn searched(calls: &[TimedCall], model: &mut impl Model, budget: &Budget) -> Result<Vec<usize>, Limit> {
    let order = any_order(calls, model, budget)?.expect("the history is linearizable");
    Ok(order.into_iter().map(|(call, _)| call).collect())
}
