//! Finds and corrects a microphone that was turned, or whose left and right were exchanged.

use std::f64::consts::{PI, TAU};

use crate::ambisonics::rotation::RotationMatrix;
use crate::math::statistics::{median, spread};
use crate::set::channel_format::looks_mirrored;
use crate::set::plane_wave::PlaneWave;
use crate::set::spot_check::sampled_rows;
use crate::set::{IndexedSet, InvalidSet};
use crate::{ChannelKind, Orientation, Position, ResponseSet, SPEED_OF_SOUND};

/// Real microphones and tape measures are off by this much with nothing wrong.
const TOLERANCE_DEGREES: f64 = 12.0;
/// Microphones are mostly turned by whole quarters, so a turn this close to one is taken for it.
const QUARTER_DEGREES: f64 = 5.0;
/// A direction whose horizontal part is shorter than this has no reliable azimuth.
const LEAST_LEVEL: f64 = 0.3;

/// What is done to a sound field: first the mirror, then the turn.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Correction {
    /// To the left, which is where the microphone faced.
    pub turn_degrees: f64,
    /// Exchanges left and right.
    pub mirror: bool,
}

impl Correction {
    /// This one, and `next` after it.
    pub fn then(self, next: Self) -> Self {
        let turn = next.turn_degrees + if next.mirror { -self.turn_degrees } else { self.turn_degrees };
        Self {
            turn_degrees: wrapped(turn.to_radians()).to_degrees().round() + 0.0,
            mirror: self.mirror != next.mirror,
        }
    }

    /// Ambisonics are rotated. A head's responses stay as they are, and are said to face elsewhere.
    pub fn apply(self, set: ResponseSet) -> Result<ResponseSet, InvalidSet> {
        let (sample_rate, kind, channels, taps) = (set.sample_rate(), set.kind(), set.channels(), set.taps());
        let (mut measurements, mut samples) = set.into_parts();
        let turn = Orientation::from_degrees([self.turn_degrees, 0.0, 0.0]);
        for (at, response) in measurements.iter_mut().zip(samples.chunks_mut(channels * taps)) {
            match kind {
                ChannelKind::Ambisonic { order } => {
                    // In each order, the channels before the middle one go with the sine of the azimuth.
                    for order in (1..=order).filter(|_| self.mirror) {
                        response[order * order * taps..][..order * taps]
                            .iter_mut()
                            .for_each(|tap| *tap = -*tap);
                    }
                    if order > 0 && self.turn_degrees != 0.0 {
                        RotationMatrix::new(order, &turn).apply(response, taps);
                    }
                }
                ChannelKind::Binaural => {
                    response.rotate_left(if self.mirror { taps } else { 0 });
                    at.view = Orientation(turn.0 * at.view.0);
                }
                ChannelKind::Other => {
                    return Err(InvalidSet(
                        "raw channels cannot be turned or mirrored; say what they are".into(),
                    ));
                }
            }
        }
        ResponseSet::new(sample_rate, kind, channels, measurements, samples)
    }

    /// What would make the direct sound come from the sources' positions, if it does not already.
    pub fn needed_by(indexed: &IndexedSet) -> Option<Self> {
        let set = indexed.set();
        match set.kind() {
            ChannelKind::Binaural => {
                return looks_mirrored(set).then_some(Self { turn_degrees: 0.0, mirror: true });
            }
            ChannelKind::Ambisonic { order: 1.. } if are_sources_credible(indexed) => {}
            _ => return None,
        }
        let azimuth =
            |way: Position| (way.xy().norm() > LEAST_LEVEL * way.norm()).then(|| way.y.atan2(way.x));
        let heard_and_stated = |row: usize| {
            let (at, wave) =
                (&set.measurements()[row], PlaneWave::of_direct_sound(set, row, indexed.onsets()[row]));
            azimuth(wave.direction()).filter(|_| wave.is_clear()).zip(azimuth(at.source - at.listener))
        };
        let pairs: Vec<_> = sampled_rows(set).filter_map(heard_and_stated).collect();
        if 2 * pairs.len() <= sampled_rows(set).count() {
            return None;
        }
        let [plain, mirrored] = [1.0, -1.0].map(|sign| {
            let turns = pairs.iter().map(move |(heard, stated)| stated - sign * heard);
            let mean = turns.clone().map(f64::sin).sum::<f64>().atan2(turns.clone().map(f64::cos).sum());
            let turn = mean + median(turns.clone().map(|turn| wrapped(turn - mean)));
            let error = turns.map(|other| wrapped(other - turn).abs()).sum::<f64>() / pairs.len() as f64;
            (wrapped(turn).to_degrees(), error.to_degrees())
        });
        // Sources in nearly one direction fit a mirror image too, so it has to be clearly better.
        let mirror = plain.1 > 2.0 * mirrored.1 + TOLERANCE_DEGREES / 2.0;
        let (turn, error) = if mirror { mirrored } else { plain };
        let quarter = (turn / 90.0).round() * 90.0;
        let turn_degrees = match () {
            () if turn.abs() < TOLERANCE_DEGREES => 0.0,
            () if (turn - quarter).abs() < QUARTER_DEGREES => quarter,
            () => turn.round(),
        };
        let correction = Self { turn_degrees, mirror };
        (correction != Self::default() && error < 2.0 * TOLERANCE_DEGREES).then_some(correction)
    }
}

/// A file without the source's position has it at the origin, so there the onsets must bear it out.
fn are_sources_credible(indexed: &IndexedSet) -> bool {
    let (set, all) = (indexed.set(), indexed.set().measurements());
    let metres = |row: usize| indexed.onsets()[row] as f64 / set.sample_rate() * SPEED_OF_SOUND;
    let distance = |row: usize| (all[row].source - all[row].listener).norm();
    all.iter().any(|at| at.source != Position::zeros())
        || spread((0..all.len()).map(|row| metres(row) - distance(row)))
            < 0.2 * spread((0..all.len()).map(distance))
}

/// From -π to π.
fn wrapped(radians: f64) -> f64 {
    PI - (PI - radians).rem_euclid(TAU)
}
