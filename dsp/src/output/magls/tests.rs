use super::*;
use crate::ambisonics::harmonics::{evaluate, even_directions};
use crate::geometry::pose::direction_from_degrees;
use crate::{Measurement, Orientation, Position};

/// Each ear hears one impulse, louder and sooner from its own side.
fn head(sample_rate: f64, level: f32, measurements: Vec<Measurement>) -> ResponseSet {
    let taps = (0.02 * sample_rate) as usize;
    let mut samples = vec![0.0; measurements.len() * 2 * taps];
    for (index, response) in samples.chunks_mut(taps).enumerate() {
        let at = measurements[index / 2];
        let facing = at.view.to_head(at.source).normalize().y * [1.0, -1.0][index % 2];
        response[((0.004 - 0.0003 * facing) * sample_rate).round() as usize] =
            level * (1.0 + 0.6 * facing as f32);
    }
    ResponseSet::new(sample_rate, ChannelKind::Binaural, 2, measurements, samples).unwrap()
}

fn sources(directions: impl Iterator<Item = Position>) -> Vec<Measurement> {
    directions.map(|source| Measurement { source, ..Measurement::default() }).collect()
}

fn ear_energies(decoder: &Decoder, order: usize, direction: Position) -> [f32; 2] {
    let mut gains = vec![0.0; channel_count(order)];
    evaluate(order, direction, &mut gains);
    let sample = |index: usize| {
        gains
            .iter()
            .zip(decoder.filters[index..].iter().step_by(2 * decoder.taps))
            .map(|(gain, tap)| gain * tap)
            .sum::<f32>()
    };
    [0, 1].map(|ear| (0..decoder.taps).map(|tap| sample(ear * decoder.taps + tap).powi(2)).sum())
}

#[test]
fn a_diffuse_field_has_unit_gain_at_any_rate_order_and_level() {
    for (rate, order, level) in
        [(8000.0, 7, 1.0), (44_100.0, 0, 1e-12), (48_000.0, 4, 1e12), (192_000.0, 1, 0.01)]
    {
        let decoder = design(&head(rate, level, sources(even_directions(400))), order).unwrap();
        let energy =
            even_directions(200).map(|from| ear_energies(&decoder, order, from)[0]).sum::<f32>() / 200.0;
        assert!((10.0 * energy.log10()).abs() < 0.5, "{rate} Hz: {energy}");
    }
}

#[test]
fn a_turning_head_and_a_nearer_shell_give_the_same_sides() {
    let turned = |step| Measurement {
        view: Orientation::from_degrees([10.0 * f64::from(step), 0.0, 0.0]),
        source: Position::x(),
        ..Measurement::default()
    };
    let ring: Vec<_> = (0..36).map(turned).collect();
    let decoder = design(&head(48_000.0, 1.0, ring.clone()), 3).unwrap();
    let [left, right] = ear_energies(&decoder, 3, Position::y());
    assert!((10.0 * (left / right).log10() - 12.0).abs() < 1.5, "{left} {right}");
    let both = [ring, sources(even_directions(20).map(|direction| direction * 0.5))].concat();
    assert_eq!(design(&head(48_000.0, 1.0, both), 3).unwrap(), decoder);
}

#[test]
fn unfit_sets_are_refused_with_the_cause() {
    let refusal = |set: ResponseSet| design(&set, 1).unwrap_err();
    let sphere = || sources(even_directions(20));
    assert_eq!(refusal(head(8000.0, 0.0, sphere())), DesignError::Silent);
    assert_eq!(
        refusal(head(8000.0, 1.0, sources([Position::x(); 9].into_iter()))),
        DesignError::TooFewDirections(1)
    );
    let left = (0..9).map(|step| direction_from_degrees(20.0 * f64::from(step), 0.0));
    assert_eq!(refusal(head(8000.0, 1.0, sources(left))), DesignError::OneSided);
    let steady = |kind| ResponseSet::new(8000.0, kind, 2, sphere(), vec![1.0; 40 * 800]).unwrap();
    assert_eq!(refusal(steady(ChannelKind::Other)), DesignError::NotBinaural(ChannelKind::Other));
    assert!(matches!(refusal(steady(ChannelKind::Binaural)), DesignError::Reverberant(_)));
}
