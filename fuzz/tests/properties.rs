//! Every check on seeded inputs.

use roomwalk_fuzz::TARGETS;

/// Every other case is noise, and the rest are seeds with a few bytes changed, added or cut.
fn run(name: &str, cases: u64) {
    let target = TARGETS.iter().find(|target| target.name == name).unwrap();
    let seeds = (target.seeds)();
    for case in 0..cases {
        let mut random = fastrand::Rng::with_seed(case);
        let mut bytes = random.choice(&seeds).unwrap().clone();
        for _ in 0..random.usize(1..6) {
            let (at, byte) = (random.usize(..bytes.len()), bytes[random.usize(..bytes.len())]);
            match random.u8(..8) {
                0 => bytes.truncate(at + 1),
                1 | 2 => bytes.insert(at, byte),
                3 | 4 => bytes[at] = byte,
                _ => bytes[at] = random.u8(..),
            }
        }
        if case % 2 == 0 {
            bytes = (0..600).map(|_| random.u8(..)).collect();
        }
        let outcome = std::panic::catch_unwind(|| (target.check)(&bytes));
        assert!(outcome.is_ok(), "case {case} of {name} fails");
    }
}

macro_rules! properties {
    ($($name:ident: $cases:literal),*) => {$(
        #[test]
        fn $name() {
            run(stringify!($name), $cases);
        }
    )*};
}

properties!(table: 4000, pattern: 10_000, osc: 10_000, state: 2000, sofa: 500, hdf5: 500, audio: 1000);
