//! The object that a VST3 host gets in place of nice-plug's.
//!
//! Every call comes from the host, under the contract of the method that it is passed on to.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use nice_plug::prelude::Vst3Plugin;
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ChannelContext::{IInfoListener, IInfoListenerTrait};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComRef};
use parking_lot::Mutex;
use roomwalk_dsp::panic::catch_panic;

use super::handler::Handler;
use super::speakers::usual_arrangement;
use crate::host::Bridge;
use crate::host::link::{Link, Watcher};

pub struct Component<P: Vst3Plugin> {
    // Fields are dropped in order, and the watcher's thread uses the wrapper.
    _watcher: Watcher,
    wrapper: Contained<Wrapper<P>>,
    link: Arc<Link>,
    handler: Arc<Handler>,
    /// Of the input and the output, as the host has named them.
    arrangements: [AtomicU64; 2],
    is_processing: AtomicBool,
    blocks: AtomicU64,
    /// Values that the host has set during playback and will send with the next block, each with the
    /// count of blocks at the time. A host that read the old ones meanwhile would lose them.
    pending: Mutex<Vec<(ParamID, ParamValue, u64)>>,
}

/// The wrapper's drop panics if its worker thread met a task of an instance that was already gone.
struct Contained<T>(Option<T>);

impl<T> Drop for Contained<T> {
    fn drop(&mut self) {
        let _ = catch_panic(|| self.0.take().map(drop));
    }
}

impl<T> std::ops::Deref for Contained<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("it is taken only when it is dropped")
    }
}

impl<P: Vst3Plugin> Component<P> {
    pub fn new() -> Option<Self> {
        let (wrapper, bridge) = Bridge::capture(Wrapper::new)?;
        let link = Link::new(bridge.clone());
        let handler = Handler::new(link.clone());
        let (weak_handler, announcer) = (Arc::downgrade(&handler), handler.clone());
        bridge.set_main_thread_task(move || {
            weak_handler.upgrade().iter().for_each(|handler| handler.run_task())
        });
        Some(Self {
            arrangements: [usual_arrangement(bridge.instance.channels); 2].map(AtomicU64::new),
            _watcher: Watcher::start(&link, move || announcer.announce()),
            wrapper: Contained(Some(wrapper)),
            link,
            handler,
            is_processing: false.into(),
            blocks: 0.into(),
            pending: Mutex::default(),
        })
    }

    /// A bounce may begin at once, so the host hears of a new room before the call returns.
    fn tell_news_now(&self) {
        if self.link.look() {
            self.handler.tell_news();
        }
    }

    unsafe fn notice_changes(&self, changes: *mut IParameterChanges) {
        // SAFETY: the host's queues are valid during the call of `process`.
        unsafe {
            let Some(changes) = ComRef::from_raw(changes) else { return };
            for queue in (0..changes.getParameterCount())
                .filter_map(|index| ComRef::from_raw(changes.getParameterData(index)))
            {
                let (mut offset, mut share) = (0, 0.0);
                if queue.getPointCount() > 0 && queue.getPoint(0, &mut offset, &mut share) == kResultOk {
                    self.link.pose_parameters.notice(queue.getParameterId(), share);
                }
            }
        }
    }
}

impl<P: Vst3Plugin> Drop for Component<P> {
    fn drop(&mut self) {
        self.handler.disconnect();
    }
}

impl<P: Vst3Plugin> Class for Component<P> {
    type Interfaces =
        (IComponent, IEditController, IAudioProcessor, IProcessContextRequirements, IUnitInfo, IInfoListener);
}

/// Methods of an interface that go straight to the wrapper.
macro_rules! pass_on {
    ($interface:ident: $(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $name(&self, $($argument: $type),*) -> $result {
            // SAFETY: the wrapper's method has the contract of this one.
            unsafe { $interface::$name(&*self.wrapper, $($argument),*) }
        }
    )*};
}

impl<P: Vst3Plugin> IPluginBaseTrait for Component<P> {
    pass_on! { IPluginBaseTrait:
        fn initialize(context: *mut FUnknown) -> tresult;
    }

