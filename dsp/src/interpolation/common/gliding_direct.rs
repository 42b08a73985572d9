//! Lets the direct sound of a method glide, without changing the response at any one place.
//!
//! The first milliseconds after the neighbours' mean onset are cut out of the method's taps and played
//! as one voice for each channel.

use std::ops::Range;
use std::sync::Arc;

use super::lru::LruCache;
use super::{Interpolator, Query, mean_onset};
use crate::math::window::taper;
use crate::motion::{KERNEL_TAPS, LATEST_ONSET_SECONDS, Motion, Voice, excerpt};
use crate::set::IndexedSet;
use crate::set::layout::{Neighbour, Placement};

/// The voices begin this long before the onset, and fade over half of that at both ends.
const LEAD_SECONDS: f64 = 0.75e-3;
const VOICE_SECONDS: f64 = 3e-3;
/// One for each of several sources, whose motion and taps are asked for in turn.
const QUERIES_KEPT: usize = 16;

struct GlidingDirect<I> {
    method: I,
    indexed: Arc<IndexedSet>,
    lead: usize,
    length: usize,
    voices: LruCache<Query, Vec<Voice>>,
}

/// `method`, which must have no motion of its own, with a gliding direct sound.
pub fn gliding(indexed: &Arc<IndexedSet>, method: impl Interpolator + 'static) -> Box<dyn Interpolator> {
    let taps = |seconds: f64| (seconds * indexed.set().sample_rate()).ceil() as usize;
    if indexed.lead_in_taps() > taps(LATEST_ONSET_SECONDS) {
        return Box::new(method);
    }
    let (lead, length) = (taps(LEAD_SECONDS), taps(VOICE_SECONDS));
    Box::new(GlidingDirect {
        method,
        indexed: Arc::clone(indexed),
        lead,
        length,
        voices: LruCache::new(QUERIES_KEPT),
    })
}

impl<I: Interpolator> GlidingDirect<I> {
    fn delay(&self, query: &Query) -> f64 {
        mean_onset(&self.indexed, &self.method.neighbours(&query.at)) - self.lead as f64
    }

    /// The taps that voices at `delay` are read from, and that they reach.
    fn span(&self, delay: f64) -> Range<usize> {
        (delay as usize).saturating_sub(KERNEL_TAPS / 2)..delay as usize + self.length + KERNEL_TAPS / 2 + 1
    }

    fn voices(&self, query: &Query, delay: f64) -> Arc<Vec<Voice>> {
        self.voices.get(*query, || {
            let (set, span) = (self.indexed.set(), self.span(delay));
            let mut response = vec![0.0; set.channels() * span.len()];
            self.method.add_taps(query, span.clone(), &mut response);
            // Ringing past the response's end could not be cancelled by its taps.
            let end = query.shaping.taps_kept(set.taps(), set.sample_rate()) as f64 - delay;
            let kept = (end as usize).saturating_sub(KERNEL_TAPS / 2 + 1).min(self.length);
            let mut window = vec![1.0; kept];
            taper(&mut window, self.lead / 2, self.lead / 2);
            window.resize(self.length, 0.0);
            let voice = |(first_channel, channel): (usize, &[f32])| {
                let mut taps = excerpt(channel, delay - span.start as f64, self.length);
                taps.iter_mut().zip(&window).for_each(|(tap, gain)| *tap *= gain);
                Voice { delay, taps, first_channel, gains: vec![1.0] }
            };
            response.chunks(span.len()).enumerate().map(voice).collect()
        })
    }
}

impl<I: Interpolator> Interpolator for GlidingDirect<I> {
    fn neighbours(&self, at: &Placement) -> Vec<Neighbour> {
        self.method.neighbours(at)
    }

    fn follows_neighbours_only(&self, window: &Range<usize>) -> bool {
        self.method.follows_neighbours_only(window)
    }

    fn add_taps(&self, query: &Query, window: Range<usize>, taps: &mut [f32]) {
        self.method.add_taps(query, window.clone(), taps);
        let delay = self.delay(query);
        let span = self.span(delay);
        if window.start.max(span.start) < window.end.min(span.end) {
            for voice in self.voices(query, delay).iter() {
                Voice { delay: delay - window.start as f64, ..voice.clone() }.add_to(
                    taps,
                    window.len(),
                    -1.0,
                );
            }
        }
    }

    fn motion(&self, query: &Query) -> Option<Motion> {
        Some(Motion { voices: self.voices(query, self.delay(query)).to_vec(), ..Motion::default() })
    }

    fn taps_hold_arrivals(&self) -> bool {
        true
    }
}
