//! Puts into the values of a run the spellings that its program gives them, such as `0xdead`. The result is only for
//! people to read, and JSON is made from the run itself.

use std::sync::Arc;

use crate::front::numerals::Numerals;
use crate::ir::Value;
use crate::ir::spec::Possibility;
use crate::search::machine::{Memory, TraceAction, TraceOperation, TraceStep};

/// Something that holds values.
pub trait Spelled: Clone {
    fn respell(&mut self, numerals: &Numerals);

    fn spelled(&self, numerals: &Numerals) -> Self {
        let mut copy = self.clone();
        if numerals.has_hexadecimal() {
            copy.respell(numerals);
        }
        copy
    }
}

impl Spelled for Value {
    fn respell(&mut self, numerals: &Numerals) {
        match self {
            Value::Int(number) => {
                if let Some(text) = numerals.hexadecimal(*number) {
                    *self = Value::Text(text.into());
                }
            }
            Value::Tuple(parts) | Value::Array(parts) => parts.respell(numerals),
            Value::Record(_, fields) => fields.respell(numerals),
            Value::None | Value::Bool(_) | Value::Case(..) | Value::Elided(_) | Value::Text(_) => {}
        }
    }
}

impl<T: Spelled> Spelled for Vec<T> {
    fn respell(&mut self, numerals: &Numerals) {
        self.iter_mut().for_each(|part| part.respell(numerals));
    }
}

impl<T: Spelled> Spelled for Option<T> {
    fn respell(&mut self, numerals: &Numerals) {
        if let Some(inner) = self {
            inner.respell(numerals);
        }
    }
}

/// A variable or a field, with its name.
impl Spelled for (Arc<str>, Value) {
    fn respell(&mut self, numerals: &Numerals) {
        self.1.respell(numerals);
    }
}

impl Spelled for Possibility {
    fn respell(&mut self, numerals: &Numerals) {
        if let Possibility::Gives(value) = self {
            value.respell(numerals);
        }
    }
}

impl Spelled for TraceOperation {
    fn respell(&mut self, numerals: &Numerals) {
        self.args.respell(numerals);
    }
}

impl Spelled for TraceStep {
    fn respell(&mut self, numerals: &Numerals) {
        match &mut self.action {
            TraceAction::Access { operation, response } => {
                operation.respell(numerals);
                response.respell(numerals);
            }
            TraceAction::Blocked { operation } => operation.respell(numerals),
            TraceAction::Flip { value, .. } | TraceAction::Choose { value } => value.respell(numerals),
            TraceAction::Empty => {}
        }
        if let Some(invoked) = &mut self.invoked {
            invoked.operation.respell(numerals);
        }
        if let Some(returned) = &mut self.returned {
            returned.value.respell(numerals);
        }
        if let Some(memory) = &mut self.memory {
            let after = memory.after.spelled(numerals);
            *memory = Arc::new(Memory { initial: memory.initial.spelled(numerals), after });
        }
        self.result.respell(numerals);
    }
}
