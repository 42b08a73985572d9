use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock};

use realfft::RealFftPlanner;
use roomwalk_dsp::simulate::Shoebox;
use roomwalk_dsp::{ChannelKind, Measurement, Orientation, Position, Progress, ResponseSet, SPEED_OF_SOUND};

use super::{CLOCK, SENT_JOBS};
use crate::{Controls, Engine, Mover, Movers, Output, ProcessMode, SetSource, SourceControls};

const SPEED: f64 = 1.4;
const TONE_HZ: f64 = 4000.0;
const SECONDS: f64 = 3.2;

/// The smallest and the largest block, between which the host chooses at random.
type Blocks = [usize; 2];
const BLOCKS: [Blocks; 12] = [
    [32; 2],
    [96; 2],
    [128; 2],
    [192; 2],
    [240; 2],
    [441; 2],
    [480; 2],
    [1000; 2],
    [2048; 2],
    [1, 300],
    [32, 1024],
    [32, 2048],
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sender {
    Path,
    Automation,
    /// Sixty reports a second, which are up to 2 ms late.
    Tracker,
    /// The same, through a program that does not say when they arrived.
    UntimedTracker,
}

/// A line of first-order responses every half metre, which passes 2.5 m from the source.
static ROOM: LazyLock<Arc<ResponseSet>> = LazyLock::new(|| {
    let (size, source) = (Position::new(7.0, 8.0, 3.2), Position::new(0.8, 2.5, 1.5));
    let room = Shoebox { size, rt60_seconds: 0.5, source, order: 1, seconds: 0.3, sample_rate: 48e3 };
    let line: Vec<_> = (0..11).map(|step| Position::new(1.2 + 0.5 * f64::from(step), 5.0, 1.5)).collect();
    Arc::new(room.set(&line, &Progress::default()).unwrap())
});

/// The same line, leading straight away from a source at x = 0 with nothing else around.
fn free_field() -> Arc<ResponseSet> {
    let delays = [140, 280, 420, 560, 700, 840];
    let metres = |delay: usize| delay as f64 / 48e3 * SPEED_OF_SOUND;
    let source = Position::new(0.0, 5.0, 1.5);
    let rows = delays.map(|delay| Measurement {
        listener: source + Position::x() * metres(delay),
        source,
        ..Default::default()
    });
    let channel =
        |delay, gain: f32| (0..1000).map(move |tap| f32::from(tap == delay) * gain / metres(delay) as f32);
    let samples = delays
        .into_iter()
        .flat_map(|delay| [1.0, 0.0, 0.0, -1.0].into_iter().flat_map(move |gain| channel(delay, gain)));
    Arc::new(
        ResponseSet::new(48e3, ChannelKind::Ambisonic { order: 1 }, 4, rows.into(), samples.collect())
            .unwrap(),
    )
}

/// The time of the tracker's latest report, and when that arrived.
fn report(seconds: f64) -> (f64, f64) {
    let arrival = |number: f64| number / 60.0 + 0.002 * fastrand::Rng::with_seed(number as u64).f64();
    let number = (seconds * 60.0).floor();
    let number = (number - f64::from(seconds < arrival(number))).max(0.0);
    (number / 60.0, arrival(number))
}

struct Walk {
    set: Arc<ResponseSet>,
    sample_rate: f64,
    sender: Sender,
    blocks: Blocks,
    mode: ProcessMode,
    degrees_per_second: f64,
    source_gain: f32,
    /// The seconds that a job takes which is sent at some time.
    lateness: fn(f64) -> f64,
}

impl Walk {
    fn new(set: &Arc<ResponseSet>, sender: Sender, blocks: Blocks) -> Self {
        let set = Arc::clone(set);
        Self {
            set,
            sample_rate: 48e3,
            sender,
            blocks,
            mode: ProcessMode::Live,
            degrees_per_second: 0.0,
            source_gain: 1.0,
            lateness: |_| 0.0,
        }
    }

    fn controls(&self, seconds: f64) -> Controls {
        let x = 1.25 + SPEED * seconds;
        let x = if self.sender == Sender::Automation { (x * 1e4).round() / 1e4 } else { x };
        let orientation = Orientation::from_degrees([self.degrees_per_second * seconds, 0.0, 0.0]);
        Controls {
            position: Some(Position::new(x, 5.0, 1.5)),
            orientation,
            output: Output::Ambisonics,
            sources: [SourceControls { position: None, gain: self.source_gain }; _],
            ..Controls::default()
        }
    }

    /// W and Y for a cosine of `hertz`, and the count of late filters.
    fn play(&self, hertz: f64) -> ([Vec<f32>; 2], u64) {
        let _unharmed = crate::error::tests::PLANTING.read();
        let (engine, mut processor) = Engine::new();
        engine.configure(|config| {
            (config.set, config.sample_rate) = (SetSource::Memory(self.set.clone()), Some(self.sample_rate))
        });
        engine.prepare(&self.controls(0.0));
        let (length, time) =
            ((SECONDS * self.sample_rate) as usize, |sample: usize| sample as f64 / self.sample_rate);
        let mut bus = [(); 4].map(|()| vec![0.0; length]);
        bus[0] = (0..length).map(|sample| (TAU * hertz * time(sample)).cos() as f32).collect();
        let (mut start, mut random) = (0, fastrand::Rng::with_seed(1));
        while start < length {
            let end = length.min(start + random.usize(self.blocks[0]..=self.blocks[1]));
            let delay = ((self.lateness)(time(start)) * self.sample_rate) as usize;
            CLOCK.set((self.mode == ProcessMode::Live).then_some((start, delay)));
            let (now, (reported, arrival)) = (time(start), report(time(start)));
            let (mover, seconds) = match self.sender {
                Sender::Path => (Mover::Path, now),
                Sender::Automation => (Mover::Automation, now),
                Sender::Tracker => (Mover::Tracker(now - arrival), reported),
                Sender::UntimedTracker => (Mover::Unknown, reported),
            };
            processor.set_movers(Movers::all(mover));
            let block = &mut bus.each_mut().map(|channel| &mut channel[start..end]);
            match self.sender {
                Sender::Path => {
                    processor.process_along(block, self.mode, |frame| self.controls(time(start + frame)))
                }
                _ => processor.process(block, &self.controls(seconds), self.mode),
            }
            start = end;
        }
        CLOCK.set(None);
        let [w, y, ..] = bus;
        ([w, y], engine.late_filters())
    }

    /// For W and Y, the share of the energy that lies more than 50 Hz from the tone, in decibels.
    fn sidebands_db(&self) -> [f64; 2] {
        self.play(TONE_HZ).0.map(|heard| {
            let heard = &heard[self.sample_rate as usize / 2..];
            let window = |at: usize| (0.5 - 0.5 * (TAU * at as f64 / heard.len() as f64).cos()).powi(2);
            let mut windowed: Vec<_> =
                heard.iter().enumerate().map(|(at, &x)| window(at) * f64::from(x)).collect();
            let transform = RealFftPlanner::new().plan_fft_forward(heard.len());
            let mut spectrum = transform.make_output_vec();
            transform.process(&mut windowed, &mut spectrum).unwrap();
            let beyond = |hertz: f64| -> f64 {
                let is_beyond =
                    |bin: usize| (bin as f64 * self.sample_rate / heard.len() as f64 - TONE_HZ).abs() > hertz;
                spectrum
                    .iter()
                    .enumerate()
                    .filter(|(bin, _)| is_beyond(*bin))
                    .map(|(_, bin)| bin.norm_sqr())
                    .sum()
            };
            10.0 * (beyond(50.0) / beyond(-1.0)).log10()
        })
    }
}

fn assert_clean(walks: impl IntoIterator<Item = Walk>) {
    let sidebands = |walk: Walk| {
        let [w, y] = walk.sidebands_db();
        println!(
            "{:?}, {:?}, {} Hz, blocks {:?}: {w:.1} and {y:.1} dB",
            walk.sender, walk.mode, walk.sample_rate, walk.blocks
        );
        w.max(y)
    };
    let worst = walks.into_iter().map(sidebands).fold(f64::MIN, f64::max);
    assert!(worst <= -60.0, "{worst:.1} dB");
}

fn at_every_block_size(sender: Sender, mode: ProcessMode) -> [Walk; BLOCKS.len()] {
    BLOCKS.map(|blocks| Walk { mode, ..Walk::new(&ROOM, sender, blocks) })
}

#[test]
fn a_path_keeps_a_tone_clean_at_any_block_size() {
    assert_clean(at_every_block_size(Sender::Path, ProcessMode::Live));
}

#[test]
fn automation_keeps_a_tone_clean_at_any_block_size() {
    assert_clean(
        [ProcessMode::Live, ProcessMode::Offline]
            .into_iter()
            .flat_map(|mode| at_every_block_size(Sender::Automation, mode)),
    );
}

#[test]
fn a_tracker_keeps_a_tone_clean_at_any_block_size() {
    assert_clean(at_every_block_size(Sender::Tracker, ProcessMode::Live));
    assert_clean(
        [ProcessMode::Live, ProcessMode::Offline]
            .into_iter()
            .flat_map(|mode| at_every_block_size(Sender::UntimedTracker, mode)),
    );
}

#[test]
fn a_turning_walker_keeps_a_tone_clean_at_other_rates() {
    let walks = [(44_100.0, [441; 2]), (44_100.0, [2048; 2]), (88_200.0, [32, 1024]), (96_000.0, [960; 2])];
    assert_clean([Sender::Path, Sender::Automation, Sender::Tracker].into_iter().flat_map(|sender| {
        walks.map(|(sample_rate, blocks)| Walk {
            sample_rate,
            degrees_per_second: 45.0,
            ..Walk::new(&ROOM, sender, blocks)
        })
    }));
}

#[test]
fn a_path_is_rendered_alike_at_every_block_size() {
    let render = |blocks| {
        let walk = Walk {
            mode: ProcessMode::Offline,
            degrees_per_second: 45.0,
            ..Walk::new(&ROOM, Sender::Path, blocks)
        };
        walk.play(TONE_HZ).0.concat()
    };
    let usual = render([128; 2]);
    for blocks in [[37; 2], [480; 2], [32, 2048]] {
        let error = render(blocks).iter().zip(&usual).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
        assert!(error < 1e-5, "{error} at {blocks:?}");
    }
}

#[test]
fn the_sound_lags_a_tracker_by_20_ms_and_two_blocks_at_most() {
    for blocks in BLOCKS {
        let ([heard, _], late_filters) = Walk::new(&free_field(), Sender::Tracker, blocks).play(0.0);
        let lag = |at: usize| at as f64 / 48e3 - (1.0 / f64::from(heard[at]) - 1.25) / SPEED;
        let most = (48_000..heard.len()).map(lag).fold(0.0, f64::max);
        println!("blocks {blocks:?}: {:.1} ms", most * 1e3);
        assert!(most <= 0.020 + 2.0 * blocks[1] as f64 / 48e3, "{most} s at {blocks:?}");
        assert_eq!(late_filters, 0);
    }
}

#[test]
fn a_muted_source_with_a_moving_tracker_sends_few_jobs_live_and_none_offline() {
    let jobs = |source_gain, mode| {
        SENT_JOBS.set(0);
        Walk { source_gain, mode, ..Walk::new(&ROOM, Sender::Tracker, [128; 2]) }.play(TONE_HZ);
        SENT_JOBS.get()
    };
    let [sounding, muted] = [1.0, 0.0].map(|gain| jobs(gain, ProcessMode::Live));
    println!("{sounding} jobs, and {muted} when muted");
    assert!(muted * 6 < sounding && jobs(0.0, ProcessMode::Offline) == 0);
}

/// The pitch of `heard` over each 2 ms, as a share of the tone's.
fn pitches(heard: &[f32]) -> impl Iterator<Item = f64> {
    let phase = |start: usize| {
        let filter = |wave: fn(f64) -> f64| -> f64 {
            (start..start + 96).map(|at| f64::from(heard[at]) * wave(TAU * TONE_HZ * at as f64 / 48e3)).sum()
        };
        -filter(f64::sin).atan2(filter(f64::cos))
    };
    (4800..heard.len() - 192).step_by(96).map(move |start| {
        let turn = (phase(start + 96) - phase(start)) / TAU;
        1.0 + (turn - turn.round()) / 0.002 / TONE_HZ
    })
}

#[test]
fn filters_that_are_10_ms_late_make_no_click_and_bend_no_pitch() {
    let latenesses: [fn(f64) -> f64; 4] = [
        |_| 0.01,
        |seconds| if seconds > 1.0 { 0.01 } else { 0.0 },
        |seconds| if seconds % 0.7 > 0.69 { 0.01 } else { 0.0 },
        |seconds| 0.01 * fastrand::Rng::with_seed(seconds.to_bits()).f64(),
    ];
    for (blocks, lateness) in
        [[32; 2], [128; 2], [441; 2]].into_iter().flat_map(|blocks| latenesses.map(|it| (blocks, it)))
    {
        let ([heard, _], late_filters) =
            Walk { lateness, ..Walk::new(&free_field(), Sender::Tracker, blocks) }.play(TONE_HZ);
        let true_pitch = 1.0 - SPEED / SPEED_OF_SOUND;
        let pitch_error = pitches(&heard).map(|pitch| (pitch / true_pitch - 1.0).abs()).fold(0.0, f64::max);
        // A pure tone follows from its last two samples, and a click does not.
        let factor = 2.0 * (TAU * TONE_HZ * true_pitch / 48e3).cos() as f32;
        let click = heard[4800..].windows(3).map(|x| (x[0] - factor * x[1] + x[2]).abs()).fold(0.0, f32::max);
        println!(
            "blocks {blocks:?}: pitch {:.2} %, click {click:.4}, {late_filters} late",
            100.0 * pitch_error
        );
        assert!(pitch_error < 0.005 && click < 0.005 && (late_filters > 0 || blocks[0] > 128));
    }
    assert_clean([Walk { lateness: latenesses[0], ..Walk::new(&ROOM, Sender::Tracker, [128; 2]) }]);
}
