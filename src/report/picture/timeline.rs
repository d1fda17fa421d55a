//! Runs as papers draw them: time to the right, a lane for each process, and branches beside their common prefix.
//!
//! Only the order of events counts, so each stands as far left as its predecessor and the labels in its lane allow.

use std::collections::{BTreeMap, BTreeSet};

use super::markup::{BOLD, PALETTE, Picture, escape, text_width, wrapped};
use super::segment::{EventKind, LaneEvent, Segment};
use crate::report::text::table::shortened;

const MARGIN: f64 = 12.0;
const LINE: f64 = 17.0;
const LANE: f64 = 62.0;
const LEAST_GAP: f64 = 13.0;
const LABEL_SIZE: f64 = 11.0;
const FORK: f64 = 30.0;
const HANG: f64 = 24.0;
const NARROWEST_TEXT: f64 = 380.0;
const RIGHT_EDGE: f64 = 1180.0;
/// A label is cut to this many characters. Its tip has the rest.
const LONGEST_LABEL: usize = 44;
const RED: &str = "#b00020";
/// With more lanes than this, a segment shows only those that take part in it.
const MOST_IDLE_LANES: usize = 4;

/// Puts branches beside their prefix if that fits the width of a slide. Otherwise they go below it, and a long
/// segment takes several rows.
pub fn draw(lanes: &[String], segment: &Segment) -> Picture {
    let draw = |is_narrow| {
        let mut sheet = Sheet { names: lanes, is_narrow, picture: Picture::default(), kinds: Vec::new() };
        let (_, bottom) = sheet.segment(segment, MARGIN, MARGIN, BTreeMap::new());
        sheet.legend(bottom + LINE);
        Picture { width: sheet.picture.width + MARGIN, height: bottom + LINE + MARGIN, ..sheet.picture }
    };
    Some(draw(false)).filter(|picture| picture.width <= RIGHT_EDGE + MARGIN).unwrap_or_else(|| draw(true))
}

struct Sheet<'a> {
    names: &'a [String],
    is_narrow: bool,
    picture: Picture,
    /// Those drawn so far, for the legend.
    kinds: Vec<EventKind>,
}

/// The invocation of the call under way in each lane.
type OpenCalls<'a> = BTreeMap<usize, &'a LaneEvent>;

struct Lane {
    y: f64,
    /// Where the bar of the call under way begins.
    bar_start: f64,
    /// How far the labels reach: above the lane, and in the two rows below it.
    above: f64,
    below: [f64; 2],
    /// The last line that leads to the second row.
    leader: f64,
}

