//! The ten lines of text that begin every `.nl` file.

use super::scanner::{Encoding, Scanner};
use crate::Result;
use crate::error::bail;

#[derive(Clone, Debug, Default)]
pub(super) struct Header {
    /// AMPL's options, which the `.sol` file gives back.
    pub(super) options: Vec<f64>,
    /// The tolerance that follows them if the second is 3.
    pub(super) bound_tolerance: Option<f64>,
    pub(super) variables: usize,
    pub(super) rows: usize,
    pub(super) objectives: usize,
    pub(super) logical_rows: usize,
    pub(super) defined: usize,
    pub(super) nonzeros: usize,
    /// The number of integer variables, and the first of them.
    pub(super) integers: Option<(usize, usize)>,
}

/// A line of at least `needed` counts, with zeros for those that old writers leave out.
fn counts(scanner: &mut Scanner<'_>, needed: usize) -> Result<[usize; 6]> {
    let line: Vec<u32> = scanner.line()?;
    if line.len() < needed {
        return scanner.fail(format_args!("this line of the header needs {needed} counts"));
    }
    Ok(std::array::from_fn(|k| line.get(k).map_or(0, |&count| count as usize)))
}

impl Header {
    /// Reads the header, and leaves the scanner in the encoding of what follows.
    pub(super) fn read(scanner: &mut Scanner<'_>) -> Result<Self> {
        let is_binary = match scanner.letter() {
            Ok(b'g') => false,
            Ok(b'b') => true,
            _ => bail!("this is not an .nl file: one starts with `g` if it is text, and with `b` if binary"),
        };
        let first: Vec<f64> = scanner.line()?;
        let count = first.first().map_or(0, |&count| count as usize);
        let options: Vec<f64> = first.iter().skip(1).take(count).copied().collect();
        let bound_tolerance =
            (options.get(1) == Some(&3.0)).then(|| first.get(options.len() + 1).copied().unwrap_or(0.0));
        let [variables, rows, objectives, _, _, logical_rows] = counts(scanner, 3)?;
        counts(scanner, 2)?;
        counts(scanner, 2)?;
        let [in_rows, in_objectives, in_both, ..] = counts(scanner, 2)?;
        let [_, _, arithmetic, ..] = counts(scanner, 2)?;
        let [binary, integer, of_both, of_rows, of_objectives, _] = counts(scanner, 2)?;
        let [nonzeros, ..] = counts(scanner, 2)?;
        counts(scanner, 2)?;
        let defined = counts(scanner, 0)?[..5].iter().sum();
        let sizes = [
            (variables, "variables"),
            (rows, "constraints"),
            (objectives, "objectives"),
            (defined, "definitions"),
        ];
        if let Some((claimed, what)) = sizes.into_iter().find(|size| size.0 > scanner.remaining()) {
            bail!("the header claims {claimed} {what}, but only {} bytes follow it", scanner.remaining());
        }
        scanner.encoding = match arithmetic {
            _ if !is_binary => Encoding::Text,
            0 if cfg!(target_endian = "big") => Encoding::BigEndian,
            0 | 1 => Encoding::LittleEndian,
            2 => Encoding::BigEndian,
            _ => bail!(
                "the binary file's arithmetic is of kind {arithmetic}, not IEEE: write the model as text"
            ),
        };
        // The integer variables close each of these groups.
        let groups = [
            (of_both, in_both),
            (of_rows, in_rows),
            (of_objectives, in_objectives),
            (binary + integer, variables),
        ];
        let first_integer =
            groups.iter().find(|group| group.0 > 0).map(|(count, end)| end.saturating_sub(*count));
        let integers = first_integer.map(|first| (groups.iter().map(|group| group.0).sum(), first));
        Ok(Self {
            options,
            bound_tolerance,
            variables,
            rows,
            objectives,
            logical_rows,
            defined,
            nonzeros,
            integers,
        })
    }
}
