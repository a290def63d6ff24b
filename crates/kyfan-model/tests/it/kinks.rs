use kyfan_model::{Place, Player};

use crate::*;

#[test]
fn minima_at_kinks_are_found() {
    let cases: [(&str, &[f64], f64); 7] = [
        ("abs(a - 1) + abs(a - 2) + abs(a - 7) + b^2", &[2.0, 0.0], 6.0),
        ("max(abs(a - 1), abs(a - 5), b^2 + 2) + b^2", &[3.0, 0.0], 2.0),
        ("(a - 3)^2 + (b - 1)^2 + 4*abs(a - b)", &[2.0, 2.0], 2.0),
        ("(a - 3)^2 + (b - 0.2)^2 + abs(a) + abs(b)", &[2.5, 0.0], 2.79),
        ("-min(a, 4 - a) + max(0, 1 - b)^2 + b^2", &[2.0, 0.5], -1.5),
        ("exp(abs(a - 1)) + 0.5*a + abs(b + 1)^1.5", &[1.0, -1.0], 1.5),
        ("max((a - 1)^2 + b^2, (a + 1)^2 + b^2)", &[0.0, 0.0], 1.0),
    ];
    for (objective, x, value) in cases {
        println!("{objective}");
        let answer = solved(minimize("a; b", objective, &[]));
        assert_close(answer.x(), x);
        assert_close(&[answer.objective().unwrap()], &[value]);
        assert!(!answer.only_stationary() && answer.names() == ["a", "b"]);
    }
}

#[test]
fn the_units_of_a_kinked_objective_do_not_matter() {
    for factor in ["1e-9", "1e9"] {
        let objective = format!("{factor}*((a - 3)^2 + (b - 1)^2 + abs(a - b) + 9*abs(a + b - 2))");
        assert_close(solved(minimize("a; b", &objective, &[])).x(), &[1.5, 0.5]);
    }
}

#[test]
fn a_kink_does_not_pull_on_a_rival() {
    let players =
        vec![Player::minimize(list("a"), "5*abs(a - b) + a^2"), Player::minimize(list("b"), "(b - 2)^2")];
    let answer = solved(ModelBuilder::game(list("a; b"), players));
    assert_close(answer.x(), &[2.0, 2.0]);
    assert_close(&[answer.players()[0].payoff(), answer.players()[0].regret().unwrap()], &[4.0, 0.0]);
}

#[test]
fn a_point_at_a_kink_is_verified_without_its_hidden_variables() {
    for objective in ["(a - 3)^2 + (b - 1)^2 + 4*abs(a - b)", "(a - 3)^4 + (b - 1)^4 + 5*abs(a - b)"] {
        let model = minimize("a; b", objective, &[]).build().unwrap();
        assert_eq!(judged(&model, &[2.0, 2.0]).solution().status(), Status::Solved);
        assert_ne!(judged(&model, &[2.001, 2.001]).solution().status(), Status::Solved);
    }
}

#[test]
fn the_verdict_at_a_kink_does_not_depend_on_units() {
    for unit in [1e-9, 1e-4, 1.0, 1e4, 1e9] {
        let objective = format!("abs(a - {unit}) + abs(a - 2.3*{unit}) + abs(a - 7*{unit}) + 0.3*abs(b - a)");
        let model = minimize("a; b", &objective, &[]).build().unwrap();
        let is_solution = |a: f64| judged(&model, &[a * unit; 2]).solution().status() == Status::Solved;
        assert_eq!([2.3, 2.301, 5.0].map(is_solution), [true, false, false], "in units of {unit}");
    }
}

#[test]
fn bifunctions_and_operators_take_kinks() {
    let f = ModelBuilder::equilibrium_formula(list("a"), "(a - 2)*(a' - a) + 3*abs(a' - 1) - 3*abs(a - 1)");
    assert_close(solved(f).x(), &[1.0]);
    assert_close(solved(ModelBuilder::fixed_point(list("a"), list("min(abs(a - 9)/2, 4)"))).x(), &[3.0]);
}

#[test]
fn kinks_that_are_not_convex_are_refused_by_name() {
    let cases =
        [("a^2 - abs(a - 1)", "abs(a - 1)"), ("b + min(a, b)", "min(a, b)"), ("a*max(a, b)", "max(a, b)")];
    for (objective, blamed) in cases {
        let error = assert_refused(minimize("a; b", objective, &[]), "does not keep the problem convex");
        assert_eq!(&objective[error.span().unwrap()], blamed);
    }
    let firm = Player::maximize(list("q"), "price*q").with_name("Acme");
    let game = ModelBuilder::game(list("q"), vec![firm]).with_definition("price", "max(0, 9 - q)");
    assert_eq!(
        assert_refused(game, "objective of Acme: the `max` in `price`").place(),
        Some(&Place::Player(0))
    );
}
