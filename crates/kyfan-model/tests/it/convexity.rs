use kyfan_model::Player;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::*;

/// `p` and `q` are not negative; `x` and `y` are free.
fn is_known_convex(objective: &str) -> bool {
    let builder = minimize("p; q; x; y", objective, &[]).with_lower(vec![0.0, 0.0, -INFINITY, -INFINITY]);
    builder.build().unwrap().is_known_convex()
}

#[test]
fn convex_objectives_are_recognised() {
    let objectives = "x^2 + x*y + y^2; (x - y)*(x - y); exp(x^2) + y^4; p^3 + 1/q; -log(p + 1 - x^2); p*log(p); \
        log(1 + exp(x) + exp(2*y)); sqrt(1 + x^2 + (y - x)^2); -p^0.3*q^0.7; -sqrt(p) + cosh(y); \
        2*x^2 + 2*y^2 - (x + y)^2 + exp(x); 2^x; 1e-12*x^2 + 1e-6*x*y + y^2";
    list(objectives).iter().for_each(|objective| assert!(is_known_convex(objective), "{objective}"));
}

#[test]
fn other_objectives_are_only_stationary() {
    let objectives = "x*y; x^2 + 2.001*x*y + y^2; x^3; 1/x; sin(x); -p^0.6*q^0.6; (x^2 - 1)^2; (x^2 - 1)^1.5; \
        p*x^2; exp(-x^2); sqrt(x^2 - 1); log(exp(x) - 1); 1e6*x^2 - 1e-6*y^2; x^-2";
    list(objectives).iter().for_each(|objective| assert!(!is_known_convex(objective), "{objective}"));
}

#[test]
fn a_lone_control_is_judged_by_its_second_derivative() {
    let on = |objective: &str, lower: f64, upper: f64| {
        minimize("x", objective, &[])
            .with_lower(vec![lower])
            .with_upper(vec![upper])
            .build()
            .unwrap()
            .is_known_convex()
    };
    assert!(on("x^2 + sin(x)", -9.0, 9.0) && on("x*exp(x)", 0.0, 9.0) && on("cos(x)", 2.0, 4.0));
    assert!(!on("x^2 + 3*sin(x)", -9.0, 9.0) && !on("cos(x)", 1.0, 4.0) && !on("x^-2", -1.0, 1.0));
    assert!(!on("-log(x^2)", -1.0, 1.0) && !on("(x^2)^0.25", -1.0, 1.0));
}

#[test]
fn only_a_player_s_own_variables_count() {
    let verdicts = |first: &str, second: &str| {
        let players = vec![Player::minimize(list("a"), first), Player::maximize(list("b"), second)];
        let model = ModelBuilder::game(list("a; b"), players).with_lower(vec![0.0; 2]).build().unwrap();
        judged(&model, &[1.0, 1.0])
            .players()
            .iter()
            .map(|player| player.only_stationary())
            .collect::<Vec<_>>()
    };
    assert_eq!(verdicts("b*a^2 + sin(b)*a", "b/(a + b) - b"), [false, false]);
    assert_eq!(verdicts("(b - 1)*a^2", "b/(a + b - 1)"), [true, true]);
}

#[test]
fn an_indefinite_matrix_is_only_stationary() {
    let with = |p: [[f64; 2]; 2]| ModelBuilder::minimize(matrix(&p), vec![-1.0, -1.0], 3.0);
    assert!(solved(with([[1.0, 2.0], [2.0, 1.0]])).only_stationary());
    let triangular = solved(with([[1.0, 2.0], [0.0, 1.0]]));
    assert!(!triangular.only_stationary());
    assert_close(&[triangular.x().iter().sum(), triangular.objective().unwrap()], &[1.0, 2.5]);
}

fn random_formula(rng: &mut ChaCha8Rng, depth: u32) -> String {
    let leaves = ["x", "y", "p", "1", "(x - y)", "(p + 1)", "(2 - p)"];
    let patterns = "(# + #); (# + #); (# - #); (#*#); (#/#); (-#); (#)^2; (#)^3; (#)^1.5; (#)^-1; (#)^-2; (#)^0.4; \
        sqrt(#); exp(#); log(#); abs(#); max(#, #); min(#, #); cosh(#); sin(#)";
    if depth == 0 || rng.random_bool(0.15) {
        return leaves[rng.random_range(0..leaves.len())].into();
    }
    let pattern = list(patterns).swap_remove(rng.random_range(0..20));
    pattern.chars().map(|c| if c == '#' { random_formula(rng, depth - 1) } else { c.into() }).collect()
}

#[test]
fn whatever_is_called_convex_passes_the_midpoint_test() {
    let (mut rng, mut claims) = (ChaCha8Rng::seed_from_u64(2), 0);
    for round in 0..12_000 {
        let mut text = random_formula(&mut rng, 3);
        let (names, lower, upper) = match round % 3 {
            0 => ("x; y; p", vec![-3.0, -3.0, 0.0], vec![3.0; 3]),
            1 => ("p", vec![0.0], vec![3.0]),
            _ => ("p", vec![-2.0], vec![3.0]),
        };
        if lower.len() == 1 {
            text = text.replace("exp", "E").replace("max", "M").replace('x', "p").replace('y', "0.5");
            text = text.replace('E', "exp").replace('M', "max");
        }
        let model = minimize(names, &text, &[]).with_lower(lower.clone()).with_upper(upper.clone()).build();
        if !model.is_ok_and(|model| model.is_known_convex()) {
            continue;
        }
        claims += 1;
        let values = ModelBuilder::vi_formulas(list(names), vec![text.clone(); lower.len()]).build().unwrap();
        for _ in 0..40 {
            let mut point =
                || -> Vec<f64> { lower.iter().zip(&upper).map(|(&l, &u)| rng.random_range(l..u)).collect() };
            let (a, b) = (point(), point());
            let middle: Vec<f64> = a.iter().zip(&b).map(|(a, b)| 0.5 * (a + b)).collect();
            let [at_a, at_b, between] = [&a, &b, &middle].map(|x| forces(&values, x)[0]);
            let slack = 1e-9 * (1.0 + at_a.abs() + at_b.abs());
            let holds = !(at_a + at_b).is_finite() || between <= 0.5 * (at_a + at_b) + slack;
            assert!(holds, "{text} is not convex between {a:?} and {b:?}");
        }
    }
    assert!(claims > 2000, "only {claims} were called convex");
}
