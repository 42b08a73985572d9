//! How well each Ambisonic format explains a real recording, whose direct sound is no ideal plane wave.
//!
//! In a plane wave and in reverberation alike, the first order holds as much energy as W in SN3D, twice
//! as much in FuMa and three times as much in N3D.

use super::ChannelFormat;
use crate::ResponseSet;
use crate::math::level::decibels;
use crate::math::octaves::Filters;
use crate::math::statistics::median;
use crate::set::plane_wave::PlaneWave;
use crate::set::spot_check::direct_window;

const MOST_ROWS: usize = 12;
/// Between these, real microphones keep their patterns.
const HERTZ: std::ops::Range<f64> = 200.0..3000.0;
/// The reverberation is taken from this span after the onset, which ends before most noise floors.
const SPAN_SECONDS: [f64; 2] = [0.02, 0.3];
/// How far real microphones and rooms stray from those ratios.
const SCATTER_DB: f64 = 1.0;
/// The usual sine of a source's elevation, and the most that a steep one counts against a format.
const USUAL_RISE: f64 = 0.4;
const STEEP_MISFIT: f64 = 4.0;
/// Misfits are squared deviations. A format is possible up to the first, and beaten by the second.
const POSSIBLE: f64 = 9.0;
const MARGIN: f64 = 3.0;

/// Each format with its ratio of energies, and which of the channels after W points up.
const FORMATS: [(ChannelFormat, f64, usize); 3] =
    [(ChannelFormat::Ambix, 1.0, 1), (ChannelFormat::Fuma, 2.0, 2), (ChannelFormat::N3d, 3.0, 1)];

pub struct Readings {
    reverberation_db: Option<f64>,
    /// The likeliest first. Empty without both a direct sound and reverberation.
    misfits: Vec<(ChannelFormat, f64)>,
}

impl Readings {
    /// Of a set with at least four channels.
    pub fn of(set: &ResponseSet) -> Self {
        let count = set.measurements().len();
        let onsets: Vec<_> = (0..count)
            .step_by(count.div_ceil(MOST_ROWS) | 1)
            .map(|row| (row, direct_window(set, row, 1)))
            .collect();
        let ratios: Vec<_> =
            onsets.iter().filter_map(|(row, direct)| reverberation_db(set, *row, direct.start)).collect();
        let reverberation_db = (!ratios.is_empty()).then(|| median(ratios.into_iter()));
        let waves = onsets
            .iter()
            .map(|(row, direct)| PlaneWave::of_direct_sound(set, *row, direct.start + direct.len() / 3));
        let waves: Vec<_> = waves.filter(PlaneWave::is_clear).collect();
        let Some(reverberation) = reverberation_db.filter(|_| 2 * waves.len() > onsets.len()) else {
            return Self { reverberation_db, misfits: Vec::new() };
        };
        let direct = median(waves.iter().map(|wave| decibels(wave.gains.norm_squared())));
        let misfit = |(format, ratio, up): (ChannelFormat, f64, usize)| {
            let rise = median(waves.iter().map(|wave| wave.gains.normalize()[up].abs()));
            let levels =
                [reverberation, direct].map(|level| ((level - decibels(ratio)) / SCATTER_DB).powi(2));
            (format, levels[0] + levels[1] + (rise / USUAL_RISE).powi(2).min(STEEP_MISFIT))
        };
        let mut misfits: Vec<_> = FORMATS
            .into_iter()
            .filter(|(format, ..)| format.kind(set.channels()).is_ok())
            .map(misfit)
            .collect();
        misfits.sort_by(|a, b| a.1.total_cmp(&b.1));
        Self { reverberation_db, misfits }
    }

    /// The likeliest format, if it is possible and ACN/SN3D is no rival to it.
    pub fn clear(&self) -> Option<ChannelFormat> {
        let (best, _) = *self.misfits.first().filter(|(_, misfit)| *misfit < POSSIBLE)?;
        let mut rivals = self.close_to_best().skip(1);
        (!rivals.any(|rival| [best, rival].contains(&ChannelFormat::Ambix))).then_some(best)
    }

    /// Whether the reverberation is nearer to N3D's than to SN3D's.
    pub fn reverberation_suits_n3d(&self) -> bool {
        self.reverberation_db.is_some_and(|level| level > decibels(3.0) / 2.0)
    }

    /// A sentence, after a space, on what else than `chosen` the channels may be. Empty if nothing.
    pub fn rivals(&self, chosen: ChannelFormat) -> String {
        let is_near = |ratio| {
            self.reverberation_db.is_some_and(|level| (level - decibels(ratio)).abs() < 2.0 * SCATTER_DB)
        };
        let by_reverberation =
            FORMATS.iter().filter(|(_, ratio, _)| self.misfits.is_empty() && is_near(*ratio));
        let rivals = self.close_to_best().chain(by_reverberation.map(|(format, ..)| *format));
        let names: Vec<_> = rivals.filter(|&format| format != chosen).map(ChannelFormat::long_name).collect();
        if names.is_empty() { String::new() } else { format!(" They could also be {}.", names.join(" or ")) }
    }

    fn close_to_best(&self) -> impl Iterator<Item = ChannelFormat> {
        self.misfits
            .iter()
            .filter(|(_, misfit)| *misfit < self.misfits[0].1 + MARGIN)
            .map(|(format, _)| *format)
    }
}

/// The energy of the three channels after the first, over that of the first.
fn reverberation_db(set: &ResponseSet, row: usize, onset: usize) -> Option<f64> {
    let [start, end] =
        SPAN_SECONDS.map(|seconds| set.taps().min(onset + (seconds * set.sample_rate()) as usize));
    if ((end - start) as f64) < SPAN_SECONDS[0] * set.sample_rate() {
        return None;
    }
    let filters = Filters::new(end - start, set.sample_rate());
    let [pressure, first, second, third] = [0, 1, 2, 3].map(|channel| {
        let bins = filters.spectrum(&set.channel(row, channel)[start..end]).into_iter().zip(filters.hertz());
        bins.filter(|(_, hertz)| HERTZ.contains(hertz))
            .map(|(bin, _)| f64::from(bin.re).powi(2) + f64::from(bin.im).powi(2))
            .sum::<f64>()
    });
    (pressure > 0.0).then(|| decibels((first + second + third) / pressure))
}
