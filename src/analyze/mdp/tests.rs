use std::collections::HashMap;

use dashu_int::IBig;
use dashu_ratio::RBig;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::model::MoveEdges;
use super::modular::Modulus;
use super::{Branch, Mdp, Optimum};
use crate::base::budget::{Budget, Limit};
use crate::ir::Direction;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{EdgeId, Edges, StateId};

/// The moves of a state, each a list of (target, weight, cost).
type Moves = Vec<Vec<(usize, u64, u64)>>;

#[derive(Debug, Default)]
struct Model {
    edges: Edges,
    branches: Vec<Branch>,
    payoffs: Vec<RBig>,
}

impl Model {
    /// The states that `start` reaches, numbered breadth first.
    fn explore<State: Clone + Eq + std::hash::Hash>(
        start: State,
        moves: impl Fn(&State) -> Vec<Vec<(State, u64, u64)>>,
        payoff: impl Fn(&State) -> RBig,
    ) -> Model {
        let mut model = Model::default();
        let mut states = vec![start.clone()];
        let mut numbers = HashMap::from([(start, 0)]);
        while let Some(state) = states.get(model.payoffs.len()).cloned() {
            for outcomes in moves(&state) {
                let total = outcomes.iter().map(|outcome| outcome.1).sum();
                for (index, (target, weight, cost)) in outcomes.into_iter().enumerate() {
                    let number = *numbers.entry(target.clone()).or_insert_with(|| {
                        states.push(target);
                        states.len() - 1
                    });
                    let branch = Branch { weight, total, starts_move: index == 0, cost };
                    let label = model.branches.iter().position(|known| *known == branch).unwrap_or_else(|| {
                        model.branches.push(branch);
                        model.branches.len() - 1
                    });
                    model.edges.push(StateId::new(number), label as u32);
                }
            }
            model.edges.finish_state();
            model.payoffs.push(payoff(&state));
        }
        model
    }

    /// A state past the end of `table` is a terminal, and pays its number.
    fn of_table(table: &[Moves]) -> Model {
        Model::explore(0, |&state| table.get(state).cloned().unwrap_or_default(), |&state| state.into())
    }

    fn mdp(&self) -> Mdp<'_> {
        Mdp { edges: &self.edges, branches: &self.branches }
    }

    fn components(&self) -> Components {
        Components::new(&self.edges, &Budget::default()).unwrap()
    }

    fn solve(&self, goal: Direction, budget: &Budget) -> Result<Optimum, Limit> {
        self.mdp().solve(&self.components(), goal, |state| self.payoffs[state.index()].clone(), budget)
    }

    fn value(&self, goal: Direction) -> String {
        match self.solve(goal, &Budget::default()).unwrap() {
            Optimum::Finite(solution) => solution.value(StateId(0)).to_string(),
            Optimum::Infinite { .. } => "inf".into(),
        }
    }

    /// Every memoryless policy, as the edges that it allows at each state.
    fn policies(&self) -> Vec<Vec<MoveEdges>> {
        self.edges.states().fold(vec![Vec::new()], |policies, state| {
            let mut moves: Vec<_> = self.mdp().moves(state).collect();
            if self.edges.is_terminal(state) {
                moves.push(MoveEdges::default());
            }
            let extend = |policy: &[MoveEdges], edges: &MoveEdges| [policy, std::slice::from_ref(edges)].concat();
            policies.iter().flat_map(|policy| moves.iter().map(|edges| extend(policy, edges))).collect()
        })
    }

    fn reachable(&self, policy: &[MoveEdges], start: StateId) -> Vec<StateId> {
        let mut seen = Vec::new();
        let mut stack = vec![start];
        while let Some(state) = stack.pop() {
            if !seen.contains(&state) {
                seen.push(state);
                stack.extend(policy[state.index()].clone().map(|edge| self.edges.target(edge)));
            }
        }
        seen
    }

    /// Whether `policy` takes `edge` infinitely often once it has taken it.
    fn repeats(&self, policy: &[MoveEdges], edge: EdgeId) -> bool {
        let source = self.edges.source(edge);
        policy[source.index()].indices().contains(&edge.index())
            && self.reachable(policy, source).into_iter().all(|state| self.reachable(policy, state).contains(&source))
    }

    /// Gauss-Jordan elimination on fractions. The matrix is singular just when the policy is not proper.
    fn evaluate(&self, policy: &[MoveEdges]) -> Option<Vec<RBig>> {
        let count = policy.len();
        let mut rows = vec![vec![RBig::ZERO; count + 1]; count];
        for (state, row) in rows.iter_mut().enumerate() {
            row[state] = RBig::ONE;
            if policy[state].is_empty() {
                row[count] = self.payoffs[state].clone();
            }
            for edge in policy[state].clone() {
                row[count] += self.probability(edge) * RBig::from(self.mdp().branch(edge).cost);
                row[self.edges.target(edge).index()] -= self.probability(edge);
            }
        }
        for column in 0..count {
            let found = (column..count).find(|&row| !rows[row][column].is_zero())?;
            rows.swap(column, found);
            let pivot: Vec<_> = rows[column].iter().map(|entry| entry / &rows[column][column]).collect();
            for row in &mut rows {
                *row = row.iter().zip(&pivot).map(|(entry, part)| entry - part * &row[column]).collect();
            }
            rows[column] = pivot;
        }
        Some(rows.into_iter().map(|row| row[count].clone()).collect())
    }

    fn probability(&self, edge: EdgeId) -> RBig {
        RBig::from(self.mdp().branch(edge).weight) / RBig::from(self.mdp().branch(edge).total)
    }
}

