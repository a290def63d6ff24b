//! Models whose written-out derivatives would have 10^8 entries or more.

use kyfan_core::Storage;
use kyfan_model::{Player, Unit};

use crate::*;

const N: usize = 20_000;

fn each(pattern: &str) -> Vec<String> {
    (0..N).map(|i| pattern.replace('#', &format!("q{i}"))).collect()
}

fn assert_symmetric_low_rank(model: &Model) {
    let matrix = operator(model).as_affine().unwrap().matrix();
    assert!(matches!(matrix.storage(), Storage::LowRank { left, right, .. } if left == right));
}

#[test]
fn many_firms_share_a_total() {
    let firms =
        each("#").into_iter().zip(each("(price - 1)*#")).map(|(q, profit)| Player::maximize(vec![q], profit));
    let game = ModelBuilder::game(each("#"), firms.collect()).with_definition("total", each("#").join(" + "));
    let model = game.with_definition("price", format!("{} - 2*total", 2 * N + 3)).build().unwrap();
    assert_symmetric_low_rank(&model);
    let answer = attempt(&model);
    assert_close(answer.x(), &[1.0; N]);
    assert!(
        !answer.only_stationary() && answer.players().iter().all(|player| player.regret().unwrap() < 1e-6)
    );
}

#[test]
fn many_nonlinear_formulas_share_a_total() {
    let builder = ModelBuilder::vi_formulas(each("#"), each("# + #^3 + exp(mean - 1) - 3"));
    let answer = solved(builder.with_definition("mean", format!("({}) / {N}", each("#").join(" + "))));
    assert_close(answer.x(), &[1.0; N]);
}

#[test]
fn many_constraints_share_a_total() {
    let builder =
        ModelBuilder::vi_formulas(each("#"), each("# - 1")).with_definition("total", each("#").join(" + "));
    let model = each("# <= 0.1*total")
        .into_iter()
        .fold(builder, |b, text| b.with_constraint(Constraint::formula(text)))
        .build()
        .unwrap();
    let constraints = model.problem().set().constraints(model.problem().space()).unwrap();
    assert_eq!((model.rows(), constraints.row_matrix().unwrap().parts().2.len()), (N, 3 * N + 1));
}

#[test]
fn a_large_market_is_never_formed() {
    let unit = |i: usize| Unit::new(format!("firm {}", i % 100), "", 1.0, 1.0);
    let model =
        ModelBuilder::market((0..N).map(unit).collect(), (N + N / 100 + 2) as f64, 1.0).build().unwrap();
    assert_symmetric_low_rank(&model);
    let answer = attempt(&model);
    assert_close(answer.x(), &[1.0; N]);
    assert_close(&[answer.market().unwrap().hhi(), answer.competitive().unwrap().hhi()], &[100.0; 2]);
}
