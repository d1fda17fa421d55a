//! The game of `safety::game`, with each position held by the owner of its state.
//!
//! As there, the linearizer answers each edge with its laziest option that is not known to lose, and only those answers
//! are explored. The owner of an answer remembers who *relies* on it, and tells them if it is lost, so that they try
//! their next option. A position is lost when some edge has no option left. So the lost positions are a least fixed
//! point, and once no message is under way, all the others are closed under their answers, and are won.
//!
//! The local solver cannot be used for this. It reads the status of an answer at once, and finds who relied on a lost
//! position among the predecessors of its state. Here both mostly lie in another process.
//!
//! The reliances take most of the memory, so at first only the first on each position is kept. That is enough if
//! nothing is lost. It is also enough if the player never has a choice, since one loss is then the whole game's, and
//! runs back to the start along the first reliances. Otherwise the game starts again at its first loss, and keeps them
//! all.
//!
//! A promise is a number of the `Player`, of which every process has one. A process that needs a move which is not
//! known yet asks all of them to learn it, so they learn the same in the same order.

use rustc_hash::FxHashSet;

use super::messages::{GameMessage, GameOutbox, LostAnswer};
use super::positions::{Reliance, ShardPositions};
use crate::base::budget::Limit;
use crate::search::cluster::{Backlog, Cluster};
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::explore::{Shard, Subgraph};
use crate::verify::check::subject::{Subject, Undecided};
use crate::verify::safety::player::Player;
use crate::verify::safety::position::{Position, PositionId, PromiseId, PromiseOptions};

/// A process checks up to this many positions in one round.
const ROUND_POSITIONS: usize = 1 << 14;
/// A position is prefetched this many reliances ahead.
const LOOKAHEAD: usize = 16;

/// A player's choices are how many options it can have for one edge.
#[derive(Clone, Copy, PartialEq)]
pub enum Choices {
    /// The player never has a choice, so one lost position loses the game.
    AtMostOne,
    /// The player may have another option when one is lost.
    Several,
}

/// A game keeps these of the reliances on each position, and so tells them of its loss.
#[derive(Clone, Copy, PartialEq)]
enum KeptReliances {
    First,
    All,
}

struct DistributedGame<'a, P> {
    cluster: &'a Cluster,
    shard: &'a Shard,
    player: P,
    kept: KeptReliances,
    positions: ShardPositions,
    /// This many positions of this process are lost.
    losses: usize,
    /// These positions wait to be checked, in the order of their states.
    unchecked: Backlog<(StateId, PositionId)>,
    outbox: GameOutbox,
}

/// Plays the game with all the cluster. Gives the edges of the scheduler's winning strategy, or `None` if the player
/// wins.
pub fn play(
    subject: Subject,
    player: impl Player,
    choices: Choices,
    shard: &Shard,
    cluster: &Cluster,
) -> Result<Option<Subgraph>, Undecided> {
    subject.budget.reserve(shard.state_count() * ShardPositions::BYTES_PER_STATE)?;
    let mut game = DistributedGame::start(player, KeptReliances::First, shard, cluster);
    loop {
        game.check_some()?;
        game.exchange()?;
        let has_lost_start = game.has_start() && game.positions.is_lost(PositionId::START);
        let own_work = game.unchecked.len() + game.outbox.unsent();
        let [lost_starts, losses, work, positions] =
            cluster.sum([has_lost_start.into(), game.losses, own_work, game.positions.count()])?;
        if lost_starts > 0 {
            return Ok(Some(game.strategy()?));
        }
        if losses > 0 && choices == Choices::Several && game.kept == KeptReliances::First {
            game = DistributedGame::start(game.into_player(), KeptReliances::All, shard, cluster);
        } else if work == 0 {
            return Ok(None);
        }
        subject.poll("ordering calls", positions, game.player.size(), 0)?;
    }
}

