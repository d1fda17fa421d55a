//! A plan as `.sl` text: its helper objects, its processes and its query. The formatter indents it later.

use std::collections::{BTreeMap, BTreeSet};

use super::plan::{CallId, Coin, Plan, PlanAction, PlanProcess, WinCondition};
use crate::ir::Value;
use crate::search::machine::TraceOperation;

/// The one query of an attack has this name.
pub const QUERY: &str = "wins";
/// A query that is longer than this has its branches on lines of their own.
const LONGEST_LINE: usize = 110;

/// What a process hands to the query.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Exported {
    Coin(Coin),
    Response(CallId),
    /// This says whether a call that is not always made gave this response. Where the call is not made, there is no
    /// response to return.
    Gave(CallId, Value),
}

/// Names all that a plan needs, and writes the plan with those names.
pub struct PlanWriter<'a> {
    plan: &'a Plan,
    object: &'a str,
    /// The text before this one declares or mentions these names.
    taken: &'a BTreeSet<String>,
    /// This holds, for each process, what the query or a guard needs, in the order in which the process learns it.
    outputs: Vec<Vec<Exported>>,
    variables: BTreeMap<Exported, String>,
    /// These registers tell other processes what a coin shows.
    told: BTreeMap<Coin, String>,
    /// These registers tell other processes that a call has returned.
    done: BTreeMap<CallId, String>,
}

