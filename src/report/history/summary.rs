//! What the check of a recorded history found.

use std::sync::Arc;

use super::calls::{answered, call_text, dead_end, whereabouts};
use crate::base::diagnostic::{count, list};
use crate::history::{CheckedHistory, Described, Keys, NilReads, Violation};
use crate::report::text::table::{shortened, table};
use crate::report::text::terminal::Screen;
use crate::report::trace::memory::assignments;

const CALLS_LISTED: usize = 12;
const KEYS_LISTED: usize = 20;
/// A longer call loses its middle in a table.
const LONGEST_CALL: usize = 72;

/// `subject` names the history.
pub fn text(checked: &CheckedHistory, subject: &str, screen: Screen) -> String {
    let summary = summary(checked, subject);
    let Some(violation) = &checked.violation else {
        return format!("{summary}\n{}", linearization(checked.linearization.as_deref().unwrap_or_default()));
    };
    let mut sections = vec![format!("{summary}\n")];
    let Violation { order, ordered, open, among, .. } = violation;
    sections.extend(checked.keys.as_ref().map(keys));
    sections.extend(among.map(|calls| {
        format!(
            "The fault shows in {} alone. The rest are left out below, since they cannot mend it.\n",
            count(calls, "call")
        )
    }));
    if violation.spent_removals > 0 {
        sections.push(screen.wrapped(&format!(
            "That includes {} begun by then. However those are shared out among the values that no call returns, one \
             value stays too long, as here.\n",
            count(violation.spent_removals, "unanswered removal")
        )));
    }
    if *ordered > 0 {
        let last = &order[order.len().saturating_sub(CALLS_LISTED)..];
        let rows: Vec<_> = (ordered - last.len() + 1..)
            .zip(last)
            .map(|(number, call)| [vec![format!("{number}.")], cells(call), Vec::from_iter(leaving(call))].concat())
            .collect();
        let which = if last.len() < *ordered { ". It ends" } else { "" };
        sections.push(format!(
            "The longest part that can be ordered has {}{which}:\n{}",
            count(*ordered, "call"),
            table(&rows, "  ")
        ));
    }
    if !open.is_empty() {
        let rows: Vec<_> = open[open.len().saturating_sub(CALLS_LISTED)..].iter().map(cells).collect();
        sections.push(format!("Also open by then, and free to come before or after:\n{}", table(&rows, "  ")));
    }
    let source = violation.failed_source.as_ref().map_or(String::new(), |call| {
        let (process, text, place) = (&call.process, call_text(call), whereabouts(call));
        format!("That value comes only from {process}'s {text} on {place}, which is recorded as failed.\n")
    });
    sections.push(screen.wrapped(&format!("{}\n{source}", dead_end(violation))));
    if violation.is_in_drain {
        let remark = "That call is part of a drain, which removes the values that it lists one by one. An `ok` says that it then found no more.\n";
        sections.push(screen.wrapped(remark));
    }
    sections.extend(violation.nil_reads.map(|part| screen.wrapped(&knossos(part, checked.keys.is_some()))));
    sections.join("\n")
}

fn linearization(order: &[(Option<Arc<str>>, Described)]) -> String {
    if order.is_empty() {
        return String::new();
    }
    let row = |(number, (key, call)): (usize, &(Option<Arc<str>>, _))| {
        [vec![format!("{number}.")], Vec::from_iter(key.iter().map(|key| format!("key {key}"))), cells(call)].concat()
    };
    format!("\nThe calls can take effect in this order:\n{}", table(&Vec::from_iter((1..).zip(order).map(row)), "  "))
}

fn knossos(part: NilReads, has_keys: bool) -> String {
    let accepted = match part {
        NilReads::OnlyCause if has_keys => "the calls on this key, which are linearizable without such reads",
        NilReads::OnlyCause => "this history, which is linearizable without such reads",
        NilReads::Stuck => "this read, though the history may have other faults",
    };
    format!(
        "Knossos would accept {accepted}. It lets a read of `nil` match any value, and slc takes it to have seen `none`.\n"
    )
}

fn keys(Keys { failed, undecided, .. }: &Keys) -> String {
    let named = |keys: &[String]| {
        let more = keys.get(KEYS_LISTED..).filter(|rest| !rest.is_empty()).map(|rest| format!("{} more", rest.len()));
        let names = Vec::from_iter(keys.iter().take(KEYS_LISTED).cloned().chain(more));
        format!("{} {}", if keys.len() == 1 { "key" } else { "keys" }, list(&names, "and"))
    };
    let unknown =
        if undecided.is_empty() { String::new() } else { format!(" A limit left {} undecided.", named(undecided)) };
    format!("It fails on {}.{unknown} These are the calls on key {}.\n", named(failed), failed[0])
}

pub fn summary(checked: &CheckedHistory, subject: &str) -> String {
    let not = if checked.violation.is_some() { "not " } else { "" };
    format!(
        "{subject} is {not}linearizable: {} by {}{}.",
        count(checked.calls, "call"),
        count(checked.processes, "process"),
        checked.keys.as_ref().map_or(String::new(), |keys| format!(", on {}", count(keys.count, "key")))
    )
}

fn cells(call: &Described) -> Vec<String> {
    vec![call.process.clone(), shortened(&answered(call), LONGEST_CALL), whereabouts(call)]
}

fn leaving(call: &Described) -> Option<String> {
    call.state.as_ref().filter(|state| !state.is_empty()).map(|state| format!("leaving {}", assignments(state)))
}
