//! Writes a strategy out as a tree that branches at its flips.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::explanation::{Explanation, Tree, TreeEnding};
use crate::analyze::queries::reads_contention;
use crate::base::budget::Budget;
use crate::base::number::Number;
use crate::ir::interpreter::{Action, Step};
use crate::ir::{Program, Query};
use crate::search::explore::{Problem, SearchError};
use crate::search::machine::{self, Move, Shape, TraceStep, World};
use crate::search::strategy::{Strategy, StrategyRun};

/// A tree spells out at most this many branches.
const BRANCHES_SHOWN: usize = 200;
/// A tree that needs this many branches shows equal ones only once.
const BRANCHES_REPEATED: usize = 32;

/// Explains `value` by the tree of `strategy`, which must have been confirmed to reach it.
pub fn tree(
    program: &Program,
    query: &Query,
    strategy: impl Strategy,
    value: &Number,
    budget: &Budget,
) -> Result<Explanation, Problem> {
    let tree =
        grow_tree(program, query, strategy, budget).map_err(|error| Problem::from_search(error, program, budget))?;
    Ok(Explanation::Strategy { turns: None, tree, value: value.clone() })
}

fn grow_tree(program: &Program, query: &Query, strategy: impl Strategy, budget: &Budget) -> Result<Tree, SearchError> {
    // Only flips are compared, and a flip begins a turn whether or not one is under way.
    let options = machine::Options { contention: reads_contention(query), ..machine::Options::default() };
    let shape = Shape::new(program, options);
    let new_builder = |merges, branches_left| TreeBuilder {
        shape: &shape,
        query,
        merges,
        branches_left,
        flips: 0,
        shown: FxHashMap::default(),
    };

    let mut repeating = new_builder(false, BRANCHES_REPEATED);
    let tree = repeating.grow(StrategyRun::new(program, strategy.clone(), budget)?, None, RBig::ONE, RBig::ONE)?;
    if repeating.branches_left > 0 {
        return Ok(tree);
    }
    let mut merging = new_builder(true, BRANCHES_SHOWN);
    merging.grow(StrategyRun::new(program, strategy, budget)?, None, RBig::ONE, RBig::ONE)
}

/// A tree builder follows a strategy through every outcome of its flips, for as long as it has branches left.
struct TreeBuilder<'a> {
    shape: &'a Shape<'a>,
    query: &'a Query,
    /// If this flag is set, a flip that was shown in another branch is only pointed to. One that was shown earlier in
    /// the same branch always is.
    merges: bool,
    branches_left: usize,
    flips: usize,
    /// This map gives the number of each flip that can be pointed to, by the key of the run that stands before it.
    shown: FxHashMap<Vec<i64>, usize>,
}

impl<'a> TreeBuilder<'a> {
    /// Builds the tree of `run`. If the run stands before the flip that opens this subtree, `outcome` is its outcome.
    fn grow(
        &mut self,
        mut run: StrategyRun<'a, impl Strategy>,
        mut outcome: Option<u64>,
        odds: RBig,
        probability: RBig,
    ) -> Result<Tree, SearchError> {
        let mut steps = Vec::new();
        let ending = loop {
            if run.world.all_finished() {
                break TreeEnding::Leaf { probability, payoff: run.payoff(self.query)? };
            }
            // The tree branches at a flip, unless that flip's outcome is the one with which this subtree begins.
            let (Some(chance), None) = (run.chance()?, outcome) else {
                let drawn = outcome.take().unwrap_or(0);
                let show = |made: Move, step: &Step, world: &World| {
                    let is_idle = matches!(step.action, Action::Blocked { .. }) && step.events.is_empty();
                    if !is_idle {
                        steps.push(TraceStep::new(world.program(), step, world.thread(made.process), world.heap()));
                    }
                };
                run.advance(|_| drawn, show)?;
                continue;
            };
            let key = run.key(self.shape);
            if let Some(&number) = self.shown.get(&key) {
                break TreeEnding::Again { number };
            }
            if chance.outcomes().nth(self.branches_left).is_some() {
                self.branches_left = 0;
                break TreeEnding::Elided { probability };
            }
            self.branches_left -= chance.outcomes().count();
            self.flips += 1;
            let number = self.flips;
            self.shown.insert(key.clone(), number);
            let branch = |outcome| {
                let odds = RBig::from(chance.weight(outcome)) / RBig::from(chance.total());
                self.grow(run.clone(), Some(outcome), odds.clone(), &probability * odds)
            };
            let branches = chance.outcomes().map(branch).collect::<Result<_, _>>()?;
            if !self.merges {
                self.shown.remove(&key);
            }
            break TreeEnding::Flip { number, branches };
        };
        Ok(Tree { odds, steps, ending })
    }
}
