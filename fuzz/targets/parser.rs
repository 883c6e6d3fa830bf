#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| flowls::fuzzing::parser(text));
