use super::axis::{Axis, Scale};
use super::canvas::{Frame, PANEL_WIDTH};

/// Okabe and Ito's colours, which colour-blind readers can tell apart, without their yellow.
const COLOURS: [&str; 7] = ["#d55e00", "#0072b2", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#000000"];
const DASHES: [&str; 4] = ["none", "7 3", "2 2.5", "8 3 2 3"];
/// Circle, square, triangle, diamond and inverted triangle, around the origin.
const MARKERS: [&str; 5] = [
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "m-3-3h6v6h-6z",
    "m0-4.5l4 7.5h-8z",
    "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
    "m0 4.5l4-7.5h-8z",
];

/// A line through `points` in the look of the legend's entry `style`, with a marker on one of them.
pub(super) fn stroke(style: usize, points: &[(f64, f64)], marked: (f64, f64)) -> String {
    let (colour, dash) = (COLOURS[style % COLOURS.len()], DASHES[style % DASHES.len()]);
    let mut points: Vec<String> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    points.dedup();
    format!(
        "<polyline points=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.7\" stroke-linejoin=\"round\" \
         stroke-dasharray=\"{dash}\"/><path d=\"M{:.1} {:.1}{}\" fill=\"{colour}\"/>\n",
        points.join(" "),
        marked.0,
        marked.1,
        MARKERS[style % MARKERS.len()],
    )
}

/// One curve.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    style: usize,
    points: Vec<(f64, f64)>,
    marked: Option<(f64, f64)>,
}

impl Series {
    /// The curve of the legend's entry `style`, marked at its last point.
    pub(crate) fn new(style: usize, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points: Vec<_> = points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        Self { style, marked: points.last().copied(), points }
    }

    pub(crate) fn marked_at(self, marked: Option<(f64, f64)>) -> Self {
        Self { marked, ..self }
    }
}

/// A panel of curves.
#[derive(Clone, Debug)]
pub(crate) struct Lines {
    pub(crate) title: String,
    pub(crate) x: (&'static str, Scale),
    pub(crate) y: (&'static str, Scale),
    pub(crate) series: Vec<Series>,
}

impl Lines {
    pub(crate) fn is_empty(&self) -> bool {
        self.series.iter().all(|series| series.points.is_empty())
    }

    pub(super) fn draw(&self) -> String {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let frame = Frame {
            x: Axis::around(self.x.1, points().map(|point| point.0)),
            y: Axis::around(self.y.1, points().map(|point| point.1)),
            right: PANEL_WIDTH - 18.0,
        };
        let mut svg = frame.draw(&self.title, self.x.0, self.y.0);
        // The first entry of the legend is drawn last, on top.
        for series in self.series.iter().rev() {
            let placed: Vec<_> = series.points.iter().map(|&point| frame.place(point)).collect();
            svg.extend(series.marked.map(|marked| stroke(series.style, &placed, frame.place(marked))));
        }
        svg
    }
}
