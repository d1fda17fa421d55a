//! Plots, as SVG.

use indexmap::IndexSet;

use super::markup::{PALETTE, Picture, escape};
use super::overlap::{self, Point, Sector};
use crate::base::diagnostic::count;
use crate::base::model::Objects;
use crate::report::text::numbers::decimal;
use crate::simulate::Bin;

const WIDTH: f64 = 680.0;
const LEFT: f64 = 64.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 16.0;
const BOTTOM: f64 = 316.0;
const LINE: f64 = 20.0;
/// Between an axis and the labels of its ticks.
const TICK_ROOM: f64 = 8.0;

/// What the results on one curve of a plot have in common.
#[derive(Clone, Copy, PartialEq)]
pub struct Curve<'a> {
    pub query: &'a str,
    pub adversary: &'a str,
    pub objects: &'a str,
}

/// The points of one curve.
pub struct Series<'a> {
    pub curve: Curve<'a>,
    /// Each point has its `x`, and then the lower end, the estimate and the upper end of its `y`.
    pub points: Vec<(f64, [f64; 3])>,
}

pub fn bin_text(bin: &Bin) -> String {
    if bin.lowest == bin.highest { bin.lowest.to_string() } else { format!("{}..={}", bin.lowest, bin.highest) }
}

pub fn histogram(bins: &[Bin], query: &str) -> Picture {
    let edges = |bin: &Bin| [bin.lowest as f64 - 0.45, bin.highest as f64 + 0.45];
    let x = Axis::new(bins.iter().flat_map(edges), (LEFT, RIGHT), 1.0);
    let y = Axis::new(bins.iter().map(|bin| bin.runs as f64).chain([0.0]), (BOTTOM, TOP), 1.0);
    let mut body = frame(&x, &y, query, "runs");
    for bin in bins {
        let ([left, right], top) = (edges(bin).map(|edge| x.at(edge)), y.at(bin.runs as f64));
        body += &format!(
            r#"<path d="M{left:.1} {BOTTOM}V{top:.1}h{:.1}V{BOTTOM}z" fill="{}"><title>{}: {}</title></path>"#,
            (right - left - 1.0).max(1.0),
            PALETTE[0],
            bin_text(bin),
            count(bin.runs, "run")
        );
    }
    Picture { width: WIDTH, height: BOTTOM + 48.0, body }
}

