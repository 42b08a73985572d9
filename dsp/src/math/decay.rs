//! Fits a response's power over time with one or two exponential decays and a floor of noise.

use std::f64::consts::LN_10;

use nalgebra::{Matrix3, Vector3};

/// The power is fitted in this many blocks, which grow longer with time.
const BLOCKS: usize = 80;
const SHORTEST_BLOCK_SECONDS: f64 = 0.005;
/// The direct sound is no part of the decay.
const SKIPPED_SECONDS: f64 = 0.01;
/// Reverberation times are tried from the first to the second, in this many steps.
const TIMES_SECONDS: [f64; 2] = [0.04, 30.0];
const STEPS: usize = 36;
/// The slower of two decays takes at most this many times as long. Anything slower is noise.
const WIDEST_RATIO: f64 = 6.0;
/// A floor must cut the misfit to the first share, and a second decay to the second.
const CLEARLY_BETTER: [f64; 2] = [0.9, 0.7];
/// A decay that keeps more than this share of its power to the end is as likely to be a floor.
const SHALLOW: f64 = 0.01;

/// Powers, and times in taps from the start of what was fitted.
#[derive(Clone, Copy, Debug)]
pub struct Decay {
    /// Each with its power at time zero, and the nepers that its power loses in a tap.
    slopes: [(f64, f64); 2],
    /// Zero if the decay reaches none.
    pub noise: f64,
}

/// The middle, length and mean power of a block.
type Block = (f64, f64, f64);

impl Decay {
    /// `powers` begin at the onset. `None` if they are too short to be a room's, or silent.
    pub fn fit(powers: &[f32], sample_rate: f64) -> Option<Self> {
        let blocks = blocks(powers, sample_rate);
        if blocks.len() < 8 {
            return None;
        }
        let step = (TIMES_SECONDS[1] / TIMES_SECONDS[0]).powf(1.0 / STEPS as f64);
        let rate = |number: usize| 6.0 * LN_10 / (TIMES_SECONDS[0] * step.powi(number as i32) * sample_rate);
        let singles = || (0..=STEPS).map(|number| [rate(number), 0.0]);
        let pairs = (0..=STEPS).flat_map(|fast| (fast + 2..=STEPS).map(move |slow| [rate(fast), rate(slow)]));
        let pairs = pairs.filter(|[fast, slow]| *fast <= WIDEST_RATIO * slow);
        let best = |rates: &mut dyn Iterator<Item = [f64; 2]>, has_noise: bool| {
            let least = |a: &(f64, Self), b: &(f64, Self)| a.0.total_cmp(&b.0);
            let coarse =
                rates.filter_map(|rates| Self::with_rates(&blocks, rates, has_noise)).min_by(least)?;
            [0.5, 0.25, 0.12, 0.06].into_iter().try_fold(coarse, |(_, decay), share| {
                let near =
                    |slope: usize| [-share, 0.0, share].map(|steps| decay.slopes[slope].1 * step.powf(steps));
                let rates = near(0).into_iter().flat_map(|fast| near(1).map(|slow| [fast, slow]));
                rates.filter_map(|rates| Self::with_rates(&blocks, rates, has_noise)).min_by(least)
            })
        };
        let fits = [
            best(&mut singles(), false),
            best(&mut singles(), true),
            best(&mut pairs.clone(), false),
            best(&mut pairs.clone(), true),
        ];
        let penalised = |(misfit, decay): &(f64, Self)| {
            let is_shallow = decay.power(powers.len() as f64) > SHALLOW * decay.power(0.0);
            let additions = [decay.noise > 0.0 || is_shallow, decay.slopes[1].1 > 0.0];
            additions
                .iter()
                .zip(CLEARLY_BETTER)
                .fold(*misfit, |misfit, (&has, share)| if has { misfit / share } else { misfit })
        };
        fits.into_iter()
            .flatten()
            .min_by(|a, b| penalised(a).total_cmp(&penalised(b)))
            .map(|(_, decay)| decay)
    }

