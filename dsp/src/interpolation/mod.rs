//! The response between the measurements. A method is one file or folder, and a line of the list
//! in `method.rs`.

mod auto;
mod common;
mod method;
mod peak_warp;
mod perceptual;
mod polar;
mod settings;
mod specular;
mod tap_by_tap;

pub(crate) use auto::PlacedArrivals;
pub use common::{BuildError, Envelope, Interpolator, Query, Setting, Shaping, Values};
pub use method::Method;
pub use settings::Settings;

use crate::ResponseSet;

/// The whole response that the engine plays for `query`, laid out like a row of `set`.
pub fn respond(interpolator: &dyn Interpolator, set: &ResponseSet, query: &Query) -> Vec<f32> {
    let mut response = respond_with(interpolator, set, query, set.taps(), |_| ());
    // The residual is trimmed before its delay and colour, so a trace outlasts the end. A render cuts it too.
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
