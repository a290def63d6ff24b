//! The independent parts of a system.

use kyfan_core::{Matrix, Storage};

use crate::system::for_each_entry;

/// The connected component of each variable in the Jacobian's graph, and the number of components.
pub(super) fn components(jacobian: &Matrix) -> (Vec<usize>, usize) {
    let n = jacobian.rows();
    // Only a sparse pattern lists the entries that merely happen to be zero here.
    if !matches!(jacobian.storage(), Storage::Sparse(_)) {
        return (vec![0; n], 1);
    }
    let mut parent: Vec<_> = (0..n).collect();
    let root = |parent: &mut [usize], mut i: usize| {
        while parent[i] != i {
            parent[i] = parent[parent[i]];
            i = parent[i];
        }
        i
    };
    for_each_entry(jacobian, |i, j, _| {
        let (a, b) = (root(&mut parent, i), root(&mut parent, j));
        parent[a.max(b)] = a.min(b);
    });
    let (mut labels, mut count) = (vec![0; n], 0);
    for i in 0..n {
        let first = root(&mut parent, i);
        labels[i] = if first == i { count } else { labels[first] };
        count += usize::from(first == i);
    }
    (labels, count)
}
