//! Seeded, well-typed programs, for tests that compare two ways of running them.
//!
//! A program has one process, and its flips and choices have one possible outcome each, so it has one run. That run
//! ends, and never blocks. Now and then it ends in a run-time error.

pub mod case;
pub mod cells;
mod declarations;
mod expressions;
pub mod mutants;
pub mod objects;
mod order;
mod statements;
pub mod strains;
mod types;

use crate::analyze;
use crate::base::budget::Budget;
use crate::base::model::{Adversary, Objects, Scheduler};
use crate::base::number::Bounds;
use crate::base::source::{File, Origin};
use crate::front::claim::ValueKey;
use crate::front::compile::Checked;
use std::collections::BTreeMap;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use self::types::Type;

pub fn program(seed: u64) -> String {
    let mut generator = Generator {
        random: Xoshiro256PlusPlus::seed_from_u64(seed),
        recklessness: 0,
        names: 0,
        options: BTreeMap::new(),
        scope: Scope::default(),
    };
    generator.recklessness = *generator.pick(&[0, 0, 2, 10, 30]);
    generator.program()
}

struct Generator {
    random: Xoshiro256PlusPlus,
    /// How often in a hundred an operation that can fail is left unguarded.
    recklessness: usize,
    names: usize,
    /// For each option type in use, the function that gives `none` or a bare value that type.
    options: BTreeMap<Type, String>,
    scope: Scope,
}

/// What the code being written may use.
#[derive(Clone, Default)]
struct Scope {
    variables: Vec<Variable>,
    /// Functions, and operations with their objects.
    callables: Vec<Callable>,
    /// Whether it may take steps and make nodes.
    effects: bool,
    in_loop: bool,
    /// The type that `return` takes, where it may be written.
    result: Option<Type>,
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Type,
    mutable: bool,
}

#[derive(Clone)]
struct Callable {
    receiver: Receiver,
    name: String,
    params: Vec<Type>,
    result: Type,
}

#[derive(Clone)]
enum Receiver {
    None,
    /// An object, or an array of them with these dimensions.
    Object(String, Vec<usize>),
    /// The same, inside a node.
    Member(String, Vec<usize>),
}

impl Generator {
    fn below(&mut self, count: usize) -> usize {
        (self.random.next_u64() % count as u64) as usize
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    fn is_reckless(&mut self) -> bool {
        self.chance(self.recklessness)
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    fn pick_any<T: Clone>(&mut self, items: Vec<T>) -> Option<T> {
        (!items.is_empty()).then(|| self.pick(&items).clone())
    }

    fn several<T>(&mut self, least: usize, most: usize, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..least + self.below(most - least + 1)).map(|_| make(self)).collect()
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn declare(&mut self, ty: &Type, mutable: bool) -> String {
        let name = self.name("v");
        self.scope.variables.push(Variable { name: name.clone(), ty: ty.clone(), mutable });
        name
    }

    /// Whatever `write` does to the scope is undone afterwards.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let written = write(self);
        self.scope = outer;
        written
    }
}

pub fn checked(source: &str) -> Checked {
    Checked::new(File::new("test.sl", Origin::Generated, source.into()))
        .unwrap_or_else(|rejection| panic!("{:?}\n{source}", rejection.errors))
}

/// The value of a program's first query.
pub fn value(checked: &Checked, objects: Objects, adversary: Adversary) -> Bounds {
    let compiled = checked.compile(&[]).unwrap();
    let key =
        ValueKey { query: compiled.atomic.queries[0].name.clone(), objects, scheduler: Scheduler::Optimal(adversary) };
    analyze::analyze(&compiled, &analyze::Request::new(vec![key]), &Budget::default()).rows.remove(0).value
}
