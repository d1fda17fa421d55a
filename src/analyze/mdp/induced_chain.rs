//! The Markov chain that a proper policy induces, as linear equations.
//!
//! A state that moves to one other for sure needs no unknown of its own: its equation is substituted into the rest,
//! which leaves the solution as it is. The test `agrees_with_trying_every_policy` compares the values with those of
//! plain Gauss-Jordan elimination.

use std::ops::Add;

use super::component::{Component, Term};

/// The equations of a policy. Sure moves lead each state to a *root*, which has an unknown, and the state's value is
/// that unknown plus the rewards on the way.
pub struct InducedChain<'a> {
    component: &'a Component,
    policy: &'a [u32],
    /// The choice that gives each unknown its equation.
    equations: Vec<u32>,
    /// The unknown of each state's root.
    roots: Vec<u32>,
    /// Each state that is not a root with its target, targets first.
    aliases: Vec<(u32, u32)>,
}

impl<'a> InducedChain<'a> {
    pub fn new(component: &'a Component, policy: &'a [u32]) -> InducedChain<'a> {
        const UNKNOWN: u32 = u32::MAX;
        let (mut equations, mut roots, mut aliases) = (Vec::new(), vec![UNKNOWN; policy.len()], Vec::new());
        for start in 0..policy.len() {
            let (mut state, first) = (start, aliases.len());
            while roots[state] == UNKNOWN {
                if let Some(target) = component.sure_target(policy[state] as usize) {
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

    pub fn unknown_count(&self) -> usize {
        self.equations.len()
    }

    /// The equation of an unknown is `total * unknown = constant + sum of weight * target`, over these terms.
    pub fn terms(&self, unknown: usize) -> impl Iterator<Item = Term> {
        let terms = self.component.terms_of(self.equations[unknown] as usize);
        terms.iter().map(|term| Term { target: self.roots[term.target as usize], weight: term.weight })
    }

    pub fn total(&self, unknown: usize) -> u64 {
        self.component.choices[self.equations[unknown] as usize].total
    }

    pub fn exit(&self, unknown: usize) -> u64 {
        self.component.choices[self.equations[unknown] as usize].exit
    }

    /// The constant of each equation, given the reward of each choice.
    pub fn constants<N>(&self, rewards: &[N], times: impl Fn(&N, u64) -> N) -> Vec<N>
    where
        N: Clone + Default + for<'n> Add<&'n N, Output = N>,
    {
        let on_the_way = self.values(|_| N::default(), |choice| rewards[choice].clone());
        let constant = |&choice: &u32| {
            let terms = self.component.terms_of(choice as usize).iter();
            let parts = terms.map(|term| times(&on_the_way[term.target as usize], term.weight));
            parts.fold(rewards[choice as usize].clone(), |sum, part| sum + &part)
        };
        self.equations.iter().map(constant).collect()
    }

    /// The value of each state, given that of each unknown and the reward of each choice.
    pub fn values<N>(&self, unknown: impl Fn(usize) -> N, reward: impl Fn(usize) -> N) -> Vec<N>
    where
        N: Default + for<'n> Add<&'n N, Output = N>,
    {
        let of_root = |(&root, &choice): (&u32, &u32)| {
            if self.equations[root as usize] == choice { unknown(root as usize) } else { N::default() }
        };
        let mut values: Vec<N> = self.roots.iter().zip(self.policy).map(of_root).collect();
        for &(alias, target) in &self.aliases {
            values[alias as usize] = reward(self.policy[alias as usize] as usize) + &values[target as usize];
        }
        values
    }
}
