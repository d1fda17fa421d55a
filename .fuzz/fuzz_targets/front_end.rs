#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| slc::fuzzing::front_end(bytes));
