//! What the processes of a cluster tell one another in a round of the game, and how it is written as numbers.

use super::positions::Reliance;
use crate::base::budget::Limit;
use crate::search::cluster::{Cluster, Mail, wire};
use crate::search::explore::ShardAddress;
use crate::search::explore::edges::StateId;
use crate::verify::safety::position::{Position, PositionId, PromiseId};
use crate::verify::safety::rules::{Meaning, ObservationId, RelocationId};

/// The outbox holds what this process sends in the next round.
pub struct GameOutbox {
    /// Every process is asked to learn these moves.
    questions: Vec<u32>,
    /// Each rank is told who relies on its positions.
    reliances: Mail,
    /// Each rank is told which of its answers are lost.
    losses: Mail,
}

/// A message is what one process sent to this one in a round.
pub struct GameMessage<'a> {
    sender: u16,
    questions: &'a [[u32; 3]],
    reliances: &'a [[u32; 4]],
    losses: &'a [[u32; 3]],
}

/// A lost answer tells a position that it must try its next option for one edge.
pub struct LostAnswer {
    /// This position relied on the answer.
    pub position: PositionId,
    /// The answer was to this edge, counted from the position's first.
    pub edge: usize,
    /// The linearizer had answered with this promise.
    pub promise: PromiseId,
}

impl GameOutbox {
    /// Makes an outbox with nothing for any process of the cluster.
    pub fn new(cluster: &Cluster) -> GameOutbox {
        GameOutbox { questions: Vec::new(), reliances: cluster.blank_mail(), losses: cluster.blank_mail() }
    }

    /// Asks every process to learn the options after a promise and an edge with this meaning.
    pub fn ask(&mut self, promise: PromiseId, meaning: Meaning) {
        self.questions.extend([promise.0, meaning.observation.0, meaning.relocation.0]);
    }

    /// Tells the owner of `target` that a position here answers an edge to it with a promise. The edge is counted from
    /// the position's first.
    #[inline]
    pub fn rely(&mut self, position: PositionId, edge: u32, target: ShardAddress, promise: PromiseId) {
        self.reliances[usize::from(target.rank)].extend([target.number, promise.0, position.0, edge]);
    }

    /// Tells the process that relied on a promise that the promise loses.
    #[inline]
    pub fn report_loss(&mut self, reliance: Reliance, promise: PromiseId) {
        self.losses[usize::from(reliance.rank)].extend([reliance.position.0, reliance.edge.into(), promise.0]);
    }

    /// Counts the words of the reliances and losses that wait to be sent.
    pub fn unsent(&self) -> usize {
        self.reliances.iter().chain(&self.losses).map(Vec::len).sum()
    }

    /// Empties the outbox in one round, and gives what each rank sent to this one.
    pub fn exchange(&mut self, cluster: &Cluster) -> Result<Mail, Limit> {
        let mut mail = cluster.blank_mail();
        for (rank, message) in mail.iter_mut().enumerate() {
            wire::push_list(message, &self.questions);
            wire::push_list(message, &self.reliances[rank]);
            wire::push_list(message, &self.losses[rank]);
            self.reliances[rank].clear();
            self.losses[rank].clear();
        }
        self.questions.clear();
        cluster.exchange(mail)
    }
}

impl<'a> GameMessage<'a> {
    /// Reads the words that came from the outbox of the rank `sender`.
    pub fn read(sender: u16, words: &'a [u32]) -> GameMessage<'a> {
        let mut lists = wire::lists(words);
        let (questions, _) = lists.next().unwrap_or_default().as_chunks();
        let (reliances, _) = lists.next().unwrap_or_default().as_chunks();
        let (losses, _) = lists.next().unwrap_or_default().as_chunks();
        GameMessage { sender, questions, reliances, losses }
    }

    /// Lists the moves that the sender asks every process to learn.
    pub fn questions(&self) -> impl Iterator<Item = (PromiseId, Meaning)> {
        self.questions.iter().map(|&[promise, observation, relocation]| {
            let meaning = Meaning { observation: ObservationId(observation), relocation: RelocationId(relocation) };
            (PromiseId(promise), meaning)
        })
    }

    /// Lists the positions of this process that the sender relies on, each with who relies on it.
    #[inline]
    pub fn reliances(&self) -> impl Iterator<Item = (Position, Reliance)> {
        self.reliances.iter().map(|&[state, promise, position, edge]| {
            let answer = Position { state: StateId(state), promise: PromiseId(promise) };
            let reliance = Reliance { rank: self.sender, edge: edge as u16, position: PositionId(position) };
            (answer, reliance)
        })
    }

    /// Gives the state that the reliance at some place of the message is about, if there are so many.
    #[inline]
    pub fn state_relied_on(&self, place: usize) -> Option<StateId> {
        self.reliances.get(place).map(|&[state, ..]| StateId(state))
    }

    /// Lists the answers of this process that the sender found to be lost.
    pub fn losses(&self) -> impl Iterator<Item = LostAnswer> {
        self.losses.iter().map(|&[position, edge, promise]| LostAnswer {
            position: PositionId(position),
            edge: edge as usize,
            promise: PromiseId(promise),
        })
    }
}
