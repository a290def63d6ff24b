//! The parameters, the stop rule and the iteration counts that the paper prints.

use kyfan_core::{Result, Settings, Tolerance};
use kyfan_methods::NamedMethod;
use kyfan_report::Run;

use super::example::{Case, Example};
use crate::entrant::owned;
use crate::measure::{Rules, Task, run_method};

/// The methods of the paper's tables, in its order.
pub(crate) const METHODS: [&str; 6] = ["isec", "vm", "pnn", "yl", "yl36", "yly"];

pub(super) const NOTE: &str = "The paper's parameters and stop rule: a step of at most 1e-6, or 5001 iterations. A small \
    step is no evidence of a solution; the residual is.";

/// A method's parameters, and its iterations in the four columns of the table.
type Row = (&'static [(&'static str, f64)], [u64; 4]);

const EXAMPLE_1: [Row; 6] = [
    (&[("alpha", 0.1), ("delta", 0.9), ("mu", 1e-5), ("step", 0.1)], [8, 9, 9, 9]),
    (&[("theta", 0.6), ("epsilon", 1.0), ("power", 4.0), ("step", 1e-3)], [525, 292, 196, 136]),
    (&[("step", 1.0), ("power", 1.0)], [431, 740, 799, 1009]),
    (&[("mu", 0.98), ("delta", 0.1), ("alpha", 0.98), ("theta", 0.75), ("step", 0.1)], [251, 335, 278, 338]),
    (&[("mu", 0.9), ("step", 1e-3), ("beta", 0.5), ("alpha", 1e-3)], [207, 205, 205, 387]),
    (&[("mu", 0.01), ("theta", 0.8), ("growth", 0.0), ("step", 1e-3)], [167, 135, 357, 390]),
];

const EXAMPLE_2: [Row; 6] = [
    (&[("alpha", 0.1), ("delta", 0.5), ("mu", 1e-5), ("step", 0.1)], [7, 8, 8, 9]),
    (&[("theta", 0.6), ("epsilon", 1.0), ("power", 4.0), ("step", 0.5)], [158, 165, 174, 181]),
    (&[("step", 1e-8), ("power", 0.0)], [32, 33, 34, 34]),
    (
        &[("mu", 1e-8), ("delta", 6.0 / 7.0), ("alpha", 0.9), ("theta", 0.25), ("step", 1e-5)],
        [91, 94, 96, 97],
    ),
    (&[("mu", 1e-2), ("step", 1e-8), ("beta", 0.5), ("alpha", 1e-3)], [236, 238, 241, 243]),
    (&[("mu", 1e-4), ("theta", 0.8), ("growth", 0.0), ("step", 1e-3)], [1649, 1734, 1560, 1341]),
];

const EXAMPLE_3: [Row; 6] = [
    (&[("alpha", 0.1), ("delta", 0.95), ("mu", 1e-5), ("step", 1e-3)], [12, 12, 13, 14]),
    (&[("theta", 0.25), ("epsilon", 1.0), ("power", 4.0), ("step", 0.1)], [133, 133, 134, 132]),
    (&[("step", 0.01), ("power", 1.0)], [95, 95, 96, 95]),
    (&[("mu", 0.5), ("delta", 0.1), ("alpha", 0.9), ("theta", 0.1), ("step", 0.1)], [136, 136, 136, 136]),
    (&[("mu", 0.9), ("step", 0.4), ("beta", 0.5), ("alpha", 0.01)], [68, 68, 68, 69]),
    (&[("mu", 0.1), ("theta", 0.1), ("growth", 0.0), ("step", 0.5)], [54, 57, 59, 96]),
];

/// The paper has no test of the residual, which a tolerance of zero switches off.
pub(super) fn rules() -> Rules {
    let settings = Settings::default().with_tolerance(Tolerance::Absolute(0.0)).with_max_iter(5001);
    Rules { small_step: Some(1e-6), ..Rules::new(settings) }
}

/// The run as the paper describes it, if the paper has this example and this method.
pub(super) fn run(
    example: Example,
    case: Case,
    name: &str,
    task: &Task,
    rules: &Rules,
) -> Result<Option<Run>> {
    let table = match example {
        Example::One => &EXAMPLE_1,
        Example::Two => &EXAMPLE_2,
        Example::Three => &EXAMPLE_3,
        Example::OneActive => return Ok(None),
    };
    let Some((parameters, counts)) = METHODS.iter().position(|&method| method == name).map(|row| table[row])
    else {
        return Ok(None);
    };
    let mut method = NamedMethod::unchecked(name, parameters)?;
    if let Some(second) =
        task.instance.as_ref().and_then(|instance| instance.second_start()).filter(|_| name == "isec")
    {
        method = method.with_second_start(second.into())?;
    }
    let mut run = run_method(name, &method, owned(parameters), task, rules)?;
    run.published_iterations =
        example.cases(&[]).iter().position(|&printed| printed == case).map(|column| counts[column]);
    Ok(Some(run))
}
