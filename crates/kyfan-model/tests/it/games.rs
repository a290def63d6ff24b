use kyfan_model::Player;

use crate::*;

fn regrets(answer: &Answer) -> Vec<f64> {
    answer.players().iter().map(|player| player.regret().unwrap()).collect()
}

/// Murphy, Sherali and Soyster (1982).
fn five_firms() -> ModelBuilder {
    let firm = |(i, (c, b)): (usize, (f64, f64))| {
        let profit = format!("price*q{i} - {c}*q{i} - {b}/({b} + 1) * 5^(-1/{b}) * q{i}^(1 + 1/{b})");
        Player::maximize(vec![format!("q{i}")], profit)
    };
    let costs = [(10.0, 1.2), (8.0, 1.1), (6.0, 1.0), (4.0, 0.9), (2.0, 0.8)];
    ModelBuilder::game(list("q0; q1; q2; q3; q4"), costs.into_iter().enumerate().map(firm).collect())
        .with_definition("price", "(5000 / total)^(1 / 1.1)")
        .with_definition("total", "q0 + q1 + q2 + q3 + q4")
        .with_lower(vec![0.0; 5])
}

#[test]
fn five_firms_with_and_without_a_cap() {
    let free = solved(five_firms());
    assert_close(free.x(), &[36.932510816, 41.81814166, 43.706578522, 42.659239743, 39.178952517]);
    let capped = solved(five_firms().with_constraint(Constraint::formula("total <= 75")));
    assert_close(capped.x(), &[10.403848076, 13.03588333, 15.407390531, 17.381549662, 18.771328401]);
    for answer in [free, capped] {
        assert_close(&regrets(&answer), &[0.0; 5]);
        assert!(!answer.only_stationary());
    }
}

#[test]
fn a_saddle_point_on_a_disc() {
    let players = vec![Player::minimize(list("u"), "value"), Player::maximize(list("v"), "value")];
    let game =
        ModelBuilder::game(list("u; v"), players).with_definition("value", "(u - 3)^2 + u*v - (v - 1)^2");
    let answer = solved(game.with_constraint(Constraint::formula("u^2 + v^2 <= 1")));
    assert_close(answer.x(), &[0.8867497, 0.4622499]);
    assert_close(&regrets(&answer), &[0.0; 2]);
    assert_eq!(answer.players()[0].payoff(), answer.players()[1].payoff());
}

#[test]
fn regret_is_the_gain_of_a_best_response_within_the_constraints() {
    let players = vec![
        Player::maximize(list("a"), "(9 - a - b - c)*a"),
        Player::minimize(list("b; c"), "(b - 5)^2 + (c - 5)^2 + abs(b - a)"),
    ];
    let cases = [
        (None, [6.25, 28.25]),
        (Some("a + b + c <= 5"), [6.0, 13.125]),
        (Some("abs(a) + abs(b + c) <= 5"), [6.0, 13.125]),
    ];
    for (constraint, expected) in cases {
        let game = ModelBuilder::game(list("a; b; c"), players.clone());
        let model = constraint
            .into_iter()
            .fold(game, |game, text| game.with_constraint(Constraint::formula(text)))
            .build()
            .unwrap();
        assert_close(&regrets(&judged(&model, &[1.0; 3])), &expected);
    }
}

#[test]
fn a_stationary_point_that_is_no_best_response_shows_its_regret() {
    let players = vec![Player::minimize(list("a"), "-a^2"), Player::minimize(list("b"), "(b - a)^2")];
    let model = ModelBuilder::game(list("a; b"), players)
        .with_lower(vec![-1.0; 2])
        .with_upper(vec![2.0; 2])
        .build()
        .unwrap();
    let answer = judged(&model, &[0.0, 0.0]);
    assert!(answer.solution().status() == Status::Solved && answer.only_stationary());
    assert_close(&regrets(&answer), &[4.0, 0.0]);
}

#[test]
fn every_variable_has_one_owner() {
    let game = |first: &str, second: &str| {
        ModelBuilder::game(
            list("a; b; cost"),
            vec![Player::minimize(list(first), "a"), Player::minimize(list(second), "b")],
        )
    };
    assert_refused(game("a", "b"), "no player controls `cost`");
    assert_refused(game("a; cost", "b; a"), "`a` is already controlled by player 1");
    assert_refused(game("a", "b; cots"), "did you mean `cost`");
}

#[test]
fn matrix_games() {
    let zero_sum = ModelBuilder::matrix_game(matrix(&[[2.0, -1.0], [-1.0, 1.0]]), None);
    let answer = solved(zero_sum.clone());
    assert_close(answer.x(), &[0.4, 0.6, 0.4, 0.6]);
    assert_close(&answer.players().iter().map(|player| player.payoff()).collect::<Vec<_>>(), &[0.2, -0.2]);
    assert_eq!(answer.names(), ["row1", "row2", "column1", "column2"]);
    assert_refused(zero_sum.with_upper(vec![0.5; 4]), "takes no bounds");

    let dilemma =
        ModelBuilder::matrix_game(matrix(&[[3.0, 0.0], [5.0, 1.0]]), Some(matrix(&[[3.0, 7.0], [0.0, 1.0]])));
    assert_close(solved(dilemma.clone()).x(), &[0.0, 1.0, 0.0, 1.0]);
    assert_close(&regrets(&judged(&dilemma.build().unwrap(), &[1.0, 0.0, 1.0, 0.0])), &[2.0, 4.0]);
}