fn models() -> impl Strategy<Value = Model> {
    let weight = prop_oneof![8 => 1..4_u64, 1 => 1..1_u64 << 61, 1 => Just((1 << 61) - 1)];
    let cost = prop_oneof![12 => Just(0), 3 => 1..3_u64, 1 => any::<u64>()];
    let outcomes = prop_oneof![Just(1), 1..4_usize]
        .prop_flat_map(move |count| prop::collection::vec((0..8_usize, weight.clone(), cost.clone()), count));
    let table = prop::collection::vec(prop::collection::vec(outcomes, 1..4), 3..7);
    // Payoffs that floating point cannot tell apart, or cannot hold.
    let shift = prop_oneof![4 => Just(0), 1 => Just(70), 1 => Just(1060), 1 => Just(1200_usize)];
    let payoff = (-2..3, -3..4, shift, any::<bool>()).prop_map(|(whole, part, shift, is_tiny)| {
        let power = RBig::from(IBig::ONE << shift);
        RBig::from(whole) + if is_tiny { RBig::from(part) / power } else { RBig::from(part) * power }
    });
    (table, prop::collection::vec(payoff, 8), any::<bool>()).prop_map(|(mut table, payoffs, is_free)| {
        if is_free {
            for outcome in table.iter_mut().flatten().flatten() {
                outcome.2 = 0;
            }
        }
        Model::explore(0, |&state| table.get(state).cloned().unwrap_or_default(), |&state| payoffs[state].clone())
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn components_are_the_classes_of_mutual_reach_sinks_first(model in models()) {
        let components = model.components();
        let all: Vec<_> = model.edges.states().map(|state| model.edges.range(state)).collect();
        prop_assert_eq!(components.iter().flatten().count(), all.len());
        for (number, states) in components.iter().enumerate() {
            prop_assert!(states.iter().all(|&state| components.of(state) == number));
        }
        for state in model.edges.states() {
            let reached = model.reachable(&all, state);
            for other in model.edges.states() {
                let is_mutual = reached.contains(&other) && model.reachable(&all, other).contains(&state);
                prop_assert_eq!(components.together(state, other), is_mutual);
                prop_assert!(!reached.contains(&other) || components.of(other) <= components.of(state));
            }
        }
    }

    #[test]
    fn agrees_with_trying_every_policy(model in models()) {
        let mdp = model.mdp();
        let budget = Budget::default();
        let policies = model.policies();
        let proper: Vec<_> = policies.iter().filter_map(|policy| model.evaluate(policy)).collect();
        prop_assert_eq!(model.components().stuck(mdp.edges).is_some(), proper.is_empty());
        let is_endless = |edge| mdp.branch(edge).cost > 0 && policies.iter().any(|policy| model.repeats(policy, edge));
        if proper.is_empty() {
            return Ok(());
        }
        for goal in [Direction::Min, Direction::Max] {
            let solution = match model.solve(goal, &budget).unwrap() {
                Optimum::Finite(solution) => solution,
                Optimum::Infinite { state, edge } => {
                    prop_assert!(goal == Direction::Max && model.edges.source(edge) == state && is_endless(edge));
                    continue;
                }
            };
            prop_assert!(goal == Direction::Min || !model.edges.all().any(is_endless));
            let policy = solution.policy(mdp, &budget).unwrap();
            let move_of = |edge: Option<EdgeId>| edge.map_or(MoveEdges::default(), |edge| mdp.move_of(edge));
            let policy: Vec<_> = policy.into_iter().map(move_of).collect();
            let attained = model.evaluate(&policy).expect("the policy is proper");
            for state in model.edges.states() {
                let values = proper.iter().map(|values| &values[state.index()]);
                let best = if goal == Direction::Max { values.max() } else { values.min() }.unwrap();
                prop_assert_eq!(solution.value(state), best);
                prop_assert_eq!(&attained[state.index()], best);
                for edges in mdp.moves(state) {
                    let after = |edge| solution.value(model.edges.target(edge)) + RBig::from(mdp.branch(edge).cost);
                    let worth = edges.clone().fold(RBig::ZERO, |sum, edge| sum + model.probability(edge) * after(edge));
                    prop_assert_eq!(solution.is_optimal(mdp, state, edges), worth == *best);
                }
            }
        }
    }
}

/// The shared coin of Aspnes and Herlihy. A process is about to flip (0), subtract (1), add (2) or read (3), or has
/// returned false (4) or true (5). `payoff` sees the processes in order, and `cost` is that of an access.
fn shared_coin(processes: usize, k: i32, cost: u64, payoff: fn(&[u8]) -> bool) -> Model {
    let barrier = k * processes as i32;
    let moves = |(walk, places): &(i32, Vec<u8>)| {
        let step = |process: usize| {
            let to = |change: i32, place: u8, cost: u64| {
                let mut places = places.clone();
                places[process] = place;
                places.sort_unstable();
                ((walk + change, places), 1, cost)
            };
            match places[process] {
                0 => Some(vec![to(0, 1, 0), to(0, 2, 0)]),
                1 => Some(vec![to(-1, 3, cost)]),
                2 => Some(vec![to(1, 3, cost)]),
                3 if walk.abs() < barrier => Some(vec![to(0, 0, cost)]),
                3 => Some(vec![to(0, if *walk < 0 { 4 } else { 5 }, cost)]),
                _ => None,
            }
        };
        (0..processes).filter_map(step).collect()
    };
    Model::explore((0, vec![0; processes]), moves, |(_, places)| u8::from(payoff(places)).into())
}

fn heads(places: &[u8]) -> bool {
    places[0] == 5
}

fn disagree(places: &[u8]) -> bool {
    places.first() != places.last()
}

/// The fractions are those of the Quantitative Verification Benchmark Set.
#[test]
fn the_shared_coin_has_its_published_values() {
    assert_eq!(shared_coin(4, 4, 0, heads).value(Direction::Min), "852021/2097152");
    assert_eq!(shared_coin(4, 4, 0, disagree).value(Direction::Max), "45666330762076479/292595849630842880");
}

#[test]
fn a_gain_too_small_for_floating_point_is_taken() {
    // Each rung of the ladder halves the chance of reaching the top, where one move pays 1 more than the other.
    const TOP: usize = 300;
    let mut table: Vec<Moves> = (0..TOP).map(|rung| vec![vec![(rung + 1, 1, 0), (TOP + 1, 1, 0)]]).collect();
    table.push(vec![vec![(TOP + 2, 1, 0)], vec![(TOP + 3, 1, 0)]]);
    table.push(vec![vec![(TOP + 2, 1, 0)], vec![(0, 1, 0)]]);
    let model = Model::of_table(&table);
    assert_eq!(model.value(Direction::Max), (TOP + 3).to_string());
    assert_eq!(model.value(Direction::Min), (TOP + 2).to_string());
}

#[test]
fn a_pivot_that_the_prime_divides_takes_another_prime() {
    let prime = Modulus::LARGEST.prime();
    let model = Model::of_table(&[vec![vec![(1, 1, 1), (2, prime, 1)]], vec![vec![(0, 1, 0)]]]);
    assert_eq!(model.value(Direction::Max), format!("{}/{prime}", 3 * prime + 1));
}

#[test]
fn the_branches_of_a_move_may_have_different_totals() {
    let mut model = Model::of_table(&[vec![vec![(1, 3, 0), (2, 2, 0), (5, 1, 0)]], vec![vec![(0, 1, 0)]]]);
    model.branches[0] = Branch { weight: 1, total: 2, ..model.branches[0] };
    model.branches[1] = Branch { weight: 1, total: 3, ..model.branches[1] };
    assert_eq!(model.value(Direction::Min), "3");
}

#[test]
fn an_interruption_stops_the_work() {
    let budget = Budget::default();
    budget.interrupt();
    assert_eq!(shared_coin(2, 64, 0, disagree).solve(Direction::Max, &budget).err(), Some(Limit::Interrupted));
}
