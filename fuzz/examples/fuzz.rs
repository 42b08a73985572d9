//! libFuzzer's entry to the check that `ROOMWALK_FUZZ` names. `fuzz/run` builds and starts it.

#![no_main]

use std::sync::LazyLock;

use roomwalk_fuzz::{TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = std::env::var("ROOMWALK_FUZZ").unwrap_or_default();
    TARGETS.iter().find(|target| target.name == name).expect("ROOMWALK_FUZZ names no target")
});

libfuzzer_sys::fuzz_target!(
    init: {
        for (index, seed) in (TARGET.seeds)().iter().enumerate() {
            std::fs::write(format!("corpus/seed-{index}"), seed).expect("there is no folder named corpus");
        }
        // libFuzzer's hook aborts on any panic, even on one in a decoder that the reader contains.
        if matches!(TARGET.name, "hdf5" | "audio") {
            drop(std::panic::take_hook());
        }
    },
    |bytes: &[u8]| (TARGET.check)(bytes)
);
