//! Movers that take turns, and the audio thread that reads them.

use roomwalk_dsp::{Orientation, Position};
use roomwalk_engine::live_pose::{Change, LivePose, Move, Part, Placement, Source, Stage};

#[test]
fn the_last_mover_of_each_part_wins() {
    let (pose, mut reader) = LivePose::new();
    let turned = Orientation::from_degrees([10.0; 3]);
    let listener = Placement { position: Some(Position::x()), orientation: turned };
    let mut parameters = Stage { listener, ..Stage::default() };
    parameters.sources.fill(Source { position: Some(Position::z()), gain: 0.5, is_muted: true });
    let mut expect = |position, orientation| {
        assert_eq!(pose.read(&mut reader, || parameters).listener, Placement { position, orientation });
        assert_eq!(pose.get(|| parameters).listener, Placement { position, orientation });
    };
    expect(None, Orientation::default());
    pose.claim(Part::Orientation);
    expect(None, turned);
    pose.claim(Part::Position);
    pose.apply(Move { position: Some(Position::y()), orientation: None });
    expect(Some(Position::y()), turned);
    pose.claim(Part::Position);
    expect(Some(Position::x()), turned);
    pose.place(Placement::default());
    expect(None, Orientation::default());

    [Part::SourceGain(15), Part::SourceMute(15)].into_iter().for_each(|part| pose.claim(part));
    pose.change([Change::SourceGain(15, 2.0)]);
    let mut expected = Stage::default();
    expected.sources[15] = Source { position: None, gain: 2.0, is_muted: true };
    assert_eq!(pose.get(|| parameters), expected);
}

#[test]
fn the_reader_never_sees_parts_of_two_moves() {
    let (pose, mut reader) = LivePose::new();
    let step = |value: f64| Move {
        position: Some(Position::repeat(value)),
        orientation: Some(Orientation::from_degrees([value, 0.0, 0.0])),
    };
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| (0..100_000).for_each(|value| pose.apply(step(value.into()))));
        while !writer.is_finished() {
            if let Placement { position: Some(at), orientation } =
                pose.read(&mut reader, Stage::default).listener
            {
                assert_eq!(Move { position: Some(at), orientation: Some(orientation) }, step(at.x));
            }
        }
    });
    assert_eq!(pose.read(&mut reader, Stage::default).listener.position, step(99_999.0).position);
}
