//! The commands through which a scripted adversary acts and observes.

use crate::base::model::words;

words! {
    /// What a script can do or ask. The first argument is a process, except of `Changer`.
    Command {
        /// With an optional outcome for a choice.
        Step = "step",
        /// With an optional outcome for a choice.
        Turn = "turn",
        Finished = "finished",
        CallsBegun = "calls_begun",
        CallsReturned = "calls_returned",
        Accesses = "accesses",
        Flips = "flips",
        LastFlip = "last_flip",
        LastObject = "last_object",
        LastCell = "last_cell",
        /// With the name of an operation.
        LastOpIs = "last_op_is",
        LastRead = "last_read",
        LastChanged = "last_changed",
        LastFollowed = "last_followed",
        /// Of a cell.
        Changer = "changer",
    }
}

/// What a command gives.
#[derive(Clone, Copy, PartialEq)]
pub enum Reply {
    Nothing,
    Bool,
    Int,
    OptionalInt,
}

impl Command {
    pub fn reply(self) -> Reply {
        use Command::*;
        match self {
            Step | Turn => Reply::Nothing,
            Finished | LastOpIs | LastRead | LastChanged => Reply::Bool,
            CallsBegun | CallsReturned | Accesses | Flips => Reply::Int,
            LastFlip | LastObject | LastCell | LastFollowed | Changer => Reply::OptionalInt,
        }
    }
}
