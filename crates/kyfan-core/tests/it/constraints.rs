use kyfan_core::{Constraints, Curved, CurvedKind, LinearForm};

const INF: f64 = f64::INFINITY;

/// `|x_i| <= x_j + 1`, or the same with the left side squared.
fn cone(kind: CurvedKind, i: usize, j: usize) -> Curved {
    Curved::new(kind, vec![LinearForm::new(vec![(i, 1.0)], 0.0)], LinearForm::new(vec![(j, 1.0)], 1.0))
}

#[test]
fn bounds_only_tighten_and_huge_ones_are_infinite() {
    let mut set = Constraints::new(2);
    set.tighten(0, 1.0, 5.0);
    set.tighten(0, 0.0, 4.0);
    set.tighten(1, -1e19, 9e18);
    set.add_row([(0, 1.0)], -9e18, 1e19);
    assert_eq!(set.bounds(), (&[1.0, -INF][..], &[4.0, 9e18][..]));
    assert_eq!(set.row_bounds(), (&[-9e18][..], &[INF][..]));
}

#[test]
fn the_excess_is_the_left_side_less_the_right() {
    assert_eq!(cone(CurvedKind::Norm, 0, 1).excess(&[-3.0, 4.0]), -2.0);
    assert_eq!(cone(CurvedKind::SumOfSquares, 0, 1).excess(&[-3.0, 4.0]), 4.0);
}

#[test]
fn absorbing_moves_variables_auxiliaries_and_rows_each_to_their_place() {
    let mut part = Constraints::new(1);
    let auxiliary = part.add_auxiliary(0.0, 7.0);
    part.tighten(0, -1.0, 1.0);
    part.add_row([(0, 2.0), (auxiliary, 3.0)], 4.0, 5.0);
    part.add_curved(cone(CurvedKind::Norm, 0, auxiliary));
    let mut whole = Constraints::new(3);
    whole.absorb(&part, 0);
    whole.absorb(&part, 2);
    assert_eq!((whole.dim(), whole.bounds().1), (3, &[1.0, INF, 1.0, 7.0, 7.0][..]));
    let entries: Vec<_> = whole.row_matrix().unwrap().entries().collect();
    assert_eq!(entries, [(0, 0, 2.0), (0, 3, 3.0), (1, 2, 2.0), (1, 4, 3.0)]);
    assert_eq!(whole.curved(), [cone(CurvedKind::Norm, 0, 3), cone(CurvedKind::Norm, 2, 4)]);
}

#[test]
fn nonsense_is_named_and_an_empty_set_is_valid() {
    let validated = |change: fn(&mut Constraints)| {
        let mut set = Constraints::new(2);
        change(&mut set);
        set.tighten(1, 0.0, 1.0);
        set.validate()
    };
    assert!(validated(|set| set.tighten(0, 2.0, 1.0)).is_ok());
    for (outcome, cause) in [
        (validated(|set| set.tighten(1, f64::NAN, 1.0)), "variable 1"),
        (validated(|set| set.tighten(1, 0.0, f64::NAN)), "variable 1"),
        (validated(|set| set.add_row([], 1e19, INF)), "row 0"),
        (validated(|set| set.add_row([(1, f64::NAN)], 0.0, 1.0)), "coefficient NaN"),
        (validated(|set| set.add_curved(cone(CurvedKind::Norm, 0, 2))), "variable 2"),
    ] {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
