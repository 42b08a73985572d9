//! Poses over Open Sound Control.
//!
//! A [`Receiver`] moves one listener. Receivers in one process share a UDP port, and all follow it.

mod address;
mod packet;
mod port;

use std::net::IpAddr;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::live_pose::LivePose;
use packet::Packet;

/// Where to listen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// The UDP port. 0 turns OSC off.
    pub port: u16,
    /// Whether other computers may move the listener.
    pub allow_network: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { port: 9000, allow_network: false }
    }
}

/// What a [`Receiver`] has heard.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    /// Why the port is not open. It is tried again until it is.
    pub error: Option<String>,
    /// How many messages have moved the listener.
    pub accepted: u64,
    /// The last of them, as text.
    pub last_accepted: Option<String>,
    /// Why the last ignored message was ignored.
    pub last_ignored: Option<String>,
}

/// Moves a listener as OSC messages say, until it is dropped. Not for the audio thread.
pub struct Receiver(Arc<Follower>);

impl Receiver {
    /// Starts to listen. A free port is open by the time this returns. `None` if OSC is turned off.
    pub fn new(settings: Settings, pose: Arc<LivePose>) -> Option<Self> {
        (settings.port != 0).then(|| {
            let follower = Arc::new(Follower { settings, pose, status: Mutex::default() });
            port::join(&follower);
            Self(follower)
        })
    }

    /// Where it listens.
    pub fn settings(&self) -> Settings {
        self.0.settings
    }

    /// What it has heard so far.
    pub fn status(&self) -> Status {
        Status { error: port::error(self.0.settings.port), ..self.0.status.lock().clone() }
    }
}

impl Drop for Receiver {
    fn drop(&mut self) {
        port::leave(&self.0);
    }
}

/// The part of a [`Receiver`] that its port's thread holds.
struct Follower {
    settings: Settings,
    pose: Arc<LivePose>,
    status: Mutex<Status>,
}

impl Follower {
    fn hear(&self, packet: &Packet, sender: IpAddr) {
        let mut status = self.status.lock();
        // Another follower may have opened the shared port to the network.
        if !self.settings.allow_network && !sender.is_loopback() {
            status.last_ignored = Some(format!("{sender} is another computer, and those are not allowed"));
            return;
        }
        if packet.accepted > 0 {
            self.pose.apply(packet.step);
            status.accepted += packet.accepted;
            status.last_accepted.clone_from(&packet.last_accepted);
        }
        if packet.last_ignored.is_some() {
            status.last_ignored.clone_from(&packet.last_ignored);
        }
    }
}

#[cfg(test)]
mod tests;
