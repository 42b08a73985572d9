use super::*;
use crate::ambisonics::harmonics::{channel_count, evaluate};
use crate::geometry::pose::direction_from_degrees;
use crate::{Orientation, Position};

/// A constant signal from one direction.
fn field(order: usize, direction: Position, frames: usize) -> Vec<f32> {
    let mut gains = vec![0.0; channel_count(order)];
    evaluate(order, direction, &mut gains);
    gains.iter().flat_map(|&gain| std::iter::repeat_n(gain, frames)).collect()
}

fn frame(samples: &[f32], stride: usize, frame: usize) -> Vec<f32> {
    samples[frame..].iter().step_by(stride).copied().collect()
}

fn largest_difference(one: &[f32], other: &[f32]) -> f32 {
    assert!(one.len() == other.len() && one.iter().chain(other).all(|sample| sample.is_finite()));
    one.iter().zip(other).map(|(one, other)| (one - other).abs()).fold(0.0, f32::max)
}

#[test]
fn rotating_a_field_equals_encoding_the_rotated_direction() {
    let mut random = fastrand::Rng::with_seed(1);
    for case in 0..400 {
        let (order, taps) = (case % 8, random.usize(1..100));
        let orientation = Orientation::from_degrees([(); 3].map(|()| random.f64() * 360.0));
        let direction = direction_from_degrees(random.f64() * 360.0, random.f64() * 180.0 - 90.0);
        let mut samples = field(order, direction, taps);
        RotationMatrix::new(order, &orientation).apply(&mut samples, taps);
        assert!(
            largest_difference(&samples, &field(order, orientation.to_room(direction), taps)) < 3e-6,
            "{case}"
        );
    }
}

#[test]
fn the_field_turns_against_yaw_pitch_and_roll() {
    let (front, left, up) = (Position::x(), Position::y(), Position::z());
    for (angles, source, heard) in
        [([90.0, 0.0, 0.0], front, -left), ([0.0, 90.0, 0.0], front, up), ([0.0, 0.0, 90.0], up, left)]
    {
        let (mut rotator, mut samples) = (Rotator::new(3), field(3, source, 5));
        rotator.turn_to(&Orientation::from_degrees(angles), 0);
        rotator.process(&mut samples, 5, 5);
        assert!(largest_difference(&samples, &field(3, heard, 5)) < 1e-6, "{angles:?}");
    }
}

#[test]
fn a_large_turn_follows_the_arc_at_any_block_size() {
    for block in [1, 37, 256] {
        let (mut rotator, mut samples) = (Rotator::new(7), field(7, Position::x(), 600));
        for start in (0..600).step_by(block) {
            rotator.turn_to(&Orientation::from_degrees([179.0, 0.0, 0.0]), 512);
            rotator.process(&mut samples[start..], 600, block.min(600 - start));
        }
        for index in 0..600 {
            let expected =
                field(7, direction_from_degrees(-179.0 * ((index + 1) as f64 / 512.0).min(1.0), 0.0), 1);
            let limit = if index < 511 { 0.005 } else { 3e-6 };
            assert!(largest_difference(&frame(&samples, 600, index), &expected) < limit, "{block} {index}");
        }
    }
}

#[test]
fn an_interrupted_turn_has_no_jump_and_comes_back_to_exact_identity() {
    let input = field(5, direction_from_degrees(20.0, 30.0), 1000);
    let (mut rotator, mut samples) = (Rotator::new(5), input.clone());
    for (turn, angles) in
        [[40.0, 0.0, 0.0], [-30.0, 20.0, 0.0], [f64::NAN; 3], [0.0; 3]].into_iter().enumerate()
    {
        rotator.turn_to(&Orientation::from_degrees(angles), 500);
        rotator.process(&mut samples[turn * 101..], 1000, if turn < 3 { 101 } else { 697 });
    }
    for index in 1..1000 {
        assert!(largest_difference(&frame(&samples, 1000, index), &frame(&samples, 1000, index - 1)) < 0.01);
    }
    assert_eq!(frame(&samples, 1000, 999), frame(&input, 1000, 999));
}
