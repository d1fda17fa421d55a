//! Which version of a program to lower.

use crate::base::model::Objects;

#[derive(Clone, Debug)]
pub struct Options {
    pub objects: Objects,
    /// The `shared` declaration whose inner objects are replaced by their types, as when its marks are judged.
    pub atomic_inside: Option<usize>,
    /// Constants to override.
    pub defines: Vec<(String, i64)>,
    /// The generated client that takes the place of the processes, in a program that has a subject.
    pub client: Option<Client>,
}

/// The size of a generated client.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Client {
    pub procs: usize,
    /// The most calls that each process makes.
    pub calls: usize,
    /// The integers that arguments are made of.
    pub values: Vec<i64>,
}
