//! Plays noise to a listener who walks and turns.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cpu_time::{ProcessTime, ThreadTime};
use roomwalk_dsp::ResponseSet;
use roomwalk_engine::{Controls, Engine, Output, ProcessMode, Processor, SetSource};

use crate::contenders::roomwalk;
use crate::room::{Route, SAMPLE_RATE};

pub struct Walker {
    pub engine: Engine,
    processor: Processor,
    pub controls: Controls,
    route: Route,
    channels: usize,
    taps: usize,
    samples_played: usize,
}

/// What a walk cost.
pub struct Walk {
    /// The CPU time of all threads over the duration of the audio.
    pub core_share: f64,
    /// For each callback, the audio thread's CPU time over the block's duration.
    pub callback_shares: Vec<f64>,
}

impl Walker {
    pub fn through(set: &Arc<ResponseSet>) -> Result<Self> {
        Self::new(SetSource::Memory(Arc::clone(set)))
    }

    pub fn new(set: SetSource) -> Result<Self> {
        let controls = Controls { output: Output::Ambisonics, ..Controls::default() };
        let (engine, processor) = roomwalk::start(set, &controls, |_| ())?;
        let room = engine.status().room.expect("there was no error");
        let (channels, taps) = (room.set().channels(), room.set().taps());
        Ok(Self {
            engine,
            processor,
            controls,
            route: Route::across(room.set()),
            channels,
            taps,
            samples_played: 0,
        })
    }

    /// Live, it sleeps between callbacks as a sound card would. Offline, it runs flat out and waits
    /// for every filter, so that none is saved by being late. The clock starts once the response is full.
    pub fn walk(&mut self, block: usize, seconds: usize, mode: ProcessMode) -> Result<Walk> {
        let missing = self.taps.saturating_sub(self.samples_played).max(SAMPLE_RATE / 2);
        self.play(block, missing, ProcessMode::Offline)?;
        self.play(block, seconds * SAMPLE_RATE, mode)
    }

    pub fn play(&mut self, block: usize, samples: usize, mode: ProcessMode) -> Result<Walk> {
        let mut random = fastrand::Rng::with_seed(self.samples_played as u64);
        let input: Vec<_> = (0..samples.next_multiple_of(block)).map(|_| random.f32() - 0.5).collect();
        let mut storage = vec![0.0; self.channels * block];
        let mut bus: Vec<_> = storage.chunks_mut(block).collect();
        let block_duration = Duration::from_secs_f64(block as f64 / SAMPLE_RATE as f64);
        let (mut callback_shares, mut energy) = (Vec::with_capacity(input.len() / block), 0.0);
        let (cpu_start, mut deadline) = (ProcessTime::now(), Instant::now());
        for input in input.chunks(block) {
            self.move_on();
            bus[0].copy_from_slice(input);
            let start = (mode == ProcessMode::Live).then(ThreadTime::now);
            self.processor.process(&mut bus, &self.controls, mode);
            (self.samples_played, energy) = (self.samples_played + block, energy + bus[1][0] * bus[1][0]);
            if let Some(start) = start {
                callback_shares.push(start.elapsed().div_duration_f64(block_duration));
                deadline += block_duration;
                std::thread::sleep(deadline.saturating_duration_since(Instant::now()));
            }
        }
        let core_share = cpu_start.elapsed().as_secs_f64() * SAMPLE_RATE as f64 / input.len() as f64;
        let errors = self.engine.status().errors;
        ensure!(errors.is_empty(), errors.join("; "));
        ensure!(energy.is_normal(), "the walk gave no sound");
        Ok(Walk { core_share, callback_shares })
    }

    /// Stands still for a while, offline.
    pub fn rest(&mut self, block: usize, samples: usize) {
        let mut storage = vec![0.0; self.channels * block];
        let mut bus: Vec<_> = storage.chunks_mut(block).collect();
        for _ in 0..samples.div_ceil(block) {
            bus[0].fill(0.1);
            self.processor.process(&mut bus, &self.controls, ProcessMode::Offline);
        }
    }

    fn move_on(&mut self) {
        let (position, orientation) = self.route.pose_at(self.samples_played as f64 / SAMPLE_RATE as f64);
        (self.controls.position, self.controls.orientation) = (Some(position), orientation);
    }
}
