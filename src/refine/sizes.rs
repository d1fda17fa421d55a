//! The sizes of generated clients, and which of them are worth a try.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::base::property::Property;
use crate::front::compile::Compiled;
use crate::front::lower::{Calls, Client, ClientSettings};
use crate::search::divergence::Divergence;
use crate::search::machine::Interleaving;

const MOST_PROCS: usize = 4;
const CALLS: [usize; 9] = [1, 2, 3, 4, 5, 6, 8, 10, 12];
const NODES: [usize; 3] = [4, 8, 16];

/// What the user has fixed about the generated clients. The rest grows.
#[derive(Clone, Debug, Default)]
pub struct ClientBounds {
    pub procs: Option<usize>,
    pub calls: Option<Calls>,
    pub values: Option<Vec<i64>>,
}

/// A generated client, and which of its runs count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Size {
    pub client: Client,
    /// Runs are cut where more nodes can be reached.
    pub nodes: Option<usize>,
    /// Which of the calls may overlap.
    pub interleaving: Interleaving,
}

/// What is known of the object that makes some sizes pointless.
#[derive(Clone, Copy)]
pub struct ObjectTraits {
    /// Whether its cost depends on the values, because it takes integers and inspects some.
    pub inspects_values: bool,
    pub is_symmetric: bool,
    pub has_nodes: bool,
    /// Whether some line of the `impl` has been reached by no run so far.
    pub has_unreached_lines: bool,
}

/// Which clients an object was verified under.
pub struct Growth<'a> {
    /// The size that was asked for or, where sizes grew, the largest that every "yes" covers.
    pub size: Size,
    /// Whether any operation takes an integer, so that a client's values matter.
    pub uses_values: bool,
    /// The largest sizes that were finished, with `size` if it was. No verdict that still stands fails in them.
    pub finished: Vec<Size>,
    /// The size at which the budget ended.
    pub abandoned: Option<Size>,
    /// What keeps growing at that size.
    pub divergence: Option<Divergence>,
    /// For each "no", the program that its counterexample is a run of.
    pub refuting: BTreeMap<Property, Arc<Compiled<'a>>>,
    /// A run-time error that is taken to mean that the object is full, with the client that nobody asked for which has it.
    pub capacity_error: Option<(Size, String)>,
    /// The random runs that were made of larger clients.
    pub sampled: Sampled,
    /// Whether the clock ended the work before the default effort was spent, so that another run may cover other sizes.
    pub is_overdue: bool,
}

/// How much sampling there was. Only the runs are a total, and each other figure is the most in any run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sampled {
    pub runs: usize,
    pub procs: usize,
    pub calls: usize,
    pub values: usize,
}

impl ClientBounds {
    /// The bounds that an object's declaration `for clients` gives.
    pub fn declared(settings: &ClientSettings) -> ClientBounds {
        let ClientSettings { procs, calls, values, .. } = settings.clone();
        ClientBounds { procs, calls, values }
    }

    /// The client of a replay, where nothing grows.
    pub fn smallest(&self) -> Client {
        let calls = self.calls.clone().unwrap_or(Calls::Each(1));
        Client { procs: self.fixed_procs().unwrap_or(2), calls, values: self.values.clone().unwrap_or(vec![0, 1]) }
    }

