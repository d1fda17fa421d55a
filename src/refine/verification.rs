//! The verdicts on a program's objects, as they are reported.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::infinite;
use super::sizes::Growth;
use super::survey::CompletedSurvey;
use crate::base::model::{Objects, Verdict};
use crate::base::property::Property;
use crate::base::source::Span;
use crate::front::compile::Compiled;
use crate::ir::interpreter::Reached;
use crate::ir::{Implemented, ObjectId, Program};
use crate::search::explore::Problem;
use crate::search::reduce::Symmetry;
use crate::verify::unreached::{self, Stretch};
use crate::verify::{Coverage, Decision, Ending, Finding, Goal};

/// Gives the properties to decide of an object.
pub type Wanted<'a> = dyn Fn(&Implemented) -> Vec<Property> + 'a;

/// The verdicts on the objects that share their clients.
pub struct Verification<'a> {
    /// The program that has the problem if there is one, or else the one whose `states` are counted.
    pub compiled: Arc<Compiled<'a>>,
    /// What was found out about each object. There are none if a problem came before any verdict.
    pub objects: Vec<Findings>,
    /// How many states the complete search had, or 0 if none was complete.
    pub states: usize,
    /// The statements that any run came to.
    pub reached: Reached,
    /// Which processes were interchangeable, unless the searches did without symmetry.
    pub symmetries: Option<Vec<Symmetry>>,
    pub problem: Option<Problem>,
    /// The `shared` declaration whose inner objects were atomic in the run that has the problem.
    pub problem_inside: Option<usize>,
    /// The bound on nodes that was asked for.
    pub nodes: Option<usize>,
    /// How far the clients grew, if they were generated.
    pub growth: Option<Growth<'a>>,
    /// The search of a program that has processes and no implemented object, if it found nothing wrong.
    pub survey: Option<CompletedSurvey>,
}

/// What was found out about one object.
pub struct Findings {
    pub id: ObjectId,
    pub name: String,
    pub span: Span,
    pub asked: BTreeSet<Property>,
    /// A property that was asked for is missing if the search ended first.
    pub verdicts: BTreeMap<Property, Finding>,
    /// The properties that are missing because a cluster does not decide them.
    pub left_out: BTreeSet<Property>,
    /// How much the clients ask of the object, if a search was complete.
    pub coverage: Option<Coverage>,
}

/// The wanted verdicts that there is anything to decide about.
pub fn goals(program: &Program, wanted: &Wanted) -> BTreeSet<Goal> {
    let mut goals = BTreeSet::new();
    for (id, object) in program.objects().zip(&program.implemented) {
        let mut properties = asked(program, object, wanted);
        properties.retain(|property| object.marked || *property != Verdict::Points);
        goals.extend(properties.into_iter().map(|property| Goal::new(id, property)));
    }
    goals
}

/// What is wanted of an object, less what speaks only of the operations of other types.
fn asked(program: &Program, object: &Implemented, wanted: &Wanted) -> BTreeSet<Property> {
    let ops = &program.class(object.spec).ops;
    let applies = |property: &Property| match property {
        Property::StrongFor(operations) => ops.iter().any(|op| operations.contains(&op.name)),
        _ => true,
    };
    wanted(object).into_iter().filter(applies).collect()
}

impl<'a> Verification<'a> {
    /// Sorts the findings of a decision by object.
    pub fn new(compiled: Arc<Compiled<'a>>, mut decision: Decision, wanted: &Wanted) -> Verification<'a> {
        let program = compiled.program(Objects::Implemented);
        let mut objects = Vec::new();
        if !decision.findings.is_empty() || decision.problem().is_none() {
            objects.extend(program.objects().map(|id| Findings::take(&mut decision, program, id, wanted)));
        }
        let (problem, problem_inside) = match decision.ending {
            Ending::Problem { problem, atomic_inside } => (Some(problem), atomic_inside),
            Ending::Complete | Ending::Stopped => (None, None),
        };
        Verification {
            compiled,
            objects,
            states: decision.covered.map_or(0, |covered| covered.states),
            reached: decision.reached,
            symmetries: decision.symmetries,
            problem,
            problem_inside,
            nodes: None,
            growth: None,
            survey: None,
        }
    }

    /// The result of searching a program that has no implemented object.
    pub fn of_survey(compiled: Arc<Compiled<'a>>, surveyed: Result<CompletedSurvey, Problem>) -> Verification<'a> {
        let empty = Verification::new(compiled, Decision::default(), &|_| Vec::new());
        match surveyed {
            Ok(survey) => Verification { states: survey.states, survey: Some(survey), ..empty },
            Err(problem) => Verification { problem: Some(problem), ..empty },
        }
    }

    /// Adds what keeps growing, if anything does, to a limit that the search has reached.
    pub fn diagnosed(mut self) -> Verification<'a> {
        infinite::diagnose(self.problem.as_mut(), infinite::of_verdicts(&self.compiled, self.nodes));
        self
    }

    /// The program that the counterexample to a property is a run of.
    pub fn refuting(&self, property: &Property) -> &Compiled<'a> {
        self.growth.as_ref().map_or(&self.compiled, |growth| &growth.refuting[property])
    }

    pub fn has_fault(&self) -> bool {
        let mut findings = self.objects.iter().flat_map(|object| object.verdicts.values());
        findings.any(|finding| finding.counterexample().is_some())
    }

    /// What no call on any of some objects came to. They must be of one declaration. That is not known if no search was
    /// complete, or if a run failed.
    pub fn unreached(&self, objects: &[Findings]) -> Option<Vec<Stretch>> {
        let has_failed = matches!(self.problem, Some(Problem::Run(_)));
        if has_failed || objects.iter().any(|object| object.coverage.is_none()) {
            return None;
        }
        let ids: Vec<ObjectId> = objects.iter().map(|object| object.id).collect();
        let program = self.compiled.program(Objects::Implemented);
        Some(unreached::stretches(program, &ids, &self.reached, self.compiled.sources()))
    }

    /// Takes back every "yes", and keeps only the faults.
    pub fn withdraw(&mut self) {
        self.problem.take_if(|problem| matches!(problem, Problem::Limit(..)));
        for object in &mut self.objects {
            object.verdicts.retain(|_, finding| !matches!(finding, Finding::Holds));
        }
        if let Some(growth) = &mut self.growth {
            growth.finished.clear();
            growth.abandoned = None;
        }
    }
}

impl Findings {
    /// Takes one object's findings out of a decision.
    fn take(decision: &mut Decision, program: &Program, id: ObjectId, wanted: &Wanted) -> Findings {
        let object = program.object(id);
        let asked = asked(program, object, wanted);
        let mut verdicts = BTreeMap::new();
        let mut left_out = BTreeSet::new();
        for property in &asked {
            let goal = Goal::new(id, property.clone());
            if let Some(finding) = decision.findings.remove(&goal) {
                verdicts.insert(goal.property, finding);
            } else if *property == Verdict::Points && !object.marked {
                verdicts.insert(goal.property, Finding::NoMarks);
            } else if decision.left_out.contains(&goal) {
                left_out.insert(goal.property);
            }
        }
        let coverage = decision.covered.as_ref().and_then(|covered| covered.objects.get(id.index())).cloned();
        Findings { id, name: object.name.clone(), span: object.span, asked, verdicts, left_out, coverage }
    }

    pub fn fails(&self, property: impl Into<Property>) -> bool {
        self.truth(&property.into()) == Some(false)
    }

    /// Whether the property holds, if that is known.
    pub fn truth(&self, property: &Property) -> Option<bool> {
        self.verdicts.get(property)?.truth()
    }
}
