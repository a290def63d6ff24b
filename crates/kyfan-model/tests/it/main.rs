//! Models against closed forms, published answers and naive twins.

mod constraints;
mod convexity;
mod derivatives;
mod formulas;
mod games;
mod kinks;
mod markets;
mod size;

use kyfan_core::{Form, Matrix, Settings, Status};
use kyfan_model::{Answer, Constraint, Model, ModelBuilder};
use kyfan_solver::Solver;

const INFINITY: f64 = f64::INFINITY;

/// The words of `text`, which are separated by semicolons.
fn list(text: &str) -> Vec<String> {
    text.split(';').map(|word| word.trim().into()).collect()
}

fn minimize(names: &str, objective: &str, constraints: &[&str]) -> ModelBuilder {
    let builder = ModelBuilder::minimize_formula(list(names), objective);
    constraints.iter().fold(builder, |builder, &text| builder.with_constraint(Constraint::formula(text)))
}

fn attempt(model: &Model) -> Answer {
    let solution = model.solve(&mut Solver::new(Settings::default())).unwrap();
    model.answer(solution, &Settings::default()).unwrap()
}

#[track_caller]
fn solved(builder: ModelBuilder) -> Answer {
    let answer = attempt(&builder.build().unwrap());
    assert_eq!(answer.solution().status(), Status::Solved, "{:?}", answer.solution());
    answer
}

/// The answer's view of a point that is given.
fn judged(model: &Model, x: &[f64]) -> Answer {
    model.answer(model.verify(x, &Settings::default()).unwrap(), &Settings::default()).unwrap()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let agree = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-6 * b.abs().max(1.0));
    assert!(found.len() == expected.len() && agree, "found {found:?}, expected {expected:?}");
}

#[track_caller]
fn assert_refused(builder: ModelBuilder, words: &str) -> kyfan_model::ModelError {
    let error = builder.build().unwrap_err();
    assert!(error.to_string().contains(words), "`{error}` lacks `{words}`");
    error
}

fn operator(model: &Model) -> &dyn kyfan_core::Operator {
    let Form::Operator(operator) = model.problem().form() else { panic!("not an operator") };
    operator.as_ref()
}

fn forces(model: &Model, x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; x.len()];
    operator(model).apply(x, &mut out);
    out
}

fn matrix<const N: usize>(rows: &[[f64; N]]) -> Matrix {
    Matrix::from_rows(rows).unwrap()
}
