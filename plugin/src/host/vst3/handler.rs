//! Tells a VST3 host the news.

use std::sync::Arc;

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::RestartFlags_::{kLatencyChanged, kParamValuesChanged};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    IComponentHandler, IComponentHandler2, IComponentHandler2Trait, IComponentHandlerTrait,
};
use parking_lot::Mutex;

use crate::host::link::Link;
use crate::host::watch::Edit;

pub struct Handler {
    link: Arc<Link>,
    host: Mutex<Option<ComPtr<IComponentHandler>>>,
}

impl Handler {
    pub fn new(link: Arc<Link>) -> Arc<Self> {
        Arc::new(Self { link, host: Mutex::new(None) })
    }

    pub fn set_host(&self, host: Option<ComPtr<IComponentHandler>>) {
        *self.host.lock() = host;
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
