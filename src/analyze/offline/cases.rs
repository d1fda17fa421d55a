//! The offline adversary's strategy, as a run for each of the likeliest paths through the chain of subsets.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BinaryHeap, VecDeque};

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::Case;
use super::subset_chain::{Piece, SubsetChain};
use super::subsets::{BestScores, Interval, Score};
use crate::base::budget::{Budget, Limit};
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::StepKind;

const MOST_CASES: usize = 200;
/// The most paths through the chain that are listed, before any are merged.
const MOST_PATHS: usize = 2000;
/// The most flips on one path. A bound is needed because a loop in the chain makes paths of every length.
const MOST_FLIPS: usize = 32;
/// The most prefixes of paths that are looked at while paths are listed.
const MOST_PREFIXES: usize = 100_000;
/// The most edges that are visited in looking for runs. No search starts once this many have been.
const MOST_WORK: u64 = 10_000_000;

/// A set of sequences of random numbers, with a best run that they all allow.
struct Region {
    numbers: Vec<Interval>,
    score: Score,
    path: Vec<EdgeId>,
}

struct RunFinder<'a> {
    best_scores: &'a BestScores<'a>,
    budget: &'a Budget,
    work: u64,
}

pub fn likeliest(best_scores: &BestScores, chain: &SubsetChain, budget: &Budget) -> Result<Vec<Case>, Limit> {
    let mut finder = RunFinder { best_scores, budget, work: 0 };
    let mut regions: Vec<Region> = Vec::new();
    for (numbers, score) in paths(best_scores, chain) {
        let Some(path) = finder.find(&numbers, score)? else { break };
        regions.push(Region { numbers, score, path });
    }
    // Later numbers merge first, so that one that makes no difference drops out before its neighbours are compared.
    for position in (0..regions.iter().map(|region| region.numbers.len()).max().unwrap_or(0)).rev() {
        budget.check()?;
        regions = merge(regions, position, &mut finder)?;
    }
    let mut cases: Vec<Case> = regions.iter().map(|region| region.case(best_scores)).collect();
    cases.sort_by(|one, other| other.probability.cmp(&one.probability));
    cases.truncate(MOST_CASES);
    cases.sort_by(|one, other| one.numbers.cmp(&other.numbers));
    Ok(cases)
}

/// Lists the sequences of numbers that lead to an empty subset, likeliest first, each with the best score there.
fn paths(best_scores: &BestScores, chain: &SubsetChain) -> Vec<(Vec<Interval>, Score)> {
    // Each prefix but the first extends an earlier one.
    let mut prefixes: Vec<Option<(usize, Interval)>> = vec![None];
    let mut queue = BinaryHeap::from([(1f64.to_bits(), Reverse(0), 0, 0, chain.first_cost)]);
    let mut paths = Vec::new();
    while paths.len() < MOST_PATHS
        && let Some((probability, Reverse(prefix), number, flips, counted)) = queue.pop()
    {
        let subset = &chain.subsets[number];
        if let ([], Some(score)) = (&*subset.states, subset.best) {
            let links = std::iter::successors(prefixes[prefix], |&(earlier, _)| prefixes[earlier]);
            let mut numbers: Vec<Interval> = links.map(|(_, share)| share).collect();
            numbers.reverse();
            paths.push((numbers, score.plus(best_scores.gain_of(counted))));
        }
        let room = if flips < MOST_FLIPS { MOST_PREFIXES - prefixes.len() } else { 0 };
        for &Piece { share, next, cost } in chain.pieces[number as usize].iter().take(room) {
            let probability = f64::from_bits(probability) * share.width();
            queue.push((probability.to_bits(), Reverse(prefixes.len()), next, flips + 1, counted + cost));
            prefixes.push(Some((prefix, share)));
        }
    }
    paths
}

