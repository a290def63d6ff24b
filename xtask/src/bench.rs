use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use kyfan_core::Settings;
use kyfan_lab::{Example, Reproduction, Tuning};
use kyfan_prox::OracleKind;
use kyfan_report::{Format, Records, Report};

use crate::{Outcome, progress, read, root, show, stress};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// The two tables of each example
    Examples,
    /// isec's admissible region, ablation and linear rate
    Isec,
    /// auto on problems with known solutions
    Classics,
    /// auto on 11,250 planted problems
    Planted,
}

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The examples, of 1, 1-active, 2 and 3 [default: all]
    #[arg(long, alias = "example", value_delimiter = ',')]
    examples: Vec<Example>,
    /// The sizes m [default: the paper's]
    #[arg(long, alias = "size", value_delimiter = ',')]
    sizes: Vec<usize>,
    /// Names from `kyfan methods`, or `all` [default: the paper's six, and auto]
    #[arg(long, alias = "method", value_delimiter = ',')]
    methods: Vec<String>,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many seeds the medians are taken over
    #[arg(long, default_value_t = 3)]
    seeds: usize,
    /// Force the prox oracle: closed-form, quadratic, clarabel or inner
    #[arg(long)]
    oracle: Option<OracleKind>,
    /// The time after which a run is stopped
    #[arg(long, default_value = "10", value_parser = crate::seconds, value_name = "SECONDS")]
    time_limit: Duration,
    /// What to run [default: everything; only `examples` once examples, sizes, methods or an oracle are chosen]
    #[arg(long, value_delimiter = ',')]
    parts: Vec<Part>,
    /// Parameters from `cargo xtask tune --output FILE`, instead of the project's
    #[arg(long, value_name = "FILE")]
    tuning: Option<PathBuf>,
    /// The folder of the report [default: target/report]
    #[arg(long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(crate) struct Redraw {
    /// A records.json from `cargo xtask bench` or `kyfan compare`
    records: PathBuf,
    /// The folder of the report [default: target/report]
    #[arg(long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

impl Options {
    fn includes(&self, part: Part) -> bool {
        let is_whole = self.examples.is_empty()
            && self.sizes.is_empty()
            && self.methods.is_empty()
            && self.oracle.is_none();
        if self.parts.is_empty() { is_whole || part == Part::Examples } else { self.parts.contains(&part) }
    }

    fn reproduction(&self) -> Outcome<Reproduction> {
        let mut plan = Reproduction::default()
            .with_sizes(&self.sizes)
            .with_first_seed(self.seed)
            .with_seeds(self.seeds)
            .with_time_limit(self.time_limit)
            .with_progress(progress);
        if !self.examples.is_empty() {
            plan = plan.with_examples(&self.examples);
        }
        if !self.methods.is_empty() {
            plan = plan.with_methods(&self.methods)?;
        }
        if let Some(path) = &self.tuning {
            plan = plan.with_tuning(Tuning::from_json(&read(path)?)?);
        }
        Ok(self.oracle.into_iter().fold(plan, Reproduction::with_oracle))
    }
}

pub(crate) fn run(options: &Options) -> Outcome {
    let (began, plan) = (Instant::now(), options.reproduction()?);
    let mut records =
        if options.includes(Part::Examples) { plan.run()? } else { Records::new("kyfan benchmark") };
    if options.includes(Part::Isec) {
        records.studies.extend(plan.isec_studies()?);
    }
    if options.includes(Part::Classics) {
        progress(0, 1, "auto on problems with known solutions");
        records.studies.push(plan.known_solutions()?);
    }
    if options.includes(Part::Planted) {
        progress(0, 1, "auto on planted problems");
        let seeds = options.seed..options.seed.saturating_add(stress::FULL_COUNT);
        let settings = Settings::default().with_time_limit(options.time_limit);
        records.studies.push(kyfan_lab::stress(seeds, &settings, |failure| eprintln!("\n{failure}"))?);
    }
    eprintln!("\nMeasured in {:.0} s.\n", began.elapsed().as_secs_f64());
    publish(&records, options.output.clone())
}

pub(crate) fn redraw(options: &Redraw) -> Outcome {
    publish(&Records::from_json(&read(&options.records)?)?, options.output.clone())
}

fn publish(records: &Records, folder: Option<PathBuf>) -> Outcome {
    let report = Report::new(records);
    show(&report.render(Format::Terminal));
    let folder = folder.unwrap_or_else(|| {
        let own = root().join("target/report");
        // Otherwise the figures of an earlier, larger run would pass for this one's.
        for drawn in ["tables", "figures"] {
            let _ = std::fs::remove_dir_all(own.join(drawn));
        }
        own
    });
    show(&format!("Report: {}", report.write(folder)?.display()));
    Ok(())
}
