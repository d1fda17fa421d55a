//! The Markov chain that a proper policy induces, as linear equations.
//!
//! A state that moves to one other for sure needs no unknown of its own: its equation is substituted into the rest,
//! which leaves the solution as it is. The test `agrees_with_trying_every_policy` compares the values with those of
//! plain Gauss-Jordan elimination.

use std::ops::Add;

use super::component::{ChoiceId, Component, EquationTerm};

/// An induced chain holds the equations of a policy. Sure moves lead each state to a *root*, which has an unknown, and
/// the state's value is that unknown plus the rewards on the way.
pub struct InducedChain<'a> {
    component: &'a Component,
    policy: &'a [ChoiceId],
    /// Each unknown takes its equation from the choice given here.
    equations: Vec<ChoiceId>,
    /// Each state has here the unknown of its root.
    roots: Vec<u32>,
    /// An alias is a state that is not a root, with its sure target. A target comes before the states that lead to it.
    aliases: Vec<(u32, u32)>,
}

impl<'a> InducedChain<'a> {
    /// Sets up the equations of `policy`, which must be proper.
    pub fn new(component: &'a Component, policy: &'a [ChoiceId]) -> InducedChain<'a> {
        const UNVISITED: u32 = u32::MAX;
        let mut equations = Vec::new();
        let mut roots = vec![UNVISITED; policy.len()];
        let mut aliases = Vec::new();
        for start in 0..policy.len() {
            let mut state = start;
            let first = aliases.len();
            while roots[state] == UNVISITED {
                if let Some(target) = component.sure_target(policy[state]) {
                    assert!(aliases.len() < policy.len(), "a proper policy has no sure cycle");
                    aliases.push((state as u32, target as u32));
                    state = target;
                } else {
                    roots[state] = equations.len() as u32;
                    equations.push(policy[state]);
                }
            }
            aliases[first..].reverse();
            for &(alias, _) in &aliases[first..] {
                roots[alias as usize] = roots[state];
            }
        }
        InducedChain { component, policy, equations, roots, aliases }
    }

    /// Counts the unknowns, of which each root has one.
    pub fn unknown_count(&self) -> usize {
        self.equations.len()
    }

    /// Lists the terms of an unknown's equation, which is `total * unknown = constant + sum of weight * target`.
    pub fn terms(&self, unknown: usize) -> impl Iterator<Item = EquationTerm> {
        let terms = self.component.terms_of(self.equations[unknown]);
        terms.iter().map(|term| EquationTerm { target: self.roots[term.target as usize], weight: term.weight })
    }

    /// Gives the factor of an unknown on the left of its own equation.
    pub fn total(&self, unknown: usize) -> u64 {
        self.component.choices[self.equations[unknown].index()].total
    }

    /// Gives the weight with which an unknown's choice leaves the component.
    pub fn exit(&self, unknown: usize) -> u64 {
        self.component.choices[self.equations[unknown].index()].exit
    }

    /// Computes the constant of each equation, given the reward of each choice.
    pub fn constants<N>(&self, rewards: &[N], times: impl Fn(&N, u64) -> N) -> Vec<N>
    where
        N: Clone + Default + for<'n> Add<&'n N, Output = N>,
    {
        let to_root = self.values(|_| N::default(), |choice| rewards[choice.index()].clone());
        let constant = |&choice: &ChoiceId| {
            let mut sum = rewards[choice.index()].clone();
            for term in self.component.terms_of(choice) {
                sum = sum + &times(&to_root[term.target as usize], term.weight);
            }
            sum
        };
        self.equations.iter().map(constant).collect()
    }

    /// Computes the value of each state, given that of each unknown and the reward of each choice.
    pub fn values<N>(&self, unknown: impl Fn(usize) -> N, reward: impl Fn(ChoiceId) -> N) -> Vec<N>
    where
        N: Default + for<'n> Add<&'n N, Output = N>,
    {
        let mut values = Vec::with_capacity(self.roots.len());
        for (&root, &choice) in self.roots.iter().zip(self.policy) {
            let is_root = self.equations[root as usize] == choice;
            values.push(if is_root { unknown(root as usize) } else { N::default() });
        }
        for &(alias, target) in &self.aliases {
            values[alias as usize] = reward(self.policy[alias as usize]) + &values[target as usize];
        }
        values
    }
}