impl Sheet<'_> {
    /// Gives the height at which a line into the segment should arrive, and its bottom edge.
    fn segment<'a>(&mut self, segment: &'a Segment, left: f64, top: f64, mut calls: OpenCalls<'a>) -> (f64, f64) {
        let mut y = top;
        let text_room = |beside: f64| if self.is_narrow { (RIGHT_EDGE - left).max(NARROWEST_TEXT) } else { beside };
        let caption_room = text_room(if segment.branches.is_empty() { 1.5 * NARROWEST_TEXT } else { NARROWEST_TEXT });
        let least_room = text_room(NARROWEST_TEXT);
        if let Some(caption) = &segment.caption {
            y = self.paragraph(caption, left, y, caption_room, r#"font-weight="bold""#);
        } else if !segment.branches.is_empty() && !self.is_narrow {
            // Level with the lanes of the first branch, which has a caption.
            y += LINE;
        }
        let (mut right, mut events) = (left, &segment.events[..]);
        while !events.is_empty() {
            (right, y) = self.lanes(&mut events, left, y, &mut calls);
        }
        let (width, notes) = ((right - left).max(least_room), segment.notes());
        for note in &notes {
            let style =
                if note.starts_with('✗') { format!(r#"fill="{RED}" font-weight="bold""#) } else { String::new() };
            y = self.paragraph(note, left, y, width, &style);
        }
        let widest_text = segment.caption.iter().chain(&notes).map(|text| text_width(text, BOLD).min(width));
        let (trunk, fork) = match self.is_narrow {
            true => (left + 4.0, y + 4.0),
            false => (widest_text.fold(right - left, f64::max) + left + FORK / 2.0, top),
        };
        let mut below = fork;
        for branch in &segment.branches {
            let (entry, bottom) = self.segment(branch, trunk + FORK / 2.0, below, calls.clone());
            let path = format!("M{trunk:.0} {fork:.0}V{entry:.0}h{:.0}", FORK / 2.0 - 4.0);
            self.picture.body += &format!(r##"<path d="{path}" fill="none" stroke="#777" stroke-width="1.5"/>"##);
            below = bottom + LINE;
        }
        (top + LINE / 2.0, y.max(below - LINE))
    }

    /// Takes as many events as fit in one row of lanes, and gives its right and bottom edges.
    fn lanes<'a>(
        &mut self,
        events: &mut &'a [LaneEvent],
        left: f64,
        top: f64,
        calls: &mut OpenCalls<'a>,
    ) -> (f64, f64) {
        let idle = (0..self.names.len()).filter(|_| self.names.len() <= MOST_IDLE_LANES);
        let shown: BTreeSet<usize> = events.iter().map(|it| it.lane).chain(calls.keys().copied()).chain(idle).collect();
        let start = left + shown.iter().map(|&lane| text_width(&self.names[lane], 13.0)).fold(0.0, f64::max) + 8.0;
        let has_labels_below = events
            .iter()
            .any(|it| matches!(it.kind, EventKind::Step | EventKind::Flip | EventKind::Choice | EventKind::Failure));
        let pitch = if has_labels_below { LANE } else { LANE - LINE };
        let mut lanes: BTreeMap<usize, Lane> = BTreeMap::new();
        for (row, &lane) in shown.iter().enumerate() {
            let y = top + 24.0 + pitch * row as f64;
            lanes.insert(lane, Lane { y, bar_start: start, above: start, below: [start; 2], leader: start });
        }

        let (mut bars, mut steps, mut x) = (String::new(), String::new(), start);
        for (at, call) in calls.iter() {
            let lane = lanes.get_mut(at).expect("a lane with a call is shown");
            steps += &lane.label_above(start, &format!("… {}", shortened(&call.label, LONGEST_LABEL)));
        }
        let all = events.len();
        while let Some((event, rest)) = events.split_first() {
            let lane = lanes.get_mut(&event.lane).expect("a lane with an event is shown");
            let label = shortened(&event.label, LONGEST_LABEL);
            let reach = x.max(lane.reach()) + LEAST_GAP + text_width(&label, 12.0) + LEAST_GAP;
            if self.is_narrow && reach > RIGHT_EDGE && events.len() < all && event.kind != EventKind::Mark {
                break;
            }
            *events = rest;
            match event.kind {
                EventKind::Invocation => {
                    x = (x + LEAST_GAP).max(lane.above);
                    steps += &lane.label_above(x, &label);
                    lane.bar_start = x;
                    calls.insert(event.lane, event);
                }
                EventKind::Response | EventKind::WrongResponse => {
                    let width = text_width(&label, 12.0);
                    x = (x + LEAST_GAP).max(lane.above + width);
                    steps += &lane.label_above(x - width, &label);
                    bars += &lane.bar(event.lane, x, calls.remove(&event.lane), Some(event));
                }
                EventKind::Mark => steps += &pointable(&event.tip, &symbol(EventKind::Mark, x, lane.y)),
                _ => steps += &lane.step(event, &label, &mut x),
            }
            self.kinds.extend((!self.kinds.contains(&event.kind)).then_some(event.kind));
        }

        let right = lanes.values().map(Lane::reach).fold(x + LEAST_GAP, f64::max);
        for (&at, lane) in &lanes {
            let (y, name) = (lane.y, escape(&self.names[at]));
            self.picture.body += &format!(
                r##"<text x="{left:.0}" y="{:.0}" font-style="italic">{name}</text><path d="M{start:.0} {y:.0}H{right:.0}" stroke="#bbb"/>"##,
                y + 4.0
            );
            bars.extend(calls.get(&at).map(|call| lane.bar(at, right, Some(call), None)));
        }
        self.picture.body.extend([bars, steps]);
        self.picture.width = self.picture.width.max(right);
        (right, top + pitch * shown.len() as f64 + 4.0)
    }

    /// Gives its bottom edge. A text that is indented is an item of a list, and its later lines hang.
    fn paragraph(&mut self, text: &str, left: f64, top: f64, width: f64, style: &str) -> f64 {
        let hang = if text.starts_with(' ') { HANG } else { 0.0 };
        wrapped(text, width - hang).iter().fold(top, |y, line| {
            let x = if y == top { left } else { left + hang };
            self.picture.body += &format!(r#"<text x="{x:.0}" y="{:.0}" {style}>{}</text>"#, y + 13.0, escape(line));
            self.picture.width = self.picture.width.max(x + text_width(line, BOLD));
            y + LINE
        })
    }

    fn legend(&mut self, y: f64) {
        let meanings = [
            (EventKind::Step, "step"),
            (EventKind::Flip, "flip"),
            (EventKind::Choice, "choice"),
            (EventKind::Mark, "linearization point"),
            (EventKind::Point, "place in the order"),
            (EventKind::Failure, "failure"),
        ];
        let mut x = MARGIN + 6.0;
        for (kind, meaning) in meanings.into_iter().filter(|(kind, _)| self.kinds.contains(kind)) {
            self.picture.body += &symbol(kind, x, y);
            self.picture.body += &text(x + 11.0, y + 4.0, LABEL_SIZE, "start", meaning);
            x += text_width(meaning, LABEL_SIZE) + 34.0;
        }
        self.picture.width = self.picture.width.max(x);
    }
}

impl Lane {
    fn reach(&self) -> f64 {
        self.above.max(self.below[0]).max(self.below[1])
    }

    fn label_above(&mut self, x: f64, label: &str) -> String {
        self.above = x + text_width(label, 12.0) + 8.0;
        text(x, self.y - 11.0, 12.0, "start", label)
    }

    /// Moves `x` on to where its label fits, in whichever row lets it stand further left.
    fn step(&mut self, event: &LaneEvent, label: &str, x: &mut f64) -> String {
        let half = text_width(label, LABEL_SIZE) / 2.0 + 4.0;
        let first = (*x + LEAST_GAP).max(self.below[0].max(self.leader) + half);
        let second = (*x + LEAST_GAP).max(self.below[1] + half).max(self.below[0]);
        let row = usize::from(second + 8.0 < first && event.kind != EventKind::Point);
        *x = [first, second][row];
        self.below[row] = *x + half;
        let mut drawn = String::new();
        if row == 1 {
            self.leader = *x;
            drawn += &format!(r##"<path d="M{x:.0} {:.0}v14" stroke="#bbb"/>"##, self.y + 8.0);
        }
        drawn += &symbol(event.kind, *x, self.y);
        drawn += &text(*x, self.y + 20.0 + 12.0 * row as f64, LABEL_SIZE, "middle", label);
        pointable(&event.tip, &drawn)
    }

    /// With no response, its right end is left open.
    fn bar(&self, lane: usize, end: f64, invocation: Option<&LaneEvent>, response: Option<&LaneEvent>) -> String {
        let is_wrong = response.is_some_and(|response| response.kind == EventKind::WrongResponse);
        let (class, color, opacity) =
            if is_wrong { ("wrong", RED, 0.7) } else { ("call", PALETTE[lane % PALETTE.len()], 0.2) };
        let path = format!(
            "M{end:.0} {:.0}H{:.0}v12H{end:.0}{}",
            self.y - 6.0,
            self.bar_start,
            if response.is_some() { "z" } else { "" }
        );
        let tips: Vec<&str> = invocation.into_iter().chain(response).map(|event| &event.tip[..]).collect();
        let shape =
            format!(r#"<path class="{class}" d="{path}" fill="{color}" fill-opacity="{opacity}" stroke="{color}"/>"#);
        pointable(tips.join("\n").trim_end(), &shape)
    }
}

fn symbol(kind: EventKind, x: f64, y: f64) -> String {
    let path = |shape: &str, style: &str| format!(r#"<path d="M{x:.0} {y:.0}{shape}" {style}/>"#);
    let hollow = r##"fill="white" stroke="#222" stroke-width="1.5""##;
    match kind {
        EventKind::Flip => format!(r#"<circle cx="{x:.0}" cy="{y:.0}" r="6" {hollow}/>"#),
        EventKind::Choice => path("m-5 -5h10v10h-10z", hollow),
        EventKind::Mark | EventKind::Point => path("m0 -7l6 7l-6 7l-6 -7z", ""),
        EventKind::Failure => path("m-6 -6l12 12m0 -12l-12 12", &format!(r#"stroke="{RED}" stroke-width="2.5""#)),
        // The clear box around a tick makes it easy to point at.
        _ => path("m-6 -8h12v16h-12z", r#"fill-opacity="0""#) + &path("m0 -8v16", hollow),
    }
}

fn text(x: f64, y: f64, size: f64, anchor: &str, text: &str) -> String {
    format!(r#"<text x="{x:.0}" y="{y:.0}" font-size="{size}" text-anchor="{anchor}">{}</text>"#, escape(text))
}

fn pointable(tip: &str, drawn: &str) -> String {
    format!("<g><title>{}</title>{drawn}</g>", escape(tip))
}
