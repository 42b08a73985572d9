//! Our whole engine, driven as the plugin drives it.

use crate::contender::Contender;
use crate::job::{Job, Run, SAMPLE_RATE};
use anyhow::{Result, ensure};
use roomwalk_dsp::{ChannelKind, Measurement, Position, ResponseSet};
use roomwalk_engine::{Controls, Engine, Origin, Output, Pace};
use std::sync::Arc;

pub struct Roomwalk;

impl Contender for Roomwalk {
    fn name(&self) -> &'static str {
        "Roomwalk"
    }

    fn settings(&self, _: &Job) -> Result<Vec<String>> {
        Ok(vec!["defaults, raw output".into()])
    }

    fn run(&self, job: &Job, _: usize) -> Result<Run> {
        let set = Origin::Memory(Arc::new(set_around_listener(job)?));
        let controls =
            Controls { position: Some(Position::zeros()), output: Output::Raw, ..Controls::default() };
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

/// Two positions with the job's responses. The listener stands between them, so the engine has to
/// interpolate, and the right output is still known.
fn set_around_listener(job: &Job) -> Result<ResponseSet> {
    let source = Position::new(3.0, 0.0, 0.0);
    let measurements = [-0.25, 0.25].map(|y| Measurement {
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
