//! What each part of isec contributes.

use kyfan_core::{Affine, Form, Problem, Result, Sparse};
use kyfan_methods::{Method, NamedMethod};
use kyfan_report::{Run, Sample, Study, StudyKind};

use super::{Example, equal_accuracy};
use crate::entrant::owned;
use crate::measure::{Task, run_method};
use crate::progress::{Listener, Progress};

const MU: f64 = 0.9;
const EXAMPLES: [Example; 3] = [Example::One, Example::OneActive, Example::Two];
/// The `(alpha, delta)` that each arm may choose from.
const ARMS: [(&str, &[(f64, f64)]); 4] = [
    ("inertia and corrections", &[(0.05, 0.1), (0.1, 0.2), (0.1, 0.5), (0.2, 0.4), (0.3, 0.6)]),
    ("neither (seg)", &[(0.0, 0.0)]),
    ("inertia only", &[(0.05, 0.0), (0.1, 0.0), (0.2, 0.0), (0.3, 0.0), (0.4, 0.0)]),
    ("corrections only", &[(0.0, 0.1), (0.0, 0.2), (0.0, 0.4), (0.0, 0.5), (0.0, 0.6)]),
];
/// First steps, in units of `1 / L`.
const STEPS: [f64; 12] = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.2, 2.0, 4.0, 8.0];

const REGION_NOTE: &str = "Iterations of isec to a residual of 1e-6, median over the seeds, with mu = 0.9 and the first \
    step 1 / L, on a grid over the (alpha, delta) that the paper's theorem admits.";
const ABLATION_NOTE: &str = "Iterations to a residual of 1e-6, median over the seeds, with mu = 0.9. Each arm takes the best \
    of 12 first steps, in units of 1 / L, and of up to five (alpha, delta). Inertia alone is outside the paper's theorem.";
const RATE_NOTE: &str = "The factor by which the squared distance from w(n) to the solution falls in one iteration, for \
    Example 2 plus beta times the identity, with alpha = 0, delta = mu = 0.5 and the step mu / L. The proved factor \
    bounds the worst iteration.";

fn parameters(alpha: f64, delta: f64, step: f64) -> [(&'static str, f64); 4] {
    [("alpha", alpha), ("delta", delta), ("mu", MU), ("step", step)]
}

/// isec on each task, recorded under the name `arm` with its step in units of `1 / L`.
fn runs(arm: &str, tasks: &[Task], (alpha, delta): (f64, f64), step: f64) -> Result<Vec<Run>> {
    let rules = equal_accuracy();
    let run = |task: &Task| {
        let method = NamedMethod::unchecked("isec", &parameters(alpha, delta, step / task.lipschitz))?;
        run_method(arm, &method, owned(&parameters(alpha, delta, step)), task, &rules)
    };
    tasks.iter().map(run).collect()
}

pub(super) fn studies(
    sizes: &[usize],
    seeds: impl Iterator<Item = u64> + Clone,
    listener: &Listener,
) -> Result<Vec<Study>> {
    let (mut region, mut ablation, mut progress) =
        (Vec::new(), Vec::new(), Progress::new(listener, EXAMPLES.len()));
    for example in EXAMPLES {
        progress.begin(&format!("isec's parameters on {}", example.title()));
        let task = |seed| example.titled_task(example.cases(sizes)[0], seed);
        let tasks = seeds.clone().map(task).collect::<Result<Vec<Task>>>()?;
        let grid = (0..12).flat_map(|i| (0..20).map(move |j| (f64::from(i) / 25.0, f64::from(j) / 20.0)));
        for point in
            grid.filter(|&(alpha, delta)| NamedMethod::new("isec", &parameters(alpha, delta, 1.0)).is_ok())
        {
            region.extend(runs("isec", &tasks, point, 1.0)?);
        }
        for (arm, points) in ARMS {
            for (&point, step) in points.iter().flat_map(|point| STEPS.map(|step| (point, step))) {
                ablation.extend(runs(arm, &tasks, point, step)?);
            }
        }
    }
    let seed = seeds.clone().next().unwrap_or(0);
    let rates = [0.05, 0.3, 2.0].into_iter().map(|beta| rate(beta, seed)).collect::<Result<_>>()?;
    Ok(vec![
        Study::new(StudyKind::Region, "isec over its admissible region", REGION_NOTE, region),
        Study::new(StudyKind::Ablation, "Inertia and corrections, one by one", ABLATION_NOTE, ablation),
        Study::new(StudyKind::Rate, "Measured and proved linear rate", RATE_NOTE, rates),
    ])
}

/// isec on a rotation that is strongly monotone with modulus `beta`, and whose solution is 0.
fn rate(beta: f64, seed: u64) -> Result<Run> {
    const SIZE: usize = 500;
    let (delta, mu, lipschitz) = (0.5, 0.5, beta.hypot(1.0));
    // A step of mu / L never shrinks, so the theorem holds from the first iteration.
    let step = mu / lipschitz;
    let gamma = (1.0 - mu).min(step * beta);

    let rotation = kyfan_problems::paper::example2(SIZE, seed)?.problem().clone();
    let Form::Operator(operator) = rotation.form() else {
        unreachable!("Example 2 is a variational inequality")
    };
    let matrix = operator.jacobian(rotation.start()).expect("Example 2 is affine");
    let shifted =
        Affine::new(matrix.add_scaled(beta, &Sparse::diagonal(&[1.0; SIZE])?.into())?, vec![0.0; SIZE])?;
    let problem = Problem::vi(shifted, rotation.set().clone())?.with_start(rotation.start().into())?;

    let method = NamedMethod::new("isec", &[("alpha", 0.0), ("delta", delta), ("mu", mu), ("step", step)])?;
    let task =
        Task { case: format!("beta = {beta}"), seed, problem: problem.clone(), lipschitz, instance: None };
    let mut run = run_method("isec", &method, owned(&method.parameters()), &task, &equal_accuracy())?;
    run.proved_rate = Some((2.0 - gamma) / (2.0 + gamma) * (1.0 - delta) + delta);

    // With alpha = 0, w(n) = y(n) + delta (w(n-1) - y(n)), and the state's iterate is y(n).
    let mut oracle = kyfan_prox::oracle(&problem)?;
    let (mut state, mut w) = (method.start(oracle.as_mut(), problem.start())?, problem.start().to_vec());
    for iteration in 0..=run.iterations {
        w.iter_mut().zip(state.iterate()).for_each(|(w, y)| *w = y + delta * (*w - y));
        let mut sample = Sample::new(iteration, 0.0);
        sample.distance = Some(problem.space().norm(&w));
        run.history.push(sample);
        state.step(oracle.as_mut())?;
    }
    Ok(run)
}
