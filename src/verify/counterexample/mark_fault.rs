//! Says what is wrong with the marks along one run.

use super::kinds::{Counterexample, MarkFault, Ordered};
use super::run::Run;
use crate::base::budget::Limit;
use crate::ir::spec::Answer;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;
use crate::verify::safety::rules::{Config, Marking, Refusal, Rules};

/// The subject's graph is a tree of runs, and `path` is its violation. The marks have no choice along it.
pub fn explain(subject: Subject, path: &[EdgeId], atomic_inside: Option<usize>) -> Result<Counterexample, Limit> {
    let (mut rules, run) = (Rules::new(subject, Marking::Written), Run::along(subject, path)?);
    let (mut config, mut order) = (rules.configs[0].clone(), Vec::new());
    for (position, &edge) in path.iter().enumerate() {
        let (mut extensions, refusals) = rules.marked(config.clone(), &rules.observation(edge))?;
        let appended = extensions.last().map_or_else(|| &refusals[refusals.len() - 1].after, |it| &it.appended);
        order.extend(appended.iter().map(|&placed| (position, placed)));
        config = extensions.pop().map_or(config, |extension| extension.config);
    }
    let mut order = Ordered::list(&order, &run, &mut rules.spec);
    let fault = at_end(&mut rules, config, &run, path)?;
    if let MarkFault::Misplaced { call, returned: Some(_), .. } = &fault {
        order.truncate(order.iter().rposition(|ordered| ordered.call == *call).expect("a mark has placed the call"));
    }
    Ok(Counterexample::Mark { run, order, fault, atomic_inside })
}

/// What is wrong with the marks in the last step of a run, which they reach in this configuration.
pub fn at_end(rules: &mut Rules, config: Config, run: &Run, path: &[EdgeId]) -> Result<MarkFault, Limit> {
    let last = path.len() - 1;
    let (_, refusals) = rules.marked(config, &rules.observation(path[last]))?;
    let Refusal { process, answer, .. } = refusals[refusals.len() - 1];
    let call = run.call_at(last, process);
    let Some((id, answer)) = answer else { return Ok(MarkFault::Unmarked { call, returned: run.last_return().1 }) };
    let observations: Vec<_> = path.iter().map(|&edge| rules.observation(edge)).collect();
    let begins = observations.iter().rposition(|it| it.invokes.is_some_and(|(caller, _)| caller == process));
    let mut marks = observations[begins.unwrap_or(0)..].iter().flat_map(|observation| &observation.marks);
    let answers = refusals.iter().filter(|it| it.process == process).filter_map(|it| Some(it.answer?.1));
    Ok(MarkFault::Misplaced {
        call,
        mark: marks.find(|mark| mark.0 == process).expect("a mark has taken the call").1,
        implied: rules.spec.describe(id, answers),
        returned: matches!(answer, Answer::Gives(..)).then(|| run.last_return().1),
    })
}
