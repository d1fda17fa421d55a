//! `verify`: the verdicts on implemented objects, the claims about them, and the faults that no claim announces.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::Objects;
use crate::base::property::{Property, SAFETY};
use crate::driver::claims::{self, Facts, Judgement};
use crate::driver::input::{self, Constants};
use crate::driver::outcome::Outcome;
use crate::driver::supervisor::Supervisor;
use crate::front::claim::Claim;
use crate::front::compile::{Checked, Compiled, DeclaredObject, Rejection};
use crate::ir::Implemented;
use crate::refine::ObjectQuestion;
use crate::refine::growth;
use crate::refine::sizes::ClientBounds;
use crate::refine::{Decider, DistinctValues, Verification, Wanted, survey};
use crate::search::cluster::Cluster;
use crate::search::explore::Problem;

#[derive(Default)]
pub struct VerifyRequest<'c> {
    pub constants: Constants,
    /// The clients to generate. They are given exactly if the program was opened with an object.
    pub clients: Option<ClientBounds>,
    /// If there are any, only these properties are decided, and the failure of any one of them is a fault.
    pub only: Vec<Property>,
    /// These properties are decided too.
    pub also: Vec<Property>,
    /// A run is cut at the step after which more nodes than this can be reached.
    pub nodes: Option<usize>,
    /// The processes that share the work. Each must have the same program and request.
    pub cluster: Option<&'c Cluster>,
}

pub struct VerifiedFile<'a> {
    /// The verdicts on the program's own objects, or on the one that it was opened with.
    pub own: Verification<'a>,
    /// The verdicts on each object that is declared `for clients`.
    pub declared: Vec<Verification<'a>>,
    /// The properties that the request named.
    pub named: Vec<Property>,
    /// How the claims fared that these verdicts bear on.
    pub judgements: Vec<Judgement>,
    pub unannounced: Vec<UnannouncedFault>,
    /// How many bytes the processes of a cluster sent in all, if it came to its end.
    pub bytes_sent: Option<usize>,
}

/// The weakest safety verdict that an object fails, or another that was asked for by name, where no claim says that it
/// does.
pub struct UnannouncedFault {
    /// The object's place among the `VerifiedFile::parts`.
    pub part: usize,
    pub object: String,
    pub property: Property,
}

/// Verifies the program's own objects, or the one that it was opened with, and then those declared `for clients`.
pub fn verify<'a>(
    checked: &'a Checked,
    request: &VerifyRequest,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
) -> Result<VerifiedFile<'a>, Rejection> {
    let own = match &request.clients {
        Some(bounds) => verify_object(checked, bounds, request, budget, supervisor)?,
        None => verify_program(checked, request, budget, supervisor)?,
    };
    let compiled = own.compiled.clone();
    let mut file = VerifiedFile {
        own,
        declared: Vec::new(),
        named: request.named(),
        judgements: Vec::new(),
        unannounced: Vec::new(),
        bytes_sent: None,
    };

    let wanted = |object: &Implemented| request.wanted(object, &compiled.claims);
    for object in &compiled.subjects {
        let last = file.declared.last().unwrap_or(&file.own);
        let is_interrupted = Outcome::of_problem(last.problem.as_ref()) == Outcome::Interrupted;
        if is_interrupted || (request.stops_at_first(&compiled.claims) && last.has_fault()) {
            break;
        }
        let decider = request.decider(&compiled.claims, budget);
        file.declared.push(verify_declared(object, &request.constants, request.nodes, &wanted, decider, supervisor)?);
    }
    if let Some(cluster) = request.cluster {
        file.leave(cluster, budget);
    }
    file.judge(request);
    Ok(file)
}

/// Verifies the object that a program was opened with, under generated clients.
fn verify_object<'a>(
    checked: &'a Checked,
    bounds: &ClientBounds,
    request: &VerifyRequest,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
) -> Result<Verification<'a>, Rejection> {
    supervisor.compiler_warnings(&checked.warnings, &checked.sources);
    request.check_operations(&checked.compile_with(&request.constants, Some(bounds.smallest()))?)?;
    let wanted = &|object: &Implemented| request.wanted(object, &[]);
    let question = ObjectQuestion { checked, constants: &request.constants, bounds, nodes: request.nodes, wanted };
    supervisor.supervise(budget, || answer(question, &mut request.decider(&[], budget)))
}

/// Verifies the objects of a program under its own processes.
fn verify_program<'a>(
    checked: &'a Checked,
    request: &VerifyRequest,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
) -> Result<Verification<'a>, Rejection> {
    let compiled = Arc::new(input::compile(checked, &request.constants, None, supervisor)?);
    request.check_operations(&compiled)?;
    let program = compiled.program(Objects::Implemented);
    // With no verdict on progress to show a deadlock, the search itself must.
    if program.implemented.is_empty() && program.procs > 0 && request.cluster.is_none() {
        let surveyed = supervisor.supervise(budget, || survey::survey_in_full(&compiled, request.nodes, budget));
        return Ok(Verification { nodes: request.nodes, ..Verification::of_survey(compiled, surveyed) });
    }
    let wanted = |object: &Implemented| request.wanted(object, &compiled.claims);
    let mut decider = request.decider(&compiled.claims, budget);
    Ok(supervisor.supervise(budget, || decider.verify(compiled.clone(), &wanted, request.nodes))?.diagnosed())
}

