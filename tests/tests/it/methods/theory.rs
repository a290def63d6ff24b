//! What each method's theory proves, on seeded problems with a planted solution.

use kyfan::methods::NamedMethod;
use kyfan::prox::oracle;
use kyfan::sets::{BoxSet, Whole};
use kyfan::{Affine, Matrix, Problem, Quadratic, Sparse};
use kyfan_core::vector::{jitter, max_distance, norm};

use super::{Step, trace};

const N: usize = 8;
const SLACK: f64 = 1e-11;

/// `F(x) = M (x - p) - normal` on `[-1, 1]^N`, with `M = modulus I + A'A / N + skew`.
struct Case {
    problem: Problem,
    operator: Affine,
    p: Vec<f64>,
    /// The Frobenius norm of `M`, which bounds `L`.
    lipschitz: f64,
}

fn cases(modulus: f64) -> impl Iterator<Item = Case> {
    (0..12).map(move |seed| {
        let draw = |what: u64, i: usize| jitter(i, 10 * seed + what);
        let entry = |k: usize| {
            let (i, j) = (k / N, k % N);
            let gram: f64 = (0..2).map(|r| draw(0, r * N + i) * draw(0, r * N + j)).sum();
            gram / N as f64 + draw(1, k) - draw(1, j * N + i) + if i == j { modulus } else { 0.0 }
        };
        let m = Matrix::dense(N, N, (0..N * N).map(entry).collect()).unwrap();
        let p: Vec<f64> = (0..N).map(|i| (1.2 * draw(2, i)).clamp(-1.0, 1.0)).collect();
        let mut q = vec![0.0; N];
        m.apply(&p, &mut q);
        q.iter_mut().zip(&p).for_each(|(q, p)| *q = -*q - p.trunc());
        let (lipschitz, operator) = (norm(&m.to_dense()), Affine::new(m, q).unwrap());
        let problem = Problem::vi(operator.clone(), BoxSet::uniform(N, -1.0, 1.0).unwrap()).unwrap();
        Case {
            problem: problem.with_start((0..N).map(|i| draw(3, i)).collect()).unwrap(),
            operator,
            p,
            lipschitz,
        }
    })
}

impl Case {
    fn trace(&self, name: &str, parameters: &[(&str, f64)]) -> Vec<Step> {
        trace(&NamedMethod::new(name, parameters).unwrap(), oracle(&self.problem).unwrap(), 150)
    }

    /// The same `F` and `p`, as `<(M - Q) x + Q y + q, y - x>` with `Q = I / 2`: monotone if the modulus is 1.
    fn into_quadratic(self) -> Self {
        let half = Matrix::from(Sparse::diagonal(&[0.5; N]).unwrap());
        let p = self.operator.matrix().add_scaled(-1.0, &half).unwrap();
        let f = Quadratic::new(p, half, self.operator.offset().to_vec()).unwrap();
        let problem = Problem::quadratic(f, self.problem.set().clone()).unwrap();
        Self { problem: problem.with_start(self.problem.start().to_vec()).unwrap(), ..self }
    }

    fn unconstrained(self) -> Self {
        let problem = Problem::vi(self.operator.clone(), Whole::new(N)).unwrap();
        Self { problem: problem.with_start(self.problem.start().to_vec()).unwrap(), ..self }
    }

    fn force(&self, x: &[f64]) -> Vec<f64> {
        let mut force = vec![0.0; N];
        kyfan::Operator::apply(&self.operator, x, &mut force);
        force
    }
}

fn both_forms() -> impl Iterator<Item = Case> {
    cases(0.0).chain(cases(1.0).map(Case::into_quadratic))
}

fn apart(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
}

fn mix(a: &[f64], share: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + share * (b - a)).collect()
}

#[track_caller]
fn assert_never_grows(values: impl Iterator<Item = f64>) {
    let values: Vec<f64> = values.collect();
    assert!(values.len() > 20 && values.windows(2).all(|pair| pair[1] <= pair[0] + SLACK), "{values:?}");
}

/// The steps from the last change of the step size on.
fn settled(steps: &[Step]) -> &[Step] {
    &steps[steps
        .iter()
        .rposition(|step| step.next_size < step.size * (1.0 - 1e-3))
        .map_or(0, |last| last + 1)..]
}

