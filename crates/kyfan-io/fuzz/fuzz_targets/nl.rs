#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = kyfan_io::fuzzing::nl(bytes);
});
