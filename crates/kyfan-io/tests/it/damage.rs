//! Seeded damage to sound files: the parsers may refuse it, and must not panic.

use kyfan_io::fuzzing;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::fixture;

const SPLICES: [&[u8]; 12] = [
    b"\"",
    b"\n",
    b",",
    b";",
    b"[",
    b"{",
    b"0",
    b"-",
    b"99999999999",
    b"\xff\xff\xff\x7f",
    b"\0\0\0\0",
    "é−".as_bytes(),
];

pub(crate) fn damaged(mut bytes: Vec<u8>, rng: &mut ChaCha8Rng) -> Vec<u8> {
    for _ in 0..rng.random_range(1..4) {
        let at = rng.random_range(0..=bytes.len());
        let splice = SPLICES[rng.random_range(0..SPLICES.len())];
        let end = bytes.len().min(at + splice.len());
        match rng.random_range(0..8) {
            0 => bytes.truncate(at),
            1 => drop(bytes.drain(at..end)),
            2 | 3 => drop(bytes.splice(at..at, splice.iter().copied())),
            4 | 5 => drop(bytes.splice(at..end, splice.iter().copied())),
            _ => bytes[at..end].fill(rng.random()),
        }
    }
    bytes
}

#[test]
fn damaged_files_are_read_or_refused_with_a_cause() {
    let folders = ["data", "format-1"].map(|folder| std::fs::read_dir(fixture(folder)).unwrap());
    let mut paths: Vec<_> = folders.into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.is_file() && path.extension().is_some_and(|extension| extension != "py"));
    paths.sort();
    let (mut rng, mut read, mut refused) = (ChaCha8Rng::seed_from_u64(2), 0, 0);
    for path in paths {
        let sound = std::fs::read(&path).unwrap();
        for _ in 0..60 {
            let bytes = damaged(sound.clone(), &mut rng);
            let errors = fuzzing::data(&bytes).into_iter().map(Result::err);
            let errors = errors.chain(fuzzing::table(&bytes).map(Result::err));
            for error in errors.chain(fuzzing::problem(&bytes, &fixture("format-1")).map(Result::err)) {
                match error {
                    None => read += 1,
                    Some(error) => {
                        assert!(
                            !error.message().is_empty() && !error.to_string().contains('\x1b'),
                            "{error}"
                        );
                        refused += 1;
                    }
                }
            }
        }
    }
    assert!(read > 300 && refused > 300, "{read} read, {refused} refused");
}
