use std::time::Duration;

use kyfan_core::Settings;
use kyfan_report::{Format, Records, Report, Verdict};

use crate::{Outcome, show};

/// Sixteen of every eighteen problems have a solution, so these hold 10,000 that do.
pub(crate) const FULL_COUNT: u64 = 11_250;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// How many problems; the default has 10,000 with a solution and 1,250 without
    #[arg(long, default_value_t = FULL_COUNT)]
    count: u64,
    /// The seed of the first problem
    #[arg(long, default_value_t = 0, value_name = "SEED")]
    first: u64,
    /// The seconds after which a problem counts as missed
    #[arg(long, default_value = "10", value_parser = crate::seconds, value_name = "SECONDS")]
    time_limit: Duration,
}

pub(crate) fn run(options: &Options) -> Outcome {
    let settings = Settings::default().with_time_limit(options.time_limit);
    let study =
        kyfan_lab::stress(options.first..options.first.saturating_add(options.count), &settings, show)?;
    let count = |verdict| study.runs.iter().filter(|run| run.verdict == Some(verdict)).count();
    let (missed, wrong, total) = (count(Verdict::Missed), count(Verdict::Wrong), study.runs.len());
    let mut records = Records::new("Stress test");
    records.studies.push(study);
    show(&format!("\n{}", Report::new(&records).render(Format::Terminal)));
    if wrong > 0 || 1000 * missed > total {
        return Err(format!(
            "{wrong} wrong and {missed} missed of {total}; the bar is none and one in 1,000"
        )
        .into());
    }
    Ok(())
}
