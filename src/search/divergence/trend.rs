//! Looks for what grows all through a long run, where `round` proves nothing, as when each turn of a loop takes longer.

use std::collections::BTreeMap;

use super::growers::{Grower, GrowthSites};
use super::round::node_counts;
use super::snapshot::{Holder, Window};
use super::walk::SeededWalk;
use crate::base::source::Span;
use crate::ir::Operator;
use crate::ir::interpreter::{Entry, Log};

/// The run is cut into this many segments.
const SEGMENTS: usize = 8;
/// Each segment has this many samples of the state, which are `STEPS_PER_SAMPLE` steps apart.
const SAMPLES: usize = 8;
const STEPS_PER_SAMPLE: usize = 29;

/// An operator, by its place in the code and its position among the operators there.
type OperatorSite = (Span, usize);

/// What was measured in one segment of the run.
#[derive(Default)]
struct SegmentMeasures {
    /// This holds the greatest magnitude that each integer was seen to have.
    peaks: BTreeMap<Holder, u64>,
    /// This holds, for each operator, how near an operand came to a bound.
    margins: BTreeMap<OperatorSite, u64>,
}

/// Gives what reached a new peak in every segment. It gives nothing if some number drew nearer to a bound, since the
/// program may then be merely large.
pub fn growers(mut walk: SeededWalk) -> Option<Vec<Grower>> {
    let mut sites = GrowthSites::default();
    let segments: Vec<SegmentMeasures> =
        (0..SEGMENTS).map(|_| SegmentMeasures::walk(&mut walk, &mut sites)).collect::<Option<_>>()?;
    let last = segments.last()?;
    let nears_bound = |(site, &margin): (&OperatorSite, &u64)| {
        let mut earlier = segments[..SEGMENTS / 2].iter().filter_map(|segment| segment.margins.get(site)).peekable();
        earlier.peek().is_some() && earlier.all(|&earlier| margin < earlier)
    };
    if last.margins.iter().any(nears_bound) {
        return None;
    }
    let rises = |holder: &Holder| segments.windows(2).all(|pair| pair[0].peaks.get(holder) < pair[1].peaks.get(holder));
    let rising = last.peaks.keys().copied().filter(rises).collect();
    let growers = sites.growers(walk.position().program(), rising);
    (!growers.is_empty()).then_some(growers)
}

impl SegmentMeasures {
    fn walk(walk: &mut SeededWalk, sites: &mut GrowthSites) -> Option<SegmentMeasures> {
        let mut segment = SegmentMeasures::default();
        for _ in 0..SAMPLES {
            for _ in 0..STEPS_PER_SAMPLE {
                let taken = walk.advance()?;
                sites.note(walk.position().program(), &taken);
                segment.note_margins(&taken.log);
            }
            let numbers = walk.position().snapshot(Window::WHOLE).numbers;
            for (holder, number) in numbers.into_iter().chain(node_counts(walk.position())) {
                let peak = segment.peaks.entry(holder).or_default();
                *peak = number.unsigned_abs().max(*peak);
            }
        }
        Some(segment)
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

/// Gives how far an operand is from where a comparison would turn, or a number would wrap.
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
