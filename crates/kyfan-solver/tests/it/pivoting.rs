use kyfan_core::{Matrix, Operator, Problem, Settings, Status};
use kyfan_sets::BoxSet;
use kyfan_solver::Solver;

use crate::support::{affine, assert_close, complementarity, orthant, solved, uniform};

#[test]
fn indefinite_problems_over_a_bounded_box_are_solved() {
    for seed in 0..60 {
        let (mut draw, n) = (uniform(seed), 2 + seed as usize % 25);
        let rows: Vec<Vec<_>> = (0..n).map(|_| (0..n).map(|_| draw(-3.0, 3.0).round()).collect()).collect();
        let (f, mut force) =
            (affine(&rows, &(0..n).map(|_| draw(-3.0, 3.0).round()).collect::<Vec<_>>()), vec![0.0; n]);
        let found = solved(&Problem::vi(f.clone(), BoxSet::uniform(n, -1.0, 2.0).unwrap()).unwrap());
        f.apply(found.x(), &mut force);
        assert_close(
            found.x(),
            &found.x().iter().zip(force).map(|(x, force)| (x - force).clamp(-1.0, 2.0)).collect::<Vec<_>>(),
            1e-9,
        );
    }
}

#[test]
fn copositive_problems_and_games_of_losses_are_solved() {
    for seed in 0..40 {
        let (mut draw, n, is_game) = (uniform(seed), 4 + 2 * seed as usize, seed % 2 == 0);
        let mut entry =
            |i: usize, j: usize| if is_game && (i < n / 2) == (j < n / 2) { 0.0 } else { draw(0.01, 1.0) };
        let rows: Vec<Vec<_>> = (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect();
        let (f, mut force) =
            (affine(&rows, &(0..n).map(|_| draw(-1.0, -0.9)).collect::<Vec<_>>()), vec![0.0; n]);
        let found = solved(&Problem::vi(f.clone(), orthant(n)).unwrap());
        f.apply(found.x(), &mut force);
        assert!(complementarity(found.x(), &force) < 1e-9);
    }
}

#[test]
fn no_player_of_a_matrix_game_gains_by_deviating_even_with_ties() {
    for seed in 0..80 {
        let (mut draw, rows, cols) = (uniform(seed), 1 + seed as usize, 1 + seed as usize * 7 % 31);
        let mut payoff = || if seed % 2 == 0 { draw(-1.5, 1.5).round() } else { draw(-5.0, 5.0) };
        let [a, b] = [(); 2]
            .map(|()| Matrix::dense(rows, cols, (0..rows * cols).map(|_| payoff()).collect()).unwrap());
        let b = if seed % 4 < 2 { b } else { a.add_scaled(-2.0, &a).unwrap() };
        let found = Solver::new(Settings::default()).solve_matrix_game(&a, Some(&b)).unwrap();
        assert_eq!(found.status(), Status::Solved);
        let (x, y) = found.x().split_at(rows);
        for (payoffs, own, other) in [(a, x, y), (b.transpose(), y, x)] {
            let mut gains = vec![0.0; own.len()];
            payoffs.apply(other, &mut gains);
            let earned: f64 = gains.iter().zip(own).map(|(gain, share)| gain * share).sum();
            assert!(gains.iter().all(|&gain| gain <= earned + 1e-9), "seed {seed}");
            assert_close(&[own.iter().sum()], &[1.0], 1e-12);
        }
    }
}
