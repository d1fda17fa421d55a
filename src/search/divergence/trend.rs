//! Looks for what grows all through a long run, where `round` proves nothing, as when each turn of a loop takes longer.

use std::collections::BTreeMap;

use super::growers::{Grower, Sites};
use super::round::node_counts;
use super::snapshot::{Holder, Window};
use super::walk::Walk;
use crate::base::source::Span;
use crate::ir::Operator;
use crate::ir::interpreter::{Entry, Log};

/// The run has this many stretches, each with so many samples, which are so many steps apart.
const STRETCHES: usize = 8;
const SAMPLES: usize = 8;
const STEPS_PER_SAMPLE: usize = 29;

#[derive(Default)]
struct Stretch {
    /// The greatest magnitude that each integer was seen to have.
    peaks: BTreeMap<Holder, u64>,
    /// For each operator, by its place in the code and among the operators there, how near a number came to a bound.
    margins: BTreeMap<(Span, usize), u64>,
}

/// What reached a new peak in every stretch. There is nothing if some number drew nearer to a bound, since the program
/// may then be merely large.
pub fn growers(mut walk: Walk) -> Option<Vec<Grower>> {
    let mut sites = Sites::default();
    let stretches: Vec<Stretch> =
        (0..STRETCHES).map(|_| Stretch::walk(&mut walk, &mut sites)).collect::<Option<_>>()?;
    let last = stretches.last()?;
    let nears_bound = |(site, &margin): (&(Span, usize), &u64)| {
        let mut earlier = stretches[..STRETCHES / 2].iter().filter_map(|stretch| stretch.margins.get(site)).peekable();
        earlier.peek().is_some() && earlier.all(|&earlier| margin < earlier)
    };
    if last.margins.iter().any(nears_bound) {
        return None;
    }
    let rises =
        |holder: &Holder| stretches.windows(2).all(|pair| pair[0].peaks.get(holder) < pair[1].peaks.get(holder));
    let growers = sites.growers(walk.position().program(), last.peaks.keys().copied().filter(rises).collect());
    (!growers.is_empty()).then_some(growers)
}

impl Stretch {
    fn walk(walk: &mut Walk, sites: &mut Sites) -> Option<Stretch> {
        let mut stretch = Stretch::default();
        for _ in 0..SAMPLES {
            for _ in 0..STEPS_PER_SAMPLE {
                let taken = walk.advance()?;
                sites.note(walk.position().program(), &taken);
                stretch.note_margins(&taken.log);
            }
            let numbers = walk.position().snapshot(Window::WHOLE).numbers;
            for (holder, number) in numbers.into_iter().chain(node_counts(walk.position())) {
                let peak = stretch.peaks.entry(holder).or_default();
                *peak = number.unsigned_abs().max(*peak);
            }
        }
        Some(stretch)
    }

    fn note_margins(&mut self, log: &Log) {
        let entries = log.chunk_by(|one, other| one.0 == other.0).flat_map(|alike| alike.iter().enumerate());
        for (position, &(span, entry)) in entries {
            if let Some(margin) = margin(entry) {
                let least = self.margins.entry((span, position)).or_insert(margin);
                *least = margin.min(*least);
            }
        }
    }
}

/// How far an operand is from where a comparison would turn, or a number would wrap.
fn margin(entry: Entry) -> Option<u64> {
    use Operator::*;
    let Entry::Computes(op, left, right) = entry else { return None };
    match op {
        Min | Max | Equal | NotEqual | Less | LessEqual => Some(left.abs_diff(right)),
        Divide | Remainder | And => right.unsigned_abs().checked_sub(left.unsigned_abs()),
        ShiftRight => 1u64.checked_shl(right as u32)?.checked_sub(left.unsigned_abs()),
        _ => None,
    }
}
