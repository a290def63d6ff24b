//! Keeps names as text in every output format.

/// One line, without the control characters that terminals obey and XML forbids.
pub(crate) fn plain(text: &str) -> String {
    let is_hidden = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars().map(|c| if is_hidden(c) { ' ' } else { c }).collect()
}

fn replacing(text: &str, replacement: impl Fn(char) -> Option<String>) -> String {
    plain(text).chars().map(|c| replacement(c).unwrap_or_else(|| c.into())).collect()
}

/// For the text and the attributes of HTML and SVG.
pub(crate) fn xml(text: &str) -> String {
    replacing(text, |c| "&<>\"'".contains(c).then(|| format!("&#{};", c as u32)))
}

pub(crate) fn markdown(text: &str) -> String {
    let chars: Vec<char> = plain(text).trim_start().chars().collect();
    let digits = chars.iter().take_while(|c| c.is_ascii_digit()).count();
    let mut out = String::new();
    for (i, &c) in chars.iter().enumerate() {
        let in_word = i > 0
            && chars.get(i - 1..i + 2).is_some_and(|w| w[0].is_alphanumeric() && w[2].is_alphanumeric());
        let opens_block = (i == 0 && "-+=".contains(c))
            || (i > 0 && i == digits && ".)".contains(c) && chars.get(i + 1) == Some(&' '));
        if "\\`*[]<>|&~$#".contains(c) || (c == '_' && !in_word) || opens_block {
            out.push('\\');
        }
        out.push(c);
    }
    out
}

pub(crate) fn csv(text: &str) -> String {
    kyfan_core::text::csv_field(&plain(text)).into_owned()
}

const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho \
                     varsigma sigma tau upsilon phi chi psi omega";

/// Text that pdfLaTeX compiles with T1 fonts. A character that they lack is written as its code point.
pub(crate) fn latex(text: &str) -> String {
    replacing(text, |c| {
        Some(match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
            '\\' => "\\textbackslash{}".into(),
            '~' => "\\textasciitilde{}".into(),
            '^' => "\\textasciicircum{}".into(),
            '`' => "\\textasciigrave{}".into(),
            // These open an optional argument after a line break, or form ligatures.
            '[' | ']' | '*' => format!("{{{c}}}"),
            '-' | '<' | '>' => format!("{c}{{}}"),
            'α'..='ω' => format!("\\ensuremath{{\\{}}}", GREEK.split(' ').nth(c as usize - 'α' as usize)?),
            ' '..='~' | '¡'..='ÿ' | '–' | '—' | '‘' | '’' | '“' | '”' | '€' => return None,
            'Ā'..='ž' if !"ĦħĸĿŀŉŦŧ".contains(c) => return None,
            _ => format!("(U+{:04X})", c as u32),
        })
    })
}

/// A file name made of the letters and digits of `text`.
pub(crate) fn slug(text: &str) -> String {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut slug = words.collect::<Vec<_>>().join("-").to_ascii_lowercase();
    slug.truncate(80);
    if slug.is_empty() { "untitled".into() } else { slug }
}
