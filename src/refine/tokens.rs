//! Which arguments tokens may stand for. Every argument is tried as a token, until the program is seen to inspect it.

use crate::ir::TokenOrigin;

pub enum Tokens {
    /// Tokens stand for all arguments but these, which the program was seen to inspect.
    Except(Vec<TokenOrigin>),
    /// No token is used.
    None,
}

impl Tokens {
    /// Takes note that the program depends on the value behind a token, which may not be known by its origin.
    pub fn give_up(&mut self, origin: Option<TokenOrigin>) {
        match (&mut *self, origin) {
            (Tokens::Except(inspected), Some(origin)) if !inspected.contains(&origin) => inspected.push(origin),
            _ => *self = Tokens::None,
        }
    }

    /// The arguments that must keep their values, if tokens are used at all.
    pub fn exceptions(&self) -> Option<&[TokenOrigin]> {
        match self {
            Tokens::Except(inspected) => Some(inspected),
            Tokens::None => None,
        }
    }

    /// Whether tokens stand for every argument that they can.
    pub fn stand_for_all(&self) -> bool {
        self.exceptions().is_some_and(<[_]>::is_empty)
    }
}
