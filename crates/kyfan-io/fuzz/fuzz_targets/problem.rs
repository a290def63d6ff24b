#![no_main]

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/format-1");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = kyfan_io::fuzzing::problem(bytes, FOLDER.as_ref());
});
