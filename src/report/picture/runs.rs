//! Stories as figures.

use super::markup::{Picture, SLIDE};
use super::segment::{Clipping, EventKind, LaneEvent, MemoryCell, Segment};
use super::{timeline, walk};
use crate::base::source::{Sources, Span};
use crate::ir::{ProcessId, Value};
use crate::report::text::table::shortened;
use crate::report::trace::memory::contents;
use crate::report::trace::story::{Setting, Story, action_text, is_nothing, remote_mark};
use crate::search::machine::{TraceAction, TraceStep};

const WALKED: Clipping = Clipping { leaves: 256, events: 2000, has_details: true };
/// The leaves and the events of a segment that a picture tries to hold, until it fits under a caption on a slide.
const DRAWN: [(usize, usize); 8] = [(24, 400), (12, 200), (8, 120), (6, 80), (4, 60), (3, 40), (2, 30), (2, 16)];
const TALLEST: f64 = SLIDE.1 - 110.0;

pub struct RunFigure {
    /// The calls and the flips.
    pub overview: Picture,
    /// The same with every step, if that fits a slide.
    pub detailed: Option<Picture>,
    /// The run step by step, as HTML.
    pub walk: String,
    /// What goes wrong, if one sentence says it.
    pub explanation: Option<String>,
    /// The commands that show it again.
    pub commands: Vec<String>,
    pub is_fault: bool,
    /// Whether the reader has to open it, and the SVG leaves it out.
    pub is_folded: bool,
}

impl RunFigure {
    /// Draws a segment, with as much of it as fits a slide. `lanes` names the processes.
    pub fn new(lanes: &[String], segment: &Segment, sources: &Sources) -> RunFigure {
        let draw = |(leaves, events), has_details| {
            timeline::draw(lanes, &segment.within(Clipping { leaves, events, has_details }))
        };
        let fits = |picture: &Picture| picture.height <= TALLEST;
        let overview = DRAWN.into_iter().map(|extent| draw(extent, false)).find(fits);
        RunFigure {
            overview: overview.unwrap_or_else(|| draw(DRAWN[DRAWN.len() - 1], false)),
            detailed: Some(draw(DRAWN[0], true)).filter(fits),
            walk: walk::html(lanes, &segment.within(WALKED), sources),
            explanation: segment.remarks.iter().find_map(|remark| remark.strip_prefix("✗ ")).map(String::from),
            commands: Vec::new(),
            is_fault: false,
            is_folded: false,
        }
    }
}

pub fn story(story: &Story, setting: Setting) -> RunFigure {
    let processes = story.processes();
    let names: Vec<String> = processes.iter().map(|&process| setting.program.process_name(process)).collect();
    RunFigure::new(&names, &SegmentMaker { setting, processes }.segment(story), setting.sources)
}

struct SegmentMaker<'a> {
    setting: Setting<'a>,
    /// One for each lane, in order.
    processes: Vec<ProcessId>,
}

impl SegmentMaker<'_> {
    fn segment(&self, story: &Story) -> Segment {
        let mut events = Vec::new();
        for (at, step) in story.steps.iter().enumerate() {
            events.extend(self.events(step));
            let state = story.states.iter().rfind(|(after, _)| *after == at + 1).map(|(_, state)| state.clone());
            if let Some(last) = events.last_mut() {
                last.state = state;
            }
        }
        if let (Some(first), Some((0, state))) = (events.first_mut(), story.states.first()) {
            first.state = Some(state.clone());
        }
        if let Some(last) = events.last_mut().filter(|last| story.ends_in_fault && last.kind == EventKind::Response) {
            last.kind = EventKind::WrongResponse;
        }
        Segment {
            caption: story.caption.clone(),
            events,
            remarks: story.remarks.clone(),
            link: story.link,
            branches: story.branches.iter().map(|branch| self.segment(branch)).collect(),
        }
    }

    fn events(&self, step: &TraceStep) -> Vec<LaneEvent> {
        let own = self.processes.binary_search(&step.process).unwrap_or(0);
        let at = |lane, kind, label: String, what: &str, span: Span| LaneEvent {
            lane,
            kind,
            label,
            tip: self.tip(step, what, span),
            place: Some((span.file, self.setting.sources.place(span).line)),
            ..LaneEvent::default()
        };
        let mut events = Vec::new();
        if let Some(invoked) = &step.invoked {
            let call = invoked.operation.to_string();
            events.push(at(own, EventKind::Invocation, call.clone(), &call, invoked.span));
        }
        let kind = match step.action {
            TraceAction::Flip { .. } => EventKind::Flip,
            TraceAction::Choose { .. } => EventKind::Choice,
            _ => EventKind::Step,
        };
        let action = action_text(&step.action) + remote_mark(step);
        let result = step.result.as_ref().filter(|result| !is_nothing(result));
        let what = result.map_or(action.clone(), |result| format!("{action}, and ends with the result {result}"));
        // The bar already names the object that an inner step belongs to.
        let owner = step.inside.map(|call| format!("{}.", self.setting.program.object(call.object).name));
        let label = owner.and_then(|owner| action.strip_prefix(&owner)).unwrap_or(&action);
        let is_detail = kind == EventKind::Step && step.inside.is_some();
        events.push(LaneEvent { is_detail, memory: memory(step), ..at(own, kind, label.into(), &what, step.span) });
        for mark in &step.marks {
            let marked = self.processes.iter().position(|process| process.index() as i64 == mark.process);
            let text = self.setting.mark_text(step, mark.process);
            events.push(at(
                marked.unwrap_or(own),
                EventKind::Mark,
                text.clone(),
                &format!("{what}, {text}"),
                mark.span,
            ));
        }
        if let Some(response) = &step.returned {
            let label = response_label(&response.value);
            events.push(at(own, EventKind::Response, label.clone(), &format!("returns {label}"), response.span));
        }
        if let Some(failure) = &step.failure {
            let fault = failure.fault.to_string();
            events.push(at(own, EventKind::Failure, fault.clone(), &fault, failure.span));
        }
        events
    }

    fn tip(&self, step: &TraceStep, what: &str, span: Span) -> String {
        const LONGEST_LINE: usize = 200;
        let (name, place) = (self.setting.program.process_name(step.process), self.setting.line(span));
        if place.is_empty() {
            return format!("{name}: {what}");
        }
        let file = self.setting.sources.file(span.file);
        format!("{name}: {what}\n{place}  {}", shortened(file.line(file.line_of(span.start)).trim(), LONGEST_LINE))
    }
}

fn memory(step: &TraceStep) -> Option<MemoryCell> {
    let (TraceAction::Access { operation, .. }, Some(memory)) = (&step.action, &step.memory) else { return None };
    let (initial, after) = (memory.initial.as_ref().map(contents), contents(&memory.after));
    Some(MemoryCell { object: operation.object.clone(), initial, after })
}

/// Writes the label at the end of the bar of a call, as in `→ 3`.
pub fn response_label(value: &Value) -> String {
    if is_nothing(value) { String::new() } else { format!("→ {value}") }
}
