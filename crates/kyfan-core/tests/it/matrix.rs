//! Each storage beside a plain table of its entries. They are small integers, so all sums are exact.

use kyfan_core::vector::jitter;
use kyfan_core::{Matrix, Sparse};

fn integer(index: usize, round: u64) -> f64 {
    (8.0 * jitter(index, round)).round()
}

fn table(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    (0..rows * cols).map(|k| entry(k / cols, k % cols)).collect()
}

fn sparse(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> f64) -> Sparse {
    let cells = (0..rows * cols).rev().map(|k| (k / cols, k % cols, entry(k / cols, k % cols)));
    Sparse::from_triplets(rows, cols, &cells.filter(|cell| cell.2 != 0.0).collect::<Vec<_>>()).unwrap()
}

fn product(rows: usize, x: &[f64], entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    (0..rows).map(|i| x.iter().enumerate().map(|(j, x)| entry(i, j) * x).sum()).collect()
}

#[test]
fn every_storage_acts_as_its_table_at_every_shape() {
    for (rows, cols) in [(0, 0), (0, 3), (3, 0), (1, 1), (4, 8), (7, 19), (41, 5)] {
        let base =
            |i: usize, j: usize| if (i + 2 * j).is_multiple_of(3) { integer(i * cols + j, 0) } else { 0.0 };
        let [left, right] = [1, 2].map(|round| move |i: usize, k: usize| integer(2 * i + k, round));
        let entry = |i: usize, j: usize| base(i, j) + left(i, 0) * right(j, 0) + left(i, 1) * right(j, 1);
        let storages = [
            Matrix::dense(rows, cols, table(rows, cols, entry)).unwrap(),
            sparse(rows, cols, entry).into(),
            Matrix::low_rank(sparse(rows, cols, base), sparse(rows, 2, left), sparse(cols, 2, right))
                .unwrap(),
        ];
        let (x, y) = (table(1, cols, |_, j| integer(j, 3)), table(rows, 1, |i, _| integer(i, 4)));
        for matrix in &storages {
            let (mut forward, mut backward) = (vec![f64::NAN; rows], vec![f64::NAN; cols]);
            matrix.apply(&x, &mut forward);
            matrix.apply_transpose(&y, &mut backward);
            assert_eq!(
                (forward, backward),
                (product(rows, &x, entry), product(cols, &y, |j, i| entry(i, j)))
            );
            assert_eq!(matrix.transpose().to_dense(), table(cols, rows, |j, i| entry(i, j)));
            assert_eq!(Matrix::from(matrix.to_sparse().unwrap()).to_dense(), table(rows, cols, entry));
            assert_eq!(matrix.diagonal(), table(rows.min(cols), 1, |i, _| entry(i, i)));
            for other in &storages {
                let sum = matrix.add_scaled(-3.0, other).unwrap();
                assert_eq!(sum.to_dense(), table(rows, cols, |i, j| -2.0 * entry(i, j)));
            }
        }
    }
}

#[test]
fn a_banded_product_stays_the_same_however_often_it_is_taken() {
    for (rows, cols) in [(601, 601), (640, 590), (590, 700)] {
        let on_band = |i: usize, j: usize| [-40, -1, 0, 1, 33].contains(&(j as isize - i as isize));
        let entry = |i: usize, j: usize| if on_band(i, j) { integer(i / 100 + j % 3, 0) } else { 0.0 };
        let (matrix, x) = (Matrix::from(sparse(rows, cols, entry)), table(1, cols, |_, j| integer(j, 1)));
        let expected = product(rows, &x, entry);
        for first in [0; 10].into_iter().chain([8, 37, 580]) {
            let mut found = vec![f64::NAN; rows - first];
            matrix.apply_rows(first, &x, &mut found);
            assert_eq!(found, expected[first..], "{rows} x {cols} from row {first}");
        }
    }
}

#[test]
fn repeated_positions_add_up() {
    let matrix = Sparse::from_triplets(2, 2, &[(1, 1, 2.0), (1, 0, 5.0), (1, 1, -0.5)]).unwrap();
    assert_eq!(matrix.entries().collect::<Vec<_>>(), [(1, 0, 5.0), (1, 1, 1.5)]);
}

#[test]
fn bad_entries_and_shapes_are_named() {
    let triplets = |rows, entries: &[_]| Sparse::from_triplets(rows, 2, entries).map(Matrix::from);
    for (outcome, cause) in [
        (Matrix::dense(2, 2, vec![0.0, 0.0, f64::NAN, 0.0]), "(1, 0)"),
        (Matrix::dense(usize::MAX, 2, Vec::new()), "entries"),
        (Matrix::from_rows(&[vec![1.0], vec![1.0, 2.0]]), "row 1"),
        (triplets(2, &[(0, 2, 1.0)]), "(0, 2)"),
        (triplets(2, &[(1, 1, f64::INFINITY)]), "(1, 1)"),
        (triplets(2, &[(1, 0, f64::MAX), (1, 0, f64::MAX)]), "(1, 0)"),
        (triplets(1 << 31, &[]), "2^31"),
    ] {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
