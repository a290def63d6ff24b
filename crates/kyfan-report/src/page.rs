//! The report as one HTML page that needs no other file.

use crate::escape::xml;
use crate::study::Section;
use crate::{Format, Table};

const STYLE: &str = "\
body { font: 15px/1.45 Helvetica, Arial, sans-serif; color: #222; background: #fff; max-width: 1240px; margin: 2em auto; padding: 0 1em }
p { max-width: 60em }
section { margin-top: 3em }
table { border-collapse: collapse; border-block: 2px solid #222; font-size: 14px; font-variant-numeric: tabular-nums }
tbody { border-top: 1px solid #999 }
th, td { padding: 2px 10px; text-align: left; white-space: nowrap }
.number { text-align: right }
.wide { overflow-x: auto }
figure { margin: 1.5em 0; break-inside: avoid }
figcaption, summary { color: #555; font-size: 14px }
svg { max-width: 100%; height: auto }
";

fn section(number: usize, section: &Section) -> String {
    let tables = |tables: &[Table]| tables.iter().map(|table| table.render(Format::Html)).collect::<String>();
    let mut html = format!("<section id=\"section-{number}\">\n{}", tables(&section.tables));
    for figure in &section.figures {
        html +=
            &format!("<figure>{}<figcaption>{}</figcaption></figure>\n", figure.svg(), xml(figure.caption));
    }
    if !section.appendix.is_empty() {
        html += &format!("<details><summary>Parameters</summary>\n{}</details>\n", tables(&section.appendix));
    }
    html + "</section>\n"
}

pub(crate) fn html(title: &str, origin: &str, sections: &[Section]) -> String {
    let link = |(k, section): (usize, &Section)| {
        format!("<li><a href=\"#section-{k}\">{}</a></li>\n", xml(&section.title))
    };
    let contents: String = sections.iter().enumerate().map(link).collect();
    let body: String = sections.iter().enumerate().map(|(k, content)| section(k, content)).collect();
    let (title, origin) = (xml(title), xml(origin));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n\
         <style>\n{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n<p>{origin}</p>\n\
         <nav><ol>\n{contents}</ol></nav>\n{body}</body>\n</html>\n"
    )
}
