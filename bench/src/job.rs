//! The signals of one measurement, the loop that times it and the output that it must give.

use std::sync::Arc;
use std::time::{Duration, Instant};

use cpu_time::ProcessTime;
use realfft::RealFftPlanner;
use roomwalk_dsp::ResponseSet;

use crate::room::SAMPLE_RATE;

/// By then a still source has been given its fixed filter.
pub const SETTLING_SAMPLES: usize = 3 * SAMPLE_RATE / 2;
/// The timed part is a multiple of this, so that it holds whole periods of the largest partitions.
const PERIOD_SAMPLES: usize = 32_768;

/// Noise through the first measurement of a set.
pub struct Job {
    pub set: Arc<ResponseSet>,
    pub block: usize,
    /// Whether callbacks wait for the wall clock.
    pub paced: bool,
    /// Untimed blocks at the start, until every partition holds signal.
    pub warm_up_blocks: usize,
    /// A whole number of blocks.
    pub input: Vec<f32>,
    expected_output: Vec<f64>,
}

/// What playing a job gave.
pub struct Run {
    /// Of all threads, after the warm-up.
    pub cpu_time: Duration,
    /// Of block `n`, channel `n % channels`. That checks every callback and every channel of the
    /// timed run itself, for the price of one small copy.
    pub kept_output: Vec<f32>,
}

impl Job {
    pub fn new(set: Arc<ResponseSet>, block: usize, seconds: usize, paced: bool) -> Self {
        let warm_up_samples = set.taps() + SETTLING_SAMPLES;
        Self::with_lengths(set, block, [warm_up_samples, seconds * SAMPLE_RATE], paced)
    }

    /// Flat out and with next to no warm-up, which the peers do not need: they skip no silence.
    pub fn shortened(&self) -> Self {
        Self::with_lengths(Arc::clone(&self.set), self.block, [PERIOD_SAMPLES / 2, SAMPLE_RATE], false)
    }

    fn with_lengths(set: Arc<ResponseSet>, block: usize, [warm_up, timed]: [usize; 2], paced: bool) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let warm_up_blocks = warm_up.div_ceil(block);
        let blocks = warm_up_blocks + timed.next_multiple_of(PERIOD_SAMPLES).div_ceil(block);
        let input = (0..blocks * block).map(|_| random.f32() - 0.5).collect();
        let mut job = Self { set, block, paced, warm_up_blocks, input, expected_output: Vec::new() };
        job.expected_output = job.convolve_in_one_transform();
        job
    }

    /// Channel after channel.
    pub fn responses(&self) -> &[f32] {
        self.set.response(0)
    }

    pub fn timed_seconds(&self) -> f64 {
        (self.input.len() - self.warm_up_blocks * self.block) as f64 / SAMPLE_RATE as f64
    }

    /// Calls `process` with each block of input and a bus for its output. `zita.cpp` has the same loop.
    pub fn play(&self, mut process: impl FnMut(&[f32], &mut [&mut [f32]])) -> Run {
        let mut storage = vec![0.0; self.set.channels() * self.block];
        let mut bus: Vec<&mut [f32]> = storage.chunks_mut(self.block).collect();
        // Not zeros, whose pages would first be touched while the clock runs.
        let mut kept_output = vec![f32::NAN; self.input.len()];
        let block_duration = Duration::from_secs_f64(self.block as f64 / SAMPLE_RATE as f64);
        let (mut cpu_start, mut deadline) = (ProcessTime::now(), Instant::now());
        for (index, (input, kept)) in
            self.input.chunks(self.block).zip(kept_output.chunks_mut(self.block)).enumerate()
        {
            if index == self.warm_up_blocks {
                (cpu_start, deadline) = (ProcessTime::now(), Instant::now());
            }
            process(input, &mut bus);
            kept.copy_from_slice(bus[index % self.set.channels()]);
            if self.paced && index >= self.warm_up_blocks {
                deadline += block_duration;
                std::thread::sleep(deadline.saturating_duration_since(Instant::now()));
            }
        }
        Run { cpu_time: cpu_start.elapsed(), kept_output }
    }

    /// The energy of the error over that of the right output.
    pub fn error_db(&self, kept_output: &[f32]) -> f64 {
        let actual = kept_output.iter().map(|&sample| f64::from(sample)).chain(std::iter::repeat(0.0));
        let error: f64 =
            self.expected_output.iter().zip(actual).map(|(right, actual)| (actual - right).powi(2)).sum();
        10.0 * (error / self.expected_output.iter().map(|right| right * right).sum::<f64>()).log10()
    }

    /// In f64 and without partitions, so it shares no method with any contender.
    fn convolve_in_one_transform(&self) -> Vec<f64> {
        let size = (self.input.len() + self.set.taps()).next_power_of_two();
        let mut planner = RealFftPlanner::<f64>::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let spectrum_of = |signal: &[f32]| {
            let mut padded: Vec<f64> = signal.iter().map(|&sample| sample.into()).collect();
            padded.resize(size, 0.0);
            let mut spectrum = forward.make_output_vec();
            forward.process(&mut padded, &mut spectrum).expect("the lengths are the plan's");
            spectrum
        };
        let input_spectrum = spectrum_of(&self.input);
        let (mut output, mut kept) = (inverse.make_output_vec(), vec![0.0; self.input.len()]);
        for (channel, response) in self.responses().chunks(self.set.taps()).enumerate() {
            let mut spectrum = spectrum_of(response);
            spectrum.iter_mut().zip(&input_spectrum).for_each(|(bin, input)| *bin *= input / size as f64);
            inverse.process(&mut spectrum, &mut output).expect("the spectrum is that of a real signal");
            let blocks = kept.chunks_mut(self.block).zip(output.chunks(self.block));
            blocks
                .skip(channel)
                .step_by(self.set.channels())
                .for_each(|(kept, output)| kept.copy_from_slice(&output[..kept.len()]));
        }
        kept
    }
}
