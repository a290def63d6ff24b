//! Complementarity problems from the literature that defeat a plain Newton method.

use kyfan_core::{Error, FnOperator, Problem, Status};
use kyfan_sets::{BoxSet, Simplex, Whole};
use kyfan_solver::solve;

use crate::support::{Map, assert_close, complementarity, copies, orthant, solved, uniform};

fn kojima_shindo(x: &[f64]) -> Vec<f64> {
    let &[a, b, c, d] = x else { unreachable!() };
    vec![
        3.0 * a * a + 2.0 * a * b + 2.0 * b * b + c + 3.0 * d - 6.0,
        2.0 * a * a + a + b * b + 10.0 * c + 2.0 * d - 2.0,
        3.0 * a * a + a * b + 2.0 * b * b + 2.0 * c + 9.0 * d - 9.0,
        a * a + 3.0 * b * b + 2.0 * c + 3.0 * d - 3.0,
    ]
}

fn josephy(x: &[f64]) -> Vec<f64> {
    let mut force = kojima_shindo(x);
    force[1] -= 7.0 * x[2];
    force[2] += 8.0 - 6.0 * x[3];
    force
}

/// Its merit function has a local minimum at 0, beside a residual of only 0.01.
fn billups(x: &[f64]) -> Vec<f64> {
    vec![(x[0] - 1.0).powi(2) - 1.01]
}

/// Mathiesen's Walrasian economy, whose demands are undefined at zero prices.
fn mathiesen(x: &[f64]) -> Vec<f64> {
    let &[y, p1, p2, p3] = x else { unreachable!() };
    let income = 5.0 * p2 + 3.0 * p3;
    vec![-p1 + p2 + p3, y - 0.9 * income / p1, 5.0 - y - 0.1 * income / p2, 3.0 - y]
}

/// Watson's problem: the gradient of an exponential, far too steep for an unscaled step.
fn watson(x: &[f64]) -> Vec<f64> {
    let shifted = || x.iter().zip(-1..).map(|(x, shift)| x - f64::from(shift));
    let size = shifted().map(|d| d * d).sum::<f64>().exp();
    shifted().map(|d| 2.0 * d * size).collect()
}

fn wavy(x: &[f64]) -> Vec<f64> {
    vec![x[0] - 12.0 + 4.0 * (2.0 * x[0]).sin() + x[1], x[1].powi(3) - 3.0 * x[1] - 3.0 + 0.1 * x[0]]
}

fn roots_and_logs(x: &[f64]) -> Vec<f64> {
    vec![
        x[0].ln() + x[1] - 2.0,
        x[1].sqrt() + 1.0 + x[0],
        x[2].sqrt() - 1.0 / x[0],
        x[3] - 3.0 * x[3].powf(-0.7),
    ]
}

const MODELS: [(&str, Map, usize, f64); 7] = [
    ("Kojima-Shindo", kojima_shindo, 4, 1e3),
    ("Josephy", josephy, 4, 1e3),
    ("Billups", billups, 1, 1e3),
    ("Mathiesen", mathiesen, 4, 1e2),
    ("Watson", watson, 5, 5.0),
    ("wavy", wavy, 2, 1e3),
    ("roots and logs", roots_and_logs, 4, 1e3),
];

