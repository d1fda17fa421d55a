//! Judges a graph that a cluster holds.
//!
//! The cluster only finds out whether a verdict holds and, if not, a few edges that show it. Every process then has those
//! as a small graph, and the judges of one process make the witness from that, as they would from the whole.

mod cycles;
mod game;
mod positions;

use std::collections::BTreeSet;

use self::cycles::{Passage, Trimmer};
use super::coverage::{self, Coverage};
use super::hearing::{Hearing, Ruling};
use super::judge::{Judges, OwnJudges};
use super::linearizable::Subsets;
use super::linearizer::{Linearizer, Notion};
use super::progress::{self, Admitted, Restriction};
use super::subject::{Subject, Undecided, Witness, given_up};
use crate::base::budget::Limit;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::ir::ProcessId;
use crate::search::cluster::Cluster;
use crate::search::explore::{Excerpt, Shard};
use crate::search::machine::Label;

/// The progress verdicts that ask for no fairness, each of which follows from the one before. The others need whole
/// strongly connected components, so a cluster decides them only where they follow from these.
const UNFAIR: [Verdict; 3] = [Verdict::WaitFree, Verdict::LockFree, Verdict::ObstructionFree];

/// Whether a cluster can refute a property, and so always decides it.
pub fn can_refute(property: &Property) -> bool {
    property.progress().is_none() || UNFAIR.iter().any(|verdict| property == verdict)
}

/// The hearing's graph is that of the shard.
pub fn rule(hearing: &Hearing, shard: &Shard, cluster: &Cluster) -> Ruling {
    let (judges, mut ruling) = (SharedJudges { hearing, shard, cluster }, Ruling::default());
    for object in 0..hearing.program.implemented.len() as u32 {
        if ruling.limit.is_none() {
            ruling.add(hearing.safety(object, &judges));
        }
    }
    if ruling.limit.is_none() {
        ruling.limit = judges.progress(&mut ruling).err();
    }
    ruling
}

struct SharedJudges<'a> {
    hearing: &'a Hearing<'a>,
    shard: &'a Shard,
    cluster: &'a Cluster,
}

impl<'a> Judges<'a> for SharedJudges<'a> {
    type Lost = (Excerpt, Notion);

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

impl SharedJudges<'_> {
    /// Has one of the judges of a single process find the fault again, in an excerpt that shows it.
    fn witness(
        &self,
        subject: Subject,
        excerpt: &Excerpt,
        judge: impl FnOnce(&OwnJudges, Subject) -> Result<Option<Witness>, Undecided>,
    ) -> Result<Witness, Limit> {
        let (graph, judges) = (&excerpt.graph(self.shard), OwnJudges { near_positions: self.hearing.near_positions });
        let found = given_up(judge(&judges, Subject { graph, most_work: usize::MAX, ..subject }))?;
        Ok(found.flatten().expect("the excerpt shows the fault"))
    }

    fn progress(&self, ruling: &mut Ruling) -> Result<(), Limit> {
        let Hearing { program, goals, is_complete, counts_calls, budget, .. } = *self.hearing;
        if !is_complete && goals.iter().all(|(_, property)| property.progress().is_none()) {
            return Ok(());
        }
        let trimmer = Trimmer { shard: self.shard, cluster: self.cluster, budget };
        let repeating =
            |label: &Label, is_wanted| label.may_repeat(counts_calls).then_some(Passage { lane: 0, is_wanted });
        let candidates = trimmer.after_cycles(&|label, _| repeating(label, false))?;
        for object in 0..program.implemented.len() as u32 {
            if is_complete {
                let returning =
                    trimmer.lasso(&candidates, 1, &|label, _| repeating(label, label.returns_from(object)))?;
                ruling.coverage.push(self.coverage(object, returning.is_none())?);
            }
            for verdict in UNFAIR {
                let follows = |goal: &&(u32, Property)| goal.0 == object && Property::from(verdict).implies(&goal.1);
                if goals.iter().filter(follows).all(|goal| ruling.witnesses.contains_key(goal)) {
                    continue;
                }
                let restriction = Restriction::of(verdict);
                let lanes = if restriction.has_suspect() { program.procs } else { 1 };
                let course = |label: &Label, lane| {
                    starving(restriction, object, label, lane).filter(|_| label.may_repeat(counts_calls))
                };
                let own = (object, Property::from(verdict));
                match trimmer.lasso(&candidates, lanes, &course)? {
                    None => ruling.witnesses.extend(goals.iter().filter(follows).map(|goal| (goal.clone(), None))),
                    Some(lasso) if goals.contains(&own) => {
                        let (graph, goals) = (&lasso.graph(self.shard), &BTreeSet::from([own]));
                        let found = progress::rule(&Hearing { graph, goals, is_complete: false, ..*self.hearing });
                        found.limit.clone().map_or(Ok(()), Err)?;
                        assert!(found.witnesses.values().all(Option::is_some), "the lasso shows the fault");
                        ruling.add(found);
                    }
                    Some(_) => {}
                }
            }
        }
        Ok(())
    }

    /// All processes have the same labels, so only what is seen in states must be added up.
    fn coverage(&self, object: u32, clients_end: bool) -> Result<Coverage, Limit> {
        let own = coverage::measure(self.hearing.subject(object), clients_end);
        let [missing] = self.cluster.sum([own.misses_overlap.into()])?;
        Ok(Coverage { misses_overlap: missing == self.cluster.size(), ..own })
    }
}

/// The lane is the position of the process that starves. Where none returns they all do, and share one lane.
fn starving(restriction: Restriction, object: u32, label: &Label, lane: usize) -> Option<Passage> {
    let suspect = ProcessId::new(lane);
    let is_wanted = restriction.admits(label, object, label.process == suspect)? == Admitted::Starving;
    let lane = if restriction.has_suspect() { label.position_of(suspect).0 } else { 0 };
    Some(Passage { lane, is_wanted })
}