/// Joins regions that differ only in the number at `position`, meet there, and can share a run.
fn merge(regions: Vec<Region>, position: usize, finder: &mut RunFinder) -> Result<Vec<Region>, Limit> {
    let (mut long, mut merged): (Vec<_>, Vec<_>) = regions.into_iter().partition(|it| it.numbers.len() > position);
    let others = |region: &Region| {
        let mut intervals = region.intervals();
        intervals.remove(position);
        intervals
    };
    long.sort_by_cached_key(|region| (others(region), interval(region.numbers[position])));
    let mut long = long.into_iter().peekable();
    while let Some(mut region) = long.next() {
        while let Some(next) = long.peek()
            && next.score == region.score
            && let Some(union) = union(region.numbers[position], next.numbers[position])
            && others(next) == others(&region)
        {
            let mut numbers = region.numbers.clone();
            numbers[position] = union;
            let Some(path) = finder.find(&numbers, region.score)? else { break };
            region = Region { numbers, score: region.score, path };
            long.next();
        }
        let flips = region.path.iter().filter(|&&edge| finder.is_flip(edge)).count();
        while region.numbers.len() > flips && region.numbers.pop_if(|it| it.end - it.start == it.total).is_some() {}
        merged.push(region);
    }
    Ok(merged)
}

impl Region {
    fn intervals(&self) -> Vec<(RBig, RBig)> {
        self.numbers.iter().copied().map(interval).collect()
    }

    fn case(&self, best_scores: &BestScores) -> Case {
        let numbers = self.intervals();
        Case {
            probability: numbers.iter().fold(RBig::ONE, |product, (start, end)| product * (end - start)),
            numbers,
            schedule: best_scores.graph.schedule(&self.path),
            payoff: best_scores.payoff(self.score),
        }
    }
}

impl RunFinder<'_> {
    /// The edges of a run with this score that all of `numbers` allow, with the fewest switches between processes.
    fn find(&mut self, numbers: &[Interval], score: Score) -> Result<Option<Vec<EdgeId>>, Limit> {
        if self.work > MOST_WORK {
            return Ok(None);
        }
        let (best_scores, graph) = (self.best_scores, self.best_scores.graph);
        // A place is a state, the flips made, the gain and the process that moved last. Only a switch has a length.
        let mut queue = VecDeque::from([((StateId(0), 0, 0, None), None)]);
        let mut arrivals = FxHashMap::default();
        while let Some((place @ (state, flips, gain, last), arrival)) = queue.pop_front() {
            let Entry::Vacant(entry) = arrivals.entry(place) else { continue };
            entry.insert(arrival);
            if arrivals.len() % 4096 == 1 {
                self.budget.check()?;
            }
            if graph.edges.is_terminal(state) && best_scores.of(state).plus(gain) == score {
                let steps = std::iter::successors(arrival, |(earlier, _)| arrivals[earlier]);
                let mut path: Vec<EdgeId> = steps.map(|(_, edge)| edge).collect();
                path.reverse();
                return Ok(Some(path));
            }
            for (edge, share) in best_scores.edges(state) {
                self.work += 1;
                let (target, label, gain) =
                    (graph.edges.target(edge), graph.label(edge), gain + best_scores.gain(edge));
                let is_allowed = share.is_none_or(|share| numbers.get(flips).is_some_and(|&it| holds(share, it)));
                if is_allowed && best_scores.of(target).plus(gain) >= score {
                    let next = (target, flips + usize::from(share.is_some()), gain, Some(label.position_after()));
                    let step = (next, Some((place, edge)));
                    if Some(label.process) == last { queue.push_front(step) } else { queue.push_back(step) }
                }
            }
        }
        Ok(None)
    }

    fn is_flip(&self, edge: EdgeId) -> bool {
        matches!(self.best_scores.graph.label(edge).kind, StepKind::Flip { .. })
    }
}

fn interval(share: Interval) -> (RBig, RBig) {
    let fraction = |part: u64| RBig::from_parts(part.into(), share.total.into());
    (fraction(share.start), fraction(share.end))
}

fn holds(outer: Interval, inner: Interval) -> bool {
    let times = |one: u64, other: u64| u128::from(one) * u128::from(other);
    times(outer.start, inner.total) <= times(inner.start, outer.total)
        && times(inner.end, outer.total) <= times(outer.end, inner.total)
}

/// Joins two intervals of one split, if the second starts where the first ends.
fn union(first: Interval, second: Interval) -> Option<Interval> {
    (first.total == second.total && first.end == second.start).then_some(Interval { end: second.end, ..first })
}
