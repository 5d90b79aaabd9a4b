#![no_main]

// The blank line keeps the input from being taken for a binary format, which other crates parse.
libfuzzer_sys::fuzz_target!(|data: &[u8]| lcdtrace_fuzz::exercise(&[b"\n", data].concat()));
