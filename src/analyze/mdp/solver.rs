//! Solves the components in order, and those that do not depend on each other at the same time.

use dashu_ratio::RBig;
use rayon::prelude::*;

use super::backup::{Backup, PlainStep};
use super::component::Component;
use super::iteration::{self, ComponentValues};
use super::model::Mdp;
use super::solution::Solution;
use super::values::ValueTable;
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
    let mut solver =
        ComponentSolver { mdp, components, goal, payoff, budget, backup: Backup::new(mdp, goal), solved: 0 };
    let heavy_count = components.large().filter(|states| states.len() >= HEAVY).count();
    if heavy_count < 2 {
        for layer in components.layers() {
            solver.in_order(components.within(solver.solved..layer.start))?;
            for states in components.order()[layer.clone()].chunks(LAYER_BLOCK) {
                solver.layer(states)?;
            }
        }
        solver.in_order(components.within(solver.solved..components.order().len()))?;
    } else {
        for wave in waves(mdp.edges, components) {
            solver.in_order(wave.light.into_iter())?;
            solver.at_once(wave.heavy)?;
        }
    }
    Ok(Solution::new(solver.backup.values))
}

/// A component with this many states is heavy, which means that it is worth a thread.
const HEAVY: usize = 200;
/// Progress is reported once in this many solved states.
const REPORT_INTERVAL: usize = 1 << 12;
/// The threads together take a layer in blocks of this many states.
const LAYER_BLOCK: usize = 1 << 16;
/// Each thread takes at least this many states of a block.
const LAYER_SHARE: usize = 1 << 10;

struct ComponentSolver<'a, Payoff> {
    mdp: Mdp<'a>,
    components: &'a Components,
    goal: Direction,
    payoff: Payoff,
    budget: &'a Budget,
    backup: Backup<'a>,
    solved: usize,
}

impl<Payoff: FnMut(StateId) -> RBig> ComponentSolver<'_, Payoff> {
    /// Solves components one after another, on this thread.
    fn in_order<'c>(&mut self, components: impl Iterator<Item = &'c [StateId]>) -> Result<(), Limit> {
        let mut meter = Meter::new(self.budget);
        for states in components {
            if let &[state] = states {
                let upcoming = &self.components.order()[self.solved..];
                self.mdp.edges.prefetch(upcoming, &self.backup.values.of_state, true);
                self.lone_state(state, self.backup.best_plain_step(state));
            } else if !self.try_free(states) {
                let component = Component::new(self.mdp, states, self.goal, &self.backup.values, &mut meter)?;
                let found = iteration::solve(&component, &mut meter)?;
                store(&mut self.backup.values, states, found);
            }
            meter.spend(states.len() * 16)?;
            self.count(states.len())?;
        }
        Ok(())
    }

    /// Solves states that do not depend on one another. Threads only read the graph, and the values are then numbered
    /// in order, so the result does not depend on the threads.
    fn layer(&mut self, states: &[StateId]) -> Result<(), Limit> {
        let edges = self.mdp.edges;
        let backup = &self.backup;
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
        let value = self.backup.lone_state(state, plain).unwrap_or_else(|| {
            assert!(self.mdp.edges.is_terminal(state), "every state can reach a terminal");
            self.backup.values.intern((self.payoff)(state))
        });
        self.backup.values.of_state[state.index()] = value;
    }

    /// Solves components that do not depend on one another, each on a thread of its own.
    fn at_once(&mut self, mut components: Vec<&[StateId]>) -> Result<(), Limit> {
        let size = components.iter().map(|states| states.len()).sum();
        components.retain(|states| !self.try_free(states));
        let mdp = self.mdp;
        let goal = self.goal;
        let values = &self.backup.values;
        let budget = self.budget;
        let solve = |states: &&[StateId]| {
            let mut meter = Meter::new(budget);
            let component = Component::new(mdp, states, goal, values, &mut meter)?;
            iteration::solve(&component, &mut meter)
        };
        let solved: Vec<_> = components.par_iter().map(solve).collect::<Result<_, _>>()?;
        for (states, found) in components.into_iter().zip(solved) {
            store(&mut self.backup.values, states, found);
        }
        self.count(size)
    }

    /// Solves a component if moving inside it is free (see `Backup::free_component`), and says whether it was.
    fn try_free(&mut self, states: &[StateId]) -> bool {
        let Some(value) = self.backup.free_component(states, self.components) else { return false };
        for state in states {
            self.backup.values.of_state[state.index()] = value;
        }
        true
    }

    /// Counts `states` more states as solved, and now and then reports progress and polls the clock.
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

fn store(values: &mut ValueTable, states: &[StateId], found: ComponentValues) {
    let ids: Vec<_> = found.distinct.into_iter().map(|value| values.intern(value)).collect();
    for (state, index) in states.iter().zip(found.of_state) {
        values.of_state[state.index()] = ids[index as usize];
    }
}

/// The components of a wave depend on no heavy component outside the earlier waves.
#[derive(Default)]
struct Wave<'a> {
    light: Vec<&'a [StateId]>,
    heavy: Vec<&'a [StateId]>,
}

fn waves<'a>(edges: &Edges, components: &'a Components) -> Vec<Wave<'a>> {
    let mut waves = Vec::new();
    // Each state has here the first wave that may use its value.
    let mut ready = vec![0_u32; edges.state_count()];
    for states in components.iter() {
        let successors = states.iter().flat_map(|&state| edges.successors(state));
        let number = successors.map(|target| ready[target.index()]).max().unwrap_or(0);
        if number as usize == waves.len() {
            waves.push(Wave::default());
        }
        let wave = &mut waves[number as usize];
        let is_heavy = states.len() >= HEAVY;
        if is_heavy {
            wave.heavy.push(states);
        } else {
            wave.light.push(states);
        }
        for state in states {
            ready[state.index()] = number + u32::from(is_heavy);
        }
    }
    waves
}
