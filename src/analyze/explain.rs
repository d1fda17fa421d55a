//! How an adversary reaches its value. Nothing is shown that was not first confirmed on the interpreter.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::analysis::reads_contention;
use super::follow::follow;
use super::game::Game;
use super::offline::Case;
use super::policy::Policy;
use crate::base::budget::{Budget, Limit};
use crate::base::number::Number;
use crate::ir::interpreter::{Action, Next, Step};
use crate::ir::{Picker, ProcessId, Program, Query};
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::explore::{Problem, SearchError, replay};
use crate::search::machine::{self, Move, Permutation, Shape, StepKind, TraceAction, TraceStep, World};
use crate::search::strategy::{Run, Strategy};

/// The most branches of a tree that are spelled out, and the most before equal ones are shown only once.
const BRANCHES_SHOWN: usize = 200;
const BRANCHES_REPEATED: usize = 32;
/// Past this many states, a policy is confirmed on one run to each of its own states, and not on all their renamings.
const CONFIRMED_IN_FULL: u64 = 20_000;

pub enum Explanation {
    /// A strategy as a tree, with its confirmed value, and for an oblivious adversary the turns that it fixed.
    Strategy { turns: Option<Vec<ProcessId>>, tree: Tree, value: Number },
    /// What an offline adversary does for each sequence of random numbers.
    Cases(Vec<(Case, Vec<TraceStep>)>),
    /// After the first `start` steps, the adversary can return to the next one, which is counted, as often as it likes.
    /// If `is_cycle`, the remaining steps are how.
    Unbounded { steps: Vec<TraceStep>, start: usize, is_cycle: bool },
}

pub struct Tree {
    /// The probability of the outcome with which this subtree begins, given what came before.
    pub odds: RBig,
    pub steps: Vec<TraceStep>,
    pub ending: Ending,
}

/// What follows the steps of a tree. A `probability` is that of the whole path from the root.
pub enum Ending {
    Leaf {
        probability: RBig,
        payoff: i64,
    },
    /// Flips are numbered in the order they are shown.
    Flip {
        number: usize,
        branches: Vec<Tree>,
    },
    /// The run goes on as it does from that flip.
    Again {
        number: usize,
    },
    Elided {
        probability: RBig,
    },
}

/// Evaluates a strategy on its own, and gives its tree only if it reaches `claimed`.
pub fn strategy(
    program: &Program,
    query: &Query,
    strategy: impl Strategy,
    claimed: &Number,
    budget: &Budget,
) -> Result<Explanation, Problem> {
    confirm(program, query, strategy.clone(), claimed, budget)?;
    tree(program, query, strategy, claimed, budget)
}

/// As `strategy`, for a policy whose game may have sorted its processes.
pub fn policy(
    program: &Program,
    query: &Query,
    policy: &Policy,
    claimed: &Number,
    budget: &Budget,
) -> Result<Explanation, Problem> {
    let mut share = budget.clone();
    if policy.sorts_processes() {
        share.max_states = budget.max_states.into_iter().chain([CONFIRMED_IN_FULL]).min();
    }
    match confirm(program, query, policy.start(), claimed, &share) {
        Err(Problem::Limit(Limit::States(_), _)) if policy.sorts_processes() => {
            confirm(program, query, policy.start_up_to_symmetry(), claimed, budget)?;
        }
        confirmed => confirmed?,
    }
    tree(program, query, policy.start(), claimed, budget)
}

fn confirm(
    program: &Program,
    query: &Query,
    strategy: impl Strategy,
    claimed: &Number,
    budget: &Budget,
) -> Result<(), Problem> {
    let value = follow(program, strategy, &[query], budget)?.0.remove(0);
    assert!(
        value == *claimed,
        "a strategy for `{}` reaches {value}, and not the {claimed} that the search found",
        query.name
    );
    Ok(())
}

fn tree(
    program: &Program,
    query: &Query,
    strategy: impl Strategy,
    value: &Number,
    budget: &Budget,
) -> Result<Explanation, Problem> {
    // Only flips are compared, and a flip begins a turn whether or not one is under way.
    let shape =
        Shape::new(program, machine::Options { contention: reads_contention(query), ..machine::Options::default() });
    let grow = |merges, branches_left| {
        let mut builder =
            TreeBuilder { shape: &shape, query, merges, branches_left, flips: 0, shown: FxHashMap::default() };
        let tree = builder.grow(Run::new(program, strategy.clone(), budget)?, None, RBig::ONE, RBig::ONE)?;
        Ok((tree, builder.branches_left > 0))
    };
    let tree = grow(false, BRANCHES_REPEATED)
        .and_then(|(tree, is_whole)| if is_whole { Ok(tree) } else { Ok(grow(true, BRANCHES_SHOWN)?.0) });
    Ok(Explanation::Strategy {
        turns: None,
        tree: tree.map_err(|error| Problem::from_search(error, program, budget))?,
        value: value.clone(),
    })
}

