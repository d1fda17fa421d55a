//! Proves that a sequence of moves, a *round*, can be repeated for ever while something grows.
//!
//! The round is run twice, from a state s to s' and on to s''. Suppose that the three have the same frame, and that
//! their integers are x, x + d and x + 2d. Suppose too that both rounds apply the same operators in the same order, and
//! that each is `steady`: if its operands go on changing by what they changed between the two rounds, its result
//! changes by a constant too, and a comparison keeps its answer. Then each value in round n is a linear function of n,
//! which the two rounds fix. So round n takes the same path, from x + nd to x + (n + 1)d, until an integer overflows.
//!
//! A heap that grows has no two states with the same frame, so the argument is made of a window on the state. It holds
//! if the round touches nothing outside the window, and the next window has only what this one had or the round made.
//! A list's elements are outside the window if the round reads none. What has left the window never changes again, and
//! is taken to pile up if both rounds added equally many nodes to those that can be reached.

use std::collections::BTreeMap;

use super::growers::{Grower, GrowthSites};
use super::snapshot::{Holder, SplitState, Window};
use super::walk::{LoggedStep, ProbeRun};
use crate::ir::interpreter::{Action, Entry};
use crate::ir::{NodeRef, Operator};
use crate::search::machine::Move;

/// Windows of these depths are tried. The whole heap serves where it does not grow.
const DEPTHS: [usize; 3] = [usize::MAX, 2, 6];

/// What comes of repeating a round for ever.
pub enum Repetition {
    /// The round can be repeated for ever, and these things grow.
    Grows(Vec<Grower>),
    /// The run ends, or comes back to a state.
    Finite,
    /// The argument does not hold of this round, so nothing is known.
    Unknown,
}

/// Runs the round twice from where `runner` stands, and applies the argument above.
pub fn repeat(mut runner: ProbeRun, round: &[Move]) -> Repetition {
    let start = runner.fork();
    let Some(first) = run(&mut runner, round) else { return Repetition::Unknown };
    let middle = runner.fork();
    let Some(second) = run(&mut runner, round) else { return Repetition::Unknown };
    if !first.iter().zip(&second).all(|(first, second)| is_steady_step(first, second)) {
        return Repetition::Unknown;
    }
    let states = [&start, &middle, &runner];
    let has_elements = entries(&first).any(|entry| entry == Entry::ReadsList);
    let mut windows = DEPTHS.into_iter().map(|depth| Window { depth, has_elements });
    let Some(mut growing) = windows.find_map(|window| growing_numbers(states, &first, window)) else {
        return Repetition::Unknown;
    };
    let [before, between, after] = states.map(node_counts);
    for (holder, &last) in &after {
        let [first, second] = [&before, &between].map(|counts| counts.get(holder).copied().unwrap_or(0));
        if first < second && second - first == last - second {
            growing.push(*holder);
        }
    }
    // A bound on nodes cuts the run sooner or later.
    if runner.terrain.scope.most_nodes.is_some() && before != after {
        return Repetition::Finite;
    }
    let mut sites = GrowthSites::default();
    for taken in second.iter() {
        sites.note(runner.program(), taken);
    }
    let growers = sites.growers(runner.program(), growing);
    if growers.is_empty() { Repetition::Finite } else { Repetition::Grows(growers) }
}

/// Counts the nodes of each kind that can be reached.
pub fn node_counts(runner: &ProbeRun) -> BTreeMap<Holder, i64> {
    let mut counts = BTreeMap::new();
    for &node in runner.snapshot(Window::WHOLE).nodes.keys() {
        *counts.entry(Holder::Nodes(runner.world.heap()[node].layout)).or_default() += 1;
    }
    counts
}

fn run(runner: &mut ProbeRun, round: &[Move]) -> Option<Vec<LoggedStep>> {
    round.iter().map(|&next| runner.take(next)).collect()
}

fn entries(round: &[LoggedStep]) -> impl Iterator<Item = Entry> {
    round.iter().flat_map(|taken| &taken.log).map(|&(_, entry)| entry)
}

/// Gives the integers of the window that change from round to round, or `None` if the argument does not hold of the
/// window. `states` are s, s' and s'', and `first` has the steps of the first round.
fn growing_numbers(states: [&ProbeRun; 3], first: &[LoggedStep], window: Window) -> Option<Vec<Holder>> {
    let [start, middle, end]: [SplitState; 3] = states.map(|runner| runner.snapshot(window));
    let is_known = |node: NodeRef| start.holds(node, window) || node.index() >= states[0].world.heap().records.len();
    let accessed = first.iter().filter_map(|taken| match taken.step.action {
        Action::Access { place, .. } | Action::Blocked { place, .. } => Some(place.record),
        _ => None,
    });
    let touched = entries(first).filter_map(|entry| if let Entry::Touches(node) = entry { Some(node) } else { None });
    let kept = middle.nodes.keys().copied().filter(|&node| middle.holds(node, window));
    let has_one_frame = start.frame == middle.frame && middle.frame == end.frame;
    if !has_one_frame || !accessed.chain(touched).chain(kept).all(is_known) {
        return None;
    }
    let mut growing = Vec::new();
    for ((&(holder, first), &(_, second)), &(_, third)) in start.numbers.iter().zip(&middle.numbers).zip(&end.numbers) {
        if change(first, second) != change(second, third) {
            return None;
        }
        if first != second {
            growing.push(holder);
        }
    }
    Some(growing)
}

/// Says whether a step took the same path in both rounds, and all its operators are steady.
fn is_steady_step(first: &LoggedStep, second: &LoggedStep) -> bool {
    let is_steady_entry = |(&(span, first), &(other_span, second))| match (first, second) {
        _ if span != other_span => false,
        (Entry::Computes(op, left, right), Entry::Computes(other, next_left, next_right)) => {
            op == other && is_steady(op, [left, next_left], [right, next_right])
        }
        (Entry::Touches(_), Entry::Touches(_)) => true,
        _ => first == second,
    };
    first.step.point == second.step.point
        && first.step.choices == second.step.choices
        && first.log.len() == second.log.len()
        && first.log.iter().zip(&second.log).all(is_steady_entry)
}

/// Says whether an operator's result is linear in the number of the round, given each operand in the first two.
pub fn is_steady(op: Operator, left: [i64; 2], right: [i64; 2]) -> bool {
    use Operator::*;
    let left_change = change(left[0], left[1]);
    let right_change = change(right[0], right[1]);
    let moves_by_multiples_of = |unit: i128| right_change == 0 && left_change.checked_rem(unit) == Some(0);
    match op {
        _ if left_change == 0 && right_change == 0 => true,
        Add | Subtract | WrappingAdd => true,
        Multiply | WrappingMultiply => left_change == 0 || right_change == 0,
        ShiftLeft => right_change == 0,
        Divide | Remainder => moves_by_multiples_of(right[0].into()),
        ShiftRight => (0..64).contains(&right[0]) && moves_by_multiples_of(1 << right[0]),
        And => right[0] >= 0 && moves_by_multiples_of((right[0] as u64 + 1).next_power_of_two().into()),
        Or | Xor => false,
        // The two operands must keep their distance, or move apart.
        Min | Max | Equal | NotEqual | Less | LessEqual => {
            let widening = left_change - right_change;
            widening == 0 || widening.signum() == change(right[0], left[0]).signum()
        }
    }
}

fn change(from: i64, to: i64) -> i128 {
    i128::from(to) - i128::from(from)
}
