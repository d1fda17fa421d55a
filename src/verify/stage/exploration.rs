//! The graph under a stage's search, in one process or distributed over a cluster, and the checkers that suit it.

use rayon::prelude::*;

use crate::base::budget::Limit;
use crate::base::effort;
use crate::ir::interpreter::Reached;
use crate::search::cluster::Cluster;
use crate::search::explore::{DistributedSearch, Graph, Search, SearchError};
use crate::search::machine::{Races, Space};
use crate::verify::check::request::{Check, CheckResult};
use crate::verify::safety::{self, LocalCheckers};
use crate::verify::{distributed, progress};

pub enum Exploration<'a> {
    Local(Box<Search<'a>>),
    Distributed(Box<DistributedSearch<'a>>, &'a Cluster),
}

impl<'a> Exploration<'a> {
    pub fn new(space: &'a Space<'a>, cluster: Option<&'a Cluster>) -> Result<Exploration<'a>, SearchError> {
        Ok(match cluster {
            None => Exploration::Local(Box::new(Search::new(space, &[])?)),
            Some(cluster) => Exploration::Distributed(Box::new(DistributedSearch::new(space, cluster)?), cluster),
        })
    }

    /// Goes on until this many states have their edges, or all have.
    pub fn expand_up_to(&mut self, most: usize) -> Result<(), SearchError> {
        match self {
            Exploration::Local(search) => search.expand_up_to(most),
            Exploration::Distributed(search, _) => search.expand_up_to(most),
        }
    }

    /// How many states have their edges.
    pub fn expanded(&self) -> usize {
        match self {
            Exploration::Local(search) => search.expanded(),
            Exploration::Distributed(search, _) => search.expanded(),
        }
    }

    /// How many states have been found, and wait for their edges.
    pub fn waiting(&self) -> usize {
        match self {
            Exploration::Local(search) => search.waiting(),
            Exploration::Distributed(search, _) => search.waiting(),
        }
    }

    /// The effort of expanding the states so far. The processes of a cluster must agree on it, so they go by states.
    pub fn effort(&self) -> usize {
        match self {
            Exploration::Local(search) => search.effort(),
            Exploration::Distributed(search, _) => search.expanded() * effort::USUAL_STATE,
        }
    }

    /// The kinds of deferred access that have been seen to race.
    pub fn races(&self) -> &Races {
        match self {
            Exploration::Local(search) => search.races(),
            Exploration::Distributed(search, _) => search.races(),
        }
    }

    /// The statements that the steps so far have come to. Every process of a cluster must ask at the same pause.
    pub fn reached(&self, space: &Space) -> Result<Reached, Limit> {
        let mut reached = space.reached().clone();
        if let Exploration::Distributed(_, cluster) = self {
            for words in cluster.gather(reached.to_words())? {
                reached.extend_from_words(&words);
            }
        }
        Ok(reached)
    }

    /// Checks the graph so far.
    pub fn check(&mut self, check: &Check) -> CheckResult {
        match self {
            Exploration::Local(search) => search.with_graph(|graph| check_locally(check, graph)),
            Exploration::Distributed(search, cluster) => distributed::check(check, search.shard(), cluster),
        }
    }

    /// Frees the rows of a complete search, which the checkers do not need, and checks its graph.
    pub fn check_last(self, check: &Check) -> CheckResult {
        match self {
            Exploration::Local(search) => check_locally(check, &search.into_graph()),
            Exploration::Distributed(search, cluster) => distributed::check(check, &search.into_shard(), cluster),
        }
    }
}

/// Checks the safety of each object, and their progress, side by side.
pub fn check_locally(check: &Check, graph: &Graph) -> CheckResult {
    let checkers = LocalCheckers { near_positions: check.near_positions };
    let objects = Vec::from_iter(check.program.objects());
    let (of_safety, mut result): (Vec<_>, _) = rayon::join(
        || {
            objects
                .into_par_iter()
                .map(|object| safety::check(check, check.subject(graph, object), &checkers))
                .collect()
        },
        || progress::check(check, graph),
    );
    for of_object in of_safety {
        result.add(of_object);
    }
    result
}
