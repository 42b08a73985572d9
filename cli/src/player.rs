//! Drives the engine as a host does in an offline bounce.

use anyhow::{Result, ensure};
use roomwalk_dsp::Progress;
use roomwalk_engine::{Config, Controls, Engine, Mover, Movers, ProcessMode, Processor, Reference};

use crate::{interrupt, terminal};

/// Samples in a block, unless the user chooses.
pub const DEFAULT_BLOCK_SAMPLES: usize = 128;

/// The shape of the audio that passes through.
pub struct Stream {
    /// In hertz.
    pub sample_rate: u32,
    /// Of the input. The output is longer by the room's tail.
    pub frames: u64,
    /// Channel k feeds source k.
    pub input_channels: usize,
    /// How many leading channels of the bus are kept.
    pub output_channels: usize,
    /// How the audio is cut into calls of the engine.
    pub block_samples: usize,
    /// What normalising keeps as loud as it entered.
    pub reference: Reference,
}

/// Plays a whole stream and its tail, with the engine's latency taken out.
///
/// `controls_at` is asked for the time of each of the engine's ticks, in seconds. `read` replaces the
/// contents of its channels with at most so many frames, and `write` takes the result.
pub fn play(
    config: Config,
    stream: &Stream,
    controls_at: impl Fn(f64) -> Controls,
    mut read: impl FnMut(&mut [Vec<f32>], usize) -> Result<()>,
    mut write: impl FnMut(&[&[f32]]) -> Result<()>,
) -> Result<()> {
    let sample_rate = f64::from(stream.sample_rate);
    let (engine, mut processor) =
        start(Config { sample_rate: Some(sample_rate), ..config }, &controls_at(0.0))?;
    processor.set_movers(Movers::all(Mover::Path));
    processor.set_reference(stream.reference);
    let mut bus = vec![Vec::new(); stream.input_channels.max(stream.output_channels)];
    let progress = Progress::default();
    let render = || {
        let mut done = 0;
        loop {
            interrupt::check()?;
            bus.iter_mut().for_each(Vec::clear);
            read(&mut bus[..stream.input_channels], stream.block_samples)?;
            bus.iter_mut().for_each(|channel| channel.resize(stream.block_samples, 0.0));
            let mut block: Vec<_> = bus.iter_mut().map(Vec::as_mut_slice).collect();
            processor.process_along(&mut block, ProcessMode::Offline, |frame| {
                controls_at((done + frame as u64) as f64 / sample_rate)
            });

            // The tail is known only once the processor has taken its room, in the first block.
            let total = stream.frames + processor.tail_samples() as u64;
            let [first, end] = [processor.latency_samples() as u64, total]
                .map(|sample| sample.saturating_sub(done).min(stream.block_samples as u64) as usize);
            let kept = bus[..stream.output_channels].iter().map(|channel| &channel[first..end]);
            write(&kept.collect::<Vec<_>>())?;
            done += end as u64;
            if done >= total {
                return check_errors(&engine);
            }
            progress.report(done as usize, total as usize)?;
        }
    };
    terminal::with_progress(|| ("Rendering", progress.fraction()), render)
}

/// An engine whose next block has the room from its first sample.
fn start(config: Config, controls: &Controls) -> Result<(Engine, Processor)> {
    let (engine, processor) = Engine::new();
    engine.configure(|current| *current = config);
    let watch = || {
        if interrupt::check().is_err() {
            engine.cancel();
        }
        engine.status().loading.map_or(("Preparing", 1.0), |loading| (loading.step, loading.fraction))
    };
    terminal::with_progress(watch, || engine.prepare(controls));
    interrupt::check()?;
    check_errors(&engine)?;
    Ok((engine, processor))
}

/// The engine plays on with a stand-in when something fails, which must not end up in a file.
fn check_errors(engine: &Engine) -> Result<()> {
    let errors = engine.status().errors;
    ensure!(errors.is_empty(), "{}", errors.join("\n"));
    Ok(())
}

/// The largest magnitude in any channel, or NaN if there is one.
pub fn peak(channels: &[impl AsRef<[f32]>]) -> f32 {
    // Magnitudes sort as their bits do, with NaN on top, whereas `f32::max` would hide it.
    let bits = channels.iter().flat_map(AsRef::as_ref).map(|sample| sample.abs().to_bits());
    f32::from_bits(bits.max().unwrap_or(0))
}
