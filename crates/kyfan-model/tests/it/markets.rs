use kyfan_model::Unit;

use crate::*;

/// Contreras, Klusch and Krawczyk (2004).
fn electricity() -> ModelBuilder {
    let units = [
        ("North", "N1", 0.04, 2.0, 80.0),
        ("Central", "C1", 0.035, 1.75, 80.0),
        ("Central", "C2", 0.125, 1.0, 50.0),
        ("South", "S1", 0.0166, 3.25, 55.0),
        ("South", "S2", 0.05, 3.0, 30.0),
        ("South", "S3", 0.05, 3.0, 40.0),
    ];
    let unit =
        |(firm, name, quadratic, linear, max)| Unit::new(firm, name, quadratic, linear).with_limits(0.0, max);
    ModelBuilder::market(units.map(unit).into(), 378.4, 2.0)
}

#[test]
fn the_electricity_market() {
    let answer = solved(electricity());
    assert_close(answer.x(), &[46.66162197, 32.15403038, 15.00312851, 22.10719034, 12.33958719, 12.33958719]);
    let (market, competitive) = (answer.market().unwrap(), answer.competitive().unwrap());
    for firm in market.firms() {
        // A Cournot firm off its bounds marks up by slope times its output.
        assert_close(
            &[firm.lerner().unwrap(), firm.regret().unwrap()],
            &[2.0 * firm.output() / market.price(), 0.0],
        );
    }
    assert!(competitive.units().iter().all(|unit| (unit.marginal_cost() - competitive.price()).abs() < 1e-6));
}

#[test]
fn a_duopoly_in_closed_form() {
    let units = vec![Unit::new("A", "", 0.0, 1.0), Unit::new("B", "", 0.0, 4.0)];
    let mut model = ModelBuilder::market(units, 99.0, 2.0).build().unwrap();
    model.set_parameters(&[("intercept", 10.0), ("demand.slope", 1.0)]).unwrap();
    let answer = attempt(&model);
    let (market, competitive) = (answer.market().unwrap(), answer.competitive().unwrap());
    assert_eq!(answer.names(), ["A 1", "B 1"]);
    assert_close(
        &[market.price(), market.total_output(), market.hhi(), market.consumer_surplus()],
        &[5.0, 5.0, 6800.0, 12.5],
    );
    let firm = &market.firms()[0];
    assert_close(
        &[firm.output(), firm.share(), firm.profit(), firm.lerner().unwrap()],
        &[4.0, 0.8, 16.0, 0.8],
    );
    assert_close(&[competitive.price(), competitive.hhi()], &[1.0, 10_000.0]);
    let off = judged(&model, &[1.0, 1.0]);
    assert_close(
        &off.market().unwrap().firms().iter().map(|firm| firm.regret().unwrap()).collect::<Vec<_>>(),
        &[9.0, 2.25],
    );
}

#[test]
fn a_shared_cap_binds_the_competitive_outcome_too() {
    let answer =
        solved(electricity().with_constraint(Constraint::formula("N1 + C1 + C2 + S1 + S2 + S3 <= 100")));
    assert_close(&[answer.market().unwrap().price(), answer.competitive().unwrap().price()], &[178.4; 2]);
    assert!(
        answer.multipliers()[0] > 0.0
            && answer.market().unwrap().firms().iter().all(|firm| firm.regret().unwrap() < 1e-6)
    );
}

#[test]
fn a_change_of_intercept_keeps_the_matrix() {
    let mut model = electricity().build().unwrap();
    let first = operator(&model).as_affine().unwrap().matrix().clone();
    model.set_parameters(&[("intercept", 100.0)]).unwrap();
    assert!(first.shares_entries_with(operator(&model).as_affine().unwrap().matrix()));
}

#[test]
fn faults_of_a_market_are_named() {
    let unit = |name: &str| Unit::new("A", name, 1.0, 1.0);
    assert_refused(ModelBuilder::market(vec![unit("u")], 9.0, -1.0), "slope cannot be -1");
    assert_refused(ModelBuilder::market(vec![unit("u"), unit("u")], 9.0, 1.0), "A has two units named `u`");
    assert_refused(
        ModelBuilder::market(vec![unit("u").with_limits(2.0, 1.0)], 9.0, 1.0),
        "unit 1: `u` has the lower",
    );
    assert_refused(ModelBuilder::market(Vec::new(), 9.0, 1.0), "needs a unit");
}
