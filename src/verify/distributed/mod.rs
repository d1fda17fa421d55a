//! Judges a graph that a cluster holds.
//!
//! The cluster only finds out whether a verdict holds and, if not, a few edges that show it. Every process then has those
//! as a small graph, and the judges of one process make the witness from that, as they would from the whole.

mod cycles;
mod game;
mod positions;

use std::collections::BTreeSet;

use self::cycles::{Passage, Trimmer};
use super::check::coverage::{self, Coverage};
use super::check::request::{Check, CheckResult};
use super::check::subject::{Subject, Undecided, given_up};
use super::check::witness::Witness;
use super::progress::{self, Admitted, Restriction};
use super::safety::linearizable::Subsets;
use super::safety::linearizer::{Linearizer, Notion};
use super::safety::{self, LocalCheckers, SafetyCheckers};
use crate::base::budget::Limit;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::ir::{ObjectId, ProcessId};
use crate::search::cluster::Cluster;
use crate::search::explore::{Shard, Subgraph};
use crate::search::machine::Label;
use crate::verify::goal::Goal;

/// The progress verdicts that ask for no fairness, each of which follows from the one before. The others need whole
/// strongly connected components, so a cluster decides them only where they follow from these.
const UNFAIR: [Verdict; 3] = [Verdict::WaitFree, Verdict::LockFree, Verdict::ObstructionFree];

/// Whether a cluster can refute a property, and so always decides it.
pub fn cluster_can_refute(property: &Property) -> bool {
    property.progress().is_none() || UNFAIR.iter().any(|verdict| property == verdict)
}

/// Checks the graph of which this process holds the shard. Every process of the cluster must ask the same.
pub fn check(check: &Check, shard: &Shard, cluster: &Cluster) -> CheckResult {
    let checkers = DistributedCheckers { check, shard, cluster };
    let mut result = CheckResult::default();
    for object in check.program.objects() {
        if result.limit.is_none() {
            result.add(safety::check(check, check.subject(&shard.graph, object), &checkers));
        }
    }
    if result.limit.is_none() {
        result.limit = checkers.progress(&mut result).err();
    }
    result
}

struct DistributedCheckers<'a> {
    check: &'a Check<'a>,
    shard: &'a Shard,
    cluster: &'a Cluster,
}

impl<'a> SafetyCheckers<'a> for DistributedCheckers<'a> {
    type Lost = (Subgraph, Notion);

    fn marks(&self, subject: Subject<'a>) -> Result<Option<Witness>, Undecided> {
        let player = Linearizer::new(subject, Notion::Marked);
        let Some(lost) = game::play(subject, player, subject.chooses(), self.shard, self.cluster)? else {
            return Ok(None);
        };
        Ok(Some(self.witness(subject, &lost.strategy()?, |judges, subject| judges.marks(subject))?))
    }

    fn linearizability(&self, subject: Subject<'a>) -> Result<Option<Witness>, Undecided> {
        let Some(lost) = game::play(subject, Subsets::new(subject), false, self.shard, self.cluster)? else {
            return Ok(None);
        };
        Ok(Some(self.witness(subject, &lost.strategy()?, |judges, subject| judges.linearizability(subject))?))
    }

    fn play(&self, subject: Subject<'a>, notion: Notion) -> Result<Option<Self::Lost>, Undecided> {
        let lost = game::play(subject, Linearizer::new(subject, notion.clone()), true, self.shard, self.cluster)?;
        Ok(lost.map(|lost| lost.strategy()).transpose()?.map(|strategy| (strategy, notion)))
    }

    fn refutation(&self, subject: Subject<'a>, (strategy, notion): Self::Lost) -> Result<Witness, Limit> {
        self.witness(subject, &strategy, |judges, subject| {
            Ok(judges.play(subject, notion)?.map(|lost| judges.refutation(subject, lost)).transpose()?)
        })
    }
}

impl DistributedCheckers<'_> {
    /// Has one of the judges of a single process find the fault again, in an excerpt that shows it.
    fn witness(
        &self,
        subject: Subject,
        excerpt: &Subgraph,
        judge: impl FnOnce(&LocalCheckers, Subject) -> Result<Option<Witness>, Undecided>,
    ) -> Result<Witness, Limit> {
        let (graph, judges) = (&excerpt.graph(self.shard), LocalCheckers { near_positions: self.check.near_positions });
        let found = given_up(judge(&judges, Subject { graph, most_work: usize::MAX, ..subject }))?;
        Ok(found.flatten().expect("the excerpt shows the fault"))
    }

    fn progress(&self, result: &mut CheckResult) -> Result<(), Limit> {
        let Check { program, goals, is_complete, counts_calls, budget, .. } = *self.check;
        if !is_complete && goals.iter().all(|goal| !goal.is_about_progress()) {
            return Ok(());
        }
        let trimmer = Trimmer { shard: self.shard, cluster: self.cluster, budget };
        let repeating =
            |label: &Label, is_wanted| label.may_repeat(counts_calls).then_some(Passage { lane: 0, is_wanted });
        let candidates = trimmer.after_cycles(&|label, _| repeating(label, false))?;
        for object in program.objects() {
            if is_complete {
                let returning =
                    trimmer.lasso(&candidates, 1, &|label, _| repeating(label, label.returns_from(object)))?;
                result.coverage.push(self.coverage(object, returning.is_none())?);
            }
            for verdict in UNFAIR {
                let follows = |goal: &&Goal| goal.object == object && Property::from(verdict).implies(&goal.property);
                if goals.iter().filter(follows).all(|goal| result.witnesses.contains_key(goal)) {
                    continue;
                }
                let restriction = Restriction::of(verdict);
                let lanes = if restriction.has_suspect() { program.procs } else { 1 };
                let course = |label: &Label, lane| {
                    starving(restriction, object, label, lane).filter(|_| label.may_repeat(counts_calls))
                };
                let own = Goal::new(object, verdict);
                match trimmer.lasso(&candidates, lanes, &course)? {
                    None => result.witnesses.extend(goals.iter().filter(follows).map(|goal| (goal.clone(), None))),
                    Some(lasso) if goals.contains(&own) => {
                        let (graph, goals) = (&lasso.graph(self.shard), &BTreeSet::from([own]));
                        let found = progress::check(&Check { goals, is_complete: false, ..*self.check }, graph);
                        found.limit.clone().map_or(Ok(()), Err)?;
                        assert!(found.witnesses.values().all(Option::is_some), "the lasso shows the fault");
                        result.add(found);
                    }
                    Some(_) => {}
                }
            }
        }
        Ok(())
    }

    /// All processes have the same labels, so only what is seen in states must be added up.
    fn coverage(&self, object: ObjectId, clients_end: bool) -> Result<Coverage, Limit> {
        let own = coverage::measure(self.check.subject(&self.shard.graph, object), clients_end);
        let [missing] = self.cluster.sum([own.misses_overlap.into()])?;
        Ok(Coverage { misses_overlap: missing == self.cluster.size(), ..own })
    }
}

/// The lane is the position of the process that starves. Where none returns they all do, and share one lane.
fn starving(restriction: Restriction, object: ObjectId, label: &Label, lane: usize) -> Option<Passage> {
    let suspect = ProcessId::new(lane);
    let is_wanted = restriction.admits(label, object, label.process == suspect)? == Admitted::Starving;
    let lane = if restriction.has_suspect() { label.position_of(suspect).0 } else { 0 };
    Some(Passage { lane, is_wanted })
}
