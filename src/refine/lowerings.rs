//! Lowers the versions of one program that its stages search, each of them once.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::tokens::Tokens;
use crate::base::model::Objects;
use crate::front::compile::{Compiled, Rejection};
use crate::front::lower::Calls;
use crate::verify::{Searchable, Version};

pub struct Lowerings<'a> {
    compiled: &'a Compiled<'a>,
    known: BTreeMap<Version, Rc<Searchable>>,
}

impl<'a> Lowerings<'a> {
    pub fn new(compiled: &'a Compiled<'a>) -> Lowerings<'a> {
        Lowerings { compiled, known: BTreeMap::new() }
    }

    /// Lowers a version, or gives `None` if it is to have tokens and cannot. If that is because their inspection could go
    /// unnoticed, they are given up for good.
    pub fn get(&mut self, version: Version, tokens: &mut Tokens) -> Result<Option<Rc<Searchable>>, Rejection> {
        if let Some(known) = self.known.get(&version) {
            return Ok(Some(known.clone()));
        }
        let lowered;
        let program = if version.as_written() == Version::default() && !version.is_endless && !version.has_tokens {
            self.compiled.program(Objects::Implemented)
        } else {
            let mut client = self.compiled.client.clone();
            if let (true, Some(client)) = (version.is_endless, &mut client) {
                client.calls = Calls::Any;
            }
            let exceptions = if version.has_tokens { tokens.exceptions().map(<[_]>::to_vec) } else { None };
            lowered = self.compiled.variant(version.atomic_inside, client, exceptions)?;
            &lowered
        };
        if version.has_tokens && !program.can_watch_tokens() {
            tokens.give_up(None);
            return Ok(None);
        }
        if version.has_tokens && !program.has_tokens {
            return Ok(None);
        }
        let searchable = Rc::new(version.specialization.apply(program));
        self.known.insert(version, searchable.clone());
        Ok(Some(searchable))
    }

    /// Forgets the versions that have tokens, since those have changed.
    pub fn forget_tokens(&mut self) {
        self.known.retain(|version, _| !version.has_tokens);
    }
}