    /// The likeliest powers for these rates, and their misfit. `None` if one would be negative.
    fn with_rates(blocks: &[Block], rates: [f64; 2], has_noise: bool) -> Option<(f64, Self)> {
        let shape = |&(time, length, _): &Block| {
            let mean = |rate: f64| {
                (-rate * (time - length / 2.0)).exp() * -(-rate * length).exp_m1() / (rate * length)
            };
            Vector3::new(mean(rates[0]), if rates[1] > 0.0 { mean(rates[1]) } else { 0.0 }, has_noise.into())
        };
        let shapes: Vec<_> = blocks.iter().map(shape).collect();
        let is_used = Vector3::new(1.0, f64::from(rates[1] > 0.0), has_noise.into());
        // Errors count relative to the model, so the fit is repeated with the last one's weights.
        let mut model: Vec<_> = blocks.iter().map(|block| block.2).collect();
        let mut powers = Vector3::zeros();
        for _ in 0..4 {
            let (mut normal, mut pull) =
                (Matrix3::from_diagonal(&is_used.map(|used| 1.0 - used)), Vector3::zeros());
            for ((shape, block), model) in shapes.iter().zip(blocks).zip(&model) {
                let shape = shape / *model;
                (normal, pull) = (normal + shape * shape.transpose(), pull + shape * (block.2 / model));
            }
            powers = normal.cholesky()?.solve(&pull);
            if powers.min() < 0.0 {
                return None;
            }
            model.iter_mut().zip(&shapes).for_each(|(model, shape)| *model = shape.dot(&powers).max(1e-100));
        }
        let misfit: f64 = blocks.iter().zip(&model).map(|(block, model)| (block.2 / model).ln().abs()).sum();
        let decay = Self { slopes: [(powers[0], rates[0]), (powers[1], rates[1])], noise: powers[2] };
        misfit.is_finite().then_some((misfit, decay))
    }

    /// Without the noise.
    pub fn power(&self, tap: f64) -> f64 {
        self.slopes.iter().map(|(power, rate)| power * (-rate * tap).exp()).sum()
    }

    /// The energy from `tap` on, without the noise.
    pub fn energy_from(&self, tap: f64) -> f64 {
        self.slopes
            .iter()
            .filter(|slope| slope.1 > 0.0)
            .map(|(power, rate)| power * (-rate * tap).exp() / rate)
            .sum()
    }

    /// Where the decay has sunk to `times` the noise, or `taps` if it has not by then.
    pub fn reaches_noise(&self, times: f64, taps: usize) -> usize {
        let (mut above, mut below) = (0, taps);
        while above < below {
            let middle = above.midpoint(below);
            if self.power(middle as f64) > times * self.noise { above = middle + 1 } else { below = middle }
        }
        below
    }
}

/// Without the end where that was faded out or padded.
fn blocks(powers: &[f32], sample_rate: f64) -> Vec<Block> {
    let (first, shortest) =
        (SKIPPED_SECONDS * sample_rate, (SHORTEST_BLOCK_SECONDS * sample_rate) as usize + 1);
    let length = powers.len() as f64 - first;
    let (mut blocks, mut start) = (Vec::<Block>::new(), first as usize);
    for number in 1..=BLOCKS {
        let end = (first + length * (number as f64 / BLOCKS as f64).powf(1.5)) as usize;
        if let Some(block) = powers.get(start..end).filter(|block| block.len() >= shortest) {
            let power = block.iter().map(|&power| f64::from(power)).sum::<f64>() / block.len() as f64;
            blocks.push(((start + end) as f64 / 2.0, block.len() as f64, power));
            start = end;
        }
    }
    // Below -120 dB there is only rounding.
    let least = 1e-12 * blocks.iter().map(|block| block.2).fold(0.0, f64::max);
    blocks.truncate(blocks.iter().position(|block| block.2 <= least).unwrap_or(blocks.len()));
    blocks.truncate(blocks.len() - blocks.len() / 25);
    blocks
}
