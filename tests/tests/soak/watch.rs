//! Counts what must not happen: allocation on the audio thread, memory that stays, and panics.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// Of the whole program.
pub static BYTES_IN_USE: AtomicUsize = AtomicUsize::new(0);
/// Calls to the allocator from within [`on_audio_thread`].
pub static FORBIDDEN_CALLS: AtomicUsize = AtomicUsize::new(0);
/// On any thread, contained or not, since [`count_panics`].
pub static PANICS: AtomicUsize = AtomicUsize::new(0);

thread_local!(static IS_AUDIO: Cell<bool> = const { Cell::new(false) });

struct Counter;

#[global_allocator]
static ALLOCATOR: Counter = Counter;

#[allow(unsafe_code)]
// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counter {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note_call();
        BYTES_IN_USE.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller's promises hold for this call too.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        note_call();
        BYTES_IN_USE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}

fn note_call() {
    if IS_AUDIO.get() {
        FORBIDDEN_CALLS.fetch_add(1, Relaxed);
    }
}

/// Runs what a host would run in its audio callback.
pub fn on_audio_thread(work: impl FnOnce()) {
    IS_AUDIO.set(true);
    work();
    IS_AUDIO.set(false);
}

/// They are still printed.
pub fn count_panics() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        PANICS.fetch_add(1, Relaxed);
        print(panic);
    }));
}