fn assert_phi_never_grows(steps: &[Step], p: &[f64], alpha: f64, delta: f64) {
    let u: Vec<_> = steps.iter().map(|step| mix(&step.iterate, delta, &step.center)).collect();
    assert_never_grows(u.windows(2).map(|u| {
        (apart(&u[1], p) - alpha * apart(&u[0], p)) / (1.0 - delta)
            + delta * (1.0 - alpha) * apart(&u[1], &u[0]) / (1.0 - delta).powi(2)
    }));
}

const ISEC: [(&str, f64); 4] = [("alpha", 0.2), ("delta", 0.4), ("mu", 0.6), ("step", 2.0)];

#[test]
fn the_step_of_isec_never_grows_and_stays_above_its_bound() {
    for case in both_forms() {
        let steps = case.trace("isec", &ISEC);
        assert!(steps.iter().all(|step| (0.6 / case.lipschitz..=step.size).contains(&step.next_size)));
        assert!(steps[149].size < 2.0);
    }
}

#[test]
fn each_step_of_isec_gains_what_the_paper_proves() {
    for case in both_forms() {
        for Step { center: w, answer: z, iterate: y, size, next_size } in case.trace("isec", &ISEC) {
            let gain = (1.0 - 0.6 * size / next_size) * (apart(&w, &z) + apart(&y, &z));
            assert!(apart(&y, &case.p) <= apart(&w, &case.p) - gain + SLACK);
        }
    }
}

#[test]
fn the_lyapunov_function_of_isec_and_of_izuchukwu_never_grows() {
    for case in both_forms() {
        let steps = case.trace("isec", &ISEC);
        let from = steps.iter().rposition(|step| 0.6 * step.size > step.next_size).map_or(0, |last| last + 1);
        assert_phi_never_grows(&steps[from..], &case.p, 0.2, 0.4);
        let steps = case.trace("izuchukwu", &[("alpha", 0.2), ("delta", 0.4), ("step", 0.3)]);
        assert_phi_never_grows(&steps, &case.p, 0.2, 0.4);
    }
}

#[test]
fn isec_without_inertia_has_the_proved_linear_rate() {
    for case in cases(0.5) {
        let steps = case.trace("isec", &[("alpha", 0.0), ("delta", 0.3), ("mu", 0.6), ("step", 2.0)]);
        let steps = settled(&steps[..60]);
        let gamma = f64::min(1.0 - 0.6, steps[0].size * 0.5);
        let rho = (2.0 - gamma) / (2.0 + gamma) * 0.7 + 0.3;
        assert!(
            steps
                .windows(2)
                .all(|s| apart(&s[1].center, &case.p) <= rho * apart(&s[0].center, &case.p) + 1e-25)
        );
    }
}

#[test]
fn methods_that_should_coincide_do() {
    let same = |a: Vec<Step>, b: Vec<Step>| {
        a.iter().zip(&b).all(|(a, b)| max_distance(&a.iterate, &b.iterate) < 1e-9)
    };
    for case in cases(0.1) {
        let short = [("step", 0.4 / case.lipschitz)];
        let with = |name, extra: &[(&str, f64)]| case.trace(name, &[&short, extra].concat());
        let plain = [("alpha", 0.0), ("delta", 0.0), ("mu", 0.6), ("step", 2.0)];
        assert!(same(case.trace("isec", &plain), case.trace("seg", &plain[2..])));
        assert!(same(with("vm", &[("theta", 0.0)]), with("eg", &[])));
        assert!(same(with("ippa", &[("alpha", 0.0)]), with("ppa", &[])));

        // Without constraints, a half-space is the whole space and a prox is a forward step.
        let case = case.unconstrained();
        let [eg, seg, fbf, popov, frb] =
            ["eg", "seg", "fbf", "popov", "frb"].map(|name| case.trace(name, &short));
        assert!(same(seg, fbf) && same(eg, case.trace("fbf", &short)));
        for steps in [popov, frb] {
            for s in steps.windows(3) {
                let reflected = mix(&case.force(&s[0].answer), 2.0, &case.force(&s[1].answer));
                assert!(
                    (0..N)
                        .all(|i| (s[2].answer[i] - s[1].answer[i] + short[0].1 * reflected[i]).abs() < 1e-12)
                );
            }
        }
    }
}

