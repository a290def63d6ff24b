//! `kyfan STUB -AMPL`: how AMPL, Pyomo and JuMP call a solver.

use std::ffi::OsString;
use std::time::Duration;

use kyfan_core::{Settings, Tolerance};
use kyfan_io::Stub;
use kyfan_methods::NamedMethod;

use crate::options::{count, not_negative, number, solver};
use crate::{Failure, terminal};

const VARIABLE: &str = "kyfan_options";

const OPTIONS: [(&str, &str); 7] = [
    ("tol", "the relative residual to reach (1e-9)"),
    ("abs_tol", "a residual in the model's own units instead; PATH's convergence_tolerance"),
    ("max_iter", "the most iterations (100000); PATH's major_ and cumulative_iteration_limit"),
    ("time_limit", "the most seconds"),
    ("threads", "the most threads (1)"),
    ("method", "auto, or one of `kyfan methods`, whose parameters are then options too"),
    ("outlev", "0 prints no result; 1 prints the message of the .sol file (1)"),
];

/// The beginnings of PATH's and AMPL's options that steer nothing here. Old scripts may keep them.
const IGNORED: [&str; 10] = [
    "output",
    "crash_",
    "nms",
    "lemke_",
    "minor_",
    "proximal_",
    "restart_",
    "gradient_",
    "logfile",
    "wantsol",
];

#[derive(Default)]
struct Options {
    settings: Settings,
    method: Option<NamedMethod>,
    is_quiet: bool,
}

/// The `name=value` or `name value` pairs of `text`.
fn pairs(text: &str) -> Result<Vec<(String, &str)>, Failure> {
    let mut words = text
        .split(|c: char| c.is_whitespace() || matches!(c, '=' | '"' | '\''))
        .filter(|word| !word.is_empty());
    let mut pairs = Vec::new();
    while let Some(name) = words.next() {
        let value = words.next().ok_or_else(|| format!("the option `{name}` needs a value"))?;
        pairs.push((name.trim_start_matches('-').to_lowercase().replace('-', "_"), value));
    }
    Ok(pairs)
}

impl Options {
    /// A later option overrides an earlier one.
    fn parse(pairs: &[(String, &str)]) -> Result<Self, Failure> {
        let method = pairs.iter().rfind(|pair| pair.0 == "method").map(|pair| pair.1.to_lowercase());
        let method = method.filter(|method| method != "auto");
        let (mut options, mut parameters) = (Self::default(), Vec::new());
        for (name, value) in pairs {
            let is_known =
                options.set(name, value).map_err(|cause| format!("the option `{name}`: {cause}"))?;
            if !is_known && method.is_some() {
                parameters.retain(|parameter: &(&str, f64)| parameter.0 != name);
                parameters
                    .push((name, number(value).map_err(|cause| format!("the option `{name}`: {cause}"))?));
            } else if !is_known {
                let hint = kyfan_model::nearest_name(name, OPTIONS.map(|option| option.0))
                    .map_or("`kyfan -=` lists them".into(), |nearest| format!("did you mean `{nearest}`?"));
                return Err(format!("there is no option `{name}`; {hint}").into());
            }
        }
        options.method = method.map(|method| NamedMethod::new(&method, &parameters)).transpose()?;
        options.settings.validate()?;
        Ok(options)
    }

    /// Whether there is such an option.
    fn set(&mut self, name: &str, value: &str) -> Result<bool, String> {
        let settings = self.settings.clone();
        match name {
            "tol" => self.settings = settings.with_tolerance(Tolerance::Relative(not_negative(value)?)),
            "abs_tol" | "convergence_tolerance" => {
                self.settings = settings.with_tolerance(Tolerance::Absolute(not_negative(value)?));
            }
            "max_iter" | "major_iteration_limit" | "cumulative_iteration_limit" => {
                self.settings = settings.with_max_iter(count(value)?);
            }
            "time_limit" => {
                let limit = Duration::try_from_secs_f64(not_negative(value)?).unwrap_or(Duration::MAX);
                self.settings = settings.with_time_limit(limit);
            }
            "threads" => self.settings = settings.with_threads(count(value)?.min(u16::MAX.into()) as usize),
            "outlev" => self.is_quiet = count(value)? == 0,
            "method" => {}
            _ if IGNORED.iter().any(|start| name.starts_with(start)) => {
                terminal::warn(vec![format!("the option `{name}` has no effect on kyfan")]);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}

fn solve(stub: &OsString, arguments: &[&OsString]) -> Result<(), Failure> {
    let inherited = std::env::var_os(VARIABLE).unwrap_or_default();
    let given = arguments.iter().map(|argument| argument.to_string_lossy()).collect::<Vec<_>>().join(" ");
    let options = Options::parse(&[pairs(&inherited.to_string_lossy())?, pairs(&given)?].concat())?;
    let mut stub = Stub::open(stub)?;
    terminal::warn(stub.take_warnings());
    let solution = solver(options.method, terminal::cancel_on_interrupt(options.settings))(stub.model())?;
    let message = stub.reply(&solution)?;
    terminal::print(|out| if options.is_quiet { Ok(()) } else { writeln!(out, "{message}") })
}

/// Answers the command line if it is one of the protocol's. The status of a solve travels in the
/// `.sol` file, since callers take any exit code but 0 for a crash.
pub(crate) fn intercept(arguments: &[OsString]) -> Option<Result<(), Failure>> {
    let others: Vec<&OsString> = arguments.iter().filter(|&argument| argument != "-AMPL").collect();
    Some(match others[..] {
        [flag] if flag == "-v" => terminal::print(|out| writeln!(out, "kyfan {}", env!("CARGO_PKG_VERSION"))),
        [flag] if flag == "-=" => terminal::print(|out| {
            OPTIONS.iter().try_for_each(|(name, meaning)| writeln!(out, "{name:<12}{meaning}"))
        }),
        _ if others.len() == arguments.len() => return None,
        [] => Err("name the model: kyfan STUB -AMPL [NAME=VALUE]...".into()),
        // The cause goes to standard error too, so a .sol file that cannot be written loses nothing.
        [stub, ref options @ ..] => {
            solve(stub, options).inspect_err(|failure| drop(Stub::refuse(stub, failure)))
        }
    })
}
