//! Which version of a program to lower.

use crate::base::model::Objects;
use crate::ir::TokenOrigin;

#[derive(Clone, Debug)]
pub struct LoweringOptions {
    pub objects: Objects,
    /// The `shared` declaration whose inner objects are replaced by their types, as when its marks are judged.
    pub atomic_inside: Option<usize>,
    /// Constants to override.
    pub defines: Vec<(String, i64)>,
    /// The generated client that takes the place of the processes, in a program that has a subject.
    pub client: Option<Client>,
    /// If given, calls on the program's objects pass tokens for all their integers but these. See `ir::token`.
    pub tokens_except: Option<Vec<TokenOrigin>>,
    pub manner: Manner,
}

/// How a generated client goes about its calls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Manner {
    /// A process may stop between any two calls, which is what a search needs.
    MayStop,
    /// A process makes all its calls, and ends in the first state of the protocol, which is what a native run needs.
    Persistent,
    /// The same, and each call passes an integer that no other does, in place of the client's values.
    Distinct,
}

/// The size of a generated client.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Client {
    pub procs: usize,
    pub calls: Calls,
    /// The integers that arguments are made of.
    pub values: Vec<i64>,
}

/// The most calls that the processes of a generated client make.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Calls {
    Each(usize),
    /// A number for each process. They are not all the same.
    PerProcess(Vec<usize>),
    Any,
}

impl Calls {
    pub fn per_process(calls: Vec<usize>) -> Calls {
        match calls[..] {
            [first, ..] if calls.iter().all(|&other| other == first) => Calls::Each(first),
            _ => Calls::PerProcess(calls),
        }
    }
}

/// As it is written after `--calls`.
impl std::fmt::Display for Calls {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Calls::Each(calls) => write!(out, "{calls}"),
            Calls::PerProcess(calls) => write!(out, "{}", Vec::from_iter(calls.iter().map(usize::to_string)).join(",")),
            Calls::Any => write!(out, "any"),
        }
    }
}

impl Client {
    /// The most calls of each process, unless the client never ends.
    pub fn calls_of_each(&self) -> Option<Vec<usize>> {
        match &self.calls {
            Calls::Each(calls) => Some(vec![*calls; self.procs]),
            Calls::PerProcess(calls) => Some(calls.clone()),
            Calls::Any => None,
        }
    }
}
