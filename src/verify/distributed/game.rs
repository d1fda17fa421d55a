//! The game of `verify::game`, with each position held by the owner of its state.
//!
//! As there, the linearizer answers each edge with its laziest option that is not known to lose, and only those answers
//! are explored. The owner of an answer remembers who *relies* on it, and tells them if it is lost, so that they try their
//! next option. A position is lost when some edge has no option left. So the lost positions are a least fixed point, and
//! once no message is under way, all the others are closed under their answers, and are won.
//!
//! Those records take most of the memory, so at first only the first to rely on each position is kept. That is enough if
//! nothing is lost. It is also enough if the player never has a choice, since one loss is then the whole game's, and runs
//! back to the start along the first reliances. Otherwise the game starts again at its first loss, and keeps them all.
//!
//! A promise is a number of the `Player`, of which every process has one. A process that needs a move which is not known
//! yet asks all of them to learn it, so they learn the same in the same order.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::positions::{NONE, Position, Positions};
use crate::base::budget::Limit;
use crate::search::cluster::{Backlog, Cluster, Mail, wire};
use crate::search::explore::edges::EdgeId;
use crate::search::explore::{Shard, Subgraph};
use crate::verify::check::subject::{Subject, Undecided};
use crate::verify::safety::player::Player;
use crate::verify::safety::rules::Meaning;

/// The positions that a process checks in one round.
const ROUND_POSITIONS: usize = 1 << 14;
/// How many reliances ahead a position is fetched.
const LOOKAHEAD: usize = 16;

pub struct DistributedGame<'a, P> {
    cluster: &'a Cluster,
    shard: &'a Shard,
    player: P,
    /// Whether a loss is told to all who rely on the position, or only to the first.
    tells_all: bool,
    positions: Positions,
    losses: usize,
    reliances: Vec<Reliance>,
    /// Each is a state and a position of it.
    unchecked: Backlog<(u32, u32)>,
    /// What goes out in the next round: a list of reliances and one of losses for each rank, and questions for all.
    relying: Mail,
    losing: Mail,
    questions: Vec<u32>,
}

/// A position's answer to one of its edges, which are counted from its first.
#[derive(Clone, Copy)]
struct Reliance {
    rank: u16,
    edge: u16,
    position: u32,
    next: u32,
}

/// Gives the game if the linearizer loses it.
pub fn play<'a, P: Player>(
    subject: Subject,
    player: P,
    has_choice: bool,
    shard: &'a Shard,
    cluster: &'a Cluster,
) -> Result<Option<DistributedGame<'a, P>>, Undecided> {
    subject.budget.reserve(shard.state_count() * size_of::<Position>())?;
    let mut game = DistributedGame::start(player, false, shard, cluster);
    loop {
        game.check_some()?;
        game.exchange()?;
        let is_lost = game.has_start() && game.positions[0].lost_at != NONE;
        let unsent = game.relying.iter().chain(&game.losing).map(Vec::len).sum::<usize>();
        let work = game.unchecked.len() + unsent;
        let [lost, losses, work, positions] =
            cluster.sum([is_lost.into(), game.losses, work, game.positions.count()])?;
        if lost == 0 && losses > 0 && has_choice && !game.tells_all {
            game = DistributedGame::start(game.into_player(), true, shard, cluster);
        } else if lost > 0 || work == 0 {
            return Ok((lost > 0).then_some(game));
        }
        subject.poll("ordering calls", positions, game.player.size(), 0)?;
    }
}

