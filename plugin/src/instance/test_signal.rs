//! A sound to walk around in when the track has none.

use std::f64::consts::TAU;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

const PERIOD_SECONDS: f64 = 1.0;
const BURST_SECONDS: f64 = 0.25;
const FADE_SECONDS: f64 = 0.005;
/// The noise falls by 6 dB an octave above this, which is kinder than white and keeps its cues.
const NOISE_CORNER_HZ: f64 = 2000.0;

/// What replaces the input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TestSignal {
    /// Nothing: the track is heard.
    #[default]
    Off,
    /// An impulse each second, which plays the response itself.
    Clicks,
    /// A short burst of noise each second.
    Bursts,
    /// Steady noise.
    Noise,
}

impl TestSignal {
    /// In the order in which they are offered.
    pub const ALL: [Self; 4] = [Self::Off, Self::Clicks, Self::Bursts, Self::Noise];

    /// For a menu.
    pub fn name(self) -> &'static str {
        ["off", "clicks", "bursts", "noise"][self as usize]
    }
}

/// Chooses the signal. It is not saved, so no project opens with one.
#[derive(Default)]
pub struct TestSignalSwitch {
    signal: AtomicUsize,
    source: AtomicUsize,
}

impl TestSignalSwitch {
    /// The signal that is playing.
    pub fn get(&self) -> TestSignal {
        TestSignal::ALL[self.signal.load(Relaxed)]
    }

    /// Takes effect with the next block.
    pub fn set(&self, signal: TestSignal) {
        self.signal.store(signal as usize, Relaxed);
    }

    /// The source that plays it, from 0. The others are silent meanwhile.
    pub fn source(&self) -> usize {
        self.source.load(Relaxed)
    }

    /// Chooses [`Self::source`].
    pub fn set_source(&self, index: usize) {
        self.source.store(index, Relaxed);
    }
}

/// The audio thread's state.
pub struct Generator {
    random: fastrand::Rng,
    sample: u64,
    noise: f32,
}

impl Default for Generator {
    fn default() -> Self {
        Self { random: fastrand::Rng::with_seed(1), sample: 0, noise: 0.0 }
    }
}

impl Generator {
    /// Leaves `bus` alone while the signal is off.
    pub fn replace_input(&mut self, switch: &TestSignalSwitch, bus: &mut [&mut [f32]], sample_rate: f64) {
        let signal = switch.get();
        if signal == TestSignal::Off {
            self.sample = 0;
            return;
        }
        bus.iter_mut().for_each(|channel| channel.fill(0.0));
        let Some(channel) = bus.get_mut(switch.source()) else { return };
        let period_samples = ((PERIOD_SECONDS * sample_rate) as u64).max(1);
        let smoothing = 1.0 - (-TAU * NOISE_CORNER_HZ / sample_rate).exp() as f32;
        for sample in channel.iter_mut() {
            let seconds = (self.sample % period_samples) as f64 / sample_rate;
            self.noise += smoothing * (self.random.f32() - 0.5 - self.noise);
            *sample = 0.5
                * match signal {
                    TestSignal::Clicks => f32::from(seconds == 0.0),
                    TestSignal::Bursts => {
                        self.noise
                            * (seconds.min(BURST_SECONDS - seconds) / FADE_SECONDS).clamp(0.0, 1.0) as f32
                    }
                    _ => self.noise,
                };
            self.sample += 1;
        }
    }
}
