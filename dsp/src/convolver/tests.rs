use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn noise(random: &mut fastrand::Rng, length: usize) -> Vec<f32> {
    (0..length).map(|_| random.f32() - 0.5).collect()
}

/// Noise with stretches of silence, which the convolver skips.
fn bursts(random: &mut fastrand::Rng, length: usize) -> Vec<f32> {
    let mut signal = noise(random, length);
    for _ in 0..random.usize(..3) {
        let start = random.usize(..length);
        signal[start..random.usize(start..=length)].fill(0.0);
    }
    signal
}

fn direct(signal: &[f32], filter: &[f32], at: usize) -> f64 {
    signal[..=at].iter().rev().zip(filter).map(|(&x, &h)| f64::from(x) * f64::from(h)).sum()
}

fn run(
    convolver: &mut Convolver,
    inputs: &[f32],
    outputs: &mut [f32],
    span: std::ops::Range<usize>,
    block: usize,
) {
    let stride = outputs.len() / convolver.outputs;
    let (mut random, mut at) = (fastrand::Rng::with_seed(block as u64), span.start);
    while at < span.end {
        let frames = random.usize(..=block).min(span.end - at);
        convolver.process(&inputs[at..], &mut outputs[at..], stride, frames);
        at += frames;
    }
}

fn replace_all(convolver: &mut Convolver, plan: &Plan, input: usize, filters: &[f32], fade_samples: usize) {
    for stage in 0..plan.stages().len() {
        let mut filter = StageFilter::default();
        StageFilterBuilder::new(plan, stage).fill_from_whole(&mut filter, filters);
        convolver.replace(stage, input, &mut filter, fade_samples);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 120, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn matches_direct_convolution(
        seed: u64, inputs in 1..4_usize, outputs in 1..6_usize, portable: bool, cuts_freely: bool,
        taps in prop_oneof![1..200_usize, 1..40_000_usize], block in prop_oneof![1..70_usize, 1..5000_usize],
    ) {
        let mut random = fastrand::Rng::with_seed(seed);
        let length = 2 * taps + 500;
        let shape = bursts(&mut random, taps);
        let filters: Vec<f32> = noise(&mut random, inputs * outputs * taps)
            .iter().zip(shape.iter().cycle()).map(|(tap, shape)| tap * shape).collect();
        let signals: Vec<f32> = (0..inputs).flat_map(|_| bursts(&mut random, length)).collect();
        let mut convolver = Convolver::with_filters(outputs, taps, &filters);
        convolver.cutting = if cuts_freely { BlockSizePolicy::Free } else { BlockSizePolicy::Hidden };
        if portable {
            convolver.instructions = Instructions::Portable;
            convolver.stages.iter_mut().for_each(|stage| stage.instructions = Instructions::Portable);
        }
        let mut heard = vec![f32::NAN; outputs * length];
        run(&mut convolver, &signals, &mut heard, 0..random.usize(..length), 300);
        convolver.reset();
        run(&mut convolver, &signals, &mut heard, 0..length, block);

        for _ in 0..200 {
            let (output, at) = (random.usize(..outputs), random.usize(..length));
            let expected: f64 = (0..inputs)
                .map(|input| direct(&signals[input * length..], &filters[(input * outputs + output) * taps..][..taps], at))
                .sum();
            let error = (f64::from(heard[output * length + at]) - expected).abs();
            prop_assert!(error < 2e-7 * (taps as f64).sqrt(), "off by {error} at {at}");
        }
    }

    #[test]
    fn settles_on_the_last_filter_and_leaves_other_inputs_alone(
        seed: u64, taps in 1..20_000_usize, block in 1..600_usize, changes in 1..8_usize,
    ) {
        let mut random = fastrand::Rng::with_seed(seed);
        let length = 8 * 700 + taps + 6000;
        let plan = Plan::new(2, 1, taps, random.usize(..3000));
        let signals = noise(&mut random, 2 * length);
        let (steady, mut changing) = (noise(&mut random, taps), Vec::new());
        let mut convolver = Convolver::new(&plan);
        replace_all(&mut convolver, &plan, 0, &steady, 0);
        let (mut heard, mut at) = (vec![0.0; length], 0);
        for _ in 0..changes {
            changing = bursts(&mut random, taps);
            replace_all(&mut convolver, &plan, 1, &changing, random.usize(..1000));
            let next = at + random.usize(..700);
            run(&mut convolver, &signals, &mut heard, at..next, block);
            at = next;
        }
        run(&mut convolver, &signals, &mut heard, at..length, block);
        for (at, &heard) in heard.iter().enumerate().skip(length - 50) {
            let expected = direct(&signals, &steady, at) + direct(&signals[length..], &changing, at);
            let error = (f64::from(heard) - expected).abs();
            prop_assert!(error < 2e-7 * (taps as f64).sqrt(), "off by {error} at {at}");
        }
    }
}

#[test]
fn every_stage_fades_along_a_straight_line() {
    let (taps, length, fade) = (40_000, 80_000, 8192);
    let plan = Plan::new(1, 1, taps, 0);
    let last_taps = plan.stages().iter().map(|stage| stage.window().end.min(taps) - 1);
    for tap in last_taps.chain([0]) {
        let filter = |gain: f32| (0..taps).map(|at| if at == tap { gain } else { 0.0 }).collect::<Vec<_>>();
        let (mut convolver, ones, mut heard) = (Convolver::new(&plan), vec![1.0; length], vec![0.0; length]);
        replace_all(&mut convolver, &plan, 0, &filter(1.0), 0);
        run(&mut convolver, &ones, &mut heard, 0..50_001, 100);
        replace_all(&mut convolver, &plan, 0, &filter(3.0), fade);
        run(&mut convolver, &ones, &mut heard, 50_001..length, 100);

        let start = heard[tap..].iter().position(|&sample| sample > 1.0001).unwrap() + tap;
        for (at, sample) in heard.iter().enumerate().skip(tap) {
            let expected = 1.0 + 2.0 * ((at + 1).saturating_sub(start) as f32 / fade as f32).min(1.0);
            assert!((sample - expected).abs() < 1e-5, "tap {tap}: {sample} for {expected} at {at}");
        }
    }
}

#[test]
fn output_is_identical_at_every_block_size() {
    let mut random = fastrand::Rng::with_seed(2);
    let (filters, signal) = (noise(&mut random, 64 * 3000), noise(&mut random, 5000));
    let heard = [1, 37, 4096].map(|block| {
        let mut heard = vec![0.0; 64 * 5000];
        run(&mut Convolver::with_filters(64, 3000, &filters), &signal, &mut heard, 0..5000, block);
        heard
    });
    assert!(heard[0] == heard[1] && heard[0] == heard[2]);
}

#[test]
fn denormal_and_non_finite_input_is_silence() {
    let signal = [1e-40, f32::NAN, f32::INFINITY, -1e-30].repeat(500);
    let mut heard = vec![1.0; 2000];
    Convolver::with_filters(1, 900, &[0.5; 900]).process(&signal, &mut heard, 2000, 2000);
    assert!(heard.iter().all(|&sample| sample == 0.0));
}
