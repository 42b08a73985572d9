//! Tells a bounce from live playback.
//!
//! The VST3 wrapper reports the host's mode one setup late: a first bounce is announced as live, and
//! the playback after it as a bounce. The audio clock, held against the wall clock, corrects both.

use std::time::Instant;

use roomwalk_engine::Pace;

/// Audio gains a lead only by running this much faster than the wall clock, so drift never adds up.
const LEAK: f64 = 1.25;
/// More than live hosts gain by splitting a device's buffer or by rendering ahead.
const LIVE_LEAD_SECONDS: f64 = 0.5;
/// Audio that keeps this close to the wall clock for this long, twice running, is driven by a device.
const LOCK_TOLERANCE: f64 = 0.03;
const LOCK_WINDOW_SECONDS: f64 = 1.0;

/// What the host has said.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Announcement {
    Live,
    Offline,
    /// Live, but that may be left over from the last setup.
    PerhapsLive,
    /// Offline, but that may be left over from the last setup.
    PerhapsOffline,
}

/// Chooses the [`Pace`] of each block. Fit for the audio thread.
pub struct PaceDetector {
    sample_rate: f64,
    announcement: Announcement,
    threshold_seconds: f64,
    /// When the last block began, and how many seconds of audio it held.
    last_block: Option<(Instant, f64)>,
    lead_seconds: f64,
    is_outrunning: bool,
    window_audio_seconds: f64,
    window_wall_seconds: f64,
    last_window_was_locked: bool,
}

impl PaceDetector {
    /// For one activation.
    pub fn new(sample_rate: f64, largest_block_samples: usize, announcement: Announcement) -> Self {
        Self {
            sample_rate,
            announcement,
            threshold_seconds: LIVE_LEAD_SECONDS.max(2.0 * largest_block_samples as f64 / sample_rate),
            last_block: None,
            lead_seconds: 0.0,
            is_outrunning: false,
            window_audio_seconds: 0.0,
            window_wall_seconds: 0.0,
            last_window_was_locked: false,
        }
    }

    /// Forgets the lead, since what follows a reset may run at another pace.
    pub fn reset(&mut self) {
        (self.last_block, self.lead_seconds, self.is_outrunning) = (None, 0.0, false);
    }

    /// The pace of a block that begins `now`.
    pub fn next_block(&mut self, now: Instant, samples: usize) -> Pace {
        if let Some((then, audio_seconds)) = self.last_block.replace((now, samples as f64 / self.sample_rate))
        {
            let wall_seconds = now.saturating_duration_since(then).as_secs_f64();
            self.follow_lead(audio_seconds, wall_seconds);
            if self.announcement == Announcement::PerhapsOffline {
                self.check_announcement(audio_seconds, wall_seconds);
            }
        }
        let is_offline = self.is_outrunning || self.announcement != Announcement::Live;
        // No clock can tell yet, so the first block counts as a bounce. Activation has prepared its
        // filters: it waits only if the host has held back a parameter change until now.
        if self.announcement == Announcement::PerhapsLive {
            self.announcement = Announcement::Live;
        }
        if is_offline { Pace::Offline } else { Pace::Live }
    }

    fn follow_lead(&mut self, audio_seconds: f64, wall_seconds: f64) {
        let lead_seconds = self.lead_seconds + audio_seconds - LEAK * wall_seconds;
        // The verdict holds until the lead is spent, so one slow block does not end a bounce. The
        // lead is capped, so that a long bounce is forgotten as soon as a short one.
        self.is_outrunning = lead_seconds > if self.is_outrunning { 0.0 } else { self.threshold_seconds };
        self.lead_seconds = lead_seconds.clamp(0.0, self.threshold_seconds);
    }

    fn check_announcement(&mut self, audio_seconds: f64, wall_seconds: f64) {
        self.window_audio_seconds += audio_seconds;
        self.window_wall_seconds += wall_seconds;
        if self.window_audio_seconds >= LOCK_WINDOW_SECONDS {
            let is_locked =
                (self.window_wall_seconds / self.window_audio_seconds - 1.0).abs() < LOCK_TOLERANCE;
            if is_locked && self.last_window_was_locked {
                self.announcement = Announcement::Live;
            }
            self.last_window_was_locked = is_locked;
            (self.window_audio_seconds, self.window_wall_seconds) = (0.0, 0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// Whether each of `blocks` blocks of 10 ms is offline, given the second at which each begins.
    fn offline(announcement: Announcement, blocks: u32, begins: impl Fn(f64) -> f64) -> Vec<bool> {
        let (mut detector, start) = (PaceDetector::new(48_000.0, 480, announcement), Instant::now());
        let time = |block: u32| start + Duration::from_secs_f64(begins(f64::from(block) / 100.0));
        (0..blocks).map(|block| matches!(detector.next_block(time(block), 480), Pace::Offline)).collect()
    }

    #[test]
    fn drift_split_buffers_and_prefetch_stay_live() {
        let hosts: [fn(f64) -> f64; 3] =
            [|audio| audio * 0.99, |audio| (audio / 0.17).floor() * 0.17, |audio| (audio - 0.4).max(0.0)];
        for begins in hosts {
            assert!(!offline(Announcement::Live, 360_000, begins).contains(&true));
        }
    }

    #[test]
    fn an_unannounced_bounce_is_noticed_survives_a_stall_and_ends() {
        let begins = |audio: f64| {
            audio.min(10.0) / 20.0 + (audio - 10.0).max(0.0) + if audio > 5.0 { 0.2 } else { 0.0 }
        };
        let offline = offline(Announcement::Live, 1500, begins);
        assert!(!offline[60..1000].contains(&false));
        assert!(!offline[1210..].contains(&true));
    }

    #[test]
    fn a_doubtful_live_announcement_holds_from_the_second_block() {
        assert_eq!(offline(Announcement::PerhapsLive, 3, |audio| audio), [true, false, false]);
    }

    #[test]
    fn only_a_doubtful_announcement_yields_to_a_device_clock() {
        assert!(!offline(Announcement::Offline, 500, |audio| audio).contains(&false));
        assert!(!offline(Announcement::PerhapsOffline, 500, |audio| audio)[210..].contains(&true));
        for speed in [0.5, 0.9, 1.1, 20.0] {
            assert!(!offline(Announcement::PerhapsOffline, 500, |audio| audio / speed).contains(&false));
        }
    }
}