    /// The sizes to choose from, roughly smallest first. The first is the least that the user has asked for.
    pub fn candidates(&self, nodes: Option<usize>, object: ObjectTraits) -> Vec<Size> {
        let value_sets = match (&self.values, &self.calls) {
            (Some(values), _) => vec![values.clone()],
            _ if !object.inspects_values => vec![vec![0, 1, 2]],
            (None, Some(_)) => vec![vec![0, 1], vec![0, 1, 2]],
            // The lone value is not 0, which most objects start with.
            (None, None) => vec![vec![1], vec![0, 1], vec![0, 1, 2]],
        };
        let mut sizes = Vec::new();
        for procs in self.fixed_procs().map_or(2..=MOST_PROCS, |procs| procs..=procs) {
            for values in &value_sets {
                let size = |calls, nodes, interleaving| Size {
                    client: Client { procs, calls, values: values.clone() },
                    nodes,
                    interleaving,
                };
                if let Some(calls) = &self.calls {
                    sizes.push(size(calls.clone(), nodes, Interleaving::Any));
                    continue;
                }
                sizes.extend(CALLS.map(|calls| size(Calls::Each(calls), nodes, Interleaving::Any)));
                if object.has_nodes && nodes.is_none() {
                    sizes.extend(NODES.map(|nodes| size(Calls::Any, Some(nodes), Interleaving::Any)));
                } else {
                    sizes.push(size(Calls::Any, nodes, Interleaving::Any));
                }
                // One process goes deep while the others make a call or two. It is the first or, where that matters, the last.
                let deep_ones = [0, procs - 1].into_iter().take(if object.is_symmetric { 1 } else { 2 });
                for deep in deep_ones.filter(|_| procs > 1) {
                    let uneven = |most, rest| {
                        Calls::PerProcess((0..procs).map(|it| if it == deep { most } else { rest }).collect())
                    };
                    sizes.extend(CALLS[1..].iter().map(|&calls| size(uneven(calls, 1), nodes, Interleaving::Any)));
                    if procs == 2 {
                        sizes.extend(CALLS[2..].iter().map(|&calls| size(uneven(calls, 2), nodes, Interleaving::Any)));
                    }
                }
            }
        }
        sizes.sort_by_key(|size| {
            (size.total_calls().saturating_add(size.client.procs), size.client.procs, size.client.values.len())
        });
        sizes
    }

    pub fn fixed_procs(&self) -> Option<usize> {
        if let Some(Calls::PerProcess(calls)) = &self.calls { Some(calls.len()) } else { self.procs }
    }
}

impl Size {
    /// Whether it has every run of the other, but for the number of processes that the object is made for.
    pub fn includes(&self, other: &Size) -> bool {
        let has_calls = match (self.client.calls_of_each(), other.client.calls_of_each()) {
            (Some(own), Some(others)) => own.iter().zip(&others).all(|(own, other)| own >= other),
            (own, _) => own.is_none(),
        };
        has_calls
            && self.client.procs >= other.client.procs
            && other.client.values.iter().all(|value| self.client.values.contains(value))
            && self.nodes.is_none_or(|own| other.nodes.is_some_and(|other| own >= other))
            && self.interleaving.includes(other.interleaving)
    }

    /// Whether it has every run of its client. Otherwise it can only show faults, and proves nothing.
    pub fn is_whole(&self) -> bool {
        self.interleaving == Interleaving::Any
    }

    pub fn is_endless(&self) -> bool {
        self.client.calls == Calls::Any
    }

    pub fn total_calls(&self) -> usize {
        self.client.calls_of_each().map_or(usize::MAX, |calls| calls.iter().sum())
    }

    /// Clearly smaller clients of the same object, smallest first, in which some processes are idle, make fewer calls, or
    /// make their first calls alone. Their runs are runs of this one, and so are their counterexamples.
    pub fn parts(&self) -> Vec<Size> {
        const CALLS_OF_ENDLESS_PART: usize = 3;
        const MOST_CALLS_AFTER_SETUP: usize = 2;
        let procs = self.client.procs;
        let own = self.client.calls_of_each().unwrap_or(vec![CALLS_OF_ENDLESS_PART; procs]);
        let mut parts: Vec<Size> = Vec::new();
        for active in [2, 3, 4, 6, procs].into_iter().filter(|&active| active <= procs) {
            for most in [1, 2, 3, 4, 6, 8, 12] {
                // The last process is kept, since it often has a role of its own.
                let calls = (0..procs).map(|it| if it + 1 < active || it + 1 == procs { own[it].min(most) } else { 0 });
                let client = Client { calls: Calls::per_process(calls.collect()), ..self.client.clone() };
                let part = Size { client, ..self.clone() };
                if (1..=self.total_calls() / 3 * 2).contains(&part.total_calls()) && !parts.contains(&part) {
                    parts.push(part);
                }
            }
        }
        parts.sort_by_key(|part| {
            part.client.calls_of_each().into_iter().flatten().map(|calls| calls + calls.min(1)).sum::<usize>()
        });
        // A process with more calls than the others is mostly there to set the object up.
        if own[1..].iter().all(|&calls| calls < own[0]) && procs > 1 {
            let setups = (1..own[0].saturating_sub(1)).take(MOST_CALLS_AFTER_SETUP);
            parts.extend(
                setups.map(|left| Size { interleaving: Interleaving::AloneAbove(left as u32), ..self.clone() }),
            );
        }
        parts
    }
}
