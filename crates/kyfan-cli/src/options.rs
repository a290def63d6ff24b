//! The options that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueHint};
use kyfan_core::{Settings, Solution, Tolerance};
use kyfan_io::{Destination, ProblemFile};
use kyfan_methods::{Driver, NamedMethod};
use kyfan_model::{Model, ModelError};
use kyfan_solver::Solver;

use crate::{Failure, terminal};

pub(crate) fn number(text: &str) -> Result<f64, String> {
    match text.trim().replace('\u{2212}', "-").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => Err(format!("`{text}` is not a finite number")),
    }
}

pub(crate) fn not_negative(text: &str) -> Result<f64, String> {
    Some(number(text)?).filter(|value| *value >= 0.0).ok_or_else(|| "it must not be negative".into())
}

/// A whole number, which may be written as `1e6`.
pub(crate) fn count(text: &str) -> Result<u64, String> {
    let value = not_negative(text)?;
    if value.fract() == 0.0 { Ok(value as u64) } else { Err("it must be a whole number".into()) }
}

fn assignment(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.trim().into(), number(value)?))
}

fn borrowed(assignments: &[(String, f64)]) -> Vec<(&str, f64)> {
    assignments.iter().map(|(name, value)| (name.as_str(), *value)).collect()
}

#[derive(Args)]
pub(crate) struct Input {
    /// The problem file: TOML, JSON or AMPL's .nl
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) file: PathBuf,
    /// Change one of the file's [parameters], or a market's intercept or slope
    #[arg(long, value_name = "PARAMETER=VALUE", value_parser = assignment)]
    set: Vec<(String, f64)>,
}

impl Input {
    pub(crate) fn open(&self) -> Result<ProblemFile, Failure> {
        let mut file = ProblemFile::open(&self.file)?;
        terminal::warn(file.take_warnings());
        if !self.set.is_empty() {
            let changed = file.model_mut().set_parameters(&borrowed(&self.set));
            changed.map_err(|error| format!("--set: {}", file.locate(&error)))?;
        }
        Ok(file)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Accuracy and limits")]
pub(crate) struct Accuracy {
    /// The relative residual to reach, which does not depend on units [default: 1e-9]
    #[arg(long, value_name = "T", value_parser = not_negative, allow_negative_numbers = true)]
    tol: Option<f64>,
    /// Ask for residual <= T in the problem's own units instead
    #[arg(long, value_name = "T", value_parser = not_negative, allow_negative_numbers = true, conflicts_with = "tol")]
    abs_tol: Option<f64>,
}

impl Accuracy {
    pub(crate) fn apply(&self, settings: Settings) -> Settings {
        let asked = self.abs_tol.map(Tolerance::Absolute).or(self.tol.map(Tolerance::Relative));
        let tolerance = asked.unwrap_or(settings.tolerance());
        settings.with_tolerance(tolerance)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Accuracy and limits")]
pub(crate) struct Limits {
    #[command(flatten)]
    accuracy: Accuracy,
    /// The most iterations of a solve [default: 100000]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    max_iter: Option<u64>,
    /// The most time for a solve
    #[arg(long, value_name = "SECONDS", value_parser = not_negative, allow_negative_numbers = true)]
    time_limit: Option<f64>,
    /// The most threads that a large problem may use
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    threads: u16,
}

impl Limits {
    pub(crate) fn apply(&self, settings: Settings) -> Settings {
        let mut settings = self.accuracy.apply(settings).with_threads(self.threads.into());
        if let Some(count) = self.max_iter {
            settings = settings.with_max_iter(count);
        }
        match self.time_limit {
            Some(seconds) => {
                settings.with_time_limit(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
            }
            None => settings,
        }
    }
}

/// What `solve` and `sweep` have in common.
#[derive(Args)]
pub(crate) struct Solving {
    #[command(flatten)]
    input: Input,
    /// Print one JSON object, and nothing else
    #[arg(long)]
    pub(crate) json: bool,
    /// Also save the result, as .csv, .json or .npy
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// Start from a saved result, or from any vector file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    start: Option<PathBuf>,
    /// `auto`, or a method that `kyfan methods` lists
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: String,
    /// Set a parameter of that method
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    param: Vec<(String, f64)>,
    #[command(flatten)]
    limits: Limits,
}

impl Solving {
    /// The named method, or `None` for `auto`.
    pub(crate) fn method(&self) -> Result<Option<NamedMethod>, Failure> {
        match self.method.to_lowercase().as_str() {
            "auto" if self.param.is_empty() => Ok(None),
            "auto" => {
                Err("`auto` has no parameters: --param goes with --method, and --set changes the model's"
                    .into())
            }
            name => Ok(Some(NamedMethod::new(name, &borrowed(&self.param))?)),
        }
    }

    /// The problem, with its parameters and its start set.
    pub(crate) fn open(&self) -> Result<ProblemFile, Failure> {
        let mut file = self.input.open()?;
        if let Some(path) = &self.start {
            let x = file.read_point(path)?;
            terminal::warn(file.take_warnings());
            file.model_mut().set_start(&x).map_err(|error| file.locate(&error))?;
        }
        Ok(file)
    }

    pub(crate) fn destination(&self, file: &ProblemFile) -> Result<Option<Destination>, Failure> {
        let Some(path) = &self.output else { return Ok(None) };
        let destination = Destination::new(path)?;
        destination.check_spares(file.paths())?;
        Ok(Some(destination))
    }

    pub(crate) fn settings(&self) -> Settings {
        terminal::cancel_on_interrupt(self.limits.apply(Settings::default()))
    }
}

/// Solves models with `auto`, which keeps its factorisations between calls, or with a named method.
pub(crate) fn solver(
    method: Option<NamedMethod>,
    settings: Settings,
) -> impl FnMut(&Model) -> Result<Solution, ModelError> {
    let mut auto = Solver::new(settings.clone());
    move |model| match &method {
        None => model.solve(&mut auto),
        Some(method) => model.solve_by(method, &mut Driver::new(settings.clone())),
    }
}
