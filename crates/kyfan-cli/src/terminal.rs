//! The standard streams, the progress bar and Ctrl-C.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};
use kyfan_core::{Cancel, Progress, Settings};

use crate::Failure;

/// The steps of the bar from the first residual to the tolerance, on a log scale.
const STEPS: u64 = 1000;

/// Writes to standard output. A reader that has left, as `head` does, is no error.
pub(crate) fn print(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    match content(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, if anyone is there to read it.
pub(crate) fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub(crate) fn warn(warnings: Vec<String>) {
    warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

/// Makes the first Ctrl-C end the solve with its best point, and a second end the program.
pub(crate) fn cancel_on_interrupt(settings: Settings) -> Settings {
    let cancel = Cancel::default();
    let flag = cancel.clone();
    // If no handler can be set, Ctrl-C keeps its usual effect.
    let _ = ctrlc::set_handler(move || {
        if flag.is_cancelled() {
            std::process::exit(130);
        }
        flag.cancel();
    });
    settings.with_cancel(cancel)
}

fn bar(length: u64, style: ProgressStyle) -> ProgressBar {
    let bar = ProgressBar::new(length)
        .with_style(style.progress_chars("=> "))
        .with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    bar
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the template is a valid constant")
}

/// A bar that counts finished solves. Like every bar, it shows on a terminal only.
pub(crate) fn counting_bar(count: usize) -> ProgressBar {
    bar(count as u64, style("{elapsed:>4} [{bar:30}] {pos}/{len} {wide_msg}"))
}

/// A bar that follows the residual down to the tolerance, and the settings that drive it.
pub(crate) fn residual_bar(settings: Settings) -> (ProgressBar, Settings) {
    // The largest residual so far, and the latest report.
    let seen = Arc::new(Mutex::new(None::<(f64, Progress)>));
    let shown = Arc::clone(&seen);
    let describe = move |_: &ProgressState, out: &mut dyn std::fmt::Write| {
        if let Some((_, latest)) = shown.lock().ok().and_then(|seen| *seen) {
            let _ = write!(out, "iteration {}, residual {:.1e}", latest.iterations(), latest.residual());
        }
    };
    let bar = bar(STEPS, style("{elapsed:>4} [{bar:30}] {work}").with_key("work", describe));
    if bar.is_hidden() {
        return (bar, settings);
    }
    let (moved, goal) = (bar.downgrade(), settings.tolerance().value().max(f64::MIN_POSITIVE));
    let settings = settings.with_progress(move |progress| {
        let residual = progress.residual();
        let Ok(mut seen) = seen.lock() else { return };
        let top = seen.map_or(goal, |(top, _)| top).max(if residual.is_finite() { residual } else { goal });
        *seen = Some((top, *progress));
        drop(seen);
        if let Some(bar) = moved.upgrade() {
            bar.set_position((STEPS as f64 * ((top / residual).ln() / (top / goal).ln()).min(1.0)) as u64);
        }
    });
    (bar, settings)
}