impl<'a, P: Player> DistributedGame<'a, P> {
    fn start(player: P, kept: KeptReliances, shard: &'a Shard, cluster: &'a Cluster) -> DistributedGame<'a, P> {
        let mut game = DistributedGame {
            cluster,
            shard,
            player,
            kept,
            positions: ShardPositions::new(shard.state_count()),
            losses: 0,
            unchecked: Backlog::default(),
            outbox: GameOutbox::new(cluster),
        };
        if game.has_start() {
            game.number(Position::START);
        }
        game
    }

    /// Frees the positions, so that a new game need not hold two tables at once.
    fn into_player(self) -> P {
        self.player
    }

    fn has_start(&self) -> bool {
        usize::from(self.shard.start.rank) == self.cluster.rank
    }

    /// Gathers the edges of the scheduler's winning strategy. Each option at a lost position was lost before it, so the
    /// strategy ends.
    fn strategy(&self) -> Result<Subgraph, Limit> {
        let mut excerpt = Subgraph::default();
        let mut seen = FxHashSet::default();
        let mut reached = if self.has_start() { vec![PositionId::START] } else { Vec::new() };
        while self.cluster.sum([reached.len()])? != [0] {
            let mut edges = Vec::new();
            let mut mail = self.cluster.blank_mail();
            for id in reached.drain(..) {
                if !seen.insert(id) {
                    continue;
                }
                let edge = self.positions.lost_at(id).expect("a strategy keeps to lost positions");
                let target = self.shard.target(edge);
                for option in self.options(self.positions.position(id).promise, edge) {
                    mail[usize::from(target.rank)].extend([target.number, option.0]);
                }
                edges.push(edge);
            }
            excerpt.add(&edges, self.shard, self.cluster)?;
            let received = self.cluster.exchange(mail)?.concat();
            let (answers, _) = received.as_chunks();
            for &[state, promise] in answers {
                let answer = Position { state: StateId(state), promise: PromiseId(promise) };
                reached.extend(self.positions.find(answer));
            }
        }
        Ok(excerpt)
    }

    /// Answers each edge of one round's positions with its laziest option. A position that needs a move which is not
    /// known yet waits for the next round.
    fn check_some(&mut self) -> Result<(), Limit> {
        let mut asked = FxHashSet::default();
        let mut postponed = Vec::new();
        let mut answers = Vec::new();
        for (state, id) in self.unchecked.take(ROUND_POSITIONS) {
            let promise = self.positions.position(id).promise;
            let edges = self.shard.edges(state.0);
            if edges.len() > u16::MAX.into() {
                return Err(Limit::Capacity(format!("a state with {} edges on a cluster", edges.len())));
            }
            answers.clear();
            for edge in edges.clone() {
                let meaning = self.player.rules().meaning(edge);
                if let Some(options) = self.player.known(promise, meaning) {
                    answers.push((edge, options.first().copied()));
                } else if asked.insert((promise, meaning)) {
                    self.outbox.ask(promise, meaning);
                }
            }
            if let Some(&(unanswered, _)) = answers.iter().find(|(_, answer)| answer.is_none()) {
                self.lose(id, unanswered);
            } else if answers.len() < edges.len() {
                postponed.push((state, id));
            } else {
                for &(edge, answer) in &answers {
                    self.answer(id, edges.start, edge, answer);
                }
            }
        }
        self.unchecked.put_back(postponed);
        Ok(())
    }

    /// Sends what is in the outbox, and acts on what the other processes sent.
    fn exchange(&mut self) -> Result<(), Limit> {
        for (sender, words) in (0..).zip(self.outbox.exchange(self.cluster)?) {
            let message = GameMessage::read(sender, &words);
            for (promise, meaning) in message.questions() {
                self.player.learn(promise, meaning)?;
            }
            for (place, (position, reliance)) in message.reliances().enumerate() {
                if let Some(upcoming) = message.state_relied_on(place + LOOKAHEAD) {
                    self.positions.prefetch(upcoming);
                }
                self.accept(position, reliance);
            }
            for lost in message.losses() {
                self.try_next_option(lost);
            }
        }
        self.positions.check_capacity()
    }

    /// Takes note of a reliance on a position of this process, or refuses it if the position is lost.
    #[inline]
    fn accept(&mut self, position: Position, reliance: Reliance) {
        let id = self.number(position);
        if self.positions.is_lost(id) {
            self.outbox.report_loss(reliance, position.promise);
        } else if self.kept == KeptReliances::All || !self.positions.is_relied_on(id) {
            self.positions.add_reliance(id, reliance);
        }
    }

    fn try_next_option(&mut self, lost: LostAnswer) {
        if self.positions.is_lost(lost.position) {
            return;
        }
        let Position { state, promise } = self.positions.position(lost.position);
        let first_edge = self.shard.edges(state.0).start;
        let edge = first_edge + lost.edge;
        let options = self.options(promise, edge);
        // Two options may be one promise, so the next is the first that differs from all that were tried.
        let last_tried = options.iter().position(|&option| option == lost.promise).expect("it was an option");
        let tried = &options[..=last_tried];
        let next = options.iter().copied().find(|option| !tried.contains(option));
        self.answer(lost.position, first_edge, edge, next);
    }

    /// Answers an edge of a position with a promise. With no promise, the position is lost.
    #[inline]
    fn answer(&mut self, id: PositionId, first_edge: EdgeId, edge: EdgeId, promise: Option<PromiseId>) {
        match promise {
            Some(promise) => self.outbox.rely(id, edge.0 - first_edge.0, self.shard.target(edge), promise),
            None => self.lose(id, edge),
        }
    }

    /// Gives up a position that has no answer to an edge, and tells those who rely on it.
    fn lose(&mut self, id: PositionId, edge: EdgeId) {
        self.positions.lose(id, edge);
        self.losses += 1;
        let promise = self.positions.position(id).promise;
        for reliance in self.positions.reliances_on(id) {
            self.outbox.report_loss(reliance, promise);
        }
    }

    /// Gives the options for an edge of a position that has been checked.
    fn options(&self, promise: PromiseId, edge: EdgeId) -> PromiseOptions {
        let meaning = self.player.rules().meaning(edge);
        self.player.known(promise, meaning).expect("the move was learnt")
    }

    /// Gives the number of a position. A position that is new waits to be checked.
    #[inline]
    fn number(&mut self, position: Position) -> PositionId {
        if let Some(id) = self.positions.find(position) {
            return id;
        }
        let id = self.positions.add(position);
        self.unchecked.push((position.state, id));
        id
    }
}
