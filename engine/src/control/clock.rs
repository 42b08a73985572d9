//! The host's time.

/// When a block begins.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    /// In hertz.
    pub sample_rate: f64,
    /// The host's playhead, if it has one.
    pub timeline_seconds: Option<f64>,
    /// Whether the playhead is moving.
    pub is_playing: bool,
}