#[test]
fn extragradient_and_proximal_steps_never_move_away_from_a_solution() {
    for case in cases(0.0) {
        for name in ["eg", "seg", "fbf", "ppa"] {
            let steps = case.trace(name, &[("step", 0.7 / case.lipschitz)]);
            assert_never_grows(steps.iter().map(|step| apart(&step.iterate, &case.p)));
        }
    }
}

#[test]
fn the_resolvent_solves_its_own_problem_and_the_inertial_centers_follow_their_formulas() {
    for case in cases(0.0).take(3).chain(cases(0.0).take(3).map(Case::unconstrained)) {
        let (lower, upper) = case.problem.set().bounds().unwrap();
        let is_resolvent = |step: &Step, size: f64| {
            let force = case.force(&step.answer);
            (0..N).all(|i| {
                ((step.center[i] - size * force[i]).clamp(lower[i], upper[i]) - step.answer[i]).abs() < 1e-7
            })
        };
        for s in case.trace("ippa", &[("alpha", 0.3), ("step", 2.0)]).windows(3) {
            assert!(
                is_resolvent(&s[2], 2.0)
                    && apart(&s[2].center, &mix(&s[1].answer, -0.3, &s[0].answer)) < 1e-26
            );
        }
        for (k, s) in case.trace("mainge", &[("a", 6.0), ("b", 3.0), ("step", 2.0)]).windows(3).enumerate() {
            let [alpha, delta] = [6.0, 3.0].map(|lag| 1.0 - lag / (k as f64 + 9.0));
            let (y, w) = (&s[1].iterate, &s[2].center);
            let expected =
                |i: usize| y[i] + alpha * (y[i] - s[0].iterate[i]) + delta * (s[1].center[i] - y[i]);
            assert!(
                is_resolvent(&s[2], 2.0 * (1.0 + alpha))
                    && (0..N).all(|i| (w[i] - expected(i)).abs() < 1e-13)
            );
            assert!(apart(&s[2].iterate, &mix(w, alpha / (1.0 + alpha), &s[2].answer)) < 1e-26);
        }
    }
}

#[test]
fn kim_keeps_his_bound_where_the_proximal_point_method_breaks_it() {
    let worst = |case: &Case, name, parameters: &[(&str, f64)]| {
        let radius = apart(case.problem.start(), &case.p).sqrt();
        let steps = case.trace(name, parameters).into_iter().zip(1..);
        steps
            .map(|(step, n)| apart(&step.answer, &step.center).sqrt() * f64::from(n) / radius)
            .fold(0.0, f64::max)
    };
    assert!(cases(0.0).all(|case| worst(&case, "kim", &[("restart", 0.0), ("step", 0.05)]) <= 1.0 + 1e-7));
    assert!(cases(0.0).any(|case| worst(&case, "ppa", &[("step", 0.05)]) > 1.0));
}

#[test]
fn the_energy_of_the_adaptive_golden_ratio_method_never_grows() {
    // phi / (phi - 1) |m_n+1 - p|^2 + theta_n / 2 |x_n+1 - x_n|^2, for phi = 1.5.
    for case in cases(0.0) {
        let steps = case.trace("agraal", &[("step", 0.1)]);
        let mut mean = steps[0].answer.clone();
        assert_never_grows(steps.windows(2).map(|s| {
            mean = mix(&mean, 1.0 / 3.0, &s[1].answer);
            3.0 * apart(&mean, &case.p) + 0.75 * s[1].size / s[0].size * apart(&s[1].answer, &s[0].answer)
        }));
    }
}

#[test]
fn yl36_finds_the_solution_that_its_map_fixes() {
    // Every point of the second axis solves the problem, and the map fixes the line of height 2.
    let f = Affine::new(Sparse::diagonal(&[1.0, 0.0]).unwrap(), vec![0.0; 2]).unwrap();
    let problem = Problem::vi(f, Whole::new(2)).unwrap().with_start(vec![1.0, 5.0]).unwrap();
    let method = NamedMethod::new("yl36", &[("step", 0.5)]).unwrap();
    let method = method.with_map(|x, out| out.copy_from_slice(&[x[0], 2.0])).unwrap();
    assert!(max_distance(&trace(&method, oracle(&problem).unwrap(), 100)[99].answer, &[0.0, 2.0]) < 1e-8);
}
