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
    motion.echoes = Reflections {
        waveforms: Arc::new(vec![vec![0.5, 1.0, -0.25], (0..30).map(|tap| 0.3_f32.powi(tap % 4)).collect()]),
        delays: vec![Reflections::EARLIEST + 0.4, 310.0],
        gains: vec![1.0, -0.5, 0.0, 0.7],
    };
    (motion.band_shares[0], motion.band_shares[14]) = (-0.4, 0.6);
    let (taps, impulse) = (500, |at| f32::from(at == 0));
    let (mut exported, mut residual) = (vec![0.0; 2 * taps], (0..2 * taps).map(impulse).collect::<Vec<_>>());
    motion.add_to(&mut exported, &mut residual, taps, RATE);

    let mut player = ArrivalPlayer::new(2, RATE);
    player.glide_to(&mut motion, 128);
    let (mut played, mut signal) = (vec![0.0; 2 * taps], (0..taps).map(impulse).collect::<Vec<_>>());
    for (block, signal) in signal.chunks_mut(37).enumerate() {
        player.process(signal, &mut played[37 * block..], taps);
    }
    played.iter_mut().zip(&signal).for_each(|(sum, residual)| *sum += residual);
    assert!(played.iter().zip(&exported).all(|(played, exported)| (played - exported).abs() < 1e-5));
}

#[test]
fn a_gliding_voice_is_a_moving_delay() {
    assert_glides(one_voice, 3e-3);
}

#[test]
fn a_gliding_echo_is_a_moving_delay() {
    let waveforms = Arc::new(vec![vec![1.0]]);
    let echoes =
        |delay| Reflections { waveforms: Arc::clone(&waveforms), delays: vec![delay], gains: vec![1.0] };
    assert_glides(|delay| Motion { echoes: echoes(delay), ..Motion::default() }, 3e-4);
}

fn assert_glides(at_delay: impl Fn(f64) -> Motion, tolerance: f64) {
    let (hertz, block, speed) = (4000.0, 512, 1.4 / 343.0);
    let tone = |time: f64| (TAU * hertz * time / RATE).sin();
    let mut player = ArrivalPlayer::new(1, RATE);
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
        equaliser::BandFilters::new(RATE).process(crate::math::simd::Portable, &mut tone, &shares, &[0.0; _]);
        let gain = (crate::math::energy(&tone[4800..]) / 2400.0).sqrt() as f32;
        assert!((gain - (band_response(band, hertz, RATE) * 0.8 + 1.0).norm()).abs() < 1e-3);
    }
}

#[test]
fn a_freezer_plays_what_a_player_would_and_rests_while_it_can() {
    let waveforms = Arc::new(vec![vec![0.5, 1.0, -0.25]]);
    let motion = |shift: f64| Motion {
        delay: 20.3 + shift,
        band_shares: std::array::from_fn(|band| if band == 12 { 0.5 } else { 0.0 }),
        echoes: Reflections {
            waveforms: Arc::clone(&waveforms),
            delays: vec![90.6 + shift],
            gains: vec![0.7],
        },
        ..one_voice(20.3 + shift)
    };
    // The residual is a single tap, so whatever is fed to it is heard.
    let mut whole = vec![0.0; 1000];
    motion(0.0).add_to(
        &mut whole,
        &mut (0..1000).map(|at| f32::from(at == 0)).collect::<Vec<_>>(),
        1000,
        RATE,
    );
    let mut fixed = crate::convolver::Convolver::with_filters(1, 1000, &whole);
    let (mut player, mut switch) = (ArrivalPlayer::new(1, RATE), StillSwitch::new(1, RATE));
    switch.set_frozen(&mut motion(0.0));

    let (mut random, mut resting_blocks) = (fastrand::Rng::with_seed(1), 0);
    for block in 0..600 {
        if block == 0 || block > 300 {
            let shift = 0.4 * f64::from((block - 300).max(0));
            player.glide_to(&mut motion(shift), 128);
            switch.glide_to(&mut motion(shift), 128);
        } else if block == 20 {
            switch.use_fixed();
        }
        switch.settle();
        let signal: [f32; 128] = std::array::from_fn(|_| random.f32() - 0.5);
        let [mut expected, mut heard, mut whole, mut residual, mut lead_in] = [[0.0; 128]; 5];
        let mut delayed = signal;
        player.process(&mut delayed, &mut expected, 128);
        let feeds = Feeds { whole: &mut whole, rest: &mut residual, lead_in: &mut lead_in, shared: None };
        switch.process(&signal, feeds, &mut heard, 128);
        resting_blocks += usize::from(heard == [0.0; 128] && residual == heard && lead_in == heard);
        fixed.add_to(&whole, &mut heard, 128, 128);
        let error = (0..128)
            .map(|at| (heard[at] + residual[at] - expected[at] - delayed[at]).abs())
            .fold(0.0, f32::max);
        assert!(error < 1e-4, "off by {error} in block {block}");
    }
    assert!(resting_blocks > 150);
}
