//! The SVG elements that all panels share.

use super::axis::Axis;
use crate::escape;

pub(super) const PANEL_WIDTH: f64 = 310.0;
pub(super) const PANEL_HEIGHT: f64 = 262.0;
pub(super) const LEFT: f64 = 60.0;
pub(super) const TOP: f64 = 26.0;
pub(super) const BOTTOM: f64 = PANEL_HEIGHT - 44.0;
/// An upper estimate of the mean width of a letter, since SVG cannot measure text.
pub(super) const LETTER_WIDTH: f64 = 7.0;

/// `text`, cut short with an ellipsis to fit `width`.
pub(super) fn fitted(text: &str, width: f64) -> String {
    let room = (width / LETTER_WIDTH) as usize;
    if text.chars().count() <= room {
        text.into()
    } else {
        text.chars().take(room - 1).chain(['…']).collect()
    }
}

/// A text element around `markup`, which is already escaped.
pub(super) fn label(x: f64, y: f64, anchor: &str, markup: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{markup}</text>\n")
}

pub(super) fn rectangle((left, top): (f64, f64), (right, bottom): (f64, f64), attributes: &str) -> String {
    let (width, height) = (right - left, bottom - top);
    format!(
        "<rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" {attributes}/>\n"
    )
}

/// The plotting area of a panel, with its two axes.
pub(super) struct Frame {
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) right: f64,
}

impl Frame {
    pub(super) fn place(&self, (x, y): (f64, f64)) -> (f64, f64) {
        (LEFT + self.x.share(x) * (self.right - LEFT), BOTTOM - self.y.share(y) * (BOTTOM - TOP))
    }

    /// The grid, the ticks and the three captions.
    pub(super) fn draw(&self, title: &str, x_label: &str, y_label: &str) -> String {
        let (mut svg, mut grid) = (String::new(), String::new());
        for (value, markup) in self.x.ticks() {
            let x = self.place((value, 1.0)).0;
            grid += &format!("M{x:.1} {TOP}V{BOTTOM}");
            svg += &label(x, BOTTOM + 18.0, "middle", &markup);
        }
        for (value, markup) in self.y.ticks() {
            let y = self.place((1.0, value)).1;
            grid += &format!("M{LEFT} {y:.1}H{}", self.right);
            svg += &label(LEFT - 5.0, y + 4.0, "end", &markup);
        }
        let middle = (LEFT + self.right) / 2.0;
        svg += &format!("<path d=\"{grid}\" stroke=\"#e4e4e4\"/>\n");
        svg += &rectangle((LEFT, TOP), (self.right, BOTTOM), "fill=\"none\" stroke=\"#777\"");
        let title = escape::xml(&fitted(title, 2.0 * middle.min(PANEL_WIDTH - middle)));
        svg += &label(middle, TOP - 9.0, "middle", &title);
        svg += &label(middle, BOTTOM + 36.0, "middle", &escape::xml(x_label));
        let y_label = label(-(TOP + BOTTOM) / 2.0, 15.0, "middle", &escape::xml(y_label));
        svg + &format!("<g transform=\"rotate(-90)\">{y_label}</g>\n")
    }
}
