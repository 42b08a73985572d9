//! Fits one echo to the rows: its times, then its image, then its waveform.

use super::{Echo, Microphone};
use crate::Position;
use crate::ambisonics::harmonics::{self, channel_count};
use crate::interpolation::auto::direct::timing::best_match;
use crate::interpolation::auto::geometry::locate::{Sighting, locate, unit};
use crate::interpolation::auto::rows::early::{Beam, Early, order_beam, taper};
use crate::interpolation::auto::rows::field::median;
use crate::math::sums::dot;
use crate::motion::{KERNEL_TAPS, Voice};

/// Real arrays' higher orders are too noisy and too band-limited to search with.
pub const LISTENING_ORDER: usize = 3;
/// How alike a row's peak and the echo's must be, as their correlation.
const LIKENESS: f64 = 0.6;
/// And how their strengths may differ.
const STRENGTHS: std::ops::Range<f64> = 0.35..2.5;
/// The strength that is granted where the echo is covered by something else.
const STRONGEST_COVERED: f64 = 1.3;

/// What is known about the rows.
pub struct Listening<'a> {
    pub microphone: Microphone,
    /// The position of whichever of listener and source moves.
    pub probes: &'a [Position],
    /// The sample at which the sound left the source.
    pub clocks: &'a [f64],
    /// How far, in samples, a true echo can be from where the geometry puts it.
    pub tolerance: f64,
    pub samples_per_metre: f64,
}