/// Verifies an object that is declared `for clients`, just as if flags had named it and its settings. The decider's
/// budget starts anew, since clients that grow take all the time that they are given.
pub(super) fn verify_declared<'a: 'd, 'd>(
    object: &DeclaredObject<'a>,
    constants: &[(String, i64)],
    nodes: Option<usize>,
    wanted: &Wanted,
    mut decider: Decider<'d>,
    supervisor: &mut impl Supervisor,
) -> Result<Verification<'a>, Rejection> {
    let bounds = &ClientBounds::declared(&object.settings);
    let nodes = object.settings.nodes.or(nodes);
    let question = ObjectQuestion { checked: object.checked, constants, bounds, nodes, wanted };
    let budget = decider.budget.renewed();
    decider.budget = budget.clone();
    supervisor.supervise(&budget, || answer(question, &mut decider))
}

/// Grows the clients of an object, and then gives distinct values to the runs that will be shown.
fn answer<'a: 'd, 'd>(
    question: ObjectQuestion<'a, '_>,
    decider: &mut Decider<'d>,
) -> Result<Verification<'a>, Rejection> {
    let may_add = question.bounds.values.is_none();
    let budget = &decider.budget.clone();
    let mut verification = growth::grow(question, decider)?;
    DistinctValues { may_add, budget }.apply(&mut verification);
    Ok(verification)
}

impl<'c> VerifyRequest<'c> {
    fn decider(&self, claims: &[Claim], budget: &Budget) -> Decider<'c> {
        let mut decider = Decider::new(budget);
        decider.stops_at_first = self.stops_at_first(claims);
        decider.cluster = self.cluster;
        decider
    }

    /// A fault that a claim announces fails nothing, so the other verdicts are still needed after it.
    fn stops_at_first(&self, claims: &[Claim]) -> bool {
        !self.only.is_empty() && claims.is_empty()
    }

    fn named(&self) -> Vec<Property> {
        [&self.only[..], &self.also].concat()
    }

    fn wanted(&self, object: &Implemented, claims: &[Claim]) -> Vec<Property> {
        let mut wanted = self.named();
        if self.only.is_empty() {
            wanted.extend(Property::usual(object.flips).chain(claims::claimed(claims, &object.name)));
        }
        wanted
    }

    /// An operation that no object has is a slip, which must not pass for a "yes".
    fn check_operations(&self, compiled: &Compiled) -> Result<(), Rejection> {
        let named = self.named();
        let wanted = named.iter().filter_map(|it| if let Property::StrongFor(ops) = it { Some(ops) } else { None });
        let wanted: Vec<&str> = wanted.flat_map(|operations| operations.names()).collect();
        let mut offered = BTreeSet::new();
        let mut gather = |compiled: &Compiled| {
            let program = compiled.program(Objects::Implemented);
            let ops = program.implemented.iter().flat_map(|object| &program.class(object.spec).ops);
            offered.extend(ops.map(|op| op.name.clone()));
        };
        gather(compiled);
        for subject in compiled.subjects.iter().filter(|_| !wanted.is_empty()) {
            gather(
                &subject
                    .checked
                    .compile_with(&self.constants, Some(ClientBounds::declared(&subject.settings).smallest()))?,
            );
        }
        let Some(unknown) = wanted.into_iter().find(|&name| !offered.contains(name)) else { return Ok(()) };
        let error = Diagnostic::unplaced(format!("no implemented object has an operation `{unknown}`"));
        Err(error.offer(unknown, offered.iter().map(|name| &**name)).into())
    }
}

impl<'a> VerifiedFile<'a> {
    /// The parts to report. The program's own is left out if it has nothing to say and others have.
    pub fn parts(&self) -> impl Iterator<Item = &Verification<'a>> {
        let Verification { objects, problem, survey, .. } = &self.own;
        let is_idle = objects.is_empty() && problem.is_none() && survey.is_none() && !self.declared.is_empty();
        (!is_idle).then_some(&self.own).into_iter().chain(&self.declared)
    }

    pub fn outcome(&self) -> Outcome {
        let of_searches = self.parts().map(|part| Outcome::of_problem(part.problem.as_ref()));
        let mut left_out = self.parts().flat_map(|part| &part.objects).flat_map(|object| &object.left_out);
        of_searches
            .fold(claims::outcome(&self.judgements), Outcome::max)
            .worsened_if(left_out.any(|property| self.named.contains(property)), Outcome::Limit)
            .worsened_if(!self.unannounced.is_empty(), Outcome::Failed)
    }

    /// Waits for the other processes. One process's limit is the whole cluster's, and then no "yes" stands, not even one
    /// for a smaller client.
    fn leave(&mut self, cluster: &Cluster, budget: &Budget) {
        match cluster.finish() {
            Ok(bytes) => self.bytes_sent = Some(bytes),
            Err(limit) => {
                self.own.withdraw();
                self.declared.iter_mut().for_each(Verification::withdraw);
                self.own.problem = Some(Problem::limit(limit, budget));
            }
        }
    }

    /// One claim may speak of several parts, so the claims are judged only when all are done.
    fn judge(&mut self, request: &VerifyRequest) {
        let claims = &self.own.compiled.claims;
        let facts = Facts::new(None, None).with_verdicts(self.parts());
        let required = if request.only.is_empty() { &[] } else { &self.named[..] };
        // A claim that announces the weakest fault announces those that follow from it.
        let safety = SAFETY.map(Property::Plain);
        let mut unannounced = Vec::new();
        for (part, verification) in self.parts().enumerate() {
            for object in &verification.objects {
                let fails = |property: &&Property| object.truth(property) == Some(false);
                let weakest = safety.iter().find(fails);
                let others = object.asked.iter().filter(|it| required.contains(it) && !safety.contains(it));
                for property in weakest.into_iter().chain(others.filter(fails)) {
                    if !claims.iter().any(|claim| facts.announces(claim, &object.name, property, &safety)) {
                        unannounced.push(UnannouncedFault {
                            part,
                            object: object.name.clone(),
                            property: property.clone(),
                        });
                    }
                }
            }
        }
        self.judgements = facts.judge_all(claims);
        self.unannounced = unannounced;
    }
}
