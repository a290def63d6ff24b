use kyfan_core::vector::max_distance;
use kyfan_problems::{classic, paper};

use crate::{assert_jacobian, force, monotonicity_terms};

#[test]
fn every_known_solution_is_a_fixed_point_of_the_projected_step() {
    let mut instances = classic::all(3).unwrap();
    let examples = [
        paper::example1(30, 1),
        paper::example1_active(30, 1),
        paper::example2(10, 1),
        paper::example3(20, 4),
    ];
    let smallest = [
        classic::obstacle(1),
        classic::matrix_game(1, 3, 0),
        classic::harker_pang(1, 0),
        paper::example1(1, 0),
    ];
    instances.extend(examples.into_iter().chain(smallest).map(Result::unwrap));
    for instance in instances {
        let problem = instance.problem();
        assert!(!instance.solutions().is_empty(), "{}", instance.name());
        for x in instance.solutions() {
            let trial: Vec<f64> = x.iter().zip(force(problem, x)).map(|(x, force)| x - force).collect();
            let mut image = trial.clone();
            problem.set().project(problem.space(), &trial, &mut image).unwrap();
            assert!(max_distance(x, &image) < 1e-7, "{}: {}", instance.name(), max_distance(x, &image));
            assert_eq!(instance.distance(x), Some(0.0));
        }
    }
}

#[test]
fn jacobians_match_differences() {
    assert_jacobian(
        classic::five_firms().unwrap().problem(),
        &[3.0, 9.0, 4.0, 20.0, 7.0],
        &[1.0, -2.0, 3.0, 0.5, 1.5],
    );
    assert_jacobian(
        classic::kojima_shindo().unwrap().problem(),
        &[1.0, 2.0, 3.0, 4.0],
        &[1.0, -2.0, 3.0, 0.5],
    );
}

#[test]
fn about_a_fifth_of_the_bounds_are_active_in_the_variant_and_none_in_example_1() {
    let active = |instance: kyfan_problems::Instance| {
        instance.solutions()[0].iter().filter(|x| x.abs() == 10.0).count()
    };
    assert_eq!(active(paper::example1(100, 0).unwrap()), 0);
    let total: usize = (0..5).map(|seed| active(paper::example1_active(100, seed).unwrap())).sum();
    assert!((80..=120).contains(&total), "{total} of 500");
}

#[test]
fn example_2_has_the_papers_matrix() {
    let instance = paper::example2(5, 0).unwrap();
    assert_eq!(force(instance.problem(), &[1.0, 2.0, 3.0, 4.0, 5.0]), [-5.0, -4.0, 0.0, 2.0, 1.0]);
}

#[test]
fn example_3_integrates_in_l2() {
    // For x = 1, |x| = 1 and F(x)(t) = t / e. Case II starts at t^2 + 1, whose squared norm is 28/15.
    let instance = paper::example3(501, 2).unwrap();
    assert!((force(instance.problem(), &[1.0; 501])[250] - 0.5 / 1f64.exp()).abs() < 1e-12);
    assert!((instance.distance(instance.problem().start()).unwrap().powi(2) - 28.0 / 15.0).abs() < 1e-5);
}

#[test]
fn the_pseudomonotone_problem_is_not_monotone() {
    let instance = classic::pseudomonotone(4, 0).unwrap();
    assert!(monotonicity_terms(instance.problem(), &[0.6; 4], &[0.8; 4]).iter().sum::<f64>() < -0.01);
}

#[test]
fn sizes_out_of_range_are_errors() {
    assert!(paper::example1(0, 0).unwrap_err().to_string().contains("from 1 to"));
    assert!(paper::example1(usize::MAX, 0).is_err());
    assert!(paper::example3(1, 1).is_err() && paper::example3(10, 5).is_err());
    assert!(classic::matrix_game(0, 3, 0).is_err());
}
