//! What the plugin inside nice-plug's wrapper shares with the layer around it.

use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, OnceLock, Weak};

use parking_lot::Mutex;

use crate::Instance;

type Task = Arc<dyn Fn() + Send + Sync>;

/// A wrapper makes its plugin itself and never shows it, so the plugin leaves its bridge here.
static NEWEST: Mutex<Weak<Bridge>> = Mutex::new(Weak::new());
static CAPTURING: Mutex<()> = Mutex::new(());

pub struct Bridge {
    pub instance: Arc<Instance>,
    /// Whether the next block may wait for its filters.
    pub is_offline: AtomicBool,
    /// The size of the host's block, of which the plugin may be given a part.
    pub host_frames: AtomicUsize,
    scheduler: OnceLock<Task>,
    main_thread_task: OnceLock<Task>,
}

impl Bridge {
    pub fn new(instance: Arc<Instance>) -> Arc<Self> {
        let (is_offline, host_frames, scheduler, main_thread_task) = Default::default();
        let bridge = Arc::new(Self { instance, is_offline, host_frames, scheduler, main_thread_task });
        *NEWEST.lock() = Arc::downgrade(&bridge);
        bridge
    }

    /// Makes a wrapper, and gives the bridge of its plugin with it.
    pub(super) fn capture<T>(make_wrapper: impl FnOnce() -> T) -> Option<(T, Arc<Self>)> {
        let _alone = CAPTURING.lock();
        let wrapper = make_wrapper();
        Some((wrapper, std::mem::take(&mut *NEWEST.lock()).upgrade()?))
    }

    /// Takes the wrapper's way of having [`Self::run_main_thread_task`] called on the main thread.
    pub fn set_scheduler(&self, schedule: impl Fn() + Send + Sync + 'static) {
        let _ = self.scheduler.set(Arc::new(schedule));
    }

    pub(super) fn set_main_thread_task(&self, task: impl Fn() + Send + Sync + 'static) {
        let _ = self.main_thread_task.set(Arc::new(task));
    }

    pub(super) fn schedule_main_thread_task(&self) {
        self.scheduler.get().inspect(|schedule| schedule());
    }

    pub fn run_main_thread_task(&self) {
        self.main_thread_task.get().inspect(|task| task());
    }
}
