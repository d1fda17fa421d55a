//! Keeps the curves of a plot from hiding one another.
//!
//! Where lines coincide they run side by side, as on a map of a railway. Points stay where they are, and those that
//! coincide share a disc, a sector each.

use std::f64::consts::TAU;

/// In pixels.
pub type Point = (f64, f64);

/// The distance between the middles of two lines that run side by side.
const PITCH: f64 = 3.0;
/// Points that are closer than this share a disc.
const NEAR: f64 = 4.0;

/// The piece of a curve between two neighbouring abscissas.
struct CurvePiece {
    curve: usize,
    heights: [f64; 2],
}

/// Pieces that run side by side.
struct Bundle(Vec<CurvePiece>);

impl Bundle {
    fn middle(&self, end: usize) -> f64 {
        self.0.iter().map(|piece| piece.heights[end]).sum::<f64>() / self.0.len() as f64
    }

    /// Lines that only cross, or meet at one end, hide nothing.
    fn hides(&self, other: &Bundle) -> bool {
        let room = PITCH * (self.0.len() + other.0.len()) as f64 / 2.0;
        (0..2).all(|end| (self.middle(end) - other.middle(end)).abs() < room)
    }
}

/// The line to draw for each curve. The points of a curve are in order from left to right.
pub fn side_by_side(curves: &[Vec<Point>]) -> Vec<Vec<Point>> {
    let mut abscissas = Vec::from_iter(curves.iter().flatten().map(|point| point.0));
    abscissas.sort_by(f64::total_cmp);
    abscissas.dedup();
    let mut lines = vec![Vec::new(); curves.len()];
    for ends in abscissas.windows(2) {
        let piece = |(curve, points): (usize, &Vec<Point>)| {
            Some(CurvePiece { curve, heights: [height_at(points, ends[0])?, height_at(points, ends[1])?] })
        };
        for bundle in bundled(curves.iter().enumerate().filter_map(piece)) {
            let run = ends[1] - ends[0];
            let rise = bundle.middle(1) - bundle.middle(0);
            for (rank, piece) in bundle.0.iter().enumerate() {
                // The shift is at a right angle to the bundle, so that steep lines stay apart too.
                let shift = PITCH * (rank as f64 - (bundle.0.len() - 1) as f64 / 2.0) / run.hypot(rise);
                let shifted = |end: usize| (ends[end] - shift * rise, bundle.middle(end) + shift * run);
                lines[piece.curve].extend([shifted(0), shifted(1)]);
            }
        }
    }
    lines.iter_mut().for_each(Vec::dedup);
    lines
}

/// `None` beyond the ends of the curve.
fn height_at(points: &[Point], x: f64) -> Option<f64> {
    let next = points.partition_point(|point| point.0 < x);
    let right = *points.get(next)?;
    if right.0 == x {
        return Some(right.1);
    }
    let left = points[next.checked_sub(1)?];
    Some(left.1 + (right.1 - left.1) * (x - left.0) / (right.0 - left.0))
}

/// Each bundle has its pieces from the top down.
fn bundled(pieces: impl Iterator<Item = CurvePiece>) -> Vec<Bundle> {
    let mut bundles: Vec<Bundle> = Vec::new();
    for piece in pieces {
        let mut bundle = Bundle(vec![piece]);
        // A bundle that has grown wider can reach one that it was clear of.
        while let Some(hidden) = bundles.iter().position(|other| bundle.hides(other)) {
            bundle.0.extend(bundles.remove(hidden).0);
        }
        let height = |piece: &CurvePiece| piece.heights[0] + piece.heights[1];
        bundle.0.sort_by(|one, other| height(one).total_cmp(&height(other)).then(one.curve.cmp(&other.curve)));
        bundles.push(bundle);
    }
    bundles
}

/// A disc is wider than the lines that can meet in it.
pub fn disc_radius(sharers: usize) -> f64 {
    2.5 + PITCH * sharers as f64 / 2.0
}

/// The part of a disc that one of several coinciding points gets.
pub struct Sector {
    rank: usize,
    sharers: usize,
}

impl Sector {
    /// `None` if no other curve has a point near this one of `curve`.
    pub fn of(curves: &[Vec<Point>], curve: usize, (x, y): Point) -> Option<Sector> {
        let is_near = |points: &&Vec<Point>| points.iter().any(|point| point.0 == x && (point.1 - y).abs() < NEAR);
        let sharers = curves.iter().filter(is_near).count();
        (sharers > 1).then(|| Sector { rank: curves[..curve].iter().filter(is_near).count(), sharers })
    }

    /// Its outline, as the data of an SVG path.
    pub fn path(&self, (x, y): Point) -> String {
        let radius = disc_radius(self.sharers);
        let corner = |rank: usize| {
            let angle = TAU * rank as f64 / self.sharers as f64;
            format!("{:.1} {:.1}", x - radius * angle.cos(), y - radius * angle.sin())
        };
        format!("M{x:.1} {y:.1}L{}A{radius} {radius} 0 0 1 {}z", corner(self.rank), corner(self.rank + 1))
    }

    /// How far to the right its error bar stands.
    pub fn shift(&self) -> f64 {
        PITCH * (self.rank as f64 - (self.sharers - 1) as f64 / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn curves_that_only_cross_or_touch_stay_where_they_are() {
        let curves = [vec![(0.0, 0.0), (50.0, 80.0), (100.0, 9.0)], vec![(0.0, 80.0), (50.0, 0.0), (100.0, 9.0)]];
        assert_eq!(side_by_side(&curves), curves);
    }

    #[test]
    fn curves_part_only_where_they_coincide() {
        let lines = side_by_side(&[vec![(0.0, 10.0), (64.0, 10.0), (128.0, 90.0)], vec![(0.0, 10.0), (128.0, 10.0)]]);
        assert_eq!(lines[0], [(0.0, 8.5), (64.0, 8.5), (64.0, 10.0), (128.0, 90.0)]);
        assert_eq!(lines[1], [(0.0, 11.5), (64.0, 11.5), (64.0, 10.0), (128.0, 10.0)]);
    }

    #[test]
    fn a_bundle_does_not_spread_over_a_curve_beside_it() {
        let curves = [24.0, 20.0, 20.0, 20.0, 20.0].map(|height| vec![(0.0, height), (64.0, height)]);
        let heights = Vec::from_iter(side_by_side(&curves).iter().map(|line| line[0].1));
        for (above, below) in [(1, 2), (2, 3), (3, 4), (4, 0)] {
            assert!((heights[below] - heights[above] - PITCH).abs() < 1e-9, "{heights:?}");
        }
    }
}
