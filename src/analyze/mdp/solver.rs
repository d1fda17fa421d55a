//! Solves the components in order, and those that do not depend on each other at the same time.

use dashu_ratio::RBig;
use rayon::prelude::*;

use super::backup::{Backup, PlainStep};
use super::component::Component;
use super::iteration::{self, ComponentValues};
use super::values::Values;
use super::{Mdp, Solution};
use crate::base::budget::{Budget, Limit};
use crate::base::meter::Meter;
use crate::ir::Direction;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{Edges, StateId};

/// Computes the value of every state. The caller must have ruled out an infinite maximum.
pub fn solve(
    mdp: Mdp,
    components: &Components,
    goal: Direction,
    payoff: impl FnMut(StateId) -> RBig,
    budget: &Budget,
) -> Result<Solution, Limit> {
    if mdp.edges.state_count() >= REPORT_INTERVAL {
        budget.reserve(mdp.edges.state_count() * 4)?;
    }
    let mut solver = Solver { mdp, components, goal, payoff, budget, backup: Backup::new(mdp, goal), solved: 0 };
    if components.large().filter(|states| states.len() >= HEAVY).count() < 2 {
        for layer in components.layers() {
            solver.in_order(components.within(solver.solved..layer.start))?;
            components.order()[layer.clone()].chunks(LAYER_BLOCK).try_for_each(|states| solver.layer(states))?;
        }
        solver.in_order(components.within(solver.solved..components.order().len()))?;
    } else {
        for stage in stages(mdp.edges, components) {
            solver.in_order(stage.light.into_iter())?;
            solver.at_once(stage.heavy)?;
        }
    }
    Ok(Solution::new(solver.backup.values))
}

/// The size from which a component is worth a thread.
const HEAVY: usize = 200;
const REPORT_INTERVAL: usize = 1 << 12;
/// How many states of a layer all the threads take at once, and how many each thread takes.
const LAYER_BLOCK: usize = 1 << 16;
const LAYER_SHARE: usize = 1 << 10;

struct Solver<'a, Payoff> {
    mdp: Mdp<'a>,
    components: &'a Components,
    goal: Direction,
    payoff: Payoff,
    budget: &'a Budget,
    backup: Backup<'a>,
    solved: usize,
}

impl<Payoff: FnMut(StateId) -> RBig> Solver<'_, Payoff> {
    fn in_order<'c>(&mut self, components: impl Iterator<Item = &'c [StateId]>) -> Result<(), Limit> {
        let mut meter = Meter::new(self.budget);
        for states in components {
            if let &[state] = states {
                let upcoming = &self.components.order()[self.solved..];
                self.mdp.edges.prefetch(upcoming, &self.backup.values.of_state, true);
                self.lone_state(state, self.backup.best_plain_step(state));
            } else if !self.try_free(states) {
                let component = Component::new(self.mdp, states, self.goal, &self.backup.values, &mut meter)?;
                store(&mut self.backup.values, states, iteration::solve(&component, &mut meter)?);
            }
            meter.spend(states.len() * 16)?;
            self.count(states.len())?;
        }
        Ok(())
    }

    /// Solves states that do not depend on one another. Threads only read the graph, and the values are then numbered
    /// in order, so the result does not depend on the threads.
    fn layer(&mut self, states: &[StateId]) -> Result<(), Limit> {
        let (edges, backup) = (self.mdp.edges, &self.backup);
        let best = |at: usize| {
            edges.prefetch(&states[at..], &backup.values.of_state, true);
            backup.best_plain_step(states[at])
        };
        let steps: Vec<PlainStep> = (0..states.len()).into_par_iter().with_min_len(LAYER_SHARE).map(best).collect();
        let mut meter = Meter::new(self.budget);
        for (&state, plain) in states.iter().zip(steps) {
            self.lone_state(state, plain);
            meter.spend(16)?;
        }
        self.count(states.len())
    }

    #[inline]
    fn lone_state(&mut self, state: StateId, plain: PlainStep) {
        self.backup.values.of_state[state.index()] = self.backup.lone_state(state, plain).unwrap_or_else(|| {
            assert!(self.mdp.edges.is_terminal(state), "every state can reach a terminal");
            self.backup.values.intern((self.payoff)(state))
        });
    }

    fn at_once(&mut self, mut components: Vec<&[StateId]>) -> Result<(), Limit> {
        let size = components.iter().map(|states| states.len()).sum();
        components.retain(|states| !self.try_free(states));
        let (mdp, goal, values, budget) = (self.mdp, self.goal, &self.backup.values, self.budget);
        let solve = |states: &&[StateId]| {
            let mut meter = Meter::new(budget);
            iteration::solve(&Component::new(mdp, states, goal, values, &mut meter)?, &mut meter)
        };
        let solved: Vec<_> = components.par_iter().map(solve).collect::<Result<_, _>>()?;
        for (states, found) in components.into_iter().zip(solved) {
            store(&mut self.backup.values, states, found);
        }
        self.count(size)
    }

    fn try_free(&mut self, states: &[StateId]) -> bool {
        let Some(value) = self.backup.free_component(states, self.components) else { return false };
        for state in states {
            self.backup.values.of_state[state.index()] = value;
        }
        true
    }

    #[inline]
    fn count(&mut self, states: usize) -> Result<(), Limit> {
        self.solved += states;
        if self.solved % REPORT_INTERVAL >= states {
            return Ok(());
        }
        self.budget.report("solving", self.solved as u64, "state");
        self.budget.check_clock()
    }
}

fn store(values: &mut Values, states: &[StateId], found: ComponentValues) {
    let ids: Vec<_> = found.distinct.into_iter().map(|value| values.intern(value)).collect();
    for (state, index) in states.iter().zip(found.of_state) {
        values.of_state[state.index()] = ids[index as usize];
    }
}

/// Components that depend on no heavy component outside the earlier stages.
#[derive(Default)]
struct Stage<'a> {
    light: Vec<&'a [StateId]>,
    heavy: Vec<&'a [StateId]>,
}

fn stages<'a>(edges: &Edges, components: &'a Components) -> Vec<Stage<'a>> {
    let mut stages = Vec::new();
    // The first stage that may use the value of each state.
    let mut ready = vec![0_u32; edges.state_count()];
    for states in components.iter() {
        let successors = states.iter().flat_map(|&state| edges.successors(state));
        let number = successors.map(|target| ready[target.index()]).max().unwrap_or(0);
        if number as usize == stages.len() {
            stages.push(Stage::default());
        }
        let (stage, is_heavy) = (&mut stages[number as usize], states.len() >= HEAVY);
        if is_heavy { &mut stage.heavy } else { &mut stage.light }.push(states);
        for state in states {
            ready[state.index()] = number + u32::from(is_heavy);
        }
    }
    stages
}
