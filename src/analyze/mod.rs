//! What each adversary can force.
//!
//! [`analyze`] takes a `request` and gives an `analysis`. For each `version` of the program it groups the values into
//! `task`s that can share a `game`, builds the game with the `reductions` that they allow, and computes each `value`.
//!
//! | Scheduler | Method |
//! |---|---|
//! | weak or strong | `mdp` solves the game exactly, and `policy` picks a readable optimal strategy. |
//! | oblivious | `oblivious` searches the distributions over the states of the weak adversary's game. |
//! | offline | `offline` runs a subset construction on the strong adversary's game. |
//! | a script | `follow` solves the Markov chain of that one strategy. |
//!
//! `explain` confirms a strategy on the interpreter, and turns it into something to show.

mod analysis;
pub mod explain;
mod follow;
mod game;
mod livelock;
pub mod mdp;
mod oblivious;
mod offline;
mod policy;
mod queries;
mod reductions;
mod request;
mod task;
#[cfg(test)]
mod tests;
mod turns;
mod value;
mod version;

pub use self::analysis::{Analysis, Omission, Row};
pub use self::game::Game;
pub use self::offline::Case;
pub use self::request::{FULL_EFFORT, QUICK_EFFORT, Request};
use self::version::VersionAnalyzer;
use crate::base::budget::Budget;
use crate::base::model::{Adversary, Objects, Scheduler};
use crate::ir::Versions;

/// Computes the values that `request` asks for, one version of the program after another, until one has a problem.
pub fn analyze<'a>(versions: impl Into<Versions<'a>>, request: &Request, budget: &Budget) -> Analysis {
    let versions = versions.into();
    let mut analysis = Analysis::default();
    for &objects in Objects::ALL {
        let analyzer = VersionAnalyzer::new(versions.program(objects), objects, request, &mut analysis);
        if let Err(problem) = analyzer.analyze(budget) {
            analysis.problem = Some((objects, problem));
            break;
        }
    }
    analysis.rows.sort_by_key(|row| request.values.iter().position(|key| *key == row.key));
    if request.illustrate && !request.explain {
        analysis.lacks_illustrations = analysis.rows.iter().any(lacks_illustration);
    }
    analysis
}

fn lacks_illustration(row: &Row) -> bool {
    // An oblivious or offline value may have no strategy at any size, as when it is only a rough bound.
    let may_have_none = matches!(row.key.scheduler, Scheduler::Optimal(Adversary::Oblivious | Adversary::Offline));
    !may_have_none && row.explanation.is_none()
}
