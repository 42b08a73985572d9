//! The rooms that are open in this process, so that instances share them.

use std::path::PathBuf;
use std::sync::{Arc, Weak};
use std::time::{Duration, SystemTime};

use parking_lot::{Mutex, MutexGuard};
use roomwalk_dsp::set::channel_format::ChannelFormat;
use roomwalk_dsp::{Cancelled, Progress};

use crate::{ReadOptions, Room};

/// A slot is locked while its room loads, so that a second instance waits rather than load it too.
type Slot = Arc<Mutex<Weak<Room>>>;
static OPEN_ROOMS: Mutex<Vec<(Key, Slot)>> = Mutex::new(Vec::new());

#[derive(PartialEq)]
pub struct Key {
    /// None for the built-in room.
    pub paths: Vec<PathBuf>,
    /// Length and time of change, so that a file that was written again is read again.
    pub versions: Vec<Option<(u64, Option<SystemTime>)>>,
    pub format: ChannelFormat,
    pub options: ReadOptions,
    pub sample_rate: Option<f64>,
}

pub fn slot_for(key: Key) -> Slot {
    let mut open = OPEN_ROOMS.lock();
    let is_dead = |slot: &Slot| Arc::strong_count(slot) == 1 && slot.lock().strong_count() == 0;
    open.retain(|(_, slot)| !is_dead(slot));
    if let Some((_, slot)) = open.iter().find(|(known, _)| *known == key) {
        return Arc::clone(slot);
    }
    let slot = Slot::default();
    open.push((key, Arc::clone(&slot)));
    slot
}

pub fn lock_unless_cancelled<'a, T>(
    mutex: &'a Mutex<T>,
    progress: &Progress,
) -> Result<MutexGuard<'a, T>, Cancelled> {
    loop {
        match mutex.try_lock_for(Duration::from_millis(20)) {
            Some(guard) => return Ok(guard),
            None => progress.report(0, 1)?,
        }
    }
}