impl Listening<'_> {
    /// The narrowest beam, with unit gain for a plane wave from `direction`.
    pub fn beam(&self, direction: Position) -> Beam {
        let order = self.microphone.order.min(LISTENING_ORDER);
        let mut gains = [0.0; 16];
        harmonics::evaluate(order, direction, &mut gains);
        let weight = |channel: usize| (2 * channel.isqrt() + 1) as f32 / channel_count(order) as f32;
        (0..channel_count(order))
            .map(|channel| (self.microphone.first_channel + channel, gains[channel] * weight(channel)))
            .collect()
    }

    fn voice(&self, echo: &Echo, index: usize) -> Voice {
        echo.voice_with(self.probes[index], self.clocks[index] + echo.lags[index], echo.strengths[index])
    }

    /// The rows in which the echo is not hidden.
    fn showing(&self, echo: &Echo) -> impl Iterator<Item = usize> {
        (0..self.probes.len()).filter(|&index| echo.strengths[index] > 0.0)
    }

    pub fn take_out(&self, early: &mut Early, echo: &Echo) {
        self.showing(echo).for_each(|index| early.take_out(index, &self.voice(echo, index)));
    }

    pub fn put_back(&self, early: &mut Early, echo: &Echo) {
        self.showing(echo).for_each(|index| early.put_back(index, &self.voice(echo, index)));
    }

    /// Gives an echo the orders that the search did not listen to, and takes those out too.
    pub fn widen(&self, early: &mut Early, echo: &mut Echo) {
        let searched = ..=std::mem::replace(&mut echo.microphone, self.microphone).order;
        if searched.end < self.microphone.order {
            echo.order_gains[searched].fill(0.0);
            self.take_out(early, echo);
            echo.order_gains[searched].fill(1.0);
        }
    }

    fn listen(&self, early: &Early, echo: &Echo, index: usize, beam: &Beam) -> Vec<f32> {
        early.listen(
            index,
            beam,
            echo.delay(self.probes[index], self.clocks[index] + echo.lags[index]),
            echo.wavelet.len(),
        )
    }

    /// Takes the echo's waveform from what `rows` hold, with their present strengths and lags.
    pub fn average(&self, early: &Early, echo: &mut Echo, rows: &[usize]) {
        let heard = rows.iter().filter(|&&index| echo.strengths[index] > 0.0);
        let heard: Vec<_> = heard
            .map(|&index| {
                (index, self.listen(early, echo, index, &self.beam(echo.image - self.probes[index])))
            })
            .collect();
        self.set_wavelet(echo, &heard);
    }

    fn set_wavelet(&self, echo: &mut Echo, heard: &[(usize, Vec<f32>)]) {
        let (mut sums, mut total) = (vec![0.0; echo.wavelet.len()], 1e-30);
        for (index, taps) in heard {
            let gain = (echo.strengths[*index] * echo.spreading_gain(self.probes[*index])) as f32;
            sums.iter_mut().zip(taps).for_each(|(sum, tap)| *sum += gain * tap);
            total += gain * gain;
        }
        sums.iter_mut().for_each(|sum| *sum /= total);
        taper(&mut sums, echo.lead / 2, echo.lead);
        echo.wavelet = sums;
    }

    /// The echo's arrival in a row, if it is clearly there within `slack` samples of where it should be.
    fn sight(
        &self,
        early: &Early,
        echo: &Echo,
        core: &[f32],
        index: usize,
        slack: usize,
    ) -> Option<Sighting> {
        let (at, clock) = (self.probes[index], self.clocks[index]);
        let start = echo.delay(at, clock).round() - (slack + 1) as f64;
        let heard = early.listen(index, &self.beam(echo.image - at), start, core.len() + 2 * slack + 2);
        let (offset, product) = best_match(&heard, core);
        let around = &heard[(offset.round() as usize + echo.lead / 2)..][..echo.lead + 1];
        let likeness = product / (f64::from(dot(around, around)) * f64::from(dot(core, core))).sqrt();
        let strength = product / f64::from(dot(core, &echo.wavelet)) / echo.spreading_gain(at);
        let along = |channel| {
            f64::from(dot(
                &early.listen(index, &[(channel, 1.0)], (start + offset).round(), core.len()),
                &heard[offset.round() as usize..],
            ))
        };
        (likeness > LIKENESS && STRENGTHS.contains(&strength)).then(|| Sighting {
            at,
            range: Some((start + offset + echo.lead as f64 - clock) / self.samples_per_metre),
            direction: (self.microphone.order > 0).then(|| unit(Position::from([3, 1, 2].map(along)) * 1e30)),
        })
    }

    /// One round of fitting to `rows`, which must hold the echo. Returns how many bear it out.
    pub fn refine(&self, early: &Early, echo: &mut Echo, rows: &[usize], slack: usize) -> usize {
        let core = core(echo);
        let sighted: Vec<_> =
            rows.iter().map(|&index| self.sight(early, echo, &core, index, slack)).collect();
        let sightings: Vec<_> = sighted.iter().flatten().copied().collect();
        echo.image = locate(&sightings, echo.image, 0.1 * self.tolerance / self.samples_per_metre, false);

        let (mut heard, mut confirmed) = (Vec::new(), Vec::new());
        let unit_product = f64::from(dot(&core, &echo.wavelet)).max(1e-30);
        for (&index, sighting) in rows.iter().zip(sighted) {
            let lag = sighting
                .and_then(|one| Some((one.range? - (echo.image - one.at).norm()) * self.samples_per_metre));
            let lag = lag.filter(|lag| lag.abs() <= self.tolerance);
            echo.lags[index] = lag.unwrap_or(0.0);
            let taps = self.listen(early, echo, index, &self.beam(echo.image - self.probes[index]));
            let strength =
                f64::from(dot(&taps, &core)) / unit_product / echo.spreading_gain(self.probes[index]);
            echo.strengths[index] =
                strength.clamp(0.0, if lag.is_some() { STRENGTHS.end } else { STRONGEST_COVERED });
            // Ringing past the end of the copy could not be cancelled by the row's rest.
            if echo.delay(self.probes[index], self.clocks[index] + echo.lags[index])
                + (echo.wavelet.len() + KERNEL_TAPS) as f64
                > early.taps as f64
            {
                echo.strengths[index] = 0.0;
            }
            confirmed.extend(lag.map(|_| echo.strengths[index]));
            heard.push((index, taps));
        }
        let usual = median(confirmed.iter().copied());
        if usual > 0.0 {
            rows.iter().for_each(|&index| echo.strengths[index] /= usual);
            self.set_wavelet(echo, &heard);
        }
        confirmed.len()
    }

    /// In how many of `rows` the echo would be seen by chance, judged just before and after it.
    pub fn chance_support(&self, early: &Early, echo: &mut Echo, rows: &[usize]) -> f64 {
        let (image, core) = (echo.image, core(echo));
        let step = unit(image - self.probes[rows[0]]) * (2.0 * self.tolerance + echo.lead as f64)
            / self.samples_per_metre;
        let decoys = [-1.0, 1.0, -2.0, 2.0].map(|steps| {
            echo.image = image + step * steps;
            rows.iter()
                .filter_map(|&index| self.sight(early, echo, &core, index, self.tolerance as usize))
                .count()
        });
        echo.image = image;
        decoys.iter().sum::<usize>() as f64 / decoys.len() as f64
    }

    /// Finds how much of the echo each order holds: less than a plane wave's, in a real array.
    pub fn weigh_orders(&self, early: &Early, echo: &mut Echo) {
        for order in (0..=self.microphone.order).filter(|_| self.microphone.order > 0) {
            let (mut along, mut total) = (0.0, 1e-30);
            for index in self.showing(echo) {
                let probe = self.probes[index];
                let gain = (echo.strengths[index] * echo.spreading_gain(probe)) as f32;
                along += gain
                    * dot(
                        &self.listen(early, echo, index, &order_beam(order, echo.image - probe)),
                        &echo.wavelet,
                    );
                total += gain * gain * dot(&echo.wavelet, &echo.wavelet);
            }
            echo.order_gains[order] = (along / total).clamp(0.0, 2.0);
        }
    }
}

/// The waveform's main peak alone, which other echoes overlap least.
fn core(echo: &Echo) -> Vec<f32> {
    let mut core = echo.wavelet[..2 * echo.lead + 1].to_vec();
    taper(&mut core, echo.lead, echo.lead);
    core
}
