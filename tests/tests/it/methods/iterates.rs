//! The first iterations of the paper's six methods, against an independent NumPy implementation.

use kyfan::methods::NamedMethod;
use kyfan::prox::{OracleKind, oracle_of_kind};
use kyfan::sets::BoxSet;
use kyfan::{Matrix, Problem, Quadratic};
use kyfan_core::vector::max_distance;
use serde_json::{Value, from_value};

#[test]
fn six_methods_match_the_reference_on_every_oracle() {
    let data: Value = serde_json::from_str(include_str!("../../../data/iterates.json")).unwrap();
    let vector = |value: &Value| from_value::<Vec<f64>>(value.clone()).unwrap();
    let matrix =
        |value: &Value| Matrix::from_rows(&from_value::<Vec<Vec<f64>>>(value.clone()).unwrap()).unwrap();
    let given = &data["problem"];
    let f = Quadratic::new(matrix(&given["P"]), matrix(&given["Q"]), vector(&given["r"])).unwrap();
    let set = BoxSet::new(vector(&given["lower"]), vector(&given["upper"])).unwrap();
    let problem = Problem::quadratic(f, set).unwrap().with_start(vector(&data["start"])).unwrap();

    let named = |name, parameters: &[_]| NamedMethod::new(name, parameters).unwrap();
    let isec = named("isec", &[("alpha", 0.2), ("delta", 0.4), ("mu", 0.6), ("step", 0.5)]);
    let yl = named("yl", &[("mu", 0.98), ("alpha", 0.98), ("theta", 0.75), ("delta", 0.55), ("step", 0.5)]);
    // The reference's names for the center, the answer and the iterate.
    let runs = [
        ("isec", isec.with_second_start(vec![0.3, -0.2, 0.9]).unwrap(), ["w", "z", "y_next"]),
        ("vm", named("vm", &[("theta", 0.6), ("step", 0.1)]), ["w", "x_next", "x_next"]),
        ("pnn", named("pnn", &[("step", 1.0), ("power", 1.0)]), ["x", "y_next", "y_next"]),
        ("yl", yl, ["x", "y_next", "y_next"]),
        (
            "yl36",
            named("yl36", &[("mu", 0.6), ("beta", 0.5), ("alpha", 0.01), ("step", 0.5)]),
            ["", "y", "x_next"],
        ),
        ("yly", named("yly", &[("mu", 0.7), ("theta", 0.8), ("step", 0.5)]), ["x", "y_next", "y_next"]),
    ];
    for kind in [OracleKind::Quadratic, OracleKind::Clarabel, OracleKind::Inner] {
        for (name, method, keys) in &runs {
            for (n, step) in
                super::trace(method, oracle_of_kind(&problem, kind).unwrap(), 6).iter().enumerate()
            {
                let expected = &data["runs"][name][n];
                for (key, found) in keys.iter().zip([&step.center, &step.answer, &step.iterate]) {
                    assert!(
                        key.is_empty() || max_distance(found, &vector(&expected[key])) < 1e-10,
                        "{kind} {name} {key} {n}"
                    );
                }
                let size = expected["step_next"].as_f64();
                assert!(size.is_none_or(|size| (size - step.next_size).abs() < 1e-10), "{kind} {name} {n}");
            }
        }
    }
}
