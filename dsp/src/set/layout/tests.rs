//! Seeded checks of the properties that the weights promise, on every kind of layout.

use fastrand::Rng;

use super::*;
use crate::geometry::pose::direction_from_degrees;

fn noise(random: &mut Rng) -> Position {
    Position::from_fn(|_, _| 2.0 * random.f64() - 1.0)
}

fn placement(at: &Measurement) -> Placement {
    Placement {
        listener: Pose { position: at.listener, orientation: at.view },
        source: at.source,
        emitter: at.emitter,
    }
}

fn listener(listener: Position) -> Measurement {
    Measurement { listener, source: Position::new(-3.0, 1.0, 0.5), ..Default::default() }
}

fn source(source: Position) -> Measurement {
    Measurement { source, ..Default::default() }
}

fn turned(angles: [f64; 3]) -> Measurement {
    Measurement { view: Orientation::from_degrees(angles), ..source(Position::x()) }
}

/// Listeners 0.5 m apart.
fn grid([x, y, z]: [usize; 3], jitter_metres: f64, turn: [f64; 3]) -> Vec<Measurement> {
    let mut random = Rng::with_seed(3);
    let point = |i: usize| Position::new((i % x) as f64, (i / x % y) as f64, (i / x / y) as f64) * 0.5;
    let turn = Orientation::from_degrees(turn);
    (0..x * y * z).map(|i| listener(turn.to_room(point(i)) + noise(&mut random) * jitter_metres)).collect()
}

fn polar(azimuths: impl Iterator<Item = i32>, elevations: &[i32], radii: &[f64]) -> Vec<Measurement> {
    let mut rows = Vec::new();
    for azimuth in azimuths {
        for &elevation in elevations {
            rows.extend(
                radii
                    .iter()
                    .map(|&radius| source(direction_from_degrees(azimuth.into(), elevation.into()) * radius)),
            );
        }
    }
    rows
}

fn sphere_with_hole() -> Vec<Measurement> {
    polar((0..360).step_by(10), &(-40..=90).step_by(10).collect::<Vec<_>>(), &[1.4])
}

fn sets() -> Vec<(&'static str, Vec<Measurement>)> {
    let random = &mut Rng::with_seed(5);
    let level = [0.0; 3];
    let both = |seat: Measurement| {
        polar((0..360).step_by(45), &[0], &[4.0])
            .into_iter()
            .map(move |at| Measurement { source: at.source + seat.listener, ..seat })
    };
    let as_sources =
        |rows: Vec<Measurement>| rows.iter().map(|at| source(at.listener + Position::x())).collect();
    vec![
        ("one point", grid([1, 1, 1], 0.0, level)),
        ("repeats", [grid([3, 1, 1], 0.0, level), grid([3, 1, 1], 0.0, level)].concat()),
        ("source at the listener", [0.0, 1.0, 2.0].map(|x| source(Position::x() * x)).to_vec()),
        ("rough line", grid([9, 1, 1], 0.02, [30.0, 10.0, 0.0])),
        ("grid", grid([6, 5, 1], 0.0, level)),
        ("tilted grid", grid([6, 5, 1], 0.0, [25.0, 15.0, 5.0])),
        ("rough grid", grid([8, 7, 1], 0.03, level)),
        ("grid with a gap", grid([6, 5, 1], 0.0, [25.0, 0.0, 0.0])[2..].to_vec()),
        ("volume", grid([4, 3, 3], 0.0, level)),
        ("tilted volume", grid([4, 3, 3], 0.0, [25.0, 15.0, 5.0])),
        ("rough volume", grid([4, 4, 3], 0.02, level)),
        ("volume with a gap", grid([4, 3, 3], 0.0, level)[1..].to_vec()),
        ("cloud", (0..40).map(|_| listener(noise(random) * 2.0)).collect()),
        (
            "circle of seats",
            polar((0..360).step_by(30), &[0], &[2.0]).iter().map(|at| listener(at.source)).collect(),
        ),
        (
            "corridor with a corner",
            grid([8, 8, 1], 0.0, level).into_iter().filter(|at| at.listener.xy().min() < 0.7).collect(),
        ),
        ("stereo", polar([-30, 30].into_iter(), &[0], &[2.0])),
        ("opposite", polar([0, 180].into_iter(), &[0], &[2.0])),
        ("ring", polar((0..360).step_by(15), &[0], &[1.0])),
        ("upright ring", polar([0, 180].into_iter(), &[-60, -30, 0, 30, 60, 90], &[1.0])),
        ("arcs", polar((-90..=90).step_by(15), &[0], &[1.0, 2.0, 3.0])),
        ("sphere with a hole", sphere_with_hole()),
        ("hemispheres", polar((0..360).step_by(30), &[0, 30, 60, 90], &[0.5, 1.0])),
        ("frontal patch", polar((-30..=30).step_by(15), &[-15, 0, 15], &[1.0])),
        ("frontal square", polar([-20, 20].into_iter(), &[-20, 20], &[1.0])),
        (
            "uneven loudspeakers",
            (0..12).map(|_| source(noise(random).normalize() * (2.0 + 0.3 * random.f64()))).collect(),
        ),
        ("grid of sources", as_sources(grid([5, 4, 1], 0.0, level))),
        ("views", (-9..=9).map(|i| turned([f64::from(i) * 10.0, 0.0, 0.0])).collect()),
        (
            "views on three axes",
            (0..45).map(|i| turned([i % 5, i / 5 % 3, i / 15].map(|n| f64::from(n) * 20.0))).collect(),
        ),
        ("seats and sources", grid([3, 2, 1], 0.0, level).into_iter().flat_map(both).collect()),
    ]
}