    unsafe fn terminate(&self) -> tresult {
        self.handler.disconnect();
        // SAFETY: the wrapper's method has the contract of this one.
        unsafe { self.wrapper.terminate() }
    }
}

impl<P: Vst3Plugin> IComponentTrait for Component<P> {
    pass_on! { IComponentTrait:
        fn getControllerClassId(class: *mut TUID) -> tresult;
        fn setIoMode(mode: IoMode) -> tresult;
        fn getBusCount(media: MediaType, direction: BusDirection) -> int32;
        fn getBusInfo(media: MediaType, direction: BusDirection, index: int32, bus: *mut BusInfo) -> tresult;
        fn getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        fn activateBus(media: MediaType, direction: BusDirection, index: int32, is_on: TBool) -> tresult;
    }

    unsafe fn setActive(&self, is_on: TBool) -> tresult {
        // SAFETY: the wrapper's method has the contract of this one.
        let result = unsafe { self.wrapper.setActive(is_on) };
        if is_on != 0 {
            self.link.note_activated();
            self.tell_news_now();
        }
        result
    }

    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the wrapper's method has the contract of this one.
        let result = self.link.restore(|| unsafe { IComponentTrait::setState(&*self.wrapper, stream) });
        self.pending.lock().clear();
        self.tell_news_now();
        result
    }

    unsafe fn getState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the wrapper's method has the contract of this one.
        self.link.save(|| unsafe { IComponentTrait::getState(&*self.wrapper, stream) })
    }
}

impl<P: Vst3Plugin> IEditControllerTrait for Component<P> {
    pass_on! { IEditControllerTrait:
        fn setComponentState(stream: *mut IBStream) -> tresult;
        fn setState(stream: *mut IBStream) -> tresult;
        fn getState(stream: *mut IBStream) -> tresult;
        fn getParameterCount() -> int32;
        fn getParamStringByValue(id: ParamID, share: ParamValue, text: *mut String128) -> tresult;
        fn getParamValueByString(id: ParamID, text: *mut TChar, share: *mut ParamValue) -> tresult;
        fn normalizedParamToPlain(id: ParamID, share: ParamValue) -> ParamValue;
        fn plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        fn createView(name: FIDString) -> *mut IPlugView;
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: the wrapper's methods have the contract of this one. It would panic just past the end.
        unsafe {
            if index < self.getParameterCount() {
                self.wrapper.getParameterInfo(index, info)
            } else {
                kInvalidArgument
            }
        }
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        let (blocks, pending) = (self.blocks.load(Relaxed), self.pending.try_lock());
        let pending =
            pending.and_then(|all| all.iter().find(|set| (set.0, set.2) == (id, blocks)).map(|set| set.1));
        // SAFETY: the wrapper's method has the contract of this one.
        pending
            .or_else(|| self.link.pose_parameters.shown(id))
            .unwrap_or_else(|| unsafe { self.wrapper.getParamNormalized(id) })
    }

    unsafe fn setParamNormalized(&self, id: ParamID, share: ParamValue) -> tresult {
        let mut pending = self.pending.lock();
        pending.retain(|set| set.0 != id);
        if self.is_processing.load(Relaxed) {
            pending.push((id, share, self.blocks.load(Relaxed)));
        } else {
            self.link.pose_parameters.notice(id, share);
        }
        drop(pending);
        // SAFETY: the wrapper's method has the contract of this one.
        unsafe { self.wrapper.setParamNormalized(id, share) }
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host gives its handler or null, and the wrapper's method has the contract of this one.
        unsafe {
            self.handler.set_host(ComRef::from_raw(handler).map(|handler| handler.to_com_ptr()));
            self.wrapper.setComponentHandler(handler)
        }
    }
}

impl<P: Vst3Plugin> IAudioProcessorTrait for Component<P> {
    pass_on! { IAudioProcessorTrait:
        fn canProcessSampleSize(size: int32) -> tresult;
        fn getLatencySamples() -> uint32;
        fn setupProcessing(setup: *mut ProcessSetup) -> tresult;
    }

