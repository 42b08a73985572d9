//! Finds the part of the responses that matters, and cuts the filters to length.

use super::DesignError;
use super::directions::Grid;
use crate::ResponseSet;

const FILTER_SECONDS: f64 = 256.0 / 48_000.0;
/// Room ahead of the first onset for the ringing of the magnitude fit.
const LEAD_SECONDS: f64 = 0.0015;
const FADE_IN_SECONDS: f64 = 0.0001;
/// The share of the filters' energy that may be cut from their start to save delay.
const NEGLIGIBLE_LEAD: f64 = 0.001;
/// A free-field response is over this long after its onset.
const LATE_SECONDS: f64 = 0.01;
const MAX_LATE_SHARE: f64 = 0.05;

pub(super) struct Timing {
    /// The sample of the responses at which the design's time axis starts. It may precede them.
    pub start: isize,
    /// In samples, over directions and ears: when a sound passes the centre of the head.
    pub mean_onset: f64,
    /// The largest sample.
    pub peak: f32,
    pub fft_size: usize,
    pub taps: usize,
    lead: usize,
    fade_in: usize,
}

impl Timing {
    pub fn new(hrtf: &ResponseSet, grid: &Grid, shorten: bool) -> Result<Self, DesignError> {
        let samples = |seconds: f64| (seconds * hrtf.sample_rate()).round() as usize;
        let energy = |taps: &[f32]| taps.iter().map(|&tap| f64::from(tap).powi(2)).sum::<f64>();
        let (mut peak, mut total, mut late, mut onsets) = (0.0_f32, 0.0, 0.0, Vec::new());
        for (point, ear) in grid.points.iter().flat_map(|point| [(point, 0), (point, 1)]) {
            let response = hrtf.channel(point.row, ear);
            let own_peak = response.iter().fold(0.0, |peak, tap| tap.abs().max(peak));
            let Some(onset) = response.iter().position(|tap| tap.abs() > 0.3 * own_peak) else { continue };
            peak = peak.max(own_peak);
            total += energy(response);
            late += energy(response.get(onset + samples(LATE_SECONDS)..).unwrap_or_default());
            onsets.push((onset, point.area));
        }
        if !peak.is_normal() {
            return Err(DesignError::Silent);
        }
        if late > MAX_LATE_SHARE * total {
            return Err(DesignError::Reverberant(100.0 * late / total));
        }
        let area: f64 = onsets.iter().map(|(_, area)| area).sum();
        let mean_onset = onsets.iter().map(|&(onset, area)| onset as f64 * area).sum::<f64>() / area;
        let fade_in = samples(FADE_IN_SECONDS);
        if !shorten {
            let (taps, fft_size) = (hrtf.taps(), hrtf.taps().next_multiple_of(2).max(1024));
            return Ok(Self { start: 0, mean_onset, peak, fft_size, taps, lead: 0, fade_in });
        }
        // A percentile, so that a few faulty measurements cannot move the window.
        onsets.sort_by_key(|&(onset, _)| onset);
        let lead = samples(LEAD_SECONDS);
        let start = onsets[onsets.len() / 50].0 as isize - lead as isize;
        let taps = samples(FILTER_SECONDS).next_multiple_of(16).max(64);
        Ok(Self { start, mean_onset, peak, fft_size: 2 * taps, taps, lead, fade_in })
    }

    /// Puts a response on the design's time axis, scaled by the set's peak.
    pub fn window(&self, response: &[f32], out: &mut [f32]) {
        let length = self.lead + self.taps;
        // Only a response that is being shortened has a new edge to soften.
        let fade_out = if self.lead > 0 { self.taps / 8 } else { 0 };
        out.fill(0.0);
        for (index, out) in out[..length].iter_mut().enumerate() {
            let tap = index.checked_add_signed(self.start).and_then(|index| response.get(index));
            *out = tap.map_or(0.0, |tap| tap / self.peak * fade(length - 1 - index, fade_out));
        }
    }

    /// Takes `taps` from each filter of `fft_size`, after the lead that none of them needs.
    pub fn cut(&self, filters: &[f32]) -> Vec<f32> {
        let mut envelope = vec![0.0; self.fft_size];
        for (index, filter) in filters.chunks(self.fft_size).enumerate() {
            let diffuse_share = 1.0 / (2 * (index / 2).isqrt() + 1) as f64;
            envelope
                .iter_mut()
                .zip(filter)
                .for_each(|(sum, &tap)| *sum += diffuse_share * f64::from(tap).powi(2));
        }
        let mut allowance = NEGLIGIBLE_LEAD * envelope.iter().sum::<f64>();
        let quiet = envelope[..self.lead].iter().take_while(|&energy| {
            allowance -= energy;
            allowance > 0.0
        });
        let skip = quiet.count().saturating_sub(self.fade_in);
        let gain = |index| fade(index, self.fade_in) * fade(self.taps - 1 - index, self.taps / 16);
        let kept =
            filters.chunks(self.fft_size).flat_map(|filter| filter[skip..][..self.taps].iter().enumerate());
        kept.map(|(index, tap)| tap * gain(index)).collect()
    }
}

/// A raised cosine that reaches one `length` samples from an edge.
fn fade(from_edge: usize, length: usize) -> f32 {
    if from_edge >= length {
        1.0
    } else {
        (std::f32::consts::FRAC_PI_2 * from_edge as f32 / (length as f32 - 0.5)).sin().powi(2)
    }
}
