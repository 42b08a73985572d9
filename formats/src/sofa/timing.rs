//! Data.SamplingRate and Data.Delay.

use roomwalk_dsp::Progress;
use roomwalk_dsp::set::resample::{DELAY_RINGING_SAMPLES, delay_samples};

use super::MAX_TAPS;
use super::container::Container;
use super::field::{Field, Index};
use super::responses::{Layout, UNWRITTEN};
use crate::error::{Cause, refuse};

/// In hertz.
pub(super) fn sample_rate(file: &Container) -> Result<f64, Cause> {
    let Some(variable) = file.variable("Data.SamplingRate") else { refuse!("it has no Data.SamplingRate") };
    let rates = variable.read_all()?;
    let Some(&first) = rates.first() else { refuse!("its Data.SamplingRate is empty") };
    let hertz = if variable.attribute("Units").starts_with('k') { first * 1000.0 } else { first };
    if !(1000.0..=768_000.0).contains(&hertz) {
        refuse!("its sample rate of {hertz} Hz is outside 1 to 768 kHz");
    }
    if let Some(other) = rates.iter().find(|&&rate| rate != first) {
        refuse!("its measurements have different sample rates, {first} and {other}; resample them to one");
    }
    Ok(hertz)
}

/// Delays in samples, none negative and not all zero.
pub(super) struct Delays(Field);

impl Delays {
    pub fn read(file: &Container, layout: &Layout, notes: &mut Vec<String>) -> Result<Option<Self>, Cause> {
        let Some(variable) = file.variable("Data.Delay") else { return Ok(None) };
        // Zeros mean the same in any shape, and many writers get the shape wrong.
        if variable.read_all()?.iter().all(|&delay| delay == 0.0 || delay > UNWRITTEN) {
            return Ok(None);
        }
        let mut field = Field::read(&variable, layout, &["MRE", "MR", "R", "M", ""])?;
        if let Some(delay) = field.values.iter().find(|delay| delay.is_nan() || delay.abs() > MAX_TAPS as f64)
        {
            refuse!("Data.Delay holds {delay:e}, and the limit is {MAX_TAPS} samples");
        }
        let lead = field.values.iter().fold(0.0, |lead: f64, delay| lead.max(-delay)).ceil();
        if lead > 0.0 {
            field.values.iter_mut().for_each(|delay| *delay += lead);
            notes.push(format!(
                "Data.Delay is negative in places, so every response starts {lead} samples later."
            ));
        }
        Ok(Some(Self(field)))
    }

    /// How many more taps the delayed responses need.
    pub fn added_taps(&self) -> usize {
        let reach =
            |&delay: &f64| delay as usize + if delay.fract() == 0.0 { 0 } else { DELAY_RINGING_SAMPLES };
        self.0.values.iter().map(reach).max().unwrap_or(0)
    }

    /// Delays each channel within its padding.
    pub fn apply(&self, samples: &mut [f32], layout: &Layout, progress: &Progress) -> Result<(), Cause> {
        let mut original = vec![0.0; layout.taps];
        for (index, channel) in samples.chunks_mut(layout.taps + self.added_taps()).enumerate() {
            let (row, receiver) = (index / layout.receivers, index % layout.receivers);
            progress.report(row, layout.rows())?;
            let (measurement, emitter) = (row / layout.emitters, row % layout.emitters);
            original.copy_from_slice(&channel[..layout.taps]);
            delay_samples(
                &original,
                self.0.get(Index { measurement, receiver, emitter, coordinate: 0 }),
                channel,
            );
        }
        Ok(())
    }
}
