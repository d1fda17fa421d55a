//! What a checker looks at, and how its attempt can end.

use super::witness::Witness;
use crate::base::budget::{Budget, Limit};
use crate::base::effort;
use crate::ir::protocol::Protocol;
use crate::ir::{ObjectId, Program};
use crate::search::explore::Graph;
use crate::search::explore::edges::EdgeId;
use crate::search::machine::Schedule;

/// The subject of a checker is one object, with the graph of the program around it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// The graph was searched in this version of the program.
    pub program: &'a Program,
    /// The graph may be only a part, whose last states have no edges.
    pub graph: &'a Graph,
    /// The checker looks at the calls on this object alone.
    pub object: ObjectId,
    /// The checker polls this budget.
    pub budget: &'a Budget,
    /// The checker gives up after this much work, since a type's states can grow for ever along a cycle of the graph.
    pub most_work: usize,
    /// A linearizer that prunes leaves out the options that lazier ones cover. A counterexample shows them all.
    pub prunes_options: bool,
}

/// A checker that has no answer stops for one of these reasons.
#[derive(Clone, Debug)]
pub enum Undecided {
    /// The checker did more than `Subject::most_work`, and gave up. Other checkers may go on.
    TooMuchWork,
    /// The budget is used up, which ends the whole check.
    Limit(Limit),
}

/// An attempt is what became of a checker that met no limit of the budget.
pub enum Attempt<Fault> {
    /// Nothing in the graph refutes the property.
    Holds,
    /// The checker found this fault.
    Fails(Fault),
    /// The checker did more than `Subject::most_work`, and has no answer.
    GaveUp,
}

impl<'a> Subject<'a> {
    /// Makes a subject that is checked to its end, with every option of the linearizer.
    pub fn whole(program: &'a Program, graph: &'a Graph, object: ObjectId, budget: &'a Budget) -> Subject<'a> {
        Subject { program, graph, object, budget, most_work: usize::MAX, prunes_options: false }
    }

    /// Gives the same subject, for a checker that never gives up.
    pub fn without_work_limit(self) -> Subject<'a> {
        Subject { most_work: usize::MAX, ..self }
    }

    /// Stops a checker that has done too much. The checker calls this every few hundred `rounds`, with how many
    /// positions it has met, and how many words the states of the type take.
    pub fn poll(self, activity: &'static str, positions: usize, words: usize, rounds: usize) -> Result<(), Undecided> {
        self.budget.charge(256 * effort::POSITION);
        if positions + words / 4 > self.most_work {
            return Err(Undecided::TooMuchWork);
        }
        if rounds.is_multiple_of(1 << 12) {
            self.budget.report(activity, positions as u64, "position");
            self.budget.check()?;
        }
        Ok(self.budget.check_clock()?)
    }

    /// Gives the protocol that the calls on the object must keep to.
    pub fn protocol(self) -> &'a Protocol {
        &self.program.object(self.object).protocol
    }

    /// Tells whether the object's type may give one call several outcomes.
    pub fn chooses(self) -> bool {
        let spec = self.program.object(self.object).spec;
        self.program.class(spec).chooses()
    }

    /// Makes a witness from some paths of the graph.
    pub fn witness(self, paths: &[Vec<EdgeId>]) -> Witness {
        Witness::Runs(self.schedules(paths))
    }

    /// Gives the schedule that takes each of some paths of the graph.
    pub fn schedules(self, paths: &[Vec<EdgeId>]) -> Vec<Schedule> {
        paths.iter().map(|path| self.graph.schedule(path)).collect()
    }
}

impl From<Limit> for Undecided {
    fn from(limit: Limit) -> Undecided {
        Undecided::Limit(limit)
    }
}

impl<Fault> Attempt<Fault> {
    /// Reads the answer of a checker, and leaves only a limit of the budget as an error.
    pub fn of(answer: Result<Option<Fault>, Undecided>) -> Result<Attempt<Fault>, Limit> {
        match answer {
            Ok(None) => Ok(Attempt::Holds),
            Ok(Some(fault)) => Ok(Attempt::Fails(fault)),
            Err(Undecided::TooMuchWork) => Ok(Attempt::GaveUp),
            Err(Undecided::Limit(limit)) => Err(limit),
        }
    }
}

/// Gives the fault that a checker found, for a caller to whom a "yes" and giving up are the same.
pub fn fault_found<Fault>(answer: Result<Option<Fault>, Undecided>) -> Result<Option<Fault>, Limit> {
    match Attempt::of(answer)? {
        Attempt::Fails(fault) => Ok(Some(fault)),
        Attempt::Holds | Attempt::GaveUp => Ok(None),
    }
}