impl<'a, P: Player> DistributedGame<'a, P> {
    fn start(player: P, tells_all: bool, shard: &'a Shard, cluster: &'a Cluster) -> DistributedGame<'a, P> {
        let mut game = DistributedGame {
            cluster,
            shard,
            player,
            tells_all,
            positions: Positions::new(shard.state_count()),
            losses: 0,
            reliances: Vec::new(),
            unchecked: Backlog::default(),
            relying: cluster.blank_mail(),
            losing: cluster.blank_mail(),
            questions: Vec::new(),
        };
        if game.has_start() {
            game.number(0, 0);
        }
        game
    }

    /// This frees the positions.
    fn into_player(self) -> P {
        self.player
    }

    fn has_start(&self) -> bool {
        usize::from(self.shard.start.rank) == self.cluster.rank
    }

    /// The edges of the scheduler's winning strategy. Each option at a lost position was lost before it, so this ends.
    pub fn strategy(&self) -> Result<Subgraph, Limit> {
        let (mut excerpt, mut seen) = (Subgraph::default(), FxHashSet::default());
        let mut reached = Vec::from_iter(self.has_start().then_some(0));
        while self.cluster.sum([reached.len()])? != [0] {
            let (mut edges, mut mail) = (Vec::new(), self.cluster.blank_mail());
            for number in reached.drain(..).filter(|&number| seen.insert(number)) {
                let Position { promise, lost_at, .. } = self.positions[number];
                let target = self.shard.target(EdgeId(lost_at));
                let options = self.options(promise, EdgeId(lost_at)).into_iter();
                mail[usize::from(target.rank)].extend(options.flat_map(|option| [target.number, option]));
                edges.push(EdgeId(lost_at));
            }
            excerpt.add(&edges, self.shard, self.cluster)?;
            let named = self.cluster.exchange(mail)?.concat();
            let find = |&[state, promise]: &[u32; 2]| self.positions.find(state, promise);
            reached.extend(named.as_chunks().0.iter().filter_map(find));
        }
        Ok(excerpt)
    }

    fn check_some(&mut self) -> Result<(), Limit> {
        let (mut asked, mut postponed) = (FxHashSet::default(), Vec::new());
        let mut answers = Vec::new();
        for (state, number) in self.unchecked.take(ROUND_POSITIONS) {
            let (promise, edges) = (self.positions[number].promise, self.shard.edges(state));
            if edges.len() > u16::MAX.into() {
                return Err(Limit::Capacity(format!("a state with {} edges on a cluster", edges.len())));
            }
            answers.clear();
            for edge in edges.clone() {
                let meaning @ Meaning { observation, relocation } = self.player.rules().meaning(edge);
                match self.player.known(promise, meaning) {
                    Some(options) => answers.push((edge, options.first().copied())),
                    None if asked.insert((promise, meaning)) => {
                        self.questions.extend([promise, observation, relocation])
                    }
                    None => {}
                }
            }
            if let Some(&(edge, _)) = answers.iter().find(|(_, answer)| answer.is_none()) {
                self.lose(number, edge);
            } else if answers.len() < edges.len() {
                postponed.push((state, number));
            } else {
                for &(edge, answer) in &answers {
                    self.rely(number, edges.start, edge, answer);
                }
            }
        }
        self.unchecked.put_back(postponed);
        Ok(())
    }

    fn exchange(&mut self) -> Result<(), Limit> {
        let mut mail = self.cluster.blank_mail();
        for ((message, relying), losing) in mail.iter_mut().zip(&mut self.relying).zip(&mut self.losing) {
            for part in [&self.questions, &*relying, &*losing] {
                wire::push_list(message, part);
            }
            relying.clear();
            losing.clear();
        }
        self.questions.clear();
        for (rank, message) in (0..).zip(self.cluster.exchange(mail)?) {
            let mut parts = wire::lists(&message);
            let [questions, relying, losing] = std::array::from_fn(|_| parts.next().unwrap_or_default());
            for &[promise, observation, relocation] in questions.as_chunks().0 {
                self.player.learn(promise, Meaning { observation, relocation })?;
            }
            let (relying, _) = relying.as_chunks();
            for (at, &[state, promise, position, edge]) in relying.iter().enumerate() {
                self.positions.prefetch(relying.get(at + LOOKAHEAD).map_or(0, |later| later[0]));
                self.accept(state, promise, Reliance { rank, edge: edge as u16, position, next: NONE });
            }
            for &[position, edge, promise] in losing.as_chunks().0 {
                self.try_next_option(position, edge, promise);
            }
        }
        if self.reliances.len().max(self.positions.bound()) >= NONE as usize {
            return Err(Limit::Capacity(format!("over {NONE} moves of the game in one process")));
        }
        Ok(())
    }

    #[inline]
    fn accept(&mut self, state: u32, promise: u32, reliance: Reliance) {
        let number = self.number(state, promise);
        let position = &mut self.positions[number];
        if position.lost_at != NONE {
            self.losing[usize::from(reliance.rank)].extend([reliance.position, reliance.edge.into(), promise]);
        } else if self.tells_all || position.relied_on_by == NONE {
            let next = std::mem::replace(&mut position.relied_on_by, self.reliances.len() as u32);
            self.reliances.push(Reliance { next, ..reliance });
        }
    }

    fn try_next_option(&mut self, number: u32, edge: u32, lost: u32) {
        let Position { state, promise, lost_at, .. } = self.positions[number];
        if lost_at == NONE {
            let first_edge = self.shard.edges(state).start;
            let edge = first_edge + edge as usize;
            let options = self.options(promise, edge);
            // Two options may be one promise, so the next is the first that differs from all that were tried.
            let tried = &options[..=options.iter().position(|&option| option == lost).expect("it was an option")];
            self.rely(number, first_edge, edge, options.iter().copied().find(|option| !tried.contains(option)));
        }
    }

    /// Answers an edge with a promise. With none, the position is lost.
    #[inline]
    fn rely(&mut self, number: u32, first_edge: EdgeId, edge: EdgeId, promise: Option<u32>) {
        let Some(promise) = promise else { return self.lose(number, edge) };
        let target = self.shard.target(edge);
        self.relying[usize::from(target.rank)].extend([target.number, promise, number, edge.0 - first_edge.0]);
    }

    fn lose(&mut self, number: u32, edge: EdgeId) {
        self.positions[number].lost_at = edge.0;
        self.losses += 1;
        let Position { promise, relied_on_by: mut at, .. } = self.positions[number];
        while let Some(&Reliance { rank, edge, position, next }) = self.reliances.get(at as usize) {
            self.losing[usize::from(rank)].extend([position, edge.into(), promise]);
            at = next;
        }
    }

    /// Those of a position that has been checked.
    fn options(&self, promise: u32, edge: EdgeId) -> SmallVec<[u32; 4]> {
        self.player.known(promise, self.player.rules().meaning(edge)).expect("the move was learnt")
    }

    /// A new position waits to be checked.
    #[inline]
    fn number(&mut self, state: u32, promise: u32) -> u32 {
        self.positions.find(state, promise).unwrap_or_else(|| {
            let number = self.positions.add(state, promise);
            self.unchecked.push((state, number));
            number
        })
    }
}
