use super::axis::{Axis, Scale};
use super::canvas::{BOTTOM, Frame, PANEL_WIDTH, TOP, label, rectangle};

/// Five stops of the viridis colour map, from light to dark.
const VIRIDIS: [[f64; 3]; 5] =
    [[253.0, 231.0, 37.0], [94.0, 201.0, 98.0], [33.0, 145.0, 140.0], [59.0, 82.0, 139.0], [68.0, 1.0, 84.0]];
const BAR_STEPS: u32 = 32;

fn fill(share: Option<f64>) -> String {
    let colour = share.map_or([190.0; 3], |share| {
        let (position, stop) = (4.0 * share, ((4.0 * share) as usize).min(3));
        [0, 1, 2]
            .map(|k| VIRIDIS[stop][k] + (position - stop as f64) * (VIRIDIS[stop + 1][k] - VIRIDIS[stop][k]))
    });
    format!("fill=\"rgb({:.0},{:.0},{:.0})\" shape-rendering=\"crispEdges\"", colour[0], colour[1], colour[2])
}

/// A panel of cells on a regular grid, coloured by a positive value, or grey where there is none.
#[derive(Clone, Debug)]
pub(crate) struct Map {
    pub(crate) title: String,
    pub(crate) labels: (&'static str, &'static str),
    pub(crate) cells: Vec<((f64, f64), Option<f64>)>,
}

/// The axis over a grid of `values`, and half the width of a cell.
fn grid(values: impl Iterator<Item = f64>) -> (Axis, f64) {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let half = values.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min).unwrap_or(1.0) / 2.0;
    let (first, last) = (values.first().unwrap_or(&0.0), values.last().unwrap_or(&0.0));
    (Axis::between(Scale::Linear, first - half, last + half), half)
}

impl Map {
    pub(super) fn draw(&self) -> String {
        let (x, half_width) = grid(self.cells.iter().map(|cell| cell.0.0));
        let (y, half_height) = grid(self.cells.iter().map(|cell| cell.0.1));
        let frame = Frame { x, y, right: PANEL_WIDTH - 62.0 };
        let values = || self.cells.iter().filter_map(|cell| Some((cell.0, cell.1?.max(1.0))));
        let best = values().min_by(|a, b| a.1.total_cmp(&b.1));
        let least = best.map_or(1.0, |best| best.1);
        let colours =
            Axis::between(Scale::Log, least, values().map(|cell| cell.1).fold(2.0 * least, f64::max));

        let mut svg = frame.draw(&self.title, self.labels.0, self.labels.1);
        for &((x, y), value) in &self.cells {
            let corners = (
                frame.place((x - half_width, y + half_height)),
                frame.place((x + half_width, y - half_height)),
            );
            svg += &rectangle(corners.0, corners.1, &fill(value.map(|value| colours.share(value))));
        }
        if let Some((x, y)) = best.map(|best| frame.place(best.0)) {
            svg += &format!(
                "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\" fill=\"none\" stroke=\"#000\" stroke-width=\"1.5\"/>\n"
            );
        }
        let (bar, height) = (frame.right + 8.0, |share: f64| BOTTOM - share * (BOTTOM - TOP));
        for step in 0..BAR_STEPS {
            let [low, high] = [step, step + 1].map(|step| f64::from(step) / f64::from(BAR_STEPS));
            svg += &rectangle((bar, height(high)), (bar + 10.0, height(low)), &fill(Some(low)));
        }
        for (value, markup) in colours.ticks() {
            svg += &label(bar + 14.0, height(colours.share(value)) + 4.0, "start", &markup);
        }
        svg
    }
}
