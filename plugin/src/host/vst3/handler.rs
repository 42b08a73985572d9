//! Tells a VST3 host the news.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::RestartFlags_::{kLatencyChanged, kParamValuesChanged};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    IComponentHandler, IComponentHandler2, IComponentHandler2Trait, IComponentHandlerTrait,
};
use parking_lot::Mutex;

use crate::host::link::Link;
use crate::host::watch::Edit;

/// A task that is queued on the very thread that waits for it never ends.
const LONGEST_WAIT: Duration = Duration::from_millis(250);

pub struct Handler {
    link: Arc<Link>,
    host: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// How many calls of [`Self::run_task`] have been scheduled and have not ended.
    tasks: AtomicUsize,
}

impl Handler {
    pub fn new(link: Arc<Link>) -> Arc<Self> {
        Arc::new(Self { link, host: Mutex::new(None), tasks: 0.into() })
    }

    pub fn set_host(&self, host: Option<ComPtr<IComponentHandler>>) {
        *self.host.lock() = host;
    }

    /// Has the main thread come for the news, or drops it if there is nobody to tell.
    pub fn announce(&self) {
        let has_host = self.host.lock().as_ref().map(|_| self.tasks.fetch_add(1, SeqCst)).is_some();
        if has_host {
            self.link.bridge.schedule_main_thread_task();
        } else {
            self.link.take_news();
        }
    }

    pub fn run_task(&self) {
        self.tell_news();
        self.tasks.fetch_sub(1, SeqCst);
    }

    /// Ends all calls to the host. On Linux without an editor, tasks run on a thread that a class's
    /// instances share, and which stops for good if it meets the task of an instance that is gone.
    pub fn disconnect(&self) {
        self.set_host(None);
        let start = Instant::now();
        while cfg!(target_os = "linux") && self.tasks.load(SeqCst) > 0 && start.elapsed() < LONGEST_WAIT {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// For the main thread. The host may call back, so no lock is held meanwhile.
    pub fn tell_news(&self) {
        let (news, host) = (self.link.take_news(), self.host.lock().clone());
        let Some(host) = host else { return };
        // VST3 has no flag for the tail. Hosts read it again along with the latency.
        let flags = [(news.has_new_values, kParamValuesChanged), (news.has_new_tail, kLatencyChanged)];
        let flags = flags.iter().filter(|(is_set, _)| *is_set).fold(0, |all, (_, flag)| all | flag);
        // SAFETY: the host's object lives as long as it is referred to, and takes plain numbers.
        unsafe {
            for (id, edit) in news.edits {
                match edit {
                    Edit::Begin => host.beginEdit(id),
                    Edit::Value(share) => host.performEdit(id, share),
                    Edit::End => host.endEdit(id),
                };
            }
            if flags != 0 {
                host.restartComponent(flags);
            }
            if let Some(host) = news.is_dirty.then(|| host.cast::<IComponentHandler2>()).flatten() {
                host.setDirty(1);
            }
        }
    }
}
