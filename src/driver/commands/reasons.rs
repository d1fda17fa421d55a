//! `verify --attack` and `--infer-marks`: the reason for a verdict, as the text of a program.

use std::path::Path;

use super::verify::VerifiedFile;
use crate::base::budget::Budget;
use crate::base::source::FileId;
use crate::driver::outcome::Outcome;
use crate::driver::supervisor::Supervisor;
use crate::front::compile::Rejection;
use crate::front::excerpt;
use crate::front::sites::{self, Edit};
use crate::refine::attack::{self, Attack, NoAttack};
use crate::refine::inference::{self, Inference, Inferred};

/// What came of asking for an attack.
pub struct Attacked {
    pub found: Result<Attack, NoAttack>,
    pub outcome: Outcome,
}

/// What came of asking for marks.
pub struct Marked<'a> {
    /// What was found for each `impl`.
    pub inferences: Vec<Inference<'a>>,
    /// The source to write, if some `impl` in it has right marks.
    pub source: Option<MarkedSource<'a>>,
    pub outcome: Outcome,
}

/// A source file, written again with marks that are right.
pub struct MarkedSource<'a> {
    /// The file that it was made from.
    pub original: FileId,
    pub text: String,
    /// The names of the implementations whose marks are right in it.
    pub implementations: Vec<&'a str>,
}

/// Builds a program that loses by the first object that it can, to be saved as `path`. Having none is no failure.
pub fn attack(verified: &VerifiedFile, path: &Path, budget: &Budget, supervisor: &mut impl Supervisor) -> Attacked {
    budget.set_topic("attack: ".into());
    let found = supervisor.supervise(budget, || attack::attack(&Vec::from_iter(verified.parts()), path, budget));
    let outcome = match &found {
        Err(NoAttack::Limit(limit)) => Outcome::of_limit(limit),
        _ => Outcome::Success,
    };
    Attacked { found, outcome }
}

/// Infers marks for every implementation that was verified, in a source that is to be saved as `path`.
pub fn infer_marks<'a>(
    verified: &VerifiedFile<'a>,
    path: &Path,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
) -> Result<Marked<'a>, Rejection> {
    let checked = verified.own.compiled.checked;
    let parts = Vec::from_iter(verified.parts());
    let (original, inferences) = supervisor.supervise(budget, || inference::infer(&parts, |_| true, budget))?;

    let mut outcome = Outcome::Success;
    let mut edits = Vec::new();
    let mut implementations = Vec::new();
    for inference in inferences.iter().filter(|inference| inference.implementation.file == original) {
        let name = checked.sources.text(inference.implementation);
        match &inference.result {
            Inferred::AlreadyRight => implementations.push(name),
            Inferred::Marks { edits: own, .. } => {
                implementations.push(name);
                edits.extend(own.iter().cloned());
            }
            Inferred::Limit(limit) => outcome = outcome.max(Outcome::of_limit(limit)),
            Inferred::Unsettled => outcome = outcome.max(Outcome::Limit),
            _ => outcome = outcome.max(Outcome::Failed),
        }
    }
    if implementations.is_empty() {
        return Ok(Marked { inferences, source: None, outcome });
    }
    let imports = excerpt::moved_imports(&checked.modules(), original, path);
    edits.extend(imports.into_iter().map(|(span, text)| Edit { range: span.range(), text }));
    let text = sites::apply(&checked.sources.file(original).text, edits);
    Ok(Marked { inferences, source: Some(MarkedSource { original, text, implementations }), outcome })
}
