//! The part of the controls that the filters depend on.

use roomwalk_dsp::interpolation::{Method, Query, Settings, Shaping};
use roomwalk_dsp::layout::Placement;
use roomwalk_dsp::tracking::Follower;
use roomwalk_dsp::{Orientation, Pose, Position};

use crate::{Controls, MAX_SOURCES, Pace, Room};

/// How far past a border `nearest` keeps its measurement, as a share of the step between two.
const HYSTERESIS: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
pub struct Scene {
    pub method: Method,
    pub settings: Settings,
    shaping: Shaping,
    listener: Pose,
    sources: [Position; MAX_SOURCES],
}

impl Scene {
    pub fn taps_kept(&self, taps: usize, sample_rate: f64) -> usize {
        self.shaping.taps_kept(taps, sample_rate)
    }

    pub fn is_same_for(&self, source: usize, other: &Self) -> bool {
        (self.listener, self.sources[source]) == (other.listener, other.sources[source])
            && (self.method, self.shaping) == (other.method, other.shaping)
            && self.settings == other.settings
    }

    pub fn query(&self, source: usize, room: &Room) -> Query {
        let emitter = source % room.layout().emitters();
        Query {
            at: Placement { listener: self.listener, source: self.sources[source], emitter },
            shaping: self.shaping,
        }
    }
}

/// Makes scenes for one room. It holds no reference to it, so the audio thread can use it freely.
#[derive(Clone, Copy)]
pub struct SceneMaker {
    listener_start: Position,
    source_starts: [Position; MAX_SOURCES],
    listener: Follower,
    sources: [Follower; MAX_SOURCES],
    follows_head: bool,
    slack_metres: f64,
    slack_radians: f64,
}

impl SceneMaker {
    pub fn new(room: &Room) -> Self {
        let layout = room.layout();
        let (metres, radians) = layout.smallest_step();
        Self {
            listener_start: layout.listener_start(),
            source_starts: std::array::from_fn(|source| layout.source_start(source % layout.emitters())),
            listener: Follower::new(Position::zeros()),
            sources: [Follower::new(Position::zeros()); MAX_SOURCES],
            follows_head: layout.follows_head(),
            slack_metres: HYSTERESIS * metres,
            slack_radians: HYSTERESIS * radians,
        }
    }

    /// The scene exactly as `controls` have it, with everything at rest.
    pub fn first_scene(&mut self, controls: &Controls) -> Scene {
        let scene = self.scene(controls);
        (self.listener, self.sources) =
            (Follower::new(scene.listener.position), scene.sources.map(Follower::new));
        scene
    }

    fn scene(&self, controls: &Controls) -> Scene {
        Scene {
            method: controls.method,
            settings: controls.settings,
            shaping: controls.shaping,
            listener: Pose {
                position: controls.position.unwrap_or(self.listener_start),
                orientation: if self.follows_head { controls.orientation } else { Orientation::default() },
            },
            sources: std::array::from_fn(|k| controls.sources[k].position.unwrap_or(self.source_starts[k])),
        }
    }

    /// The scene for a block of `seconds` after `previous`, with movement smoothed.
    /// Under `nearest` everything trails on a slack line, so that a
    /// tracker's jitter at a border cannot flip between measurements.
    pub fn next_scene(&mut self, previous: &Scene, controls: &Controls, seconds: f64, pace: Pace) -> Scene {
        let mut scene = self.scene(controls);
        let followers = self.sources.iter_mut().chain([&mut self.listener]);
        for (follower, position) in
            followers.zip(scene.sources.iter_mut().chain([&mut scene.listener.position]))
        {
            *position = follower.follow(*position, seconds, pace == Pace::Offline);
        }
        if scene.method == Method::Nearest {
            let pull = |distance: f64, slack: f64| {
                if distance > slack * 1.001 { 1.0 - slack / distance } else { 0.0 }
            };
            let trail = |from: Position, to: &mut Position| {
                *to = from + (*to - from) * pull((*to - from).norm(), self.slack_metres);
            };
            trail(previous.listener.position, &mut scene.listener.position);
            previous.sources.iter().zip(&mut scene.sources).for_each(|(from, to)| trail(*from, to));
            let (from, to) = (previous.listener.orientation, scene.listener.orientation);
            let turn = pull(from.0.angle_to(&to.0), self.slack_radians);
            scene.listener.orientation = if turn > 0.0 { from.towards(&to, turn) } else { from };
        }
        scene
    }
}
