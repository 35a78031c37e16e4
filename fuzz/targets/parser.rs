#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    rayscad::fuzzing::parse(bytes);
    rayscad::fuzz_editing(bytes);
});
