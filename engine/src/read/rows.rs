//! Work on every row of a set, on all cores.

use parking_lot::Mutex;
use roomwalk_dsp::ambisonics::harmonics::channel_count;
use roomwalk_dsp::{Cancelled, ChannelKind, Measurement, Progress, ResponseSet};
use roomwalk_formats::parallel;
use roomwalk_formats::sofa::MAX_SET_BYTES;

use crate::Error;

/// Calls `change` with the number and the samples of each of so many rows.
pub fn change_each(
    samples: &mut [f32],
    rows: usize,
    progress: &Progress,
    change: impl Fn(usize, &mut [f32]) + Sync,
) -> Result<(), Cancelled> {
    let responses: Vec<_> = samples.chunks_mut(samples.len() / rows).map(Mutex::new).collect();
    let task =
        |row, (): &mut ()| progress.report(row, rows).map(|()| change(row, &mut responses[row].lock()));
    parallel::map(rows, parallel::cores(), task).map(drop)
}

/// A set with the rate and length of `like`, whose silent rows `write` fills. `name` is for messages.
pub fn ambisonic_set(
    (name, like): (&str, &ResponseSet),
    measurements: Vec<Measurement>,
    order: usize,
    progress: &Progress,
    write: impl Fn(usize, &mut [f32]) + Sync,
) -> Result<ResponseSet, Error> {
    let length = measurements.len() as u64 * (channel_count(order) * like.taps()) as u64;
    let Some(length) = usize::try_from(length).ok().filter(|_| 4 * length <= MAX_SET_BYTES) else {
        return Err(Error::about(
            name,
            format!("at order {order} it would pass the limit of {} GiB", MAX_SET_BYTES >> 30),
        ));
    };
    let mut samples = Vec::new();
    samples.try_reserve_exact(length).map_err(|cause| Error::caused_by(name, cause))?;
    samples.resize(length, 0.0);
    change_each(&mut samples, measurements.len(), progress, write)
        .map_err(|cause| Error::caused_by(name, cause))?;
    ResponseSet::new(
        like.sample_rate(),
        ChannelKind::Ambisonic { order },
        channel_count(order),
        measurements,
        samples,
    )
    .map_err(|cause| Error::about(name, cause))
}
