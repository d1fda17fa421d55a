//! The offline adversary's strategy, as a run for each of the likeliest paths through the chain of subsets.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BinaryHeap, VecDeque};

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::best_scores::{BestScores, Gain, Score};
use super::interval::NumberInterval;
use super::subset_chain::{SubsetChain, SubsetId};
use crate::base::budget::{Budget, Limit};
use crate::ir::ProcessId;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::{Schedule, StepKind};

/// A case is what the adversary does when the random numbers of the first flips lie in given intervals.
#[derive(Clone, Debug)]
pub struct Case {
    /// The number of each of the first flips lies in its half-open interval here.
    pub numbers: Vec<(RBig, RBig)>,
    /// The numbers lie in their intervals with this probability.
    pub probability: RBig,
    /// The schedule is a whole run that the numbers allow, and no other has a better payoff. It makes no more flips
    /// than there are numbers.
    pub schedule: Schedule,
    /// The run of the schedule ends with this payoff.
    pub payoff: i64,
}

/// At most this many cases are given.
const MOST_CASES: usize = 200;
/// At most this many paths through the chain are listed, before any are merged.
const MOST_PATHS: usize = 2000;
/// A path has at most this many flips. A bound is needed because a loop in the chain makes paths of every length.
const MOST_FLIPS: usize = 32;
/// At most this many prefixes of paths are looked at while paths are listed.
const MOST_PREFIXES: usize = 100_000;
/// No search for a run starts once such searches have visited this many edges.
const MOST_WORK: u64 = 10_000_000;

/// A region is a set of sequences of random numbers, with a best run that they all allow.
struct CaseRegion {
    numbers: Vec<NumberInterval>,
    score: Score,
    path: Vec<EdgeId>,
}

/// A prefix of a path through the chain waits to be extended. Prefixes compare by their fields in order, so the
/// likeliest comes first, and then the oldest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct QueuedPrefix {
    /// The probability is kept as the bits of a float, which sort as the floats do.
    probability: u64,
    index: Reverse<usize>,
    subset: SubsetId,
    flips: usize,
    cost: u64,
}

/// The search for a run tells its nodes apart by all that decides how the run may go on, and at what price.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct RunNode {
    state: StateId,
    flips: usize,
    gain: Gain,
    last_mover: Option<ProcessId>,
}

struct RunFinder<'a> {
    best_scores: &'a BestScores<'a>,
    budget: &'a Budget,
    work: u64,
}

