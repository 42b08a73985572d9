//! Movers that take turns, and the audio thread that reads them.

use roomwalk_dsp::{Orientation, Position};
use roomwalk_engine::live_pose::{Change, ListenerPose, LivePose, Move, PoseField, Poses, Source};

#[test]
fn the_last_mover_of_each_part_wins() {
    let (pose, mut reader) = LivePose::new();
    let turned = Orientation::from_degrees([10.0; 3]);
    let listener = ListenerPose { position: Some(Position::x()), orientation: turned };
    let mut parameters = Poses { listener, ..Poses::default() };
    parameters.sources.fill(Source { position: Some(Position::z()), gain: 0.5, is_muted: true });
    let mut expect = |position, orientation| {
        assert_eq!(pose.read(&mut reader, || parameters).listener, ListenerPose { position, orientation });
        assert_eq!(pose.get(|| parameters).listener, ListenerPose { position, orientation });
    };
    expect(None, Orientation::default());
    pose.claim(PoseField::Orientation);
    expect(None, turned);
    pose.claim(PoseField::Position);
    pose.apply(Move { position: Some(Position::y()), orientation: None });
    expect(Some(Position::y()), turned);
    pose.claim(PoseField::Position);
    expect(Some(Position::x()), turned);
    pose.place(ListenerPose::default());
    expect(None, Orientation::default());

    [PoseField::SourceGain(15), PoseField::SourceMute(15)].into_iter().for_each(|part| pose.claim(part));
    pose.change([Change::SourceGain(15, 2.0)]);
    let mut expected = Poses::default();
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
            if let ListenerPose { position: Some(at), orientation } =
                pose.read(&mut reader, Poses::default).listener
            {
                assert_eq!(Move { position: Some(at), orientation: Some(orientation) }, step(at.x));
            }
        }
    });
    assert_eq!(pose.read(&mut reader, Poses::default).listener.position, step(99_999.0).position);
}
