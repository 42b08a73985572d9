use std::f64::consts::PI;

use realfft::RealFftPlanner;

use super::*;

const RATE: f64 = 48_000.0;
const LISTENER: Position = Position::new(2.5, 3.1, 1.2);

fn room(order: usize) -> Shoebox {
    let (size, source) = (Position::new(9.0, 7.5, 4.5), Position::new(5.5, 4.0, 1.6));
    Shoebox { size, rt60_seconds: 0.8, source, order, seconds: 0.8, sample_rate: RATE }
}

fn between(channel: &[f32], from_seconds: f64, to_seconds: f64) -> &[f32] {
    &channel[(from_seconds * RATE).round() as usize..(to_seconds * RATE).round() as usize]
}

fn dot(one: &[f32], other: &[f32]) -> f64 {
    one.iter().zip(other).map(|(&one, &other)| f64::from(one) * f64::from(other)).sum()
}

/// The power spectral density in a band, scaled so that a unit impulse gives 0 dB.
fn band_db(samples: &[f32], low_hz: f64, high_hz: f64) -> f64 {
    let fft = RealFftPlanner::new().plan_fft_forward(samples.len());
    let mut spectrum = fft.make_output_vec();
    fft.process(&mut samples.to_vec(), &mut spectrum).unwrap();
    let bin = |hz: f64| (hz / RATE * samples.len() as f64) as usize;
    let band = &spectrum[bin(low_hz)..bin(high_hz)];
    10.0 * (band.iter().map(|value| f64::from(value.norm_sqr())).sum::<f64>() / band.len() as f64).log10()
}

#[test]
fn the_direct_sound_and_the_floor_reflection_follow_the_geometry() {
    let (room, response) = (room(1), room(1).response(LISTENER));
    let (volume, surface) = (9.0 * 7.5 * 4.5, 2.0 * (9.0 * 7.5 + 9.0 * 4.5 + 7.5 * 4.5));
    let wall_gain = f64::exp(-0.161 * volume / (surface * 0.8)).sqrt();
    // The walls' filters delay and weaken a reflection a little.
    for (source, gain, tap_limit, gain_limit) in
        [(room.source, 1.0, 0.01, 0.001), (Position::new(5.5, 4.0, -1.6), wall_gain, 0.5, 0.1)]
    {
        let offset = source - LISTENER;
        let delay = offset.norm() / 343.0 * RATE;
        let taps = delay as usize - 16..delay as usize + 17;
        let [w, y, z, x] = [0, 1, 2, 3].map(|channel| &response[channel * room.taps()..][taps.clone()]);
        let at_4_khz = taps.zip(w).map(|(tap, &value)| {
            realfft::num_complex::Complex64::from_polar(f64::from(value), PI / 6.0 * (delay - tap as f64))
        });
        let (level, phase) = at_4_khz.sum::<realfft::num_complex::Complex64>().to_polar();
        assert!((phase / (PI / 6.0)).abs() < tap_limit, "{phase}");
        assert!((level * offset.norm() / gain - 1.0).abs() < gain_limit, "{level}");
        assert!(Position::new(dot(w, x), dot(w, y), dot(w, z)).angle(&offset).to_degrees() < 0.1);
    }
}

#[test]
fn level_and_decay_follow_diffuse_theory_and_highs_die_sooner() {
    let listeners: Vec<_> =
        (0..12).map(|step| LISTENER + Position::new(0.4, -0.2, 0.13) * f64::from(step)).collect();
    let set = room(0).set(&listeners, &Progress::default()).unwrap();
    let level = |from, to, low, high| {
        (0..12).map(|row| band_db(between(set.channel(row, 0), from, to), low, high)).sum::<f64>() / 12.0
    };
    // Mostly images, the hand-over, and the tail alone.
    for (from, to) in [(0.02, 0.05), (0.05, 0.1), (0.1, 0.2)] {
        let remaining =
            |seconds: f64| 4.0 * PI * 343.0 / (9.0 * 7.5 * 4.5) * 0.8 / 13.8 * (-13.8 * seconds / 0.8).exp();
        let error_db = level(from, to, 300.0, 2000.0) - 10.0 * (remaining(from) - remaining(to)).log10();
        assert!(error_db.abs() < 1.0, "{from} s: {error_db} dB");
    }
    let rt60 = |low, high| 60.0 * 0.4 / (level(0.15, 0.3, low, high) - level(0.55, 0.7, low, high));
    assert!((rt60(250.0, 1400.0) / 0.8 - 1.0).abs() < 0.05, "{}", rt60(250.0, 1400.0));
    assert!(rt60(6000.0, 10_000.0) < 0.85 * 0.8, "{}", rt60(6000.0, 10_000.0));
    assert!(set.channel(0, 0).iter().sum::<f32>().abs() < 0.5, "only the direct sound reaches 0 Hz");
}

#[test]
fn the_tail_is_a_diffuse_field() {
    let room = Shoebox { rt60_seconds: 5.0, ..room(3) };
    let response = room.response(LISTENER);
    assert_eq!(response, room.response(LISTENER));
    let tails: Vec<_> = response.chunks(room.taps()).map(|channel| between(channel, 0.15, 0.75)).collect();
    let correlation =
        |one: &[f32], other: &[f32]| dot(one, other) / (dot(one, one) * dot(other, other)).sqrt();
    for (channel, tail) in tails.iter().enumerate() {
        let share = dot(tail, tail) / dot(tails[0], tails[0]) * (2 * channel.isqrt() + 1) as f64;
        assert!((share - 1.0).abs() < 0.1, "channel {channel}: {share}");
        assert!(tails[..channel].iter().all(|other| correlation(tail, other).abs() < 0.05));
    }
    let moved = |metres| {
        correlation(tails[0], between(&room.response(LISTENER + Position::x() * metres), 0.15, 0.75))
    };
    assert!(moved(0.001) > 0.9 && moved(1.0).abs() < 0.05);
}

#[test]
fn bad_settings_are_named() {
    let cause =
        |room: Shoebox, listener| room.set(&[listener], &Progress::default()).unwrap_err().to_string();
    assert!(cause(Shoebox { rt60_seconds: f64::NAN, ..room(0) }, LISTENER).contains("reverberation time"));
    assert!(cause(room(8), LISTENER).contains("order"));
    assert!(cause(room(0), -LISTENER).contains("listener at -2.5"));
    assert!(room(2).response(room(2).source).iter().all(|sample| sample.is_finite()));
}

#[test]
fn the_built_in_room_has_its_source_ahead_of_the_centre() {
    let set = built_in_room(RATE, &Progress::default()).unwrap();
    assert_eq!((set.measurements().len(), set.channels()), (25, 16));
    assert_eq!(set.measurements()[12].listener, Position::zeros());
    let arrival = (3.5 / 343.0 * RATE).round() as usize;
    assert!(set.channel(12, 0)[arrival] > 0.9 / 3.5 && set.channel(12, 3)[arrival] > 0.9 / 3.5);
}
