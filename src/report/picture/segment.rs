//! A run or a tree of runs as events in lanes, which a timeline draws and a walk lists.

use std::collections::BTreeSet;

use crate::base::diagnostic::count;
use crate::base::source::FileId;
use crate::report::trace::story::Link;

/// A segment of a run, and the ways in which it goes on.
#[derive(Clone, Default)]
pub struct Segment {
    pub caption: Option<String>,
    pub events: Vec<LaneEvent>,
    pub remarks: Vec<String>,
    pub link: Option<Link>,
    pub branches: Vec<Segment>,
}

#[derive(Clone, Default)]
pub struct LaneEvent {
    pub lane: usize,
    pub kind: EventKind,
    pub label: String,
    /// Shown when the reader points at it.
    pub tip: String,
    /// Whether it is an access inside a call, which is shown only on demand.
    pub is_detail: bool,
    /// The file and the line of the source.
    pub place: Option<(FileId, usize)>,
    pub memory: Option<MemoryCell>,
    /// The type's state, if it changes here.
    pub state: Option<String>,
}

#[derive(Clone)]
pub struct MemoryCell {
    pub object: String,
    pub initial: Option<String>,
    pub after: String,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum EventKind {
    Invocation,
    Response,
    /// A response that the type cannot give.
    WrongResponse,
    #[default]
    Step,
    Flip,
    Choice,
    Failure,
    /// A linearization point, at the time of the event before it.
    Mark,
    /// A linearization point with a time of its own.
    Point,
}

/// How much of a tree to keep.
#[derive(Clone, Copy)]
pub struct Clipping {
    pub leaves: usize,
    /// Of a longer segment, only the end is kept.
    pub events: usize,
    pub has_details: bool,
}

impl Segment {
    /// A part of it that says what is left out, and refers to no point that it lacks.
    pub fn within(&self, extent: Clipping) -> Segment {
        let (mut part, mut points) = (self.pruned(extent), BTreeSet::new());
        part.visit(&mut |segment| {
            if let Some(Link::Point(number)) = segment.link {
                points.insert(number);
            }
        });
        part.visit(&mut |segment| {
            if segment.link.take_if(|link| matches!(link, Link::BackTo(number) if !points.contains(number))).is_some() {
                segment.remarks.push("… and so on, as in a branch that is left out.".into());
            }
        });
        part
    }

    /// The remarks, and then the link.
    pub fn notes(&self) -> Vec<String> {
        self.remarks.iter().filter(|remark| !remark.is_empty()).cloned().chain(self.link.map(Link::text)).collect()
    }

    fn visit(&mut self, visit: &mut impl FnMut(&mut Segment)) {
        visit(self);
        for branch in &mut self.branches {
            branch.visit(visit);
        }
    }

    fn leaves(&self) -> usize {
        self.branches.iter().map(Segment::leaves).sum::<usize>().max(1)
    }

    fn pruned(&self, extent: Clipping) -> Segment {
        let mut events = Vec::from_iter(self.events.iter().filter(|event| extent.has_details || !event.is_detail));
        let skipped = events.drain(..events.len().saturating_sub(extent.events)).count();
        let omission = (skipped > 0).then(|| format!("The first {} here are left out.", count(skipped, "event")));
        let shown = if extent.leaves > 1 || self.leaves() == 1 { self.branches.len().min(extent.leaves) } else { 0 };
        let leaves = if self.leaves() <= extent.leaves { extent.leaves } else { extent.leaves / shown.max(1) };
        let hidden = self.branches.len() - shown;
        let rest = (hidden > 0).then(|| format!("… and {} from here.", count(hidden, "more branch")));
        Segment {
            caption: self.caption.clone(),
            events: events.into_iter().cloned().collect(),
            remarks: omission.into_iter().chain(self.remarks.iter().cloned()).chain(rest).collect(),
            link: self.link.filter(|link| shown > 0 || matches!(link, Link::BackTo(_))),
            branches: self.branches[..shown]
                .iter()
                .map(|branch| branch.pruned(Clipping { leaves, ..extent }))
                .collect(),
        }
    }
}
