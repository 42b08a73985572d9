//! Output levels and CPU load. They are measured only while somebody reads them.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use nice_plug::prelude::AtomicF32;

/// How much audio is still measured after the last reading.
const WATCH_SECONDS: f32 = 1.0;
/// The time constant with which peaks fall and the load is averaged.
const SMOOTHING_SECONDS: f32 = 0.3;

/// What the audio thread has measured.
pub struct Reading {
    /// Each output's linear peak level, which falls by 29 dB a second.
    pub peaks: Vec<f32>,
    /// The share of real time that the audio thread spends in this instance. 1 is all of it.
    pub load: f32,
}

/// Written by the audio thread without locks.
pub struct Meters {
    watch_seconds: AtomicF32,
    peaks: Vec<AtomicF32>,
    load: AtomicF32,
}

impl Meters {
    pub(crate) fn new(channels: usize) -> Self {
        let zero = || AtomicF32::new(0.0);
        Self { watch_seconds: zero(), peaks: (0..channels).map(|_| zero()).collect(), load: zero() }
    }

    /// The latest values. Reading keeps the measurement going for another second.
    pub fn read(&self) -> Reading {
        if self.watch_seconds.swap(WATCH_SECONDS, Relaxed) <= 0.0 {
            self.peaks.iter().for_each(|peak| peak.store(0.0, Relaxed));
        }
        Reading {
            peaks: self.peaks.iter().map(|peak| peak.load(Relaxed)).collect(),
            load: self.load.load(Relaxed),
        }
    }

    /// The time, if this block is to be measured.
    pub(crate) fn begin_block(&self) -> Option<Instant> {
        (self.watch_seconds.load(Relaxed) > 0.0).then(Instant::now)
    }

    pub(crate) fn end_block(&self, began: Instant, bus: &[&mut [f32]], seconds: f64) {
        let seconds = seconds as f32;
        if !seconds.is_normal() {
            return;
        }
        let kept = (-seconds / SMOOTHING_SECONDS).exp();
        let load = began.elapsed().as_secs_f32() / seconds;
        self.load.store(load + kept * (self.load.load(Relaxed) - load), Relaxed);
        for (peak, channel) in self.peaks.iter().zip(bus) {
            let highest =
                channel.iter().fold(kept * peak.load(Relaxed), |peak, sample| peak.max(sample.abs()));
            peak.store(if highest.is_normal() { highest } else { 0.0 }, Relaxed);
        }
        self.watch_seconds.fetch_sub(seconds, Relaxed);
    }
}
