//! A gain that moves to each new value without a click.

const SECONDS: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Ramp {
    value: f32,
    target: f32,
    samples_left: usize,
    samples: usize,
}

impl Ramp {
    pub fn new(value: f32, sample_rate: f64) -> Self {
        Self { value, target: value, samples_left: 0, samples: (SECONDS * sample_rate) as usize }
    }

    pub fn set(&mut self, target: f32, at_once: bool) {
        if at_once {
            (self.value, self.samples_left) = (target, 0);
        } else if target != self.target {
            self.samples_left = self.samples;
        }
        self.target = target;
    }

    pub fn is_silent(&self) -> bool {
        self.value == 0.0 && self.target == 0.0
    }

    pub fn is_steady(&self) -> bool {
        self.samples_left == 0
    }

    /// The gains of the next `frames`, and a step past them.
    pub fn next(&mut self, frames: usize) -> Gains {
        let start = self.value;
        let left = self.samples_left.saturating_sub(frames);
        let share_left = left as f32 / self.samples_left.max(1) as f32;
        (self.value, self.samples_left) = (self.target + (start - self.target) * share_left, left);
        Gains { start, step: (self.value - start) / frames.max(1) as f32 }
    }
}

/// A straight line of gains over one chunk.
#[derive(Clone, Copy)]
pub struct Gains {
    start: f32,
    step: f32,
}

impl Gains {
    pub fn add(self, sums: &mut [f32], samples: &[f32]) {
        if self.step == 0.0 {
            return sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sample * self.start);
        }
        for ((sum, sample), frame) in sums.iter_mut().zip(samples).zip(1_i32..) {
            *sum += sample * (self.start + self.step * frame as f32);
        }
    }

    pub fn apply(self, samples: &mut [f32]) {
        for (sample, frame) in samples.iter_mut().zip(1_i32..) {
            *sample *= self.start + self.step * frame as f32;
        }
    }
}
