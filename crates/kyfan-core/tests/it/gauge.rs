use kyfan_core::{Assessment, Gauge, Oracle, Tolerance};

use crate::oracle::{Cube, Plain};

const INF: f64 = f64::INFINITY;
const RELATIVE: Tolerance = Tolerance::Relative(1e-9);
const ABSOLUTE: Tolerance = Tolerance::Absolute(1e-9);

fn assess(oracle: &mut Plain, x: &[f64], tolerance: Tolerance) -> Assessment {
    Gauge::new(x.len(), tolerance).assess(oracle, x).unwrap()
}

fn passes(oracle: &mut Plain, x: &[f64]) -> bool {
    assess(oracle, x, RELATIVE).passes(RELATIVE)
}

#[test]
fn the_residual_is_the_longest_move_of_a_projected_step() {
    for (tolerance, evaluations) in [(ABSOLUTE, 1), (RELATIVE, 4)] {
        let mut oracle = Plain::new(|_| vec![0.25, -9.0, 9.0], Cube::new(3, 0.0, 1.0));
        let found = assess(&mut oracle, &[0.5, 0.5, 0.0], tolerance);
        assert_eq!((found.residual(), oracle.evaluations()), (0.5, evaluations));
        let found = assess(&mut oracle, &[0.0, 1.0, 0.0], tolerance);
        assert_eq!((found.residual(), found.worst_variable(), found.passes(tolerance)), (0.0, None, true));
        assert!(!assess(&mut oracle, &[0.0, 1.001, 0.0], tolerance).passes(tolerance));
        assert!(Gauge::new(2, tolerance).assess(&mut oracle, &[0.0; 3]).is_err());
    }
}

#[test]
fn the_relative_residual_is_the_relative_error_in_any_units() {
    let units = [1e-100, 1e-9, 1.0, 1e9, 1e100];
    for (force, length) in units.into_iter().flat_map(|force| units.map(|length| (force, length))) {
        let mut oracle = Plain::new(move |x| vec![force * (x[0] / length - 1.0)], Cube::new(1, -INF, INF));
        let relative = assess(&mut oracle, &[length * (1.0 + 1e-6)], RELATIVE).relative_residual().unwrap();
        assert!((relative / 1e-6 - 1.0).abs() < 1e-3, "{relative} for {force} and {length}");
        assert!(passes(&mut oracle, &[length]) && !passes(&mut oracle, &[0.0]));
    }
}

#[test]
fn huge_terms_that_cancel_hide_no_force() {
    // The first two forces add up to -2, so no point is a solution. From 1e16 on they round to zero.
    let map = |x: &[f64]| vec![(x[0] - 1.0) - x[1], (x[1] - 1.0) - x[0], x[2] - 1.0];
    let mut oracle = Plain::new(map, Cube::new(3, 0.0, INF));
    for far in [1e6, 1e10, 1e12, 1e15, 1e17, 1e30] {
        assert!(!passes(&mut oracle, &[far, far, 1.0]), "{far}");
    }
}

#[test]
fn a_force_is_not_lost_beside_a_huge_point() {
    for shows_bounds in [true, false] {
        let mut oracle = Plain::new(|_| vec![1.0], Cube { shows_bounds, ..Cube::new(1, -INF, INF) });
        assert_eq!(assess(&mut oracle, &[-1e17], ABSOLUTE).residual(), 1.0);
        assert!(!passes(&mut oracle, &[-1e17]));
    }
    assert_eq!(
        assess(&mut Plain::new(|_| vec![1.0], Cube::new(1, -1e17, 0.0)), &[-1e17], ABSOLUTE).residual(),
        0.0
    );
}

#[test]
fn a_faint_component_is_held_to_its_own_terms_and_an_idle_one_passes() {
    let mut oracle = Plain::new(|x| vec![x[0] - 1.0, 1e-6 * (x[1] - 1.0), 0.0], Cube::new(3, -INF, INF));
    assert!(passes(&mut oracle, &[1.0, 1.0 + 1e-12, 1.0]));
    assert_eq!(assess(&mut oracle, &[1.0, 1.0 + 1e-6, 1.0], RELATIVE).worst_variable(), Some(1));
    assert!(!passes(&mut oracle, &[1.0, 1.0 + 1e-6, 1.0]));
}

#[test]
fn a_prohibitive_cost_on_a_bound_does_not_excuse_the_other_components() {
    for (cost, resting) in
        [1e3, 1e12, 1e15, 1e20, 1e100].into_iter().flat_map(|cost| [(cost, 0.0), (cost, 1e-12)])
    {
        for shows_bounds in [true, false] {
            let mut oracle = Plain::new(
                move |x| vec![x[0] - 1.0, cost + x[0]],
                Cube { shows_bounds, ..Cube::new(2, 0.0, INF) },
            );
            assert!(passes(&mut oracle, &[1.0 + 1e-12, resting]), "{cost}");
            for wrong in [[1.0 + 1e-7, resting], [3.0, resting], [1.0, 5e-7]] {
                assert!(!passes(&mut oracle, &wrong), "{wrong:?} at {cost}");
            }
        }
    }
}

#[test]
fn probes_stay_within_the_bounds() {
    let map = |x: &[f64]| {
        assert!(x.iter().all(|x| (1.0..=2.0).contains(x)), "{x:?}");
        vec![x[0], -x[1], x[2] - 1.5]
    };
    assert!(passes(&mut Plain::new(map, Cube::new(3, 1.0, 2.0)), &[1.0, 2.0, 1.5]));
}

#[test]
fn neither_a_nan_nor_a_remembered_value_passes() {
    for tolerance in [ABSOLUTE, RELATIVE] {
        let mut undefined = Plain::new(|x| vec![x[0], f64::NAN, x[2]], Cube::new(3, 0.0, 1.0));
        assert!(!assess(&mut undefined, &[0.0; 3], tolerance).passes(tolerance));
        let mut oracle = Plain::new(|x| vec![x[0] - 1.0], Cube::new(1, -INF, INF));
        oracle.stale = Some(vec![0.0]);
        assert_eq!(assess(&mut oracle, &[3.0], tolerance).residual(), 2.0);
    }
}
