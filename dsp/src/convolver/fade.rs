//! A stage's fade from one filter to the next, over whole blocks.

#[derive(Clone, Copy, Default)]
pub struct Fade {
    block_samples: usize,
    /// At the start of the block that is being computed.
    samples_left: usize,
    step: f32,
    /// 1 for a smooth step, 0 for a straight line.
    easing: f32,
}

impl Fade {
    pub fn new(samples: usize, block_samples: usize, eases: bool) -> Self {
        let samples_left = samples.max(1).next_multiple_of(block_samples);
        Self { block_samples, samples_left, step: (samples_left as f32).recip(), easing: f32::from(eases) }
    }

    pub fn is_running(&self) -> bool {
        self.samples_left > 0
    }

    /// To the next block.
    pub fn advance(&mut self) {
        self.samples_left = self.samples_left.saturating_sub(self.block_samples);
    }

    /// That of the outgoing filters, after some samples of the block.
    #[inline(always)]
    pub fn outgoing_share(&self, samples: i32) -> f32 {
        let line = (self.samples_left as i32 - samples) as f32 * self.step;
        line + self.easing * line * (1.0 - line) * (2.0 * line - 1.0)
    }
}
