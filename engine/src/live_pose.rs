//! The listener's pose, shared between whoever moves it and the audio thread.
//!
//! Two kinds of mover take turns. OSC, the editor and a restored state *write* a value. Host
//! parameters change on the audio thread, which must not lock, so they only *claim* the position or
//! the orientation: readers then take that part from the parameters until the next write to it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};

use parking_lot::Mutex;
use roomwalk_dsp::{Orientation, Pose, Position};

/// Positions further out are refused. Map coordinates fit, and squared distances stay finite.
const FURTHEST_METRES: f64 = 1e7;

/// Whether a position from outside can be used: finite and on this planet.
pub fn is_usable(position: &Position) -> bool {
    position.iter().all(|metres| metres.abs() <= FURTHEST_METRES)
}

/// Where the listener has been put.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Placement {
    /// `None` until something has moved the listener from the set's starting position.
    pub position: Option<Position>,
    /// Which way the head faces.
    pub orientation: Orientation,
}

/// New values for either part of the pose, or for both at once.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Move {
    /// `None` leaves the position alone.
    pub position: Option<Position>,
    /// `None` leaves the orientation alone.
    pub orientation: Option<Orientation>,
}

impl Move {
    /// This move and then a later one, as a single move.
    pub fn then(self, later: Self) -> Self {
        Self {
            position: later.position.or(self.position),
            orientation: later.orientation.or(self.orientation),
        }
    }
}

/// The pose of one listener. The last mover of each part wins.
pub struct LivePose {
    written: Mutex<(Placement, triple_buffer::Input<Placement>)>,
    position_claimed: AtomicBool,
    orientation_claimed: AtomicBool,
}

/// The audio thread's end of a [`LivePose`].
pub struct PoseReader(triple_buffer::Output<Placement>);

impl LivePose {
    /// A listener who has not moved yet.
    pub fn new() -> (Self, PoseReader) {
        let (input, output) = triple_buffer::triple_buffer(&Placement::default());
        let pose = Self {
            written: Mutex::new((Placement::default(), input)),
            position_claimed: AtomicBool::new(false),
            orientation_claimed: AtomicBool::new(false),
        };
        (pose, PoseReader(output))
    }

    /// Makes the position follow the parameters. Wait-free.
    pub fn claim_position(&self) {
        self.position_claimed.store(true, Release);
    }

    /// Makes the orientation follow the parameters. Wait-free.
    pub fn claim_orientation(&self) {
        self.orientation_claimed.store(true, Release);
    }

    /// Moves the listener. Not for the audio thread.
    pub fn apply(&self, step: Move) {
        self.write(step.position.map(Some), step.orientation);
    }

    /// Replaces the whole pose. Not for the audio thread.
    pub fn place(&self, placement: Placement) {
        self.write(Some(placement.position), Some(placement.orientation));
    }

    /// The current pose, given what the parameters say. Not for the audio thread.
    pub fn get(&self, parameters: impl FnOnce() -> Pose) -> Placement {
        self.resolve(|| self.written.lock().0, parameters)
    }

    /// As [`Self::get`], but wait-free.
    pub fn read(&self, reader: &mut PoseReader, parameters: impl FnOnce() -> Pose) -> Placement {
        self.resolve(|| *reader.0.read(), parameters)
    }

    fn write(&self, position: Option<Option<Position>>, orientation: Option<Orientation>) {
        let (placement, input) = &mut *self.written.lock();
        placement.position = position.unwrap_or(placement.position);
        placement.orientation = orientation.unwrap_or(placement.orientation);
        input.write(*placement);
        // Claims end after the value is out and are read before it, so no reader meets an old value.
        if position.is_some() {
            self.position_claimed.store(false, Release);
        }
        if orientation.is_some() {
            self.orientation_claimed.store(false, Release);
        }
    }

    fn resolve(&self, written: impl FnOnce() -> Placement, parameters: impl FnOnce() -> Pose) -> Placement {
        let position_claimed = self.position_claimed.load(Acquire);
        let orientation_claimed = self.orientation_claimed.load(Acquire);
        let (written, parameters) = (written(), parameters());
        Placement {
            position: if position_claimed { Some(parameters.position) } else { written.position },
            orientation: if orientation_claimed { parameters.orientation } else { written.orientation },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_mover_of_each_part_wins() {
        let (pose, mut reader) = LivePose::new();
        let parameters = Pose { position: Position::x(), orientation: Orientation::from_degrees([10.0; 3]) };
        let mut expect = |position, orientation| {
            assert_eq!(pose.read(&mut reader, || parameters), Placement { position, orientation });
            assert_eq!(pose.get(|| parameters), Placement { position, orientation });
        };
        expect(None, Orientation::default());
        pose.claim_orientation();
        expect(None, parameters.orientation);
        pose.claim_position();
        pose.apply(Move { position: Some(Position::y()), orientation: None });
        expect(Some(Position::y()), parameters.orientation);
        pose.claim_position();
        expect(Some(Position::x()), parameters.orientation);
        pose.place(Placement::default());
        expect(None, Orientation::default());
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
                if let Placement { position: Some(at), orientation } = pose.read(&mut reader, Pose::default) {
                    assert_eq!(Move { position: Some(at), orientation: Some(orientation) }, step(at.x));
                }
            }
        });
        assert_eq!(pose.read(&mut reader, Pose::default).position, step(99_999.0).position);
    }
}
