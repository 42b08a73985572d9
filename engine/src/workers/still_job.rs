//! Makes the fixed filters of sources that stand still.

use roomwalk_dsp::Progress;
use roomwalk_dsp::convolver::{Convolver, Part, PartMaker, Plan, TICK};
use roomwalk_dsp::interpolation::respond_with;
use roomwalk_dsp::math::energy;
use roomwalk_dsp::motion::Motion;

use super::{Scene, Split, Work, Workshop};
use crate::Error;
use crate::error::contained;

/// The rest's delay and colour make a response outlast its set, by this much at most.
const RINGING_SECONDS: f64 = 0.3;

/// The end of a response is dropped where it holds less than this share of the energy: -140 dB.
const NEGLIGIBLE: f64 = 1e-14;

pub struct StillJob {
    pub plan: Plan,
    pub split: Option<Split>,
    pub scene: Scene,
    pub wholes: Vec<Whole>,
}

/// One source's response.
#[derive(Default)]
pub struct Whole {
    pub is_wanted: bool,
    pub is_made: bool,
    pub motion: Motion,
    /// For each stage.
    pub parts: Vec<Part>,
}

impl Whole {
    pub fn exchange(&mut self, input: usize, convolver: &mut Convolver) {
        self.parts.iter_mut().enumerate().for_each(|(stage, part)| convolver.exchange(stage, input, part));
    }
}

impl Work for StillJob {
    fn run(&mut self, workshop: &Workshop, progress: &Progress, _: &mut Vec<f32>) {
        let (room, set) = (&workshop.room, workshop.room.set());
        self.wholes.iter_mut().for_each(|whole| whole.is_made = false);
        // A response that does not fit leaves its source on the player. So does a failure, which the
        // player's own jobs report.
        let _ = contained(room.name(), || {
            let interpolator = room.interpolator(self.scene.method, &self.scene.settings, progress);
            let interpolator = interpolator.map_err(|cause| Error::about(room.name(), cause))?;
            let mut makers: Vec<_> =
                (0..self.plan.stages().len()).map(|stage| PartMaker::new(&self.plan, stage)).collect();
            let ringing = room.survey().lead_in_taps() + (RINGING_SECONDS * set.sample_rate()) as usize;
            let taps = self.split.map_or(set.taps(), |split| split.end) + ringing;
            for (source, whole) in self.wholes.iter_mut().enumerate().filter(|(_, whole)| whole.is_wanted) {
                let query = self.scene.query(source, room);
                let Some(motion) = interpolator.motion(&query).filter(|_| !progress.is_cancelled()) else {
                    break;
                };
                let own = |taps_of_channels: &mut [f32]| {
                    self.split.iter().for_each(|split| split.keep(false, 0..taps, taps_of_channels));
                };
                let mut response = respond_with(&*interpolator, set, &query, taps, own);
                if trim(&mut response, taps) > makers.last().map_or(0, |maker| maker.window().end) {
                    continue;
                }
                makers
                    .iter_mut()
                    .zip(&mut whole.parts)
                    .for_each(|(maker, part)| maker.fill_from_whole(part, &response));
                (whole.motion, whole.is_made) = (motion, true);
            }
            Ok(())
        });
    }
}

/// Silences the negligible end of channels of `taps` each, and returns where that begins.
fn trim(response: &mut [f32], taps: usize) -> usize {
    let (mut allowance, mut end) = (NEGLIGIBLE * energy(response), taps);
    while end > 0 {
        let start = (end - 1) / TICK * TICK;
        allowance -= response.chunks(taps).map(|channel| energy(&channel[start..end])).sum::<f64>();
        if allowance < 0.0 {
            break;
        }
        end = start;
    }
    response.chunks_mut(taps).for_each(|channel| channel[end..].fill(0.0));
    end
}