fn checked(layout: &Layout, at: &Placement) -> Vec<Neighbour> {
    let weights = layout.weights(at);
    assert!(
        weights.iter().all(|n| n.weight > 0.0) && weights.is_sorted_by(|a, b| a.row < b.row),
        "{layout:?} {at:?}"
    );
    assert!((weights.iter().map(|n| n.weight).sum::<f64>() - 1.0).abs() < 1e-12, "{layout:?} {at:?}");
    weights
}

#[test]
fn a_measurement_gets_its_own_row_alone() {
    for (name, rows) in sets() {
        let layout = Layout::new(&rows, ChannelKind::Binaural);
        for at in &rows {
            let is_same = |other: &Measurement| {
                (other.listener - at.listener).norm() + (other.source - at.source).norm() < 1e-9
                    && other.view == at.view
            };
            let row = rows.iter().position(is_same).unwrap();
            assert_eq!(layout.weights(&placement(at)), [Neighbour { row, weight: 1.0 }], "{name}");
            assert_eq!(layout.nearest(&placement(at)), row, "{name}");
        }
    }
}

/// Halves each step towards its larger change: a slope vanishes that way, and a jump stays.
#[test]
fn weights_are_continuous_inside_and_outside() {
    let random = &mut Rng::with_seed(7);
    for (name, rows) in sets() {
        let layout = Layout::new(&rows, ChannelKind::Binaural);
        for path in 0..30 {
            // Through a measurement, or through the source meeting the listener or passing overhead.
            let mut middle = rows[random.usize(..rows.len())];
            let mut ways = [noise(random) * 2.0, noise(random) * 2.0, noise(random) * 180.0];
            match path % 5 {
                0 => middle.source = middle.listener,
                1 => middle.source = middle.listener + Position::z(),
                2 => (ways[0].z, ways[1].z) = (0.0, 0.0),
                _ => middle.listener += noise(random),
            }
            let weights = |t: f64| {
                let listener = Pose {
                    position: middle.listener + ways[0] * t,
                    orientation: Orientation::from_degrees((ways[2] * t).into()),
                };
                let mut dense = nalgebra::DVector::zeros(rows.len());
                let at = Placement { listener, source: middle.source + ways[1] * t, emitter: 0 };
                checked(&layout, &at).iter().for_each(|n| dense[n.row] = n.weight);
                (t, dense)
            };
            for step in -10..10 {
                let (mut from, mut to) =
                    (weights(f64::from(step) / 10.0), weights(f64::from(step + 1) / 10.0));
                for _ in 0..18 {
                    let half = weights(from.0.midpoint(to.0));
                    if (&half.1 - &from.1).amax() > (&half.1 - &to.1).amax() {
                        to = half
                    } else {
                        from = half
                    }
                }
                let change = (from.1 - to.1).amax();
                assert!(change < 1e-3, "{name}: {change} on path {path} at {}", from.0);
            }
        }
    }
}

