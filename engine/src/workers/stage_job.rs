//! Makes one stage's filters.

use std::ops::Range;

use roomwalk_dsp::convolver::{Plan, StageFilter, StageFilterBuilder};
use roomwalk_dsp::interpolation::{Interpolator, Query};
use roomwalk_dsp::math::energy;
use roomwalk_dsp::set::layout::Neighbour;

use super::TailCrossover;
use super::inputs::{InputLayout, Renewed};
use super::job::Slot;
use super::tail_levels::TailLevels;
use crate::Room;

/// A lead-in this far below the loudest response, 45 dB, is the noise of the measurement.
const NOISE_ENERGY: f64 = 3e-5;

/// What may be put off until the scene comes to rest.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Deferral {
    #[default]
    None,
    /// A lead-in of mere noise, which is silent until then.
    Noise,
    /// Such a lead-in, and also taps whose level would not change.
    SteadyTaps,
}

pub struct StageJob {
    pub stage: usize,
    /// One for each renewed input that reaches into the stage.
    pub slots: Vec<Slot<StageFilter>>,
    inputs: InputLayout,
    builder: StageFilterBuilder,
    crossover: Option<TailCrossover>,
    levels: TailLevels,
    /// Per source.
    playing: Vec<Playing>,
}

#[derive(Clone, Default)]
struct Playing {
    residual_for: Option<Mix>,
    lead_in_for: Option<Mix>,
    has_no_lead_in: bool,
}

#[derive(Clone)]
struct Mix {
    query: Query,
    neighbours: Vec<Neighbour>,
}

impl StageJob {
    pub fn new(plan: &Plan, stage: usize, sources: usize, crossover: Option<TailCrossover>) -> Self {
        let inputs = InputLayout { sources, has_shared_tail: crossover.is_some() };
        Self {
            stage,
            inputs,
            slots: (inputs.first_renewed()..plan.inputs_of(plan.stages()[stage]))
                .map(|_| Slot::default())
                .collect(),
            builder: StageFilterBuilder::new(plan, stage),
            crossover,
            levels: TailLevels::default(),
            playing: vec![Playing::default(); sources],
        }
    }

    /// Forgets which filters are playing, because the method has changed.
    pub fn forget(&mut self) {
        self.playing.fill(Playing::default());
    }

    /// Makes what `query` has changed. Returns whether something was put off. `taps` is scratch space.
    pub fn renew(
        &mut self,
        source: usize,
        (interpolator, room): (&dyn Interpolator, &Room),
        query: Query,
        deferral: Deferral,
        taps: &mut Vec<f32>,
    ) -> bool {
        if source >= self.slots.len() {
            return false;
        }
        let (window, set) = (self.builder.window(), room.set());
        let (playing, mix) =
            (&mut self.playing[source], Mix { neighbours: interpolator.neighbours(&query.at), query });
        let is_shaped_alike = |old: &&Mix| old.query.shaping == query.shaping;
        let is_current = |old: &Mix| {
            old.query.at == query.at
                || (old.neighbours == mix.neighbours && interpolator.follows_neighbours_only(&window))
        };
        let Renewed { shared_tail, residuals, lead_ins } = self.inputs.renewed(&mut self.slots, 1);
        let (residual, lead_in) = (residuals.get_mut(source), lead_ins.get_mut(source));
        let mut deliver = |slot: &mut Slot<StageFilter>, taps: &[f32]| {
            self.builder.fill(&mut slot.item, taps);
            slot.is_new = true;
        };
        let mut has_put_off = false;

        match playing.residual_for.as_ref().filter(is_shaped_alike) {
            Some(old) if is_current(old) => {}
            Some(old)
                if deferral == Deferral::SteadyTaps
                    && self.levels.sound_alike(set, &window, [&old.neighbours, &mix.neighbours]) =>
            {
                has_put_off = true;
            }
            _ => {
                let is_shared =
                    source == 0 && self.crossover.is_some_and(|crossover| crossover.start < window.end);
                for (slot, is_tail) in
                    [(shared_tail.first_mut().filter(|_| is_shared), true), (residual, false)]
                {
                    let Some(slot) = slot else { continue };
                    interpolator.add_taps(&query, window.clone(), silence(taps, set.channels(), &window));
                    self.crossover.iter().for_each(|crossover| crossover.keep(is_tail, window.clone(), taps));
                    deliver(slot, taps);
                }
                playing.residual_for = Some(mix.clone());
            }
        }

        let old = playing.lead_in_for.as_ref().filter(is_shaped_alike);
        if let Some(slot) = lead_in.filter(|_| !old.is_some_and(is_current)) {
            interpolator.add_lead_in(&query, window.clone(), silence(taps, set.channels(), &window));
            let pressure = energy(&taps[..set.pressure_channels() * window.len()]);
            let level = pressure * f64::from(room.indexed_set().normalizing_gain()).powi(2);
            let is_left_out = deferral >= Deferral::Noise && level < NOISE_ENERGY;
            if !is_left_out {
                deliver(slot, taps);
            } else if !playing.has_no_lead_in {
                slot.item.clear();
                slot.is_new = true;
            }
            (playing.lead_in_for, playing.has_no_lead_in) = ((!is_left_out).then_some(mix), is_left_out);
            has_put_off |= is_left_out;
        }
        has_put_off
    }
}

fn silence<'a>(taps: &'a mut Vec<f32>, channels: usize, window: &Range<usize>) -> &'a mut [f32] {
    taps.clear();
    taps.resize(channels * window.len(), 0.0);
    taps
}
