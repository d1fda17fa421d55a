//! A decision process in the explicit DRN format of the Storm model checker.
//!
//! Storm ranges over all schedulers and slc over those that finish. So a payoff becomes a reward for finishing: its
//! distance from the payoff that the adversary likes least. Since that is never negative and every state can reach
//! the end, the greatest total reward is attained by a scheduler that finishes.
//!
//! Storm refuses a reward model in which every reward is zero. So where there is one, an extra state that nothing
//! reaches earns a reward in each model.

use std::fmt;

use crate::analyze::Game;
use crate::analyze::mdp::{Branch, Mdp};
use crate::ir::{Direction, Measure};
use crate::search::explore::edges::StateId;

/// The game must have a query.
pub fn render(game: &Game) -> String {
    Drn { game, rewards: (0..game.queries.len()).map(|query| Reward::new(game, query)).collect() }.to_string()
}

struct Drn<'a> {
    game: &'a Game<'a>,
    rewards: Vec<Reward>,
}

enum Reward {
    /// The cost of each label.
    Steps(Vec<Branch>),
    /// The distance of the payoff from this one.
    Beyond(i64),
}

impl Reward {
    fn new(game: &Game, query: usize) -> Reward {
        let payoffs = game.graph.finals.payoffs[query].iter().copied();
        match (&game.queries[query].measure, game.queries[query].goal) {
            (Measure::Count(_), _) => Reward::Steps(game.branches(query)),
            (_, Direction::Max) => Reward::Beyond(payoffs.fold(0, i64::min)),
            (_, Direction::Min) => Reward::Beyond(payoffs.max().unwrap_or(0)),
        }
    }
}

impl Drn<'_> {
    fn header(&self, out: &mut fmt::Formatter, states: usize, choices: usize) -> fmt::Result {
        writeln!(out, "// The value of each query, from a property of the initial state:")?;
        for (query, reward) in self.game.queries.iter().zip(&self.rewards) {
            let name = &query.name;
            let total = format!("R{{\"{name}\"}}max=? [C]");
            match (reward, query.goal) {
                (Reward::Steps(_), Direction::Min) => {
                    writeln!(out, "// {name} = 0 + R{{\"{name}\"}}min=? [F \"done\"]")
                }
                (Reward::Steps(_), Direction::Max) => writeln!(out, "// {name} = 0 + {total}"),
                (Reward::Beyond(base), Direction::Max) => writeln!(out, "// {name} = {base} + {total}"),
                (Reward::Beyond(base), Direction::Min) => writeln!(out, "// {name} = {base} - {total}"),
            }?;
        }
        let names: Vec<&str> = self.game.queries.iter().map(|query| &*query.name).collect();
        writeln!(out, "@type: MDP\n@parameters\n\n@reward_models\n{}", names.join(" "))?;
        writeln!(out, "@nr_states\n{states}\n@nr_choices\n{choices}\n@model")
    }

    fn is_all_zero(&self, mdp: Mdp, query: usize) -> bool {
        match &self.rewards[query] {
            Reward::Steps(branches) => {
                let mut moves = mdp.edges.states().flat_map(|state| mdp.moves(state));
                moves.all(|edges| branches[mdp.edges.label(edges.start) as usize].cost == 0)
            }
            Reward::Beyond(base) => self.game.graph.finals.payoffs[query].iter().all(|payoff| payoff == base),
        }
    }

    fn action(&self, out: &mut fmt::Formatter, number: usize, amount: impl Fn(usize, &Reward) -> u64) -> fmt::Result {
        write!(out, "\taction {number} [")?;
        for (query, reward) in self.rewards.iter().enumerate() {
            write!(out, "{}{}", if query == 0 { "" } else { ", " }, amount(query, reward))?;
        }
        writeln!(out, "]")
    }

    fn state(&self, out: &mut fmt::Formatter, mdp: Mdp, state: StateId) -> fmt::Result {
        writeln!(out, "state {}{}", state.0, if state.0 == 0 { " init" } else { "" })?;
        if mdp.edges.is_terminal(state) {
            self.action(out, 0, |query, reward| match (reward, self.game.graph.finals.payoff(query, state)) {
                (Reward::Beyond(base), Some(payoff)) => payoff.abs_diff(*base),
                _ => 0,
            })?;
            writeln!(out, "\t\t{} : 1", self.game.states())?;
        }
        for (number, edges) in mdp.moves(state).enumerate() {
            self.action(out, number, |_, reward| match reward {
                Reward::Steps(branches) => branches[mdp.edges.label(edges.start) as usize].cost,
                Reward::Beyond(_) => 0,
            })?;
            // Storm wants each target once, and in order.
            let total = mdp.branch(edges.start).total;
            let mut outcomes: Vec<_> = edges.map(|edge| (mdp.edges.target(edge), mdp.branch(edge).weight)).collect();
            outcomes.sort_unstable();
            for same in outcomes.chunk_by(|one, other| one.0 == other.0) {
                let (StateId(target), weight) = (same[0].0, same.iter().map(|outcome| outcome.1).sum::<u64>());
                if weight == total {
                    writeln!(out, "\t\t{target} : 1")?;
                } else {
                    writeln!(out, "\t\t{target} : {weight}/{total}")?;
                }
            }
        }
        Ok(())
    }
}

impl fmt::Display for Drn<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        // The queries differ only in their costs.
        let mdp = Mdp { edges: &self.game.graph.edges, branches: &self.game.branches(0) };
        let needs_unreached = (0..self.rewards.len()).any(|query| self.is_all_zero(mdp, query));
        let (done, extra) = (self.game.states(), 1 + usize::from(needs_unreached));
        let choices: usize = mdp.edges.states().map(|state| mdp.moves(state).count().max(1)).sum();
        self.header(out, done + extra, choices + extra)?;
        mdp.edges.states().try_for_each(|state| self.state(out, mdp, state))?;
        for (offset, (label, reward)) in [("done", 0), ("unreached", 1)].into_iter().take(extra).enumerate() {
            writeln!(out, "state {} {label}", done + offset)?;
            self.action(out, 0, |_, _| reward)?;
            writeln!(out, "\t\t{done} : 1")?;
        }
        Ok(())
    }
}
