//! What the host's threads and the editor share of one plugin instance.

use std::sync::Arc;

use parking_lot::Mutex;
use roomwalk_engine::live_pose::{LivePose, Placement, PoseReader};
use roomwalk_engine::{Config, Engine, Processor, osc};

use crate::parameters::Parameters;

/// The audio thread uses `parameters` and `pose` only.
pub struct Instance {
    pub channels: usize,
    pub parameters: Parameters,
    pub pose: Arc<LivePose>,
    pub engine: Engine,
    session: Mutex<Session>,
}

#[derive(Default)]
struct Session {
    is_active: bool,
    /// No port is opened before the first activation, so a host's scan takes none. It then stays
    /// open, since hosts deactivate plugins in passing.
    may_listen: bool,
    osc_settings: osc::Settings,
    osc_receiver: Option<osc::Receiver>,
}

impl Instance {
    /// An instance with a bus of `channels`, and the parts of it that belong to the audio thread.
    pub fn new(channels: usize) -> (Self, Processor, PoseReader) {
        let (engine, processor) = Engine::new();
        let (pose, pose_reader) = LivePose::new();
        let pose = Arc::new(pose);
        let parameters = Parameters::new(channels, &pose);
        (Self { channels, parameters, pose, engine, session: Mutex::default() }, processor, pose_reader)
    }

    /// Opens the OSC port and waits until the room is ready at this rate.
    pub fn activate(&self, sample_rate: f64) {
        self.change_session(|session| (session.is_active, session.may_listen) = (true, true));
        self.engine.configure(|config| config.sample_rate = Some(sample_rate));
        self.prepare_if_active();
    }

    /// Leaves the waiting after a restore to the next activation.
    pub fn deactivate(&self) {
        self.session.lock().is_active = false;
    }

    /// If audio may come next, waits until its first sample will have the room.
    pub fn prepare_if_active(&self) {
        let is_active = self.session.lock().is_active;
        if is_active {
            self.engine.prepare(&self.parameters.controls(self.placement()));
        }
    }

    /// Chooses files without waiting for them. Choosing a file that failed tries it again.
    pub fn load(&self, change: impl FnOnce(&mut Config)) {
        let before = self.engine.config();
        self.engine.configure(change);
        if self.engine.config() == before && !self.engine.status().errors.is_empty() {
            self.engine.reload();
        }
    }

    /// Where the last mover put the listener.
    pub fn placement(&self) -> Placement {
        self.pose.get(|| self.parameters.pose())
    }

    /// Where OSC is received.
    pub fn osc_settings(&self) -> osc::Settings {
        self.session.lock().osc_settings
    }

    /// Moves to another port at once.
    pub fn set_osc_settings(&self, settings: osc::Settings) {
        self.change_session(|session| session.osc_settings = settings);
    }

    /// `None` while nothing listens.
    pub fn osc_status(&self) -> Option<osc::Status> {
        self.session.lock().osc_receiver.as_ref().map(osc::Receiver::status)
    }

    fn change_session(&self, change: impl FnOnce(&mut Session)) {
        let mut session = self.session.lock();
        change(&mut session);
        let current = session.osc_receiver.as_ref().map(osc::Receiver::settings);
        if session.may_listen && current != Some(session.osc_settings) {
            session.osc_receiver = osc::Receiver::new(session.osc_settings, self.pose.clone());
        }
    }
}
