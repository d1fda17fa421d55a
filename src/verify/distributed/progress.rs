//! The progress verdicts on a cluster, under the same `Restriction`s as on one machine.
//!
//! The rules of fairness cannot be shared. They ask who moves in a whole strongly connected component, and the trimming
//! of `cycles` finds one cycle but no components. So a cluster decides a fair verdict only where it follows from one
//! that asks for no fairness.

use std::collections::BTreeSet;

use super::cycles::{Passage, Trimmer};
use crate::base::budget::Limit;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::ir::{ObjectId, ProcessId};
use crate::search::cluster::Cluster;
use crate::search::explore::{Shard, Subgraph};
use crate::search::machine::Label;
use crate::verify::check::coverage::{self, Coverage};
use crate::verify::check::request::{Check, CheckResult};
use crate::verify::goal::Goal;
use crate::verify::progress::{self, Admitted, Restriction};

/// These progress verdicts ask for no fairness, and each follows from the one before.
const UNFAIR: [Verdict; 3] = [Verdict::WaitFree, Verdict::LockFree, Verdict::ObstructionFree];

/// Tells whether a cluster can refute a property, and so always decides it.
pub fn cluster_can_refute(property: &Property) -> bool {
    property.progress().is_none() || UNFAIR.iter().any(|verdict| property == verdict)
}

/// Adds to `result` the goals of progress that a cluster can decide, and the coverage of a complete graph.
pub fn check(check: &Check, shard: &Shard, cluster: &Cluster, result: &mut CheckResult) -> Result<(), Limit> {
    if !check.needs_cycles() {
        return Ok(());
    }
    let trimmer = Trimmer { shard, cluster, budget: check.budget };
    let candidates = trimmer.after_cycles(&|label, _| repeating(check, label, false))?;
    let checker = CycleChecker { check, trimmer, candidates };
    for object in check.program.objects() {
        if check.is_complete {
            result.coverage.push(checker.coverage(object)?);
        }
        for verdict in UNFAIR {
            checker.decide(object, verdict, result)?;
        }
    }
    Ok(())
}

struct CycleChecker<'a> {
    check: &'a Check<'a>,
    trimmer: Trimmer<'a>,
    /// A state of the shard is a candidate if it lies on a cycle, or after one.
    candidates: Vec<bool>,
}

impl CycleChecker<'_> {
    /// Looks for a lasso that refutes a verdict, unless every goal that follows from the verdict is decided already.
    fn decide(&self, object: ObjectId, verdict: Verdict, result: &mut CheckResult) -> Result<(), Limit> {
        let implied = self.check.properties_of(object).filter(|property| Property::from(verdict).implies(property));
        let implied: Vec<Goal> = implied.map(|property| Goal::new(object, property.clone())).collect();
        if implied.iter().all(|goal| result.witnesses.contains_key(goal)) {
            return Ok(());
        }
        let own = Goal::new(object, verdict);
        match self.starving_lasso(object, Restriction::of(verdict))? {
            None => result.witnesses.extend(implied.into_iter().map(|goal| (goal, None))),
            Some(lasso) if self.check.goals.contains(&own) => result.add(self.check_excerpt(own, &lasso)?),
            Some(_) => {}
        }
        Ok(())
    }

    /// Finds a lasso in which a call starves. The lane is the position of the suspect. Where no process returns, they
    /// all starve and share one lane.
    fn starving_lasso(&self, object: ObjectId, restriction: Restriction) -> Result<Option<Subgraph>, Limit> {
        let lanes = if restriction.has_suspect() { self.check.program.procs } else { 1 };
        let rule = |label: &Label, lane: usize| {
            if !label.may_repeat(self.check.counts_calls) {
                return None;
            }
            let suspect = ProcessId::new(lane);
            let admitted = restriction.admits(label, object, label.process == suspect)?;
            let lane = if restriction.has_suspect() { label.position_of(suspect).0 } else { 0 };
            Some(Passage { lane, is_wanted: admitted == Admitted::Starving })
        };
        self.trimmer.lasso(&self.candidates, lanes, &rule)
    }

    /// Has the local checker find the fault of a goal again, in a lasso that shows it.
    fn check_excerpt(&self, goal: Goal, lasso: &Subgraph) -> Result<CheckResult, Limit> {
        let graph = lasso.graph(self.trimmer.shard);
        let goals = &BTreeSet::from([goal]);
        let found = progress::check(&Check { goals, is_complete: false, ..*self.check }, &graph);
        if let Some(limit) = found.limit {
            return Err(limit);
        }
        assert!(found.witnesses.values().all(Option::is_some), "the lasso shows the fault");
        Ok(found)
    }

    /// Measures the coverage of the whole graph. All processes have the same labels, so only what is seen in states
    /// must be added up.
    fn coverage(&self, object: ObjectId) -> Result<Coverage, Limit> {
        let Trimmer { shard, cluster, .. } = self.trimmer;
        let wants_returns = |label: &Label, _| repeating(self.check, label, label.returns_from(object));
        let clients_end = self.trimmer.lasso(&self.candidates, 1, &wants_returns)?.is_none();
        let own = coverage::measure(self.check.subject(&shard.graph, object), clients_end);
        let [shards_without_overlap] = cluster.sum([own.misses_overlap.into()])?;
        Ok(Coverage { misses_overlap: shards_without_overlap == cluster.size(), ..own })
    }
}

/// Lets every edge that can repeat for ever pass, in a search with one lane.
fn repeating(check: &Check, label: &Label, is_wanted: bool) -> Option<Passage> {
    label.may_repeat(check.counts_calls).then_some(Passage { lane: 0, is_wanted })
}