/// Replays each case, and checks its flips against its numbers and its payoff against the query.
pub fn cases(
    program: &Program,
    query: &Query,
    cases: Vec<Case>,
    claimed: Option<&Number>,
    budget: &Budget,
) -> Result<Explanation, Limit> {
    for case in &cases {
        let mut world = World::new(program, budget).map_err(|error| match error.into() {
            SearchError::Limit(limit) => limit,
            SearchError::Failure { .. } => {
                unreachable!("the search has been through this start")
            }
        })?;
        let mut numbers = case.numbers.iter();
        for &next in &case.schedule {
            if let Next::Pick { by: Picker::Flip, odds } = world.next(next.process) {
                let share = |outcomes| {
                    RBig::from((0..outcomes).map(|outcome| odds.weight(outcome)).sum::<u64>())
                        / RBig::from(odds.total())
                };
                let fits = numbers
                    .next()
                    .is_some_and(|(low, high)| share(next.outcome) <= *low && *high <= share(next.outcome + 1));
                assert!(fits, "a run for `{}` does not flip as its numbers say", query.name);
            }
            world.step(next);
        }
        budget.check()?;
        assert!(
            world.all_finished() && world.payoff(query) == Ok(case.payoff),
            "a run for `{}` misses its payoff",
            query.name
        );
    }
    let total = |of: fn(&Case) -> RBig| cases.iter().fold(RBig::ZERO, |sum, case| sum + of(case));
    if let Some(claimed) = claimed.filter(|_| total(|case| case.probability.clone()) == RBig::ONE) {
        assert!(
            Number::Finite(total(|case| &case.probability * RBig::from(case.payoff))) == *claimed,
            "the runs miss the value"
        );
    }
    let with_steps = |case: Case| replay(program, &case.schedule, budget).map(|trace| (case, trace.steps));
    cases.into_iter().map(with_steps).collect::<Result<_, _>>().map(Explanation::Cases)
}

/// Explains an infinite value by a lasso through `edge`, which leaves `state`, has a counted step and can be taken again
/// and again.
pub fn unbounded(
    program: &Program,
    game: &Game,
    query: &Query,
    state: StateId,
    edge: EdgeId,
    budget: &Budget,
) -> Result<Explanation, Limit> {
    let (graph, edges) = (&game.graph, &game.graph.edges);
    let is_sure = |edge| {
        !matches!(graph.label(edge).kind, StepKind::Flip { .. }) && game.components.together(state, edges.target(edge))
    };
    let back = match edges.target(edge) {
        _ if !is_sure(edge) => None,
        target if target == state => Some(Vec::new()),
        target => edges.shortest_path(target, is_sure, |edge| edges.target(edge) == state),
    };
    let mut path = graph.path_to(state);
    let stem = graph.schedule(&path).len();
    // One round of the graph may leave the processes in each other's places.
    let mut seating = Permutation::default();
    while let Some(back) = &back {
        for &edge in std::iter::once(&edge).chain(back) {
            seating.follow(graph.label(edge));
            path.push(edge);
        }
        if seating.is_initial() {
            break;
        }
    }
    let rounds = graph.schedule(&path).len() - stem;
    path.push(edge);
    let mut steps = replay(program, &graph.schedule(&path), budget)?.steps;
    let is_counted = |step: &TraceStep| {
        matches!(step.action, TraceAction::Access { .. })
            && query.count().is_some_and(|count| count.cost.of_access(step.remote) > 0)
    };
    let start = stem + steps[stem..].iter().position(is_counted).expect("the edge has a cost");
    steps.truncate(start + rounds.max(1));
    Ok(Explanation::Unbounded { steps, start, is_cycle: back.is_some() })
}

struct TreeBuilder<'a> {
    shape: &'a Shape<'a>,
    query: &'a Query,
    /// Whether a flip that was shown in another branch is pointed to, as one earlier in this branch always is.
    merges: bool,
    branches_left: usize,
    flips: usize,
    shown: FxHashMap<Vec<i64>, usize>,
}

impl<'a> TreeBuilder<'a> {
    fn grow(
        &mut self,
        mut run: Run<'a, impl Strategy>,
        mut outcome: Option<u64>,
        odds: RBig,
        probability: RBig,
    ) -> Result<Tree, SearchError> {
        let mut steps = Vec::new();
        let ending = loop {
            if run.world.all_finished() {
                break Ending::Leaf { probability, payoff: run.payoff(self.query)? };
            }
            let Some(chance) = run.chance()?.filter(|_| outcome.is_none()) else {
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
                break Ending::Again { number };
            }
            if chance.outcomes().nth(self.branches_left).is_some() {
                self.branches_left = 0;
                break Ending::Elided { probability };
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
            break Ending::Flip { number, branches };
        };
        Ok(Tree { odds, steps, ending })
    }
}
