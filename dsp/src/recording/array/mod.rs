//! From the capsules of a spherical array to ACN/SN3D.
//!
//! At each frequency the encoder is the least-squares estimate of the harmonics in a diffuse field, with
//! the orders that alias counted in. What its regularisation takes away is made up, as far as the limit on
//! noise allows. W is also kept flat where the array aliases, and the other orders fade there.

pub mod known;
mod modes;

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::DMatrix;
use realfft::num_complex::{Complex32, Complex64};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::ambisonics::harmonics::{self, MAX_ORDER, channel_count};
use crate::math::octaves::Filters;
use crate::math::window::taper;
use crate::set::{InvalidSet, MAX_CHANNELS};
use crate::{Position, SPEED_OF_SOUND};

/// No N3D channel has more than this many times a capsule's noise, in amplitude: 20 dB.
const NOISE_GAIN: f64 = 10.0;
/// An order that the array hardly hears is raised by no more than this.
const LARGEST_BOOST: f64 = 4.0;
const FILTER_SECONDS: f64 = 0.04;
const RADII_METRES: std::ops::RangeInclusive<f64> = 0.002..=0.5;
/// The capsules of a rigid array may stray from its sphere by this share of the radius.
const OFF_SPHERE: f64 = 0.15;
/// The model is summed up to this many orders beyond `kr`, which is held within these limits.
const SPARE_ORDERS: usize = 10;
const KR: [f64; 2] = [1e-4, 200.0];
/// Capsules show their pattern from this frequency up to this `kr`, where their spacing does not yet matter.
const PATTERN_HERTZ: f64 = 80.0;
const PATTERN_KR: f64 = 0.25;
/// A larger omnidirectional share than this comes from mismatched omnidirectional capsules.
const OMNI_ENOUGH: f64 = 0.75;

/// What is between the capsules.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Body {
    /// Nothing. The capsules point outwards, with this omnidirectional share: 0.5 for cardioids.
    Open(f64),
    /// A hard sphere, with omnidirectional capsules on it.
    Rigid,
}

/// The omnidirectional share of an open array's capsules, from how much they differ in the bass of one response.
pub fn omni_share(capsules: &[Position], response: &[f32], sample_rate: f64) -> f64 {
    let taps = response.len() / capsules.len();
    let highest = (PATTERN_KR * SPEED_OF_SOUND / TAU / mean_radius(capsules)).max(2.0 * PATTERN_HERTZ);
    let filters = Filters::new(taps, sample_rate);
    let spectra: Vec<_> = response.chunks(taps).map(|channel| filters.spectrum(channel)).collect();
    let (mut common, mut own) = (1e-60, 0.0);
    for (bin, _) in filters.hertz().enumerate().filter(|(_, hertz)| (PATTERN_HERTZ..highest).contains(hertz))
    {
        let values = || {
            spectra.iter().map(|spectrum| Complex64::new(spectrum[bin].re.into(), spectrum[bin].im.into()))
        };
        let mean = values().sum::<Complex64>() / capsules.len() as f64;
        common += mean.norm_sqr();
        own += values().map(|value| (value - mean).norm_sqr()).sum::<f64>() / capsules.len() as f64;
    }
    // A figure of eight has a third of its peak power, in a diffuse field and over all capsules alike.
    let share = 1.0 / (1.0 + (3.0 * own / common).sqrt());
    if share > OMNI_ENOUGH { 1.0 } else { share.max(0.1) }
}

fn mean_radius(capsules: &[Position]) -> f64 {
    capsules.iter().map(Position::norm).sum::<f64>() / capsules.len() as f64
}

