//! Files that NumPy and SciPy wrote, and Matrix Market.

use kyfan_io::{read_matrix, read_vector};

use crate::{Folder, assert_refused, fixture};

const A: [f64; 8] = [1.0, 0.0, 2.0, 0.0, 0.0, 3.0, 0.0, 120.0];

#[test]
fn every_format_gives_the_same_matrix() {
    let files = std::fs::read_dir(fixture("data"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let members = ["several.npz:A", "plain.mat:A", "plain.mat:S", "plain.mat:s.A"];
    let names: Vec<_> = files
        .filter(|name| name.starts_with("a-"))
        .chain(members.iter().flat_map(|name| [name.to_string(), name.replace("plain", "compressed")]))
        .collect();
    assert!(names.len() > 25);
    for name in names {
        let matrix = read_matrix(fixture("data").join(&name)).unwrap();
        assert_eq!((matrix.rows(), matrix.to_dense()), (2, A.to_vec()), "{name}");
    }
}

#[test]
fn vectors_may_be_columns_and_infinite() {
    for name in ["data/several.npz:q", "data/compressed.mat:q"] {
        assert_eq!(read_vector(fixture(name)).unwrap(), [-1.5, f64::INFINITY]);
    }
}

#[test]
fn one_triangle_is_mirrored() {
    for layout in ["array", "coordinate"] {
        let read = |name| read_matrix(fixture(&format!("data/{name}-{layout}.mtx"))).unwrap().to_dense();
        assert_eq!(read("symmetric"), [1.5, 2.0, 0.0, 2.0, 3.0, -4.0, 0.0, -4.0, 5.0]);
        assert_eq!(read("skew"), [0.0, -2.0, 1.5, 2.0, 0.0, -4.0, -1.5, 4.0, 0.0]);
    }
    let pattern =
        "%%MatrixMarket MATRIX coordinate Pattern symmetric\r\n% note\r\n\r\n2 2 2\r\n2 1\r\n1\t1\r\n";
    assert_eq!(read_matrix(Folder::new().write("p.mtx", pattern)).unwrap().to_dense(), [1.0, 1.0, 1.0, 0.0]);
}

#[test]
fn a_logical_sparse_matrix_keeps_its_stored_zeros() {
    // SciPy tags the bytes as such and may store a false. MATLAB tags them as doubles and never does.
    for (tag, bytes, expected) in [(2, 0x0001, [1.0, 0.0]), (9, 0x0101, [1.0, 1.0])] {
        let (flags, shape, name) = ([6, 8, 0x205, 2], [5, 8, 2, 1], [1 << 16 | 1, u32::from(b'L')]);
        let words =
            [&[14, 80][..], &flags, &shape, &name, &[5, 8, 0, 1], &[5, 8, 0, 2], &[2 << 16 | tag, bytes]];
        let mut file = [&[b' '; 124][..], b"\0\x01IM"].concat();
        file.extend(words.concat().into_iter().flat_map(u32::to_le_bytes));
        assert_eq!(read_matrix(Folder::new().write("l.mat", file)).unwrap().to_dense(), expected);
    }
}

#[test]
fn what_is_not_a_real_matrix_is_named() {
    for (name, cause) in [
        ("complex.npy", "complex"),
        ("several.npz", "name one after a colon"),
        ("plain.mat:B", "it holds A, note, S, s, q"),
        ("compressed.mat:note", "text"),
        ("plain.mat:s", "struct"),
        ("absent.npy", "cannot read"),
    ] {
        assert_refused(read_matrix(fixture("data").join(name)), cause);
    }
    assert_refused(read_vector(fixture("data/a-f8.npy")), "2 x 4");
}

#[test]
fn matrix_market_is_held_to_its_header() {
    let folder = Folder::new();
    for (rest, cause) in [
        ("coordinate real general\n2 2 1000000000000\n1 1 1", "the limit"),
        ("array real general\n1000000 1000000\n1", "the limit"),
        ("coordinate real general\n2 2 900000000\n1 1 1", "and 1 follow"),
        ("coordinate real general\n2 2 1\n1 1 1\n2 2 1", "only 1"),
        ("coordinate real general\n2 2 1\n0 1 1", "outside 1 to 2"),
        ("coordinate real general\n2 2 1\n1 1 1 0", "a row, a column and a value"),
        ("coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1", "both (2, 1) and (1, 2)"),
        ("coordinate real skew-symmetric\n2 2 1\n1 1 1", "diagonal"),
        ("coordinate complex general\n1 1 1\n1 1 1 0", "complex"),
    ] {
        assert_refused(read_matrix(folder.write("m.mtx", format!("%%MatrixMarket matrix {rest}"))), cause);
    }
    let header =
        b"\x93NUMPY\x01\x00\x44\x00{'descr': '<f8', 'fortran_order': False, 'shape': (1000000,1000000)}";
    assert_refused(read_matrix(folder.write("m.npy", header)), "the limit");
}
