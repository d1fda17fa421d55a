//! A text that is only put, appended to and read, as far as one history can tell its values apart.
//!
//! A text that begins no value which some `get` returned can never become one by appends, so only a `put` gets the
//! history out of it. All such texts are one state here, which saves trying each order of the appends that nobody saw.
//! Every other text is a state of its own, so the model gives each call the answer that the type does, or one that is
//! as wrong. `the_fast_paths_agree_with_the_general_search` compares the two.

use rustc_hash::FxHashMap;

use super::calls::{Expected, TimedCall};
use super::model::Model;
use super::shape::{OpRole, TypeShape};
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::ir::spec::{Answer, Answers, CallId, ResponseId, Spec, SpecState};

/// A response that no call returned.
const UNSEEN: ResponseId = ResponseId(u32::MAX);

pub struct Prefixes<'m, 'a> {
    spec: &'m Spec<'a>,
    shape: &'m TypeShape,
    nothing: ResponseId,
    /// The values that were returned, in order.
    seen: Vec<(&'m [i64], ResponseId)>,
    /// Each text as the range of `seen` that it begins, and its length. The range of the hopeless text is empty.
    states: Numbering<(usize, usize, usize)>,
    appended: FxHashMap<(SpecState, CallId), SpecState>,
}

impl<'m, 'a> Prefixes<'m, 'a> {
    /// `None` unless every `get` that returned has one exact value.
    pub fn new(calls: &[TimedCall], shape: &'m TypeShape, spec: &'m mut Spec<'a>) -> Option<Prefixes<'m, 'a>> {
        let (nothing, spec, mut seen) = (spec.response(&[]), &*spec, Vec::new());
        for call in calls.iter().filter(|call| shape.role(call, spec) == Some(OpRole::Get)) {
            match call.expected() {
                Some(Expected::Exactly(response)) => seen.push((&spec.response_words(response)[1..], response)),
                Some(_) => return None,
                None => {}
            }
        }
        seen.sort_unstable();
        seen.dedup_by_key(|&mut (_, response)| response);
        let mut states = Numbering::default();
        states.number((0, seen.len(), 0));
        Some(Prefixes { spec, shape, nothing, seen, states, appended: FxHashMap::default() })
    }

    fn append(&mut self, state: SpecState, call: CallId) -> SpecState {
        *self.appended.entry((state, call)).or_insert_with(|| {
            let ((first, end, length), suffix) = (self.states[state.0], &self.spec.call_words(call).1[1..]);
            let first = first + self.seen[first..end].partition_point(|(text, _)| text[length..] < *suffix);
            let count = self.seen[first..end].partition_point(|(text, _)| text[length..].starts_with(suffix));
            SpecState(self.states.number(if count == 0 {
                (0, 0, 0)
            } else {
                (first, first + count, length + suffix.len())
            }))
        })
    }
}

impl Model for Prefixes<'_, '_> {
    fn answers(&mut self, state: SpecState, call: CallId) -> Result<Answers, Limit> {
        let answer = match self.shape.roles[self.spec.call_words(call).0] {
            Some(OpRole::Append) => Answer::Gives(self.nothing, self.append(state, call)),
            Some(OpRole::Replace) => Answer::Gives(self.nothing, self.append(SpecState(0), call)),
            _ => {
                let (first, end, length) = self.states[state.0];
                let shortest = self.seen[first..end].first().filter(|(text, _)| text.len() == length);
                Answer::Gives(shortest.map_or(UNSEEN, |&(_, response)| response), state)
            }
        };
        Ok(Answers::from([answer]))
    }

    fn fits(&mut self, call: &TimedCall, response: ResponseId) -> bool {
        call.expected().is_none_or(|expected| expected == Expected::Exactly(response))
    }

    fn only_observes(&self, call: &TimedCall) -> bool {
        self.spec.is_read_only(call.id)
    }

    fn load(&self) -> (usize, usize) {
        (0, 0)
    }
}