#[test]
fn weights_reproduce_a_position_inside() {
    let random = &mut Rng::with_seed(9);
    for size in [[9, 1, 1], [7, 6, 1], [6, 6, 6]] {
        for (jitter, turn) in
            [(0.0, [0.0; 3]), (0.0, [25.0, 0.0, 0.0]), (0.0, [25.0, 15.0, 5.0]), (0.03, [0.0; 3])]
        {
            let mut rows = grid(size, jitter, turn);
            let spanned = Position::from(size.map(|count| f64::from(count > 1)));
            if jitter > 0.0 {
                rows.iter_mut().for_each(|at| at.listener.component_mul_assign(&spanned));
            }
            let layout = Layout::new(&rows, ChannelKind::Other);
            for _ in 0..200 {
                let inside = (Position::repeat(1.25) + noise(random) * 0.7).component_mul(&spanned);
                let at = Orientation::from_degrees(turn).to_room(inside);
                let weights = checked(&layout, &placement(&listener(at)));
                let mean: Position = weights.iter().map(|n| rows[n.row].listener * n.weight).sum();
                assert!((mean - at).norm() < 1e-5, "{layout:?}: {at:?} gave {mean:?}");
            }
        }
    }
}

#[test]
fn the_edge_of_a_rough_grid_uses_only_nearby_rows() {
    let random = &mut Rng::with_seed(11);
    for (size, jitter) in [([20, 20, 1], 0.002), ([20, 20, 1], 0.04), ([10, 10, 4], 0.02)] {
        let rows = grid(size, jitter, [0.0; 3]);
        let (layout, far) = (Layout::new(&rows, ChannelKind::Other), rows[rows.len() - 1].listener);
        for _ in 0..2000 {
            let at = far / 2.0 + (noise(random) * 0.6).component_mul(&far);
            let weights = checked(&layout, &placement(&listener(at)));
            let inside = at.sup(&Position::zeros()).inf(&far);
            let reach: f64 = weights.iter().map(|n| n.weight * (rows[n.row].listener - inside).norm()).sum();
            assert!(reach < 0.6, "{layout:?}: {reach} m at {at:?}");
        }
    }
}

#[test]
fn a_sphere_reproduces_directions_and_its_hole_uses_the_nearby_rim() {
    let (rows, random) = (sphere_with_hole(), &mut Rng::with_seed(13));
    let layout = Layout::new(&rows, ChannelKind::Binaural);
    for _ in 0..2000 {
        let (azimuth, elevation) = (360.0 * random.f64(), 155.0 * random.f64() - 65.0);
        let weights = checked(&layout, &placement(&source(direction_from_degrees(azimuth, elevation))));
        let mean: Position = weights.iter().map(|n| rows[n.row].source * n.weight).sum();
        let error = mean.angle(&direction_from_degrees(azimuth, elevation.max(-40.0))).to_degrees();
        assert!(error < if elevation > -40.0 { 1e-3 } else { 8.0 }, "{error}° at {azimuth}, {elevation}");
    }
}

#[test]
fn rings_at_slightly_different_distances_make_one_sphere() {
    let ring = |(elevation, radius)| polar((0..360).step_by(10), &[elevation], &[radius]);
    let rows: Vec<_> = [(-20, 1.4), (0, 1.5), (20, 1.45), (40, 1.55)].into_iter().flat_map(ring).collect();
    let layout = Layout::new(&rows, ChannelKind::Binaural);
    let at = placement(&source(direction_from_degrees(0.0, 40.0) * 1.4));
    assert_eq!(layout.weights(&at), [Neighbour { row: 3 * 36, weight: 1.0 }]);
}

#[test]
fn a_ring_is_linear_in_angle_and_ties_go_to_the_earlier_direction() {
    let layout = Layout::new(&polar((0..360).step_by(10), &[0], &[1.4]), ChannelKind::Binaural);
    let at = |azimuth| placement(&source(direction_from_degrees(azimuth, 0.0)));
    let weights = layout.weights(&at(357.5));
    assert_eq!([weights[0].row, weights[1].row], [0, 35]);
    assert!((weights[0].weight - 0.75).abs() < 1e-6);
    (0..36).for_each(|row| assert_eq!(layout.nearest(&at(row as f64 * 10.0 + 5.0)), row));
    let track = layout.track(&at(357.5)).unwrap();
    assert_eq!((track.rows, track.period), ((0..36).collect(), Some(std::f64::consts::TAU)));
    assert!((track.coordinate.to_degrees() - 357.5).abs() < 1e-9);
}

