//! Says what is wrong with the marks along one run.

use super::kinds::{Counterexample, MarkFault, Ordered};
use super::run::Run;
use crate::base::budget::Limit;
use crate::base::source::Span;
use crate::ir::ProcessId;
use crate::ir::spec::Answer;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;
use crate::verify::safety::rules::{ConfigId, Configuration, MarkRefusal, Marking, Rules};

/// Makes the counterexample of a path along which the marks have no choice, and go wrong. The subject's graph must be a
/// tree of runs.
pub fn explain(subject: Subject, path: &[EdgeId], atomic_inside: Option<usize>) -> Result<Counterexample, Limit> {
    let mut rules = Rules::new(subject, Marking::Written);
    let run = Run::along(subject, path)?;
    let mut config = rules.config(ConfigId::INITIAL);
    let mut order = Vec::new();
    for (position, &edge) in path.iter().enumerate() {
        let mut step = rules.follow_marks(config.clone(), &rules.observation_of(edge))?;
        let appended = match step.extensions.pop() {
            Some(extension) => {
                config = extension.config;
                extension.appended
            }
            None => step.refusals.pop().expect("marks that go wrong refuse a call").after,
        };
        order.extend(appended.into_iter().map(|placed| (position, placed)));
    }
    let mut order = Ordered::list(&order, &run, &mut rules.spec);
    let fault = at_end(&mut rules, config, &run, path)?;
    // A call that returns something else went wrong at its mark, so the order is shown only up to there.
    if let MarkFault::Misplaced { call, returned: Some(_), .. } = &fault {
        let place = order.iter().rposition(|ordered| ordered.call == *call);
        order.truncate(place.expect("a mark has placed the call"));
    }
    Ok(Counterexample::Mark { run, order, fault, atomic_inside })
}

/// Says what is wrong with the marks in the last step of a run, which they reach in the configuration `config`.
pub fn at_end(rules: &mut Rules, config: Configuration, run: &Run, path: &[EdgeId]) -> Result<MarkFault, Limit> {
    let last = path.len() - 1;
    let refusals = rules.follow_marks(config, &rules.observation_of(path[last]))?.refusals;
    let &MarkRefusal { process, answer, .. } = refusals.last().expect("marks that go wrong refuse a call");
    let call = run.call_at(last, process);
    let returned_value = || {
        let (_, value) = run.last_return();
        value
    };
    let Some((id, answer)) = answer else { return Ok(MarkFault::Unmarked { call, returned: returned_value() }) };
    let own_refusals = refusals.iter().filter(|refusal| refusal.process == process);
    let answers = own_refusals.filter_map(|refusal| refusal.answer).map(|(_, answer)| answer);
    Ok(MarkFault::Misplaced {
        call,
        mark: mark_of_last_call(rules, path, process),
        implied: rules.spec.describe(id, answers),
        returned: matches!(answer, Answer::Gives(..)).then(returned_value),
    })
}

/// Finds the first mark that names a process after it began its last call.
fn mark_of_last_call(rules: &Rules, path: &[EdgeId], process: ProcessId) -> Span {
    let observations: Vec<_> = path.iter().map(|&edge| rules.observation_of(edge)).collect();
    let begins = observations.iter().rposition(|observation| observation.begins_call_of(process));
    let during_call = &observations[begins.unwrap_or(0)..];
    let first = during_call.iter().find_map(|observation| observation.marks_of(process).next());
    first.expect("a mark has taken the call")
}
