//! The comment at the top of an attack.

use super::plan::{CallId, Plan, PlanAction, WinCondition};
use super::source::PlanWriter;
use crate::base::diagnostic::list;
use crate::base::number::Number;
use crate::ir::Value;
use crate::verify::{CallBy, UnresolvedChoice};

/// Every attack begins with these words, which tell it from a program that a person wrote.
pub const OPENING: &str = "// An attack on ";
const WIDTH: usize = 120;

/// What the comment at the top of an attack is made from.
pub struct AttackStory<'a> {
    /// The plan is the attack that the comment explains.
    pub plan: &'a Plan,
    /// The writer has the names that the attack's text uses.
    pub writer: &'a PlanWriter<'a>,
    /// The subject is the object as it is made, such as `Vidyasankar(3, 1)`.
    pub subject: &'a str,
    /// This is the order or the response that `verify` finds unresolved in the attack itself.
    pub unresolved: Option<&'a UnresolvedChoice>,
    /// A strong adversary wins with this probability on an atomic object.
    pub atomic: &'a Number,
    /// A strong adversary wins with this probability on the implementation.
    pub implemented: &'a Number,
}

impl AttackStory<'_> {
    /// Writes the comment: what is attacked, how the adversary wins, and why it can.
    pub fn comment(&self) -> String {
        let AttackStory { subject, atomic, implemented, .. } = self;
        let can = match self.unresolved {
            Some(UnresolvedChoice::Order([one, other])) => {
                format!("still decide whether {} comes before or after {}", self.call_by(one), self.call_by(other))
            }
            Some(UnresolvedChoice::Response([open, returned])) => {
                format!("still decide what {} returns once {} has returned", self.call_by(open), self.call_by(returned))
            }
            None => "still change the order of calls that overlap".into(),
        };
        let paragraphs = [
            format!("{}`{subject}`, which in this program is linearizable but not strongly.", &OPENING[3..]),
            format!("{}. The adversary wins if {}.", self.flips().join(". "), self.winning(&self.plan.payoff)),
            format!(
                "On an atomic object, the order of the calls so far is settled before a flip, and a strong adversary \
                 wins with probability {atomic}. On this one it can {can}, and wins with probability {implemented}."
            ),
        ];
        paragraphs.iter().map(|paragraph| wrapped(paragraph)).collect()
    }

    /// Writes a sentence for each flip, which says who makes it and when.
    fn flips(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        for (number, process) in self.plan.processes.iter().enumerate() {
            let mut after = String::new();
            for action in process.all_actions() {
                match action {
                    // A guarded call is not always made.
                    PlanAction::Call(call, operation)
                        if process.actions.contains(action) && !self.plan.guards.contains_key(call) =>
                    {
                        after = format!(" after its {}", self.writer.call(operation))
                    }
                    PlanAction::Flip(coin) => {
                        let name = self.writer.process_name(number);
                        let coin = self.writer.coin_name(*coin);
                        let when = if process.actions.contains(action) { &after } else { " in one branch" };
                        sentences.push(format!("Process {name} flips `{}`{when}", coin.unwrap_or_default()));
                    }
                    _ => {}
                }
            }
        }
        sentences
    }

    /// Words the condition under which the adversary wins.
    fn winning(&self, payoff: &WinCondition) -> String {
        let mut conditions = Vec::from_iter(
            payoff.responses.iter().map(|(call, value)| format!("{} returns {value}", self.call(*call))),
        );
        if let Some((coin, branches)) = &payoff.fork {
            let name = self.writer.coin_name(*coin).unwrap_or_default();
            let faces = &self.plan.faces[coin.index()];
            let asks_face =
                |call, it: &WinCondition, face: &Value| it.fork.is_none() && it.responses == [(call, face.clone())];
            if let [(call, _)] = branches[0].responses[..]
                && branches.iter().zip(faces).all(|(branch, face)| asks_face(call, branch, face))
            {
                conditions.push(format!("{} returns what `{name}` shows", self.call(call)));
                return list(&conditions, "and");
            }
            let mut cases = Vec::new();
            if !conditions.is_empty() {
                cases.push(format!("{} whatever `{name}` is", list(&conditions, "and")));
            }
            let mut free = Vec::new();
            for (face, branch) in faces.iter().zip(branches) {
                match branch.fork {
                    Some(_) => cases.push(format!("({}) when `{name}` is {face}", self.winning(branch))),
                    None if branch.responses.is_empty() => free.push(face.to_string()),
                    None => cases.push(format!("{} when `{name}` is {face}", self.winning(branch))),
                }
            }
            if !free.is_empty() {
                cases.push(format!("needs nothing more when `{name}` is {}", list(&free, "or")));
            }
            return cases.join(", and ");
        }
        list(&conditions, "and")
    }

    /// Names a call. Calls that read alike are told apart by their place in the text.
    fn call(&self, call: CallId) -> String {
        for (number, process) in self.plan.processes.iter().enumerate() {
            let calls = process.all_actions().into_iter().filter_map(|action| match action {
                PlanAction::Call(id, operation) => Some((*id, operation)),
                _ => None,
            });
            let Some((_, operation)) = calls.clone().find(|(id, _)| *id == call) else { continue };
            let alike = Vec::from_iter(calls.filter(|(_, other)| *other == operation).map(|(id, _)| id));
            let which = match alike.iter().position(|&id| id == call) {
                Some(at) if alike.len() > 1 => format!("{} ", ordinal(at)),
                _ => String::new(),
            };
            return format!("{}'s {which}{}", self.writer.process_name(number), self.writer.call(operation));
        }
        unreachable!("a tidy plan pays only for its own calls")
    }

    fn call_by(&self, call: &CallBy) -> String {
        format!("{}'s {}", self.writer.process_name(call.process.index()), self.writer.call(&call.operation))
    }
}

/// Words a position that counts from 0.
fn ordinal(position: usize) -> String {
    match position {
        0 => "first".into(),
        1 => "second".into(),
        2 => "third".into(),
        _ => format!("{}th", position + 1),
    }
}

fn wrapped(paragraph: &str) -> String {
    let mut lines = vec![String::from("//")];
    for word in paragraph.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("// {word}")),
        }
    }
    lines.join("\n") + "\n"
}
