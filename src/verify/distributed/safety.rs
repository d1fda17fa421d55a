//! The checkers of safety on a cluster, which plays every verdict as a game.

use super::game::{self, Choices};
use crate::base::budget::Limit;
use crate::search::cluster::Cluster;
use crate::search::explore::{Shard, Subgraph};
use crate::verify::check::subject::{Subject, Undecided, fault_found};
use crate::verify::check::witness::Witness;
use crate::verify::safety::linearizable::Subsets;
use crate::verify::safety::linearizer::{Linearizer, Notion};
use crate::verify::safety::{LocalCheckers, SafetyCheckers};

/// The distributed checkers work on a graph of which this process holds one shard.
pub struct DistributedCheckers<'a> {
    /// This process holds this part of the graph.
    pub shard: &'a Shard,
    /// The other processes of the cluster hold the rest.
    pub cluster: &'a Cluster,
    /// A refutation is the least among this many positions of the game on an excerpt.
    pub near_positions: u32,
}

/// A lost excerpt has the edges with which the scheduler wins the game of a notion.
pub struct LostExcerpt {
    strategy: Subgraph,
    notion: Notion,
}

impl<'a> SafetyCheckers<'a> for DistributedCheckers<'a> {
    type Lost = LostExcerpt;

    fn marks(&self, subject: Subject<'a>) -> Result<Option<Witness>, Undecided> {
        let player = Linearizer::new(subject, Notion::Marked);
        let choices = if subject.chooses() { Choices::Several } else { Choices::AtMostOne };
        let Some(strategy) = game::play(subject, player, choices, self.shard, self.cluster)? else { return Ok(None) };
        let witness = self.witness(subject, &strategy, |local, excerpt| local.marks(excerpt))?;
        Ok(Some(witness))
    }

    fn linearizability(&self, subject: Subject<'a>) -> Result<Option<Witness>, Undecided> {
        let player = Subsets::new(subject);
        let Some(strategy) = game::play(subject, player, Choices::AtMostOne, self.shard, self.cluster)? else {
            return Ok(None);
        };
        let witness = self.witness(subject, &strategy, |local, excerpt| local.linearizability(excerpt))?;
        Ok(Some(witness))
    }

    fn play(&self, subject: Subject<'a>, notion: Notion) -> Result<Option<LostExcerpt>, Undecided> {
        let player = Linearizer::new(subject, notion.clone());
        let strategy = game::play(subject, player, Choices::Several, self.shard, self.cluster)?;
        Ok(strategy.map(|strategy| LostExcerpt { strategy, notion }))
    }

    fn refutation(&self, subject: Subject<'a>, lost: LostExcerpt) -> Result<Witness, Limit> {
        let LostExcerpt { strategy, notion } = lost;
        self.witness(subject, &strategy, |local, excerpt| {
            let Some(game) = local.play(excerpt, notion)? else { return Ok(None) };
            Ok(Some(local.refutation(excerpt, game)?))
        })
    }
}

impl DistributedCheckers<'_> {
    /// Has one of the local checkers find the fault again, in an excerpt that shows it.
    fn witness(
        &self,
        subject: Subject,
        excerpt: &Subgraph,
        checker: impl FnOnce(&LocalCheckers, Subject) -> Result<Option<Witness>, Undecided>,
    ) -> Result<Witness, Limit> {
        let graph = &excerpt.graph(self.shard);
        let local = LocalCheckers { near_positions: self.near_positions };
        let subject = Subject { graph, ..subject.without_work_limit() };
        let found = fault_found(checker(&local, subject))?;
        Ok(found.expect("the excerpt shows the fault"))
    }
}
