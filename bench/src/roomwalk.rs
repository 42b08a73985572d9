//! Our whole engine, driven as the plugin drives it.

use crate::contender::Contender;
use crate::job::{Job, Run, SAMPLE_RATE};
use anyhow::{Result, ensure};
use roomwalk_dsp::interpolation::Method;
use roomwalk_dsp::{ChannelKind, Measurement, Position, ResponseSet};
use roomwalk_engine::{Controls, Engine, Origin, Output, Pace};
use std::sync::Arc;

const HALF_SPACING_METRES: f64 = 0.25;

/// The two cases in which the right output is known.
pub enum Roomwalk {
    /// The default method, at a measured position.
    Default,
    /// `linear`, halfway between two equal responses.
    Linear,
}

impl Contender for Roomwalk {
    fn name(&self) -> &'static str {
        "Roomwalk"
    }

    fn settings(&self, _: &Job) -> Result<Vec<String>> {
        let description = match self {
            Self::Default => "the default method, at a measured position",
            Self::Linear => "linear, between two positions",
        };
        Ok(vec![description.into()])
    }

    fn run(&self, job: &Job, _: usize) -> Result<Run> {
        let set = Origin::Memory(Arc::new(set_around_listener(job)?));
        let (method, y) = match self {
            Self::Default => (Method::default(), HALF_SPACING_METRES),
            Self::Linear => (Method::Linear, 0.0),
        };
        let position = Some(Position::new(0.0, y, 0.0));
        let controls = Controls { position, method, output: Output::Raw, ..Controls::default() };
        let (engine, mut processor) = Engine::new();
        engine.configure(|config| (config.set, config.sample_rate) = (set, Some(SAMPLE_RATE as f64)));
        engine.prepare(&controls);
        let errors = engine.status().errors;
        ensure!(errors.is_empty(), errors.join("; "));
        Ok(job.play(|input, bus| {
            bus[0].copy_from_slice(input);
            processor.process(bus, &controls, Pace::Live);
        }))
    }
}

/// Two positions with the job's responses.
fn set_around_listener(job: &Job) -> Result<ResponseSet> {
    let source = Position::new(3.0, 0.0, 0.0);
    let measurements = [-HALF_SPACING_METRES, HALF_SPACING_METRES].map(|y| Measurement {
        listener: Position::new(0.0, y, 0.0),
        source,
        ..Measurement::default()
    });
    let order = job.channels.isqrt() - 1;
    let kind = if (order + 1).pow(2) == job.channels {
        ChannelKind::Ambisonic { order }
    } else {
        ChannelKind::Other
    };
    Ok(ResponseSet::new(
        SAMPLE_RATE as f64,
        kind,
        job.channels,
        measurements.into(),
        job.responses.repeat(2),
    )?)
}
