//! What the general search needs of a type.

use rustc_hash::FxHashMap;

use super::calls::{Expected, TimedCall};
use super::shape::{OpRole, TypeShape};
use super::values::Order;
use crate::base::budget::Limit;
use crate::ir::spec::{Answers, CallId, ResponseId, Spec, SpecState};

/// It starts in its state 0.
pub trait Model {
    fn answers(&mut self, state: SpecState, call: CallId) -> Result<Answers, Limit>;

    /// Whether the call returned this response.
    fn fits(&mut self, call: &TimedCall, response: ResponseId) -> bool;

    /// Whether the call leaves every state as it is in which it can get its response.
    fn only_observes(&self, call: &TimedCall) -> bool;

    /// The words of the states that it has met, and the bytes that it is about to allocate.
    fn load(&self) -> (usize, usize);
}

/// The type itself.
pub struct Interpreted<'m, 'a> {
    spec: &'m mut Spec<'a>,
    orders: &'m [Order],
    shape: &'m TypeShape,
    alike: FxHashMap<(Expected, ResponseId), bool>,
}

impl<'m, 'a> Interpreted<'m, 'a> {
    pub fn new(spec: &'m mut Spec<'a>, orders: &'m [Order], shape: &'m TypeShape) -> Interpreted<'m, 'a> {
        Interpreted { spec, orders, shape, alike: FxHashMap::default() }
    }
}

impl Model for Interpreted<'_, '_> {
    #[inline]
    fn answers(&mut self, state: SpecState, call: CallId) -> Result<Answers, Limit> {
        self.spec.answers(state, call)
    }

    #[inline]
    fn fits(&mut self, call: &TimedCall, response: ResponseId) -> bool {
        match call.expected() {
            Some(Expected::Exactly(returned)) => returned == response,
            Some(expected @ Expected::Like(returned, order)) => {
                *self.alike.entry((expected, response)).or_insert_with(|| {
                    let [mut one, mut other] = [returned, response].map(|it| self.spec.value(call.id, it));
                    self.orders[order as usize].normalize(&mut one);
                    self.orders[order as usize].normalize(&mut other);
                    one == other
                })
            }
            Some(Expected::Anything) | None => true,
        }
    }

    fn only_observes(&self, call: &TimedCall) -> bool {
        let gave_nothing =
            || matches!(call.expected(), Some(Expected::Exactly(it)) if self.spec.response_words(it)[0] == 0);
        self.spec.is_read_only(call.id)
            || (matches!(self.shape.role(call, self.spec), Some(OpRole::Membership | OpRole::Take(_)))
                && gave_nothing())
    }

    fn load(&self) -> (usize, usize) {
        (self.spec.size(), self.spec.growth())
    }
}