#[test]
fn hard_models_are_solved_from_any_start_with_and_without_a_jacobian() {
    let mut misses = Vec::new();
    for (name, map, n, farthest) in MODELS {
        for seed in 0..60 {
            let mut draw = uniform(seed);
            let reach = if seed < 2 { 0.0 } else { draw(-3.0, farthest.ln()).exp() };
            let start: Vec<_> = (0..n).map(|_| reach * draw(-0.2, 1.0)).collect();
            let operator = if seed % 2 == 0 {
                copies(map, n, 1)
            } else {
                FnOperator::new(n, move |x, out| out.copy_from_slice(&map(x)))
            };
            let found =
                solve(&Problem::vi(operator, orthant(n)).unwrap().with_start(start).unwrap()).unwrap();
            let error = complementarity(found.x(), &map(found.x()));
            if found.status() != Status::Solved || error > 1e-6 {
                misses.push(format!(
                    "{name}, seed {seed}: {}, off by {error:.0e} at {:?}",
                    found.status(),
                    found.x()
                ));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn hundreds_of_copies_find_their_ways_from_different_starts() {
    for (name, map, n, farthest) in MODELS {
        let mut draw = uniform(1);
        let start = (0..300 * n).map(|_| draw(0.01, farthest.min(10.0))).collect();
        let found =
            solve(&Problem::vi(copies(map, n, 300), orthant(300 * n)).unwrap().with_start(start).unwrap())
                .unwrap();
        assert_eq!(found.status(), Status::Solved, "{name}");
        assert!(found.x().chunks(n).all(|x| complementarity(x, &map(x)) < 1e-6), "{name}");
    }
}

#[test]
fn bratus_problem_past_its_fold_comes_to_rest_on_the_obstacle() {
    // Without the obstacle there is no solution for a load above 3.52.
    let bratu: Map = |x| {
        let (at, load) = (|i: usize| x.get(i).copied().unwrap_or(0.0), 6.0 / ((x.len() + 1) as f64).powi(2));
        (0..x.len()).map(|i| 2.0 * x[i] - at(i.wrapping_sub(1)) - at(i + 1) - load * x[i].exp()).collect()
    };
    let operator = FnOperator::new(200, move |x, out| out.copy_from_slice(&bratu(x)));
    let found = solved(&Problem::vi(operator, BoxSet::uniform(200, 0.0, 4.0).unwrap()).unwrap());
    let stepped: Vec<_> =
        found.x().iter().zip(bratu(found.x())).map(|(x, force)| (x - force).clamp(0.0, 4.0)).collect();
    assert_close(found.x(), &stepped, 1e-10);
    assert_eq!(found.x()[100], 4.0);
}

#[test]
fn an_entropy_over_a_simplex_gives_the_logit_shares() {
    let costs = [1.0, 3.0, 9.0];
    let operator = FnOperator::new(3, move |x, out| (0..3).for_each(|i| out[i] = costs[i] + x[i].ln()));
    let problem = Problem::vi(operator, Simplex::new(3, 1.0).unwrap())
        .unwrap()
        .with_start(vec![1.0, 0.0, 0.0])
        .unwrap();
    let total: f64 = costs.iter().map(|cost| (-cost).exp()).sum();
    assert_close(solved(&problem).x(), &costs.map(|cost| (-cost).exp() / total), 1e-8);
}

#[test]
fn an_operator_that_is_undefined_everywhere_is_an_error_that_names_the_component() {
    let operator = FnOperator::new(2, |x, out| out.copy_from_slice(&[x[0], (-1.0 - x[1]).ln()]));
    let problem = Problem::vi(operator, BoxSet::uniform(2, 0.0, 1.0).unwrap()).unwrap();
    assert_eq!(solve(&problem).unwrap_err(), Error::Undefined { component: 1 });
}

#[test]
fn a_force_that_only_fades_away_is_never_called_solved() {
    let fading: [Map; 4] = [
        |x| vec![-(-x[0]).exp()],
        |x| vec![-1.0 / (1.0 + x[0] * x[0])],
        |x| vec![x[0] * x[0] + 1e-3],
        |_| vec![1e-12],
    ];
    for map in fading {
        for operator in [copies(map, 1, 1), FnOperator::new(1, move |x, out| out.copy_from_slice(&map(x)))] {
            let found = solve(&Problem::vi(operator, Whole::new(1)).unwrap()).unwrap();
            assert_ne!(found.status(), Status::Solved, "at {:?}", found.x());
            assert!(found.advice().is_some());
        }
    }
}