/// Draws several curves in one plot. Colour tells the adversary, and atomic objects are dashed beside implemented ones.
pub fn curves(all: &[Series], adversaries: &IndexSet<&str>, across: &str, query: &str) -> Picture {
    let points = || all.iter().flat_map(|series| &series.points);
    // A disc that all the curves share must not cover the label of a tick.
    let inset = (overlap::disc_radius(all.len()) - TICK_ROOM).max(0.0);
    let x = Axis::new(points().map(|point| point.0), (LEFT + inset, RIGHT), 1.0);
    let y = Axis::new(points().flat_map(|point| point.1).chain([0.0]), (BOTTOM - inset, TOP), 0.0);
    let mut body = frame(&x, &y, across, query);
    let pixels = |series: &Series| series.points.iter().map(|&(at, [_, value, _])| (x.at(at), y.at(value))).collect();
    let places: Vec<Vec<Point>> = all.iter().map(pixels).collect();
    let lines = overlap::side_by_side(&places);
    // The points come last, so that no line covers one.
    let mut markers = String::new();
    let mut has_overlap = false;
    for (number, series) in all.iter().enumerate() {
        let Curve { adversary, objects, .. } = series.curve;
        let name = format!("{adversary}, {objects} objects");
        let color = PALETTE[adversaries.get_index_of(adversary).unwrap_or(0) % PALETTE.len()];
        let is_baseline = objects == Objects::Atomic.word() && all.iter().any(|other| other.curve.objects != objects);
        let dashes = if is_baseline { "6 4" } else { "none" };
        let style = format!(r#"fill="none" stroke="{color}" stroke-width="2" stroke-dasharray="{dashes}""#);
        let path: String = lines[number].iter().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
        body += &format!(r#"<polyline points="{path}" {style}/>"#);
        for (&(at, [low, value, high]), &place) in series.points.iter().zip(&places[number]) {
            let range = if low < high { format!(" ({} to {})", decimal(low), decimal(high)) } else { String::new() };
            let tip = escape(&format!("{name}\n{across} = {at}: {}{range}", decimal(value)));
            let sector = Sector::of(&places, number, place);
            let bar = place.0 + sector.as_ref().map_or(0.0, Sector::shift);
            body += &format!(r#"<path d="M{bar:.1} {:.1}V{:.1}" stroke="{color}"/>"#, y.at(low), y.at(high));
            has_overlap |= sector.is_some();
            markers += &marker(place, sector, color, &tip);
        }
        let row = BOTTOM + 60.0 + LINE * number as f64;
        body += &format!(
            r#"<path d="M{LEFT} {}h28" {style}/><text x="{}" y="{row}">{}</text>"#,
            row - 4.0,
            LEFT + 36.0,
            escape(&name)
        );
    }
    let mut height = BOTTOM + 56.0 + LINE * all.len() as f64;
    if has_overlap {
        let note = "Curves that coincide are drawn side by side, and their points share a disc.";
        body += &format!(r#"<text x="{LEFT}" y="{}" font-style="italic">{note}</text>"#, height + 4.0);
        height += LINE;
    }
    Picture { width: WIDTH, height, body: body + &markers }
}

fn marker(place @ (x, y): Point, sector: Option<Sector>, color: &str, tip: &str) -> String {
    match sector.map(|sector| sector.path(place)) {
        Some(path) => {
            format!(r#"<path d="{path}" fill="{color}" stroke="white" stroke-width="0.7"><title>{tip}</title></path>"#)
        }
        None => format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{color}"><title>{tip}</title></circle>"#),
    }
}

/// The grid, the ticks and the names of both axes.
fn frame(x: &Axis, y: &Axis, across: &str, up: &str) -> String {
    let mut body = String::new();
    for tick in y.ticks() {
        let at = y.at(tick);
        body += &format!(
            r##"<path d="M{LEFT} {at:.1}H{RIGHT}" stroke="#ddd"/><text x="{}" y="{:.1}" text-anchor="end">{}</text>"##,
            LEFT - TICK_ROOM,
            at + 4.0,
            decimal(tick)
        );
    }
    for tick in x.ticks() {
        let at = x.at(tick);
        body += &format!(
            r##"<path d="M{at:.1} {BOTTOM}v5" stroke="#222"/><text x="{at:.1}" y="{}" text-anchor="middle">{}</text>"##,
            BOTTOM + 19.0,
            decimal(tick)
        );
    }
    body += &format!(r##"<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" fill="none" stroke="#222"/>"##);
    body += &format!(
        r#"<text x="{}" y="{}" text-anchor="middle">{}</text>"#,
        (LEFT + RIGHT) / 2.0,
        BOTTOM + 38.0,
        escape(across)
    );
    body + &format!(
        r#"<text transform="translate(14 {}) rotate(-90)" text-anchor="middle">{}</text>"#,
        (TOP + BOTTOM) / 2.0,
        escape(up)
    )
}

/// It runs between two multiples of a round `step`.
struct Axis {
    low: f64,
    steps: f64,
    step: f64,
    pixels: (f64, f64),
}

impl Axis {
    fn new(values: impl Iterator<Item = f64>, pixels: (f64, f64), least_step: f64) -> Axis {
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low < high { (low, high) } else { (low.min(0.0), high.max(0.0) + 1.0) };
        let rough = ((high - low) / 8.0).max(least_step);
        let power = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|factor| factor * power)
            .find(|&step| step >= rough)
            .unwrap_or(10.0 * power);
        let low = (low / step).floor() * step;
        Axis { low, steps: ((high - low) / step).ceil().max(1.0), step, pixels }
    }

    fn at(&self, value: f64) -> f64 {
        self.pixels.0 + (value - self.low) / (self.steps * self.step) * (self.pixels.1 - self.pixels.0)
    }

    fn ticks(&self) -> impl Iterator<Item = f64> {
        (0..=self.steps as u32).map(|tick| ((self.low / self.step).round() + f64::from(tick)) * self.step)
    }
}
