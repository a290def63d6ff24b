//! A figure: a title, a legend and a grid of panels, as SVG.

mod axis;
mod canvas;
mod lines;
mod map;

pub(crate) use axis::Scale;
use canvas::{LETTER_WIDTH, PANEL_HEIGHT, PANEL_WIDTH, fitted, label};
pub(crate) use lines::{Lines, Series};
pub(crate) use map::Map;
use unicode_width::UnicodeWidthStr;

use crate::escape;

const MOST_COLUMNS: usize = 4;
const MARGIN: f64 = 12.0;
const LINE_HEIGHT: f64 = 20.0;

#[derive(Clone, Debug)]
pub(crate) enum Panel {
    Lines(Lines),
    Map(Map),
}

/// A figure of a [`Report`](crate::Report).
#[derive(Clone, Debug)]
pub struct Figure {
    pub(crate) name: String,
    pub(crate) caption: &'static str,
    title: String,
    legend: Vec<String>,
    panels: Vec<Panel>,
}

impl Figure {
    /// The figure, or `None` if no panel has anything to show.
    pub(crate) fn new(
        title: String,
        caption: &'static str,
        legend: &[&str],
        mut panels: Vec<Panel>,
    ) -> Option<Self> {
        panels.retain(|panel| match panel {
            Panel::Lines(lines) => !lines.is_empty(),
            Panel::Map(map) => !map.cells.is_empty(),
        });
        let legend = legend.iter().map(|&name| name.into()).collect();
        (!panels.is_empty()).then(|| Self { name: escape::slug(&title), caption, title, legend, panels })
    }

    /// The name of the figure's file, without an extension.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The legend, in as many lines as `width` needs, and where it ends.
    fn draw_legend(&self, width: f64) -> (String, f64) {
        let (mut svg, mut x, mut y) = (String::new(), MARGIN, 2.0 * LINE_HEIGHT);
        for (style, name) in self.legend.iter().enumerate() {
            let name = fitted(name, PANEL_WIDTH);
            let entry = 56.0 + LETTER_WIDTH * name.width() as f64;
            if x > MARGIN && x + entry > width {
                (x, y) = (MARGIN, y + LINE_HEIGHT);
            }
            svg += &lines::stroke(style, &[(x, y), (x + 36.0, y)], (x + 18.0, y));
            svg += &label(x + 41.0, y + 4.0, "start", &escape::xml(&name));
            x += entry;
        }
        (svg, if self.legend.is_empty() { LINE_HEIGHT } else { y } + MARGIN)
    }

    /// The figure as an SVG document that needs no other file.
    pub fn svg(&self) -> String {
        let columns = self.panels.len().clamp(2, MOST_COLUMNS);
        let width = PANEL_WIDTH * columns as f64;
        let (mut body, top) = self.draw_legend(width);
        let height = top + PANEL_HEIGHT * self.panels.len().div_ceil(columns) as f64;
        for (k, panel) in self.panels.iter().enumerate() {
            let (x, y) = (PANEL_WIDTH * (k % columns) as f64, top + PANEL_HEIGHT * (k / columns) as f64);
            let content = match panel {
                Panel::Lines(lines) => lines.draw(),
                Panel::Map(map) => map.draw(),
            };
            body += &format!("<g transform=\"translate({x} {y})\">\n{content}</g>\n");
        }
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\" fill=\"#222\">\n\
             <title>{}</title>\n<desc>{}</desc>\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n\
             <text x=\"{MARGIN}\" y=\"{LINE_HEIGHT}\" font-size=\"13\" font-weight=\"bold\">{}</text>\n{body}</svg>\n",
            escape::xml(&self.title),
            escape::xml(self.caption),
            escape::xml(&fitted(&self.title, width - 2.0 * MARGIN)),
        )
    }
}
