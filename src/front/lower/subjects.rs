//! Evaluates the settings of the objects that are declared `for clients`.

use std::ops::RangeInclusive;

use super::error::{Error, Result};
use super::lowerer::Lowerer;
use super::options::{Calls, Client};
use crate::base::diagnostic::{Diagnostic, count, grouped};
use crate::base::limits;
use crate::base::source::Span;
use crate::front::check::hir::{DeclaredSubject, Expr, Setting, SettingValue};
use crate::ir::Operand;

const MOST_CALLS: usize = u16::MAX as usize;
const MOST_VALUES: usize = 10_000;
const MOST_NODES: usize = u32::MAX as usize;

/// What a declaration fixes about its generated clients. The rest grows.
#[derive(Clone, Debug, Default)]
pub struct ClientSettings {
    pub procs: Option<usize>,
    pub calls: Option<Calls>,
    pub values: Option<Vec<i64>>,
    pub nodes: Option<usize>,
}

impl ClientSettings {
    /// A client that is enough to show whether the object compiles, and its calls can be generated.
    pub fn sample(&self) -> Client {
        let values = self.values.clone().unwrap_or(vec![0, 1]);
        Client { procs: self.procs.unwrap_or(2), calls: Calls::Each(1), values }
    }
}

impl Lowerer<'_> {
    pub fn client_settings(&mut self, subject: &DeclaredSubject) -> Result<ClientSettings> {
        let mut settings = ClientSettings { calls: subject.is_endless.then_some(Calls::Any), ..Default::default() };
        let mut listed_procs = None;
        for (setting, value) in &subject.settings {
            match (setting, value) {
                (Setting::Procs, SettingValue::Number(number)) => {
                    settings.procs = Some(self.number_of("processes", number, 1..=limits::PROCESSES)?);
                }
                (Setting::Nodes, SettingValue::Number(number)) => {
                    settings.nodes = Some(self.number_of("nodes", number, 0..=MOST_NODES)?);
                }
                (Setting::Calls, SettingValue::Number(number)) => {
                    settings.calls = Some(Calls::Each(self.number_of("calls", number, 1..=MOST_CALLS)?));
                }
                (Setting::Calls, SettingValue::Array(array)) => {
                    let calls = self.calls_per_process(array)?;
                    listed_procs = Some((calls.len(), array.span));
                    settings.calls = Some(Calls::per_process(calls));
                }
                (Setting::Values, values) => settings.values = Some(self.client_values(values)?),
                _ => unreachable!("the checker gives each setting a value of its own kind"),
            }
        }
        if let Some((listed, span)) = listed_procs
            && *settings.procs.get_or_insert(listed) != listed
        {
            let title = format!("`calls` lists {}, and `procs` another number", count(listed, "process"));
            return Err(Diagnostic::new(span, title).label("one for each process").help("leave `procs` out").into());
        }
        Ok(settings)
    }

    fn calls_per_process(&mut self, array: &Expr) -> Result<Vec<usize>> {
        let calls = self.constant_array(array)?;
        within("processes", calls.len() as i64, 1..=limits::PROCESSES, array.span)?;
        if calls.iter().all(|&calls| calls == 0) {
            return Err(Diagnostic::new(array.span, "these clients make no call").label("every number is 0").into());
        }
        calls.into_iter().map(|calls| within("calls", calls, 0..=MOST_CALLS, array.span)).collect()
    }

    fn client_values(&mut self, values: &SettingValue) -> Result<Vec<i64>> {
        Ok(match values {
            SettingValue::Number(number) => (0..self.number_of("values", number, 1..=MOST_VALUES)? as i64).collect(),
            SettingValue::Array(array) => {
                let values = self.constant_array(array)?;
                within("values", values.len() as i64, 1..=MOST_VALUES, array.span)?;
                values
            }
            SettingValue::Range(range) => {
                let (low, len) = self.constant_range(range)?;
                within("values", len as i64, 1..=MOST_VALUES, range.low.span.to(range.high.span))?;
                (0..len as i64).map(|offset| low + offset).collect()
            }
        })
    }

    fn number_of(&mut self, what: &str, number: &Expr, allowed: RangeInclusive<usize>) -> Result<usize> {
        within(what, self.constant_word(number)?, allowed, number.span)
    }

    fn constant_array(&mut self, array: &Expr) -> Result<Vec<i64>> {
        let word = |operand| if let Operand::Const(word) = operand { Some(word) } else { None };
        let words = self.constant(array.span, |this| this.value(array))?.words;
        words.into_iter().map(word).collect::<Option<_>>().ok_or(Error::NotConstant(array.span))
    }
}

fn within(what: &str, number: i64, allowed: RangeInclusive<usize>, span: Span) -> Result<usize> {
    usize::try_from(number).ok().filter(|number| allowed.contains(number)).ok_or_else(|| {
        let (least, most) = (allowed.start(), grouped(*allowed.end() as u64));
        let error = Diagnostic::new(span, format!("the number of {what} must be between {least} and {most}"));
        error.label(format!("this asks for {number}")).into()
    })
}