/// Lists the likeliest cases of the adversary's strategy, in the order of their numbers.
pub fn likeliest(best_scores: &BestScores, chain: &SubsetChain, budget: &Budget) -> Result<Vec<Case>, Limit> {
    let mut finder = RunFinder { best_scores, budget, work: 0 };
    let mut regions: Vec<CaseRegion> = Vec::new();
    for (numbers, score) in paths(best_scores, chain) {
        let Some(path) = finder.find(&numbers, score)? else { break };
        regions.push(CaseRegion { numbers, score, path });
    }
    // Later numbers merge first, so that one that makes no difference drops out before its neighbours are compared.
    let most_numbers = regions.iter().map(|region| region.numbers.len()).max().unwrap_or(0);
    for position in (0..most_numbers).rev() {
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
fn paths(best_scores: &BestScores, chain: &SubsetChain) -> Vec<(Vec<NumberInterval>, Score)> {
    // Each prefix but the first extends an earlier one.
    let mut prefixes: Vec<Option<(usize, NumberInterval)>> = vec![None];
    let start = QueuedPrefix {
        probability: 1f64.to_bits(),
        index: Reverse(0),
        subset: SubsetId(0),
        flips: 0,
        cost: chain.first_cost,
    };
    let mut queue = BinaryHeap::from([start]);
    let mut paths = Vec::new();
    while paths.len() < MOST_PATHS
        && let Some(prefix) = queue.pop()
    {
        let Reverse(index) = prefix.index;
        let subset = &chain.subsets[prefix.subset.0];
        if subset.states.is_empty()
            && let Some(score) = subset.best
        {
            let links = std::iter::successors(prefixes[index], |&(earlier, _)| prefixes[earlier]);
            let mut numbers: Vec<NumberInterval> = links.map(|(_, share)| share).collect();
            numbers.reverse();
            paths.push((numbers, score.plus(best_scores.gain_of(prefix.cost))));
        }
        if prefix.flips >= MOST_FLIPS {
            continue;
        }
        let room = MOST_PREFIXES - prefixes.len();
        for transition in chain.transitions[prefix.subset.index()].iter().take(room) {
            let probability = f64::from_bits(prefix.probability) * transition.share.width();
            queue.push(QueuedPrefix {
                probability: probability.to_bits(),
                index: Reverse(prefixes.len()),
                subset: transition.next,
                flips: prefix.flips + 1,
                cost: prefix.cost + transition.cost,
            });
            prefixes.push(Some((index, transition.share)));
        }
    }
    paths
}

/// Joins regions that differ only in the number at `position`, meet there, and can share a run.
fn merge(regions: Vec<CaseRegion>, position: usize, finder: &mut RunFinder) -> Result<Vec<CaseRegion>, Limit> {
    let (mut long, mut merged): (Vec<_>, Vec<_>) =
        regions.into_iter().partition(|region| region.numbers.len() > position);
    let others = |region: &CaseRegion| {
        let mut intervals = region.intervals();
        intervals.remove(position);
        intervals
    };
    long.sort_by_cached_key(|region| (others(region), region.numbers[position].bounds()));
    let mut long = long.into_iter().peekable();
    while let Some(mut region) = long.next() {
        while let Some(next) = long.peek()
            && next.score == region.score
            && let Some(union) = region.numbers[position].union(next.numbers[position])
            && others(next) == others(&region)
        {
            let mut numbers = region.numbers.clone();
            numbers[position] = union;
            let Some(path) = finder.find(&numbers, region.score)? else { break };
            region = CaseRegion { numbers, score: region.score, path };
            long.next();
        }
        let flips = region.path.iter().filter(|&&edge| finder.is_flip(edge)).count();
        // A last number that the run does not read, and that may be anything, says nothing.
        while region.numbers.len() > flips && region.numbers.last().is_some_and(|last| last.is_whole()) {
            region.numbers.pop();
        }
        merged.push(region);
    }
    Ok(merged)
}

impl CaseRegion {
    fn intervals(&self) -> Vec<(RBig, RBig)> {
        self.numbers.iter().copied().map(NumberInterval::bounds).collect()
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
    /// Finds the edges of a run with this score that all of `numbers` allow, with the fewest switches between
    /// processes.
    fn find(&mut self, numbers: &[NumberInterval], score: Score) -> Result<Option<Vec<EdgeId>>, Limit> {
        if self.work > MOST_WORK {
            return Ok(None);
        }
        let best_scores = self.best_scores;
        let graph = self.best_scores.graph;
        // Only a switch has a length, so a step of the process that moved last goes to the front of the queue.
        let start = RunNode { state: StateId(0), flips: 0, gain: 0, last_mover: None };
        let mut queue = VecDeque::from([(start, None)]);
        let mut arrivals = FxHashMap::default();
        while let Some((node, arrival)) = queue.pop_front() {
            let Entry::Vacant(entry) = arrivals.entry(node) else { continue };
            entry.insert(arrival);
            if arrivals.len() % 4096 == 1 {
                self.budget.check()?;
            }
            if graph.edges.is_terminal(node.state) && best_scores.of(node.state).plus(node.gain) == score {
                let steps = std::iter::successors(arrival, |(earlier, _)| arrivals[earlier]);
                let mut path: Vec<EdgeId> = steps.map(|(_, edge)| edge).collect();
                path.reverse();
                return Ok(Some(path));
            }
            for (edge, share) in best_scores.edges(node.state) {
                self.work += 1;
                let label = graph.label(edge);
                let next = RunNode {
                    state: graph.edges.target(edge),
                    flips: node.flips + usize::from(share.is_some()),
                    gain: node.gain + best_scores.gain(edge),
                    last_mover: Some(label.position_after()),
                };
                let is_allowed = match share {
                    Some(share) => numbers.get(node.flips).is_some_and(|&number| share.contains(number)),
                    None => true,
                };
                if is_allowed && best_scores.of(next.state).plus(next.gain) >= score {
                    let step = (next, Some((node, edge)));
                    if Some(label.process) == node.last_mover {
                        queue.push_front(step);
                    } else {
                        queue.push_back(step);
                    }
                }
            }
        }
        Ok(None)
    }

    fn is_flip(&self, edge: EdgeId) -> bool {
        matches!(self.best_scores.graph.label(edge).kind, StepKind::Flip { .. })
    }
}
