//! The response between the measurements. A method is one file or folder, and a line of the list
//! in [`method`].

pub(crate) mod auto;
mod components;
mod curves;
mod method;
mod mix;
mod peak_warp;
mod perceptual;
mod polar;
mod power_mix;
mod recent;
mod settings;
mod shaping;
mod specular;

use std::ops::Range;

pub use method::{BuildError, Method};
pub use settings::{Setting, Settings, Values};
pub use shaping::{Envelope, Shaping};

use crate::ResponseSet;
use crate::layout::{Neighbour, Placement};
use crate::motion::Motion;

/// The response that is asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Query {
    /// Where the listener and the source are.
    pub at: Placement,
    /// The user's gains and length.
    pub shaping: Shaping,
}

/// A method that has analysed one set. Answers depend on the query alone, never on earlier ones.
pub trait Interpolator: Send + Sync {
    /// The rows in use at a placement. Under `cubic`, `spline` and `sinc` some weights are negative.
    fn neighbours(&self, at: &Placement) -> Vec<Neighbour>;

    /// Whether equal neighbours mean equal taps in `window`, so that these need no renewal.
    fn follows_neighbours_only(&self, _window: &Range<usize>) -> bool {
        false
    }

    /// Adds the taps of `window` to `taps`, which holds that many for each channel in turn. The
    /// window may run past the response's end. Early windows are asked for far more often than late
    /// ones, from different threads, and must cost in proportion to their length.
    fn add_taps(&self, query: &Query, window: Range<usize>, taps: &mut [f32]);

    /// The arrivals that are not in the taps, and the delay and colour of those taps. A method gives
    /// this for every query or for none. It is asked for with every block.
    fn motion(&self, _query: &Query) -> Option<Motion> {
        None
    }

    /// Like [`Self::add_taps`], for the taps that the motion's delay skips. They end by
    /// [`Survey::lead_in_taps`](crate::survey::Survey::lead_in_taps).
    fn add_lead_in(&self, _query: &Query, _window: Range<usize>, _taps: &mut [f32]) {}

    /// What the analysis found, in sentences for the user.
    fn findings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The whole response that the engine plays for `query`, laid out like a row of `set`.
pub fn respond(interpolator: &dyn Interpolator, set: &ResponseSet, query: &Query) -> Vec<f32> {
    let mut response = respond_with(interpolator, set, query, set.taps(), |_| ());
    // The rest is trimmed before its delay and colour, so a trace outlasts the end. A render cuts it too.
    let kept = query.shaping.taps_kept(set.taps(), set.sample_rate());
    response.chunks_mut(set.taps()).for_each(|channel| channel[kept..].fill(0.0));
    response
}

/// Its first `length` taps, which may go on past the end, with `change` made to what [`Interpolator::add_taps`] gives.
pub fn respond_with(
    interpolator: &dyn Interpolator,
    set: &ResponseSet,
    query: &Query,
    length: usize,
    change: impl Fn(&mut [f32]),
) -> Vec<f32> {
    let mut taps = vec![0.0; set.channels() * length];
    interpolator.add_taps(query, 0..length, &mut taps);
    change(&mut taps);
    let Some(motion) = interpolator.motion(query) else { return taps };
    let mut response = vec![0.0; taps.len()];
    interpolator.add_lead_in(query, 0..length, &mut response);
    motion.add_to(&mut response, &mut taps, length, set.sample_rate());

    response
}
