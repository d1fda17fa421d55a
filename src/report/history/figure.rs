//! A recorded history as a timeline.

use super::calls::{answered, call_text, dead_end, whereabouts};
use super::summary::summary;
use crate::base::diagnostic::count;
use crate::base::source::Sources;
use crate::history::{CheckedHistory, Described};
use crate::report::picture::runs::response_label;
use crate::report::picture::segment::{EventKind, LaneEvent, Segment};
use crate::report::picture::{Page, RunFigure};
use crate::report::trace::memory::assignments;

/// Adds the figure of a checked history to a page. `subject` names the history.
pub fn draw(checked: &CheckedHistory, subject: &str, page: &mut Page) {
    page.run(summary(checked, subject), figure(checked));
}

fn figure(checked: &CheckedHistory) -> RunFigure {
    let mut names: Vec<String> = checked.excerpt.iter().map(|call| call.process.clone()).collect();
    names.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    names.dedup();
    let at_call = |call: &Described, kind, label| LaneEvent {
        lane: names.iter().position(|name| *name == call.process).unwrap_or(0),
        kind,
        label,
        tip: format!("{}: {}\n{}", call.process, answered(call), whereabouts(call)),
        ..LaneEvent::default()
    };
    let mut timed: Vec<(usize, LaneEvent)> = Vec::new();
    for call in &checked.excerpt {
        timed.push((call.invoked, at_call(call, EventKind::Invocation, call_text(call))));
        let is_stuck = checked.violation.as_ref().is_some_and(|violation| violation.stuck.invoked == call.invoked);
        let kind = if is_stuck { EventKind::WrongResponse } else { EventKind::Response };
        let label = call.response.as_ref().map_or(String::new(), response_label);
        timed.extend(call.returned.map(|time| (time, LaneEvent { tip: String::new(), ..at_call(call, kind, label) })));
    }
    let (order, ordered) = match &checked.violation {
        Some(violation) => (&violation.order, violation.ordered),
        None => (&checked.order, checked.order.len()),
    };
    // An order that respects real time can take each call as soon as it and those before it have begun.
    let mut time = 0;
    for (number, call) in (ordered - order.len() + 1..).zip(order) {
        time = call.invoked.max(time);
        if checked.excerpt.iter().any(|shown| shown.invoked == call.invoked) {
            let state = call.state.as_ref().map(assignments);
            timed.push((time, LaneEvent { state, ..at_call(call, EventKind::Point, number.to_string()) }));
        }
    }
    let mut segment = Segment::default();
    segment.remarks.extend(checked.violation.as_ref().map(|violation| format!("✗ {}", dead_end(violation))));
    if checked.excerpt.len() < checked.calls {
        segment.remarks.push(format!("This shows {} of {}.", checked.excerpt.len(), count(checked.calls, "call")));
        let caveat = "The order explains these calls. Later ones may need another.";
        segment.remarks.extend((!checked.order.is_empty()).then(|| caveat.into()));
    }
    timed.sort_by_key(|&(time, _)| time);
    segment.events = timed.into_iter().map(|(_, event)| event).collect();
    RunFigure { is_fault: checked.violation.is_some(), ..RunFigure::new(&names, &segment, &Sources::default()) }
}
