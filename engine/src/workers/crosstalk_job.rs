//! Designs the crosstalk canceller for where the listeners sit.

use roomwalk_dsp::convolver::{Part, PartMaker};
use roomwalk_dsp::output::crosstalk::{Canceller, MAX_LISTENERS};
use roomwalk_dsp::{Pose, Position, Progress};

use super::{Work, Workshop};
use crate::error::contained;
use crate::{Controls, Error, ListenerControls, Origin, Room};

/// What the filters are made for.
#[derive(Clone, Copy, PartialEq)]
pub struct Audience {
    listeners: [ListenerControls; MAX_LISTENERS],
    fits_bus: bool,
}

impl Audience {
    pub fn new(controls: &Controls, fits_bus: bool) -> Self {
        let mut listeners = controls.listeners;
        listeners[0].orientation.get_or_insert(controls.orientation);
        Self { listeners, fits_bus }
    }

    fn poses(&self, seats: &[Position]) -> Vec<Pose> {
        let pose = |(listener, &seat): (&ListenerControls, _)| Pose {
            position: listener.position.unwrap_or(seat),
            orientation: listener.orientation.unwrap_or_default(),
        };
        self.listeners.iter().zip(seats).map(pose).collect()
    }
}

pub struct CrosstalkJob {
    pub origin: Origin,
    pub loudspeakers: Vec<Position>,
    /// Opened at first use, so that those who listen on headphones never wait for it.
    pub canceller: Option<Result<Canceller, Error>>,
    pub audience: Option<Audience>,
    /// For each stage, the parts of the left and the right signal.
    pub stages: Vec<(PartMaker, [Part; 2])>,
}

impl CrosstalkJob {
    fn open(&self, audience: &Audience, sample_rate: f64, progress: &Progress) -> Result<Canceller, Error> {
        let room = Room::open_hrtf(&self.origin, sample_rate, progress)?;
        let refusal = |cause| Error::about(room.name(), cause);
        let canceller = Canceller::new(room.survey(), &self.loudspeakers).map_err(refusal)?;
        // A head that happens to be turned away is no fault of the layout.
        let seats = canceller.seats();
        let seated: Vec<_> = seats.iter().copied().map(Pose::at).collect();
        let check = |poses: &[Pose]| canceller.design(poses).check();
        check(&audience.poses(&seats)).or_else(|_| check(&seated)).map_err(refusal)?;
        Ok(canceller)
    }

    fn make_parts(&mut self, audience: Audience, sample_rate: f64, progress: &Progress) -> Result<(), Error> {
        let canceller = self.canceller.take().unwrap_or_else(|| self.open(&audience, sample_rate, progress));
        let canceller = self.canceller.insert(canceller).as_ref().map_err(Error::clone)?;
        let seats = canceller.seats();
        if !audience.fits_bus {
            return Err(Error(format!(
                "{0} loudspeakers need a bus of {0} channels or more.",
                2 * seats.len()
            )));
        }
        let filters = canceller.design(&audience.poses(&seats)).filters;
        for (maker, parts) in &mut self.stages {
            for (part, filters) in parts.iter_mut().zip(filters.chunks(filters.len() / 2)) {
                maker.fill_from_whole(part, filters);
            }
        }
        Ok(())
    }
}

impl Work for CrosstalkJob {
    fn run(&mut self, workshop: &Workshop, progress: &Progress, _: &mut Vec<f32>) {
        let Some(audience) = self.audience else { return };
        let sample_rate = workshop.room.set().sample_rate();
        let outcome = contained("Loudspeakers", || self.make_parts(audience, sample_rate, progress));
        if outcome.is_err() {
            self.stages.iter_mut().flat_map(|(_, parts)| parts).for_each(Part::clear);
        }
        *workshop.speaker_trouble.lock() = outcome.err();
    }
}