    /// Any names of the right number of channels are accepted.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        if (input_count, output_count) != (1, 1) || inputs.is_null() || outputs.is_null() {
            return kResultFalse;
        }
        // SAFETY: each list has one entry.
        let asked @ [mut input, mut output] = unsafe { [*inputs, *outputs] };
        // A host that is refused reads back the nearest choice, which for a mono track is stereo out.
        if asked.map(u64::count_ones) == [1, 1] && self.link.bridge.instance.channels == 2 {
            output = SpeakerArr::kStereo;
        }
        // SAFETY: each pointer is to one entry.
        if unsafe { self.wrapper.setBusArrangements(&mut input, 1, &mut output, 1) } != kResultOk {
            return kResultFalse;
        }
        self.arrangements.iter().zip([input, output]).for_each(|(kept, chosen)| kept.store(chosen, Relaxed));
        if [input, output] == asked { kResultOk } else { kResultFalse }
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: int32,
        out: *mut SpeakerArrangement,
    ) -> tresult {
        // VST3 numbers the input 0 and the output 1.
        let Some(kept) = self.arrangements.get(direction as usize).filter(|_| index == 0 && !out.is_null())
        else {
            return kInvalidArgument;
        };
        // SAFETY: the host gives a place for the answer.
        unsafe { out.write(kept.load(Relaxed)) };
        kResultOk
    }

    unsafe fn setProcessing(&self, is_on: TBool) -> tresult {
        self.is_processing.store(is_on != 0, Relaxed);
        // SAFETY: the wrapper's method has the contract of this one.
        unsafe { self.wrapper.setProcessing(is_on) }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host's data is valid during the call, and the wrapper's method has the contract of this one.
        unsafe {
            let Some(&ProcessData { processMode, numSamples, inputParameterChanges, .. }) = data.as_ref()
            else {
                return kInvalidArgument;
            };
            let is_offline = i64::from(processMode) == i64::from(ProcessModes_::kOffline);
            self.notice_changes(inputParameterChanges);
            let result =
                self.link.process(numSamples.max(0) as usize, is_offline, || self.wrapper.process(data));
            self.blocks.fetch_add(1, Relaxed);
            result
        }
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        self.link.report_tail()
    }
}

impl<P: Vst3Plugin> IProcessContextRequirementsTrait for Component<P> {
    pass_on! { IProcessContextRequirementsTrait:
        fn getProcessContextRequirements() -> uint32;
    }
}

impl<P: Vst3Plugin> IUnitInfoTrait for Component<P> {
    pass_on! { IUnitInfoTrait:
        fn getUnitCount() -> int32;
        fn getUnitInfo(index: int32, info: *mut UnitInfo) -> tresult;
        fn getProgramListCount() -> int32;
        fn getProgramListInfo(index: int32, info: *mut ProgramListInfo) -> tresult;
        fn getProgramName(list: ProgramListID, index: int32, name: *mut String128) -> tresult;
        fn getProgramInfo(list: ProgramListID, index: int32, attribute: Vst::CString, value: *mut String128) -> tresult;
        fn hasProgramPitchNames(list: ProgramListID, index: int32) -> tresult;
        fn getProgramPitchName(list: ProgramListID, index: int32, pitch: int16, name: *mut String128) -> tresult;
        fn getSelectedUnit() -> UnitID;
        fn selectUnit(unit: UnitID) -> tresult;
        fn getUnitByBus(media: MediaType, direction: BusDirection, bus: int32, channel: int32, unit: *mut UnitID) -> tresult;
        fn setUnitProgramData(list_or_unit: int32, index: int32, data: *mut IBStream) -> tresult;
    }
}

impl<P: Vst3Plugin> IInfoListenerTrait for Component<P> {
    pass_on! { IInfoListenerTrait:
        fn setChannelContextInfos(list: *mut IAttributeList) -> tresult;
    }
}
