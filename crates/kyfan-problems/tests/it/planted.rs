use kyfan_core::vector::{jitter, max_norm};
use kyfan_core::{Assessment, Farkas, Solution, Status, Work};
use kyfan_problems::{Planted, Verdict, planted};

use crate::{assert_jacobian, force, monotonicity_terms};

fn problems(status: Status) -> impl Iterator<Item = Planted> {
    (0..900).map(|seed| planted(seed).unwrap()).filter(move |planted| planted.expected() == status)
}

fn claim(status: Status, x: Vec<f64>) -> Solution {
    Solution::new("test", status, x, Assessment::undefined(), Work::default())
}

fn is_wrong(planted: &Planted, solution: &Solution) -> bool {
    matches!(planted.judge(solution), Verdict::Wrong(_))
}

/// The planted point, with each coordinate moved by up to its own size.
fn nearby(planted: &Planted, round: u64) -> Vec<f64> {
    planted.point().iter().enumerate().map(|(i, x)| x * (1.0 + jitter(i, round))).collect()
}

#[test]
fn the_planted_point_is_accepted_and_false_claims_are_not() {
    let (mut moved, mut caught) = (0, 0);
    for planted in problems(Status::Solved) {
        let solved = |x| claim(Status::Solved, x).with_multipliers(planted.multipliers(), Vec::new());
        assert_eq!(planted.judge(&solved(planted.point())), Verdict::Right, "{planted}");
        assert_eq!(planted.judge(&claim(Status::Stalled, planted.point())), Verdict::Missed);
        assert!(is_wrong(&planted, &solved(vec![f64::NAN; planted.problem().dim()])), "{planted}");
        assert!(is_wrong(&planted, &claim(Status::Infeasible, planted.point())));
        // A small model may have only zeros to move, and a linear program a whole ray of solutions.
        if planted.problem().dim() >= 20 && !["copies", "linear program"].contains(&planted.family()) {
            moved += 1;
            caught +=
                usize::from(is_wrong(&planted, &solved(planted.point().iter().map(|x| x * 1.001).collect())));
        }
    }
    assert!(moved > 100 && caught == moved, "{caught} of {moved}");
}

#[test]
fn multipliers_of_the_wrong_sign_are_caught() {
    for planted in problems(Status::Solved).filter(|planted| max_norm(&planted.multipliers()) > 0.0) {
        let negated = planted.multipliers().iter().map(|y| -y).collect();
        assert!(is_wrong(
            &planted,
            &claim(Status::Solved, planted.point()).with_multipliers(negated, Vec::new())
        ));
    }
}

#[test]
fn the_stated_problem_has_the_planted_solution_in_its_own_units() {
    for planted in problems(Status::Solved).filter(|planted| planted.problem().term().is_none()) {
        let (problem, x) = (planted.problem(), planted.point());
        let (at_point, elsewhere) = (force(problem, &x), nearby(&planted, 1));
        let mut y = x.clone();
        if problem.set().projects_cheaply() {
            problem.set().project(problem.space(), &elsewhere, &mut y).unwrap();
        }
        let gain: f64 = (0..x.len()).map(|i| at_point[i] * (y[i] - x[i])).sum();
        let size: f64 = force(problem, &elsewhere).iter().zip(&x).map(|(force, x)| (force * x).abs()).sum();
        assert!(gain >= -1e-9 * size, "{planted}: {gain} beside {size}");
    }
}

#[test]
fn operators_are_monotone_with_true_jacobians() {
    for planted in (0..900).map(|seed| planted(seed).unwrap()).filter(|planted| planted.problem().dim() > 5) {
        let terms = monotonicity_terms(planted.problem(), &nearby(&planted, 1), &nearby(&planted, 2));
        let scale = max_norm(&force(planted.problem(), &nearby(&planted, 1))) * max_norm(&planted.point());
        assert!(terms.iter().sum::<f64>() >= -1e-12 * scale, "{planted}");
        if planted.family().starts_with("nonlinear") {
            assert_jacobian(planted.problem(), &nearby(&planted, 3), &nearby(&planted, 4));
        }
    }
}

#[test]
fn certificates_that_prove_nothing_are_caught() {
    for planted in problems(Status::Infeasible) {
        let with = |farkas| claim(Status::Infeasible, planted.point()).with_farkas(farkas);
        assert!(is_wrong(&planted, &with(None)));
        assert!(is_wrong(&planted, &with(Some(Farkas::Rows(vec![0.0; planted.multipliers().len()])))));
        assert!(
            is_wrong(&planted, &with(Some(Farkas::Rows(vec![1.0; planted.multipliers().len()])))),
            "{planted}"
        );
        assert!(is_wrong(&planted, &claim(Status::Solved, planted.point())));
    }
    for planted in problems(Status::NoSolution) {
        for entry in [0.0, -1.0, f64::NAN] {
            let direction = Farkas::Direction(vec![entry; planted.problem().dim()]);
            assert!(is_wrong(
                &planted,
                &claim(Status::NoSolution, planted.point()).with_farkas(Some(direction))
            ));
        }
    }
}

#[test]
fn a_seed_fixes_the_problem() {
    let [a, b, c] = [5, 5, 23].map(|seed| planted(seed).unwrap());
    assert_eq!((a.point(), a.to_string()), (b.point(), b.to_string()));
    assert!(a.family() == c.family() && a.point() != c.point());
}