impl<'a> PlanWriter<'a> {
    /// Chooses names for a plan's variables and registers, none of which is `taken`. Calls are made on `object`.
    pub fn new(plan: &'a Plan, object: &'a str, taken: &'a BTreeSet<String>) -> PlanWriter<'a> {
        let mut writer = PlanWriter {
            plan,
            object,
            taken,
            outputs: Vec::new(),
            variables: BTreeMap::new(),
            told: BTreeMap::new(),
            done: BTreeMap::new(),
        };
        writer.outputs = plan.processes.iter().map(|process| writer.outputs_of(process)).collect();

        let flips = plan.actions().filter_map(PlanAction::flipped);
        writer.variables = writer.named("coin", flips.map(Exported::Coin));
        for outputs in &writer.outputs {
            let responses = outputs.iter().filter(|it| matches!(it, Exported::Response(_))).cloned();
            let tests = outputs.iter().filter(|it| matches!(it, Exported::Gave(..))).cloned();
            let named = [writer.named("seen", responses), writer.named("fits", tests)];
            writer.variables.extend(named.into_iter().flatten());
        }
        let followed = plan.processes.iter().flat_map(|process| {
            let coins = process.all_actions().into_iter().filter_map(PlanAction::followed);
            coins.filter(move |&coin| !flips_coin(process, coin))
        });
        writer.told = writer.named("told", BTreeSet::from_iter(followed));
        let awaited = plan.actions().filter_map(PlanAction::awaited);
        writer.done = writer.named("done", BTreeSet::from_iter(awaited));
        writer
    }

    /// Writes the plan. It gives `None` if an edit has left a branch or a payoff without its coin.
    pub fn text(&self) -> Option<String> {
        let mut text = String::new();
        for (coin, name) in &self.told {
            let ty = if matches!(self.plan.faces[coin.index()][0], Value::Bool(_)) { "bool" } else { "int" };
            text += &format!("shared {name} = Register<{ty}?>(none);\n");
        }
        text.extend(self.done.values().map(|name| format!("shared {name} = Register(false);\n")));
        let processes = (0..self.plan.processes.len()).map(|process| self.process(process));
        let processes: Vec<String> = processes.collect::<Option<_>>()?;
        let gap = if processes.iter().any(|process| process.contains('\n')) { "\n\n" } else { "\n" };
        let mut payoff = self.payoff(&self.plan.payoff, " ")?;
        if payoff.len() + "query wins = max P[];".len() > LONGEST_LINE {
            payoff = self.payoff(&self.plan.payoff, "\n")?;
        }
        Some(format!("{text}\n{}\n\nquery {QUERY} = max P[{payoff}];\n", processes.join(gap)))
    }

    /// Gives the name of the process at this position in the plan.
    pub fn process_name(&self, process: usize) -> String {
        self.plan.processes[process].name.clone().unwrap_or_else(|| self.fresh(format!("p{process}")))
    }

    /// Gives the name of the variable that holds a coin, unless no process flips it.
    pub fn coin_name(&self, coin: Coin) -> Option<&str> {
        self.variables.get(&Exported::Coin(coin)).map(String::as_str)
    }

    /// Writes a call of an operation on the object under attack.
    pub fn call(&self, operation: &TraceOperation) -> String {
        TraceOperation { object: self.object.into(), ..operation.clone() }.to_string()
    }

    fn fresh(&self, mut name: String) -> String {
        while self.taken.contains(&name) || self.plan.processes.iter().any(|it| it.name.as_ref() == Some(&name)) {
            name.push('_');
        }
        name
    }

    /// Names some things. A single one is called `stem`, and several are numbered.
    fn named<T: Ord>(&self, stem: &str, things: impl IntoIterator<Item = T>) -> BTreeMap<T, String> {
        let things = Vec::from_iter(things);
        let is_alone = things.len() == 1;
        let name = |number| self.fresh(if is_alone { stem.into() } else { format!("{stem}{number}") });
        things.into_iter().zip((1..).map(name)).collect()
    }

    fn outputs_of(&self, process: &PlanProcess) -> Vec<Exported> {
        let payoffs = self.plan.payoff.descendants();
        let mut outputs = Vec::new();
        for action in process.all_actions() {
            match *action {
                PlanAction::Flip(coin)
                    if payoffs.iter().any(|it| it.fork.as_ref().is_some_and(|fork| fork.0 == coin)) =>
                {
                    outputs.push(Exported::Coin(coin))
                }
                PlanAction::Call(call, _) => {
                    let mut values = BTreeSet::from_iter(payoffs.iter().filter_map(|payoff| payoff.response(call)));
                    let guards = self.plan.guards.values().filter(|guard| guard.call == call);
                    values.extend(guards.map(|guard| &guard.response));
                    if !process.actions.contains(action) || self.plan.guards.contains_key(&call) {
                        outputs.extend(values.into_iter().map(|value| Exported::Gave(call, value.clone())));
                    } else if !values.is_empty() {
                        outputs.push(Exported::Response(call));
                    }
                }
                _ => {}
            }
        }
        outputs
    }

    fn process(&self, number: usize) -> Option<String> {
        let process = &self.plan.processes[number];
        let outputs = &self.outputs[number];
        let mut lines = Vec::new();
        for action in process.all_actions().into_iter().filter(|action| !process.actions.contains(action)) {
            if let &PlanAction::Flip(coin) = action {
                lines.push(format!("var {} = {};", self.coin_name(coin)?, self.plan.faces[coin.index()][0]));
            }
        }
        let tests = outputs.iter().filter(|output| matches!(output, Exported::Gave(..)));
        lines.extend(tests.map(|output| format!("var {} = false;", self.variables[output])));
        lines.extend(self.statements(number, &process.actions)?);

        let mut results: Vec<String> = outputs.iter().map(|output| self.variables[output].clone()).collect();
        // A response that is bound only to be returned needs no name. A coin keeps its name, which the comment uses.
        if let Some(Exported::Response(_)) = outputs.last()
            && let Some(result) = results.last_mut()
            && let Some(line) = lines.last()
            && let Some(value) = line.strip_prefix(&format!("let {result} = "))
        {
            *result = value.trim_end_matches(';').into();
            lines.pop();
        }
        match &results[..] {
            [] => {}
            [only] => lines.push(format!("return {only};")),
            several => lines.push(format!("return ({});", several.join(", "))),
        }
        Some(format!("process {} {}", self.process_name(number), block(&lines)))
    }

    fn statements(&self, process: usize, actions: &[PlanAction]) -> Option<Vec<String>> {
        let mut lines = Vec::new();
        for action in actions {
            match action {
                PlanAction::Call(call, operation) => {
                    let statements = self.call_statements(process, *call, operation);
                    match self.plan.guards.get(call) {
                        Some(guard) => {
                            let test =
                                self.test(guard.call, &guard.response, |output| self.variables.get(output).cloned())?;
                            lines.push(format!("if {test} {}", block(&statements)));
                        }
                        None => lines.extend(statements),
                    }
                    if let Some(done) = self.done.get(call) {
                        lines.push(format!("{done}.write(true);"));
                    }
                }
                PlanAction::Flip(coin) => {
                    let declares = if self.plan.processes[process].actions.contains(action) { "let " } else { "" };
                    let faces = BTreeSet::from_iter(&self.plan.faces[coin.index()]);
                    let faces = Vec::from_iter(faces.into_iter().map(Value::to_string));
                    let name = self.coin_name(*coin)?;
                    lines.push(format!("{declares}{name} = flip({});", faces.join(", ")));
                    if let Some(told) = self.told.get(coin) {
                        lines.push(format!("{told}.write({name});"));
                    }
                }
                PlanAction::Await(call) => lines.push(format!("while !{}.read() {{}}", self.done[call])),
                PlanAction::Branch(coin, arms) => lines.extend(self.branch(process, *coin, arms)?),
            }
        }
        Some(lines)
    }

    fn call_statements(&self, process: usize, call: CallId, operation: &TraceOperation) -> Vec<String> {
        let text = self.call(operation);
        if let Some(name) = self.variables.get(&Exported::Response(call)) {
            return vec![format!("let {name} = {text};")];
        }
        let tests = self.outputs[process].iter().filter_map(|output| match output {
            Exported::Gave(other, value) if *other == call => Some((&self.variables[output], value)),
            _ => None,
        });
        match &Vec::from_iter(tests)[..] {
            [] => vec![format!("{text};")],
            [(name, value)] => vec![format!("{name} = {text} == {value};")],
            several => {
                let response = self.fresh("response".into());
                let tests = several.iter().map(|(name, value)| format!("{name} = {response} == {value};"));
                std::iter::once(format!("let {response} = {text};")).chain(tests).collect()
            }
        }
    }

    fn branch(&self, process: usize, coin: Coin, arms: &[Vec<PlanAction>]) -> Option<Vec<String>> {
        let name = self.coin_name(coin)?;
        let faces = &self.plan.faces[coin.index()];
        let mut lines = Vec::new();
        let mut shown = name.to_owned();
        if !flips_coin(&self.plan.processes[process], coin) {
            lines.push(format!("while {}.read() == none {{}}", self.told[&coin]));
            shown = format!("{}.read()!", self.told[&coin]);
        }
        if let Some(operation) = self.passes_face(process, faces, arms) {
            let others = operation.args[..operation.args.len() - 1].iter().map(|value| format!("{value}, "));
            lines.push(format!("{}.{}({}{shown});", self.object, operation.op, String::from_iter(others)));
            return Some(lines);
        }
        let mut cases = Vec::new();
        for (face, arm) in faces.iter().zip(arms).filter(|(_, arm)| !arm.is_empty()) {
            let test = if cases.len() + 1 == arms.len() { String::new() } else { format!("if {shown} == {face} ") };
            cases.push(format!("{test}{}", block(&self.statements(process, arm)?)));
        }
        lines.push(cases.join(" else "));
        Some(lines)
    }

    /// Gives the call of the first arm, if each arm is that one call with its own face for the last argument.
    fn passes_face<'p>(
        &self,
        process: usize,
        faces: &[Value],
        arms: &'p [Vec<PlanAction>],
    ) -> Option<&'p TraceOperation> {
        let [PlanAction::Call(_, first)] = &arms[0][..] else { return None };
        let (_, others) = first.args.split_last()?;
        let is_watched = |call: &CallId| {
            self.done.contains_key(call)
                || self.plan.guards.contains_key(call)
                || self.outputs[process]
                    .iter()
                    .any(|output| matches!(output, Exported::Gave(other, _) if other == call))
        };
        let passes = |(face, arm): (&Value, &Vec<PlanAction>)| {
            matches!(&arm[..], [PlanAction::Call(call, operation)]
                if !is_watched(call) && operation.op == first.op && operation.args.split_last() == Some((face, others)))
        };
        faces.iter().zip(arms).all(passes).then_some(first)
    }

    /// Writes the condition under which the adversary wins. `gap` stands inside the braces of a branch.
    fn payoff(&self, payoff: &WinCondition, gap: &str) -> Option<String> {
        let mut tests = Vec::new();
        for (call, value) in &payoff.responses {
            tests.push(self.test(*call, value, |output| self.result(output))?);
        }
        if let Some((coin, branches)) = &payoff.fork {
            let shown = self.result(&Exported::Coin(*coin))?;
            let faces = &self.plan.faces[coin.index()];
            let mut rests = branches.clone();
            for &(call, _) in &branches[0].responses {
                let is_face = branches.iter().zip(faces).all(|(branch, face)| branch.response(call) == Some(face));
                if is_face && let Some(response) = self.result(&Exported::Response(call)) {
                    tests.push(format!("{response} == {shown}"));
                    for rest in &mut rests {
                        rest.responses.retain(|&(other, _)| other != call);
                    }
                }
            }
            if rests.iter().any(|rest| *rest != WinCondition::default()) {
                let mut cases = Vec::new();
                for (face, rest) in faces.iter().zip(&rests) {
                    let test =
                        if cases.len() + 1 == faces.len() { "".into() } else { format!("if {shown} == {face} ") };
                    cases.push(format!("{test}{{{gap}{}{gap}}}", self.payoff(rest, gap)?));
                }
                tests.push(cases.join(" else "));
            }
        }
        Some(if tests.is_empty() { "true".into() } else { tests.join(" && ") })
    }

    /// Writes the condition that a call gave a value, where outputs are spelled as `read` says.
    fn test(&self, call: CallId, value: &Value, read: impl Fn(&Exported) -> Option<String>) -> Option<String> {
        let compared = read(&Exported::Response(call)).map(|response| format!("{response} == {value}"));
        compared.or_else(|| read(&Exported::Gave(call, value.clone())))
    }

    /// Writes the expression by which the query reads an output.
    fn result(&self, output: &Exported) -> Option<String> {
        self.outputs.iter().enumerate().find_map(|(process, outputs)| {
            let part = outputs.iter().position(|other| other == output)?;
            let part = if outputs.len() > 1 { format!(".{part}") } else { String::new() };
            Some(format!("{}.result{part}", self.process_name(process)))
        })
    }
}

fn flips_coin(process: &PlanProcess, coin: Coin) -> bool {
    process.all_actions().contains(&&PlanAction::Flip(coin))
}

fn block(lines: &[String]) -> String {
    match lines {
        [] => "{}".into(),
        [only] if !only.contains('{') => format!("{{ {only} }}"),
        _ => format!("{{\n{}\n}}", lines.join("\n")),
    }
}