/// The filters of one array. They add no delay, and a plane wave of 1 gives 1 in W.
pub struct Encoder {
    capsules: usize,
    /// Over channels, then capsules. Each filter is half as long as the transform, and centred in that half.
    spectra: Vec<Vec<Complex32>>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl Encoder {
    /// The highest order that so many capsules resolve.
    pub fn highest_order(capsules: usize) -> usize {
        capsules.isqrt().saturating_sub(1).min(MAX_ORDER)
    }

    /// `capsules` are relative to the array's centre.
    pub fn new(
        capsules: &[Position],
        body: Body,
        order: usize,
        sample_rate: f64,
    ) -> Result<Self, InvalidSet> {
        check(capsules, body, order).map_err(InvalidSet)?;
        let (length, mut planner) =
            (((FILTER_SECONDS * sample_rate) as usize).next_power_of_two(), RealFftPlanner::new());
        let wavenumber =
            |bin: usize| TAU * (bin as f64).max(0.25) * sample_rate / length as f64 / SPEED_OF_SOUND;
        let matrices: Vec<_> =
            (0..=length / 2).map(|bin| matrix(capsules, body, order, wavenumber(bin))).collect();
        let (to_taps, forward) = (planner.plan_fft_inverse(length), planner.plan_fft_forward(2 * length));
        let spectrum = |index: usize| {
            let mut bins: Vec<_> =
                matrices.iter().map(|matrix| matrix[index] / (2 * length * length) as f32).collect();
            (bins[0].im, bins[length / 2].im) = (0.0, 0.0);
            let (mut taps, mut spectrum) = (to_taps.make_output_vec(), forward.make_output_vec());
            to_taps
                .process(&mut bins, &mut taps)
                .expect("the plan made the buffer, and the end bins are real");
            taps.rotate_right(length / 2);
            taper(&mut taps, length / 4, length / 4);
            taps.resize(2 * length, 0.0);
            forward.process(&mut taps, &mut spectrum).expect("the plan made the buffer");
            spectrum
        };
        let spectra = (0..matrices[0].len()).map(spectrum).collect();
        Ok(Self { capsules: capsules.len(), spectra, forward, inverse: planner.plan_fft_inverse(2 * length) })
    }

    /// Adds the encoding of one `response` to `encoded`, whose channels are as long.
    pub fn add(&self, response: &[f32], encoded: &mut [f32]) {
        let (taps, block) = (response.len() / self.capsules, self.forward.len() / 2);
        let (mut padded, mut sums) = (self.forward.make_input_vec(), self.forward.make_output_vec());
        let mut inputs = vec![sums.clone(); self.capsules];
        for start in (0..taps).step_by(block) {
            for (capsule, input) in response.chunks(taps).zip(&mut inputs) {
                padded.fill(0.0);
                padded[..block].iter_mut().zip(&capsule[start..]).for_each(|(padded, tap)| *padded = *tap);
                self.forward.process(&mut padded, input).expect("the plan made the buffers");
            }
            for (channel, filters) in encoded.chunks_mut(taps).zip(self.spectra.chunks(self.capsules)) {
                sums.fill(Complex32::ZERO);
                for (input, filter) in inputs.iter().zip(filters) {
                    sums.iter_mut().zip(input).zip(filter).for_each(|((sum, bin), gain)| *sum += bin * gain);
                }
                (sums[0].im, sums[block].im) = (0.0, 0.0);
                self.inverse
                    .process(&mut sums, &mut padded)
                    .expect("the plan made the buffers, and the end bins are real");
                let filtered = &padded[(block / 2).saturating_sub(start)..];
                channel[start.saturating_sub(block / 2)..]
                    .iter_mut()
                    .zip(filtered)
                    .for_each(|(sum, tap)| *sum += tap);
            }
        }
    }
}

fn check(capsules: &[Position], body: Body, order: usize) -> Result<(), String> {
    let (count, radius) = (capsules.len(), mean_radius(capsules));
    let is_off_sphere = |capsule: &Position| (capsule.norm() / radius - 1.0).abs() > OFF_SPHERE;
    Err(match () {
        () if !(4..=MAX_CHANNELS).contains(&count) => {
            format!("an array needs 4 to {MAX_CHANNELS} capsules, not {count}")
        }
        () if order > Encoder::highest_order(count) => {
            format!("{count} capsules give at most order {}, not {order}", Encoder::highest_order(count))
        }
        () if !RADII_METRES.contains(&radius) => format!(
            "the capsules lie {radius:.3} m from the centre, where an array has 0.002 to 0.5 m; give metres from its centre"
        ),
        () if body == Body::Rigid && capsules.iter().any(is_off_sphere) => {
            "the capsules of a rigid array must lie on one sphere round its centre".into()
        }
        () if matches!(body, Body::Open(share) if !(0.01..=1.0).contains(&share)) => {
            "capsules need a pattern between 0 and 1".into()
        }
        () => return Ok(()),
    })
}

/// The gains at one wavenumber, over channels and then capsules.
fn matrix(capsules: &[Position], body: Body, order: usize, wavenumber: f64) -> Vec<Complex32> {
    let kr = |radius: f64| (wavenumber * radius).clamp(KR[0], KR[1]);
    let highest = capsules.iter().map(|at| kr(at.norm()) as usize).max().unwrap_or(0) + SPARE_ORDERS;
    let modes_at = |capsule: &Position| match body {
        Body::Open(omni_share) => modes::open(kr(capsule.norm()), highest, omni_share),
        Body::Rigid => modes::rigid(kr(mean_radius(capsules)), highest),
    };
    let (modes, count): (Vec<_>, _) = (capsules.iter().map(modes_at).collect(), capsules.len());
    let directions: Vec<_> =
        capsules.iter().map(|at| at.try_normalize(1e-9).unwrap_or(Position::x())).collect();
    // What two capsules share in a diffuse field, and what a capsule shares with a channel.
    let diffuse = DMatrix::from_fn(count, count, |a, b| {
        let terms = modes[a]
            .iter()
            .zip(&modes[b])
            .zip(modes::legendre(directions[a].dot(&directions[b])))
            .enumerate();
        terms
            .map(|(order, ((a, b), legendre))| a * b.conj() * ((2 * order + 1) as f64 * legendre))
            .sum::<Complex64>()
    });
    let mut shared = DMatrix::zeros(count, channel_count(order));
    for (capsule, &direction) in directions.iter().enumerate() {
        let mut gains = [0.0; MAX_CHANNELS];
        harmonics::evaluate_f64(order, direction, &mut gains);
        (0..shared.ncols()).for_each(|channel| {
            shared[(capsule, channel)] = modes[capsule][channel.isqrt()] * gains[channel]
        });
    }
    let noise = DMatrix::from_diagonal_element(count, count, Complex64::from(0.25 / NOISE_GAIN.powi(2)));
    let mut weights = (&diffuse + noise).cholesky().map_or(shared.scale(0.0), |factor| factor.solve(&shared));
    for order in 0..=order {
        let mut own = weights.columns_mut(order * order, 2 * order + 1);
        let level = own.dotc(&(&diffuse * &own)).re.max(0.0).sqrt();
        let unaliased = own.dotc(&shared.columns(order * order, 2 * order + 1)).re / level.max(1e-30);
        let level = if order == 0 { level } else { level / unaliased.max(1e-9) };
        // The least of three gains, with rounded corners so that the filters stay short.
        let losses = [level, LARGEST_BOOST.recip(), own.norm() / NOISE_GAIN];
        own.scale_mut(losses.iter().map(|loss| loss.powi(8)).sum::<f64>().powf(-0.125));
    }
    weights.iter().map(|weight| Complex32::new(weight.re as f32, -weight.im as f32)).collect()
}
