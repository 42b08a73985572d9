use std::f64::consts::TAU;

use super::*;

const RATE: f64 = 48_000.0;

fn one_voice(delay: f64) -> Motion {
    Motion {
        voices: vec![Voice { delay, taps: vec![1.0], first_channel: 0, gains: vec![1.0] }],
        ..Motion::default()
    }
}

#[test]
fn the_player_plays_the_response_that_is_exported() {
    let mut motion = Motion { delay: 7.3, gain: 0.5, ..one_voice(3.6) };
    motion.voices.push(Voice {
        delay: 200.25,
        taps: vec![0.3, -0.7, 0.2],
        first_channel: 1,
        gains: vec![2.0],
    });
    motion.echoes = Echoes {
        waveforms: Arc::new(vec![vec![0.5, 1.0, -0.25], (0..30).map(|tap| 0.3_f32.powi(tap % 4)).collect()]),
        delays: vec![Echoes::EARLIEST + 0.4, 310.0],
        gains: vec![1.0, -0.5, 0.0, 0.7],
    };
    (motion.band_shares[0], motion.band_shares[14]) = (-0.4, 0.6);
    let (taps, impulse) = (500, |at| f32::from(at == 0));
    let (mut exported, mut rest) = (vec![0.0; 2 * taps], (0..2 * taps).map(impulse).collect::<Vec<_>>());
    motion.add_to(&mut exported, &mut rest, taps, RATE);

    let mut player = Player::new(2, RATE);
    player.glide_to(&mut motion, 128);
    let (mut played, mut signal) = (vec![0.0; 2 * taps], (0..taps).map(impulse).collect::<Vec<_>>());
    for (block, signal) in signal.chunks_mut(37).enumerate() {
        player.process(signal, &mut played[37 * block..], taps);
    }
    played.iter_mut().zip(&signal).for_each(|(sum, rest)| *sum += rest);
    assert!(played.iter().zip(&exported).all(|(played, exported)| (played - exported).abs() < 1e-5));
}

#[test]
fn a_gliding_voice_is_a_moving_delay() {
    assert_glides(one_voice, 3e-3);
}

#[test]
fn a_gliding_echo_is_a_moving_delay() {
    let waveforms = Arc::new(vec![vec![1.0]]);
    let echoes = |delay| Echoes { waveforms: Arc::clone(&waveforms), delays: vec![delay], gains: vec![1.0] };
    assert_glides(|delay| Motion { echoes: echoes(delay), ..Motion::default() }, 3e-4);
}

fn assert_glides(at_delay: impl Fn(f64) -> Motion, tolerance: f64) {
    let (hertz, block, speed) = (4000.0, 512, 1.4 / 343.0);
    let tone = |time: f64| (TAU * hertz * time / RATE).sin();
    let mut player = Player::new(1, RATE);
    player.glide_to(&mut at_delay(100.0), 1);
    for start in (0..20 * block).step_by(block) {
        let mut signal: Vec<_> = (start..start + block).map(|at| tone(at as f64) as f32).collect();
        let mut heard = vec![0.0; block];
        if start > 0 {
            player.glide_to(&mut at_delay(100.0 + speed * start as f64), block);
        }
        player.process(&mut signal, &mut heard, block);
        for (at, heard) in (start..).zip(heard).filter(|&(at, _)| at >= block) {
            let expected = tone(at as f64 - 100.0 - speed * (at + 1 - block) as f64);
            assert!((f64::from(heard) - expected).abs() < tolerance, "at {at}");
        }
    }
}

#[test]
fn the_band_filters_have_their_stated_response() {
    for (band, hertz) in [(0, 50.0), (0, 200.0), (11, 1000.0), (20, 7000.0)] {
        let mut shares = [0.0; BANDS];
        shares[band] = 0.8;
        let mut tone: Vec<_> =
            (0..9600).map(|at| (TAU * hertz * f64::from(at) / RATE).sin() as f32).collect();
        bands::BandFilters::new(RATE).process(crate::simd::Portable, &mut tone, &shares, &[0.0; _]);
        let gain = (crate::survey::energy(&tone[4800..]) / 2400.0).sqrt() as f32;
        assert!((gain - (band_response(band, hertz, RATE) * 0.8 + 1.0).norm()).abs() < 1e-3);
    }
}
