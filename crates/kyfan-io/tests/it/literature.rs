//! Models as users write them, against published or closed-form answers.

use kyfan_core::Status;

use crate::{Folder, assert_close, solve};

/// The point and the multipliers of a problem that must be solved.
#[track_caller]
fn solved(text: &str) -> (Vec<f64>, Vec<f64>) {
    let outcome = solve(&Folder::new().open(text).unwrap());
    let solution = outcome.answer().solution();
    assert_eq!(solution.status(), Status::Solved, "{text}");
    (outcome.answer().x().to_vec(), solution.multipliers().to_vec())
}

#[test]
fn an_exchange_economy_is_solved_however_prices_are_normalised() {
    // Cobb-Douglas traders who own 7 of one good and 3 of the other: 0.7 * 7 p = 0.6 * 3 q.
    let economy = "[variables]\n\
                   p = { F = '7 - (0.3*7*p + 0.6*3*q) / p' }\n\
                   q = { F = '3 - (0.7*7*p + 0.4*3*q) / q' }";
    for rule in ["constraints = [{ type = 'simplex' }]", "constraints = ['p + 2*q = 5']", "start = 1"] {
        let (x, _) = solved(&format!("kind = 'vi'\nlower = 0\n{rule}\n{economy}"));
        assert_close(&[x[0] / x[1]], &[1.8 / 4.9]);
    }
}

#[test]
fn a_far_start_does_not_pass_for_a_minimum() {
    // Rosenbrock's function, and Charalambous and Bandler's third.
    for objective in ["100*(y - x^2)^2 + (1 - x)^2", "max(x^4 + y^2, (2 - x)^2 + (2 - y)^2, 2*exp(y - x))"] {
        for start in [1e2, 1e4, 1e6] {
            let variables = "variables = { x = {}, y = {} }";
            let text = format!("kind = 'minimize'\nobjective = '{objective}'\nstart = {start}\n{variables}");
            assert_close(&solved(&text).0, &[1.0, 1.0]);
        }
    }
}

#[test]
fn a_force_that_only_fades_has_no_solution() {
    for force in ["-1 / (1 + x)", "-1 / sqrt(x)"] {
        let text = format!("kind = 'vi'\nvariables.x = {{ lower = 0, start = 1, F = '{force}' }}");
        assert_ne!(solve(&Folder::new().open(text).unwrap()).answer().solution().status(), Status::Solved);
    }
}

#[test]
fn a_facility_may_lie_on_a_customer() {
    // A weight of at least the others' sum holds it there (Witzgall); equal ones give Fermat's point.
    for (weight, expected) in [(2.5, 0.0), (1.0, (3.0 - 3f64.sqrt()) / 6.0)] {
        let objective = format!("{weight}*sqrt(x^2 + y^2) + sqrt((x - 1)^2 + y^2) + sqrt(x^2 + (y - 1)^2)");
        let text =
            format!("kind = 'minimize'\nobjective = '{objective}'\nvariables = {{ x = {{}}, y = {{}} }}");
        assert_close(&solved(&text).0, &[expected; 2]);
    }
}

#[test]
fn dependent_rows_get_multipliers_of_the_size_of_the_force() {
    let text = include_str!("../models/dependent-rows.json");
    let (x, multipliers) = solved(text);
    assert_close(&x, &[-1.0 / 3.0, 0.0, -2.0]);
    assert!(multipliers.iter().all(|y| y.abs() < 1e5), "{multipliers:?}");
}
