use kyfan_model::Place;

use crate::*;

/// The point nearest to (3, 4).
fn nearest(constraints: &[&str]) -> ModelBuilder {
    minimize("a; b", "((a - 3)^2 + (b - 4)^2)/2", constraints)
}

#[test]
fn linear_rows_have_signed_multipliers_in_order() {
    let rows = Constraint::linear(matrix(&[[1.0, 1.0], [0.0, 1.0]]), vec![-1e20, 6.0], vec![50.0, 1e20]);
    let builder = nearest(&["abs(a) <= 40", "a^2 + b^2 <= 900", "2 >= 2*a", "-9 <= a - b + 1 <= 9"]);
    let answer = solved(builder.with_constraint(rows.with_name("caps")));
    assert_close(answer.x(), &[1.0, 6.0]);
    assert_close(answer.multipliers(), &[1.0, 0.0, 0.0, -2.0]);
    let active: Vec<_> =
        answer.constraints().iter().filter(|line| line.is_active()).map(|line| line.name()).collect();
    assert_eq!(active, ["2 >= 2*a", "caps row 2"]);
    assert_close(
        &answer.constraints().iter().map(|line| line.value()).collect::<Vec<_>>(),
        &[1.0, 37.0, 2.0, -4.0, 7.0, 6.0],
    );
}

#[test]
fn convex_constraints_give_the_projection() {
    let cases: [(&str, [f64; 2]); 8] = [
        ("a^2 + b^2 <= 1", [0.6, 0.8]),
        ("4 - a*a >= b^2", [1.2, 1.6]),
        ("sqrt(a^2 + b^2) <= 1", [0.6, 0.8]),
        ("a^2 + 2*a*b + b^2 <= 9", [1.0, 2.0]),
        ("(a - 1)*(a + 1) + b*(b + 0) <= 0", [0.6, 0.8]),
        ("abs(a) + abs(b) <= 3", [1.0, 2.0]),
        ("min(1 - a, 4 - b^2) >= 0", [1.0, 2.0]),
        ("a = b", [3.5, 3.5]),
    ];
    for (constraint, x) in cases {
        println!("{constraint}");
        let answer = solved(nearest(&[constraint]));
        assert_close(answer.x(), &x);
        assert!(answer.constraints()[0].is_active());
    }
}

#[test]
fn a_shadow_price_is_the_rate_at_which_the_cost_falls() {
    let limited: [fn(f64) -> ModelBuilder; 7] = [
        |t| nearest(&[&format!("a^2 + a*b + b^2 - a <= {t}")]),
        |t| nearest(&[&format!("5 - a^2 - b^2 >= {t}")]),
        |t| nearest(&[&format!("abs(a) + abs(b) <= {t}")]),
        |t| nearest(&[]).with_constraint(Constraint::ball(vec![0.0, 1.0], t)),
        |t| nearest(&[]).with_constraint(Constraint::simplex(t)),
        |t| nearest(&["a^2 + b^2 <= 16"]).with_upper(vec![t, INFINITY]).with_l1(vec![0.1; 2]),
        |t| nearest(&["a + b <= 4"]).with_lower(vec![t, 0.0]),
    ];
    for (case, build) in limited.into_iter().enumerate() {
        let (answer, cost) = (solved(build(2.0)), |t| solved(build(t)).objective().unwrap());
        let price = if case < 5 { answer.constraints() } else { answer.bounds() }[0].shadow_price();
        let rate = (cost(1.999) - cost(2.001)) / 0.002;
        assert!(rate.abs() > 0.01 && (price - rate).abs() < 1e-4, "case {case}: {price} against {rate}");
    }
}

#[test]
fn the_set_is_the_cheapest_that_fits() {
    let set = |builder: ModelBuilder| builder.build().unwrap().problem().set().clone();
    assert!(set(nearest(&[]).with_lower(vec![0.0; 2])).bounds().is_some());
    assert!(set(nearest(&["a^2 + (b - 1)^2 <= 4"])).projects_cheaply());
    assert!(set(nearest(&[]).with_constraint(Constraint::simplex(1.0))).projects_cheaply());
    assert!(set(nearest(&["a + 2*b <= 1"]).with_lower(vec![0.0; 2])).projects_cheaply());
    assert!(!set(nearest(&["a + 2*b <= 1", "a^2 <= b"])).projects_cheaply());
}

#[test]
fn constraints_that_are_not_convex_are_refused_by_name() {
    let cases = [
        ("a^2 + b^2 >= 1", "bends the wrong way"),
        ("a*b <= 1", "bends the wrong way"),
        ("a^2 + 2.001*a*b + b^2 <= 1", "bends the wrong way"),
        ("a^2 = b", "only a linear formula"),
        ("1 <= a^2 <= 4", "only a linear formula"),
        ("abs(a) >= 1", "this `abs` makes"),
        ("sqrt(a^2 + b^2) >= 1", "norm from below"),
        ("sqrt(a^2 - 1) <= b", "must be a norm"),
        ("sin(a) <= b", "neither linear nor convex quadratic"),
        ("a < 1", "write `<=`"),
        ("a + b", "needs `<=`"),
        ("0 <= a <= b", "separate constraints"),
        ("2 <= a <= 1", "no number meets"),
    ];
    for (constraint, words) in cases {
        let error = assert_refused(nearest(&["a <= 9", constraint]), words);
        assert!(
            error.place() == Some(&Place::Constraint(1)) && error.to_string().starts_with("constraint 2: ")
        );
    }
}

#[test]
fn a_matrix_model_takes_formulas_in_its_default_names() {
    let builder =
        ModelBuilder::vi(matrix(&[[1.0, 0.0], [0.0, 1.0]]), vec![-3.0, -4.0]).with_parameter("cap", 5.0);
    let mut model = builder.with_constraint(Constraint::formula("x1 + x2 <= cap")).build().unwrap();
    model.set_parameters(&[("cap", 3.0)]).unwrap();
    assert_close(attempt(&model).x(), &[1.0, 2.0]);
    assert_eq!(model.rows(), 1);
}
