//! Our whole engine, driven as the plugin drives it.

use anyhow::{Result, ensure};
use roomwalk_engine::{Config, Controls, Engine, Output, ProcessMode, Processor, SetSource};

use super::Contender;
use crate::job::{Job, Run};
use crate::room::SAMPLE_RATE;

/// An engine that has loaded `set` and is ready for `controls`.
pub fn start(
    set: SetSource,
    controls: &Controls,
    change: impl FnOnce(&mut Config),
) -> Result<(Engine, Processor)> {
    let (engine, processor) = Engine::new();
    engine.configure(|config| {
        (config.set, config.sample_rate) = (set, Some(SAMPLE_RATE as f64));
        change(config);
    });
    engine.prepare(controls);
    let errors = engine.status().errors;
    ensure!(errors.is_empty(), errors.join("; "));
    Ok((engine, processor))
}

/// Live, but for the first second. Running flat out, that would be over before the filter threads began.
pub fn pace_at(sample: usize) -> ProcessMode {
    if sample < SAMPLE_RATE { ProcessMode::Offline } else { ProcessMode::Live }
}

/// The default method at a measured position, where the right output is known.
pub struct Roomwalk {
    _engine: Engine,
    processor: Processor,
    controls: Controls,
}

impl Roomwalk {
    pub fn new(job: &Job) -> Result<Self> {
        let position = Some(job.set.measurements()[0].listener);
        let controls = Controls { position, output: Output::Raw, ..Controls::default() };
        let (_engine, processor) = start(SetSource::Memory(job.set.clone()), &controls, |_| ())?;
        Ok(Self { _engine, processor, controls })
    }
}

impl Contender for Roomwalk {
    fn name(&self) -> &'static str {
        "Roomwalk"
    }

    fn settings(&self, _: &Job) -> Result<Vec<String>> {
        Ok(vec!["auto".into()])
    }

    fn run(&mut self, job: &Job, _: usize) -> Result<Run> {
        self.processor.reset();
        let mut done = 0;
        Ok(job.play(|input, bus| {
            bus[0].copy_from_slice(input);
            self.processor.process(bus, &self.controls, pace_at(done));
            done += input.len();
        }))
    }
}