#[test]
fn an_arc_makes_an_open_track_and_several_arcs_make_shells() {
    let at = |azimuth| placement(&source(direction_from_degrees(azimuth, 0.0) * 1.5));
    let arc = Layout::new(&polar((-90..=90).step_by(30), &[0], &[1.0]), ChannelKind::Binaural);
    let track = arc.track(&at(-45.0)).unwrap();
    assert_eq!((track.rows, track.period, track.bridging), ((0..7).collect(), None, false));
    assert!((track.coordinate.to_degrees() + 45.0).abs() < 1e-9);
    assert!(arc.track(&at(150.0)).unwrap().bridging);

    let arcs = Layout::new(&polar([90, 0, -90].into_iter(), &[0], &[1.0, 2.0, 3.0]), ChannelKind::Binaural);
    assert_eq!(arcs.track(&at(45.0)), None);
    let [shell] = &arcs.shells(&at(45.0))[..] else { panic!("one listener position") };
    assert_eq!(shell.radii.len(), 2);
    for (radius, metres) in shell.radii.iter().zip([1.0, 2.0]) {
        assert!((radius.metres - metres).abs() + (radius.weight - 0.5).abs() < 1e-9);
        assert!(radius.neighbours.iter().all(|n| (n.weight - 0.5).abs() < 1e-9));
    }
}

#[test]
fn only_a_binaural_set_follows_the_head_and_any_lets_the_listener_walk_round() {
    let rows = polar((0..360).step_by(90), &[0], &[1.0]);
    let (ears, raw) = (Layout::new(&rows, ChannelKind::Binaural), Layout::new(&rows, ChannelKind::Other));
    let looking_left = placement(&turned([90.0, 0.0, 0.0]));
    assert_eq!((ears.follows_head(), ears.nearest(&looking_left)), (true, 3));
    assert_eq!((raw.follows_head(), raw.nearest(&looking_left)), (false, 0));
    assert_eq!(raw.nearest(&placement(&Measurement { listener: Position::x() * 2.0, ..rows[0] })), 2);
}

#[test]
fn a_grid_with_two_emitters_is_summed_up() {
    let first = grid([13, 9, 1], 0.0, [0.0; 3]);
    let second = first.iter().map(|&at| Measurement { source: Position::y(), emitter: 1, ..at });
    let rows: Vec<_> = first.iter().copied().chain(second).collect();
    let layout = Layout::new(&rows, ChannelKind::Other);
    assert_eq!(layout.describe(), "a 13 × 9 grid of listener positions, 0.5 m apart; 2 emitters");
    assert_eq!(
        (layout.listener_start(), layout.source_start(1)),
        (Position::new(3.0, 2.0, 0.0), Position::y())
    );
    assert_eq!(
        (layout.listener_positions(), layout.source_positions(), layout.smallest_step().0),
        (117, 2, 0.5)
    );
    assert!(!layout.sources_move(0));
    assert_eq!(layout.nearest(&placement(&rows[120])), 120);
}

#[test]
fn absurd_input_still_gives_weights() {
    let values = [f64::NAN, f64::INFINITY, -1e300, 1e-300, 0.0, 1.0];
    let random = &mut Rng::with_seed(15);
    let mut absurd = || {
        let mut point = || Position::from_fn(|_, _| values[random.usize(..values.len())]);
        Measurement {
            listener: point(),
            source: point(),
            view: Orientation::from_degrees(point().into()),
            emitter: 9,
        }
    };
    let mut sets: Vec<_> = sets().into_iter().map(|set| set.1).collect();
    sets.extend((0..60).map(|count| (0..count).map(|_| absurd()).collect()));
    for rows in sets {
        let layout = Layout::new(&rows, ChannelKind::Binaural);
        for _ in 0..30 {
            let at = placement(&absurd());
            assert!(checked(&layout, &at).iter().all(|n| n.row < rows.len().max(1)));
            assert!(layout.nearest(&at) < rows.len().max(1));
            assert!(layout.track(&at).is_none_or(|track| track.coordinate.is_finite()));
        }
    }
}
