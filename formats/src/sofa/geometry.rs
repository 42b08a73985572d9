//! Where listeners, receivers and sources were, in metres in the room's frame.

use roomwalk_dsp::geometry::pose::direction_from_degrees;
use roomwalk_dsp::{Measurement, Orientation, Position};

use super::container::{Container, Variable};
use super::field::{Field, Index};
use super::responses::{Layout, UNWRITTEN};
use crate::error::{Cause, refuse};
use crate::units::{self, Quantity};

const PER_MEASUREMENT: &[&str] = &["MC", "C", "CM", "MCI"];

/// One entry per row: emitters run fastest.
pub(super) fn measurements(
    file: &Container,
    layout: &Layout,
    notes: &mut Vec<String>,
) -> Result<Vec<Measurement>, Cause> {
    let mut positions = |name| -> Result<Option<Vectors>, Cause> {
        let Some(variable) = written(file, name) else {
            notes.push(format!("The file has no {name}, so the origin was assumed."));
            return Ok(None);
        };
        Vectors::read(&variable, &variable, layout, PER_MEASUREMENT, notes).map(Some)
    };
    let (listeners, mut sources) = (positions("ListenerPosition")?, positions("SourcePosition")?);
    if let Some(sources) = sources.as_mut().filter(|sources| sources.has_bare_directions(layout)) {
        sources.radius_for_zero = 1.0 / sources.to_metres;
        notes.push("Sources with a direction but a distance of 0 were placed 1 m away.".into());
    }
    let views = orientations(file, "Listener", layout, notes)?;
    let emitters = emitters(file, layout, notes)?;
    // Emitters are given in the source's own frame. Nothing else depends on which way it faces.
    let source_views = match &emitters {
        Some(emitters) if emitters.field.values.iter().any(|&value| value != 0.0) => {
            orientations(file, "Source", layout, notes)?
        }
        _ => vec![Orientation::default(); layout.measurements],
    };
    let row = |row: usize| {
        let at =
            Index { measurement: row / layout.emitters, emitter: row % layout.emitters, ..Index::default() };
        let [listener, source, offset] = [&listeners, &sources, &emitters]
            .map(|vectors| vectors.as_ref().map_or(Position::zeros(), |it| it.position(at)));
        let source = source + source_views[at.measurement].to_room(offset);
        Measurement { listener, view: views[at.measurement], source, emitter: at.emitter }
    };
    Ok((0..layout.rows()).map(row).collect())
}

/// The receivers of the first measurement. They only hint at the channel format, so a variable
/// that makes no sense counts as absent.
pub(super) fn receivers(file: &Container, layout: &Layout) -> Vec<Position> {
    let read = |variable: Variable| {
        Vectors::read(&variable, &variable, layout, &["RCM", "RC", "C", "CR"], &mut Vec::new()).ok()
    };
    let Some(vectors) = written(file, "ReceiverPosition").and_then(read) else { return Vec::new() };
    (0..layout.receivers).map(|receiver| vectors.position(Index { receiver, ..Index::default() })).collect()
}

fn written<'a>(file: &'a Container, name: &str) -> Option<Variable<'a>> {
    file.variable(name).filter(|variable| variable.value_count() > 0)
}

fn emitters(file: &Container, layout: &Layout, notes: &mut Vec<String>) -> Result<Option<Vectors>, Cause> {
    let Some(variable) = written(file, "EmitterPosition") else { return Ok(None) };
    if variable.attribute("Type").contains("harmonic") && layout.emitters > 1 {
        notes
            .push("The emitters are spherical harmonics of one source, and play as separate sources.".into());
        return Ok(None);
    }
    match Vectors::read(&variable, &variable, layout, &["ECM", "EC", "C", "CE"], notes) {
        // Several emitters that sounded together, such as a loudspeaker's drivers, are one source.
        Err(_) if layout.emitters == 1 && variable.value_count() > 3 => Ok(None),
        vectors => vectors.map(Some),
    }
}

/// One per measurement, from the View and Up variables of `object`.
pub(super) fn orientations(
    file: &Container,
    object: &str,
    layout: &Layout,
    notes: &mut Vec<String>,
) -> Result<Vec<Orientation>, Cause> {
    let Some(view) = written(file, &format!("{object}View")) else {
        return Ok(vec![Orientation::default(); layout.measurements]);
    };
    let views = Vectors::read(&view, &view, layout, PER_MEASUREMENT, notes)?;
    let read_up = |up: Variable| {
        let described_by = if up.attribute("Type").is_empty() { &view } else { &up };
        Vectors::read(&up, described_by, layout, PER_MEASUREMENT, &mut Vec::new())
    };
    let ups = written(file, &format!("{object}Up")).map(read_up).transpose()?;
    let mut lacks_view = false;
    let orientation = |measurement| {
        let at = Index { measurement, ..Index::default() };
        // Writers that make the view spherical tend to leave the cartesian default for up.
        let up = ups
            .as_ref()
            .filter(|ups| ups.stored(at) != Position::z())
            .map_or(Position::z(), |ups| ups.direction(at));
        let orientation = Orientation::looking(views.direction(at), up);
        lacks_view |= orientation.is_none();
        orientation.unwrap_or_default()
    };
    let orientations = (0..layout.measurements).map(orientation).collect();
    if lacks_view {
        notes.push(format!("Where {object}View is zero or missing, it was taken to face +x."));
    }
    Ok(orientations)
}

/// Triplets with their coordinate system and units.
struct Vectors {
    field: Field,
    is_spherical: bool,
    to_metres: f64,
    to_degrees: f64,
    /// What a spherical radius of zero stands for, in the file's unit.
    radius_for_zero: f64,
}

impl Vectors {
    fn read(
        variable: &Variable,
        described_by: &Variable,
        layout: &Layout,
        usual_axes: &[&str],
        notes: &mut Vec<String>,
    ) -> Result<Self, Cause> {
        let (name, system, units) =
            (variable.name(), described_by.attribute("Type"), described_by.attribute("Units"));
        let words = || units.split(|c: char| !c.is_alphabetic() && c != '°').filter(|word| !word.is_empty());
        let scale = |quantity| words().find_map(|word| units::scale(word, quantity));
        let (to_metres, to_degrees) = (scale(Quantity::Metres), scale(Quantity::Degrees));
        if !units.is_empty() && to_metres.or(to_degrees).is_none() {
            notes.push(format!(
                "The units \"{units}\" of {name} are unknown, so metres and degrees were assumed."
            ));
        }
        let is_spherical = match system.as_str() {
            system if system.starts_with("cart") => false,
            system if system.starts_with("sph") || system == "polar" || system.contains("harmonic") => true,
            "" => to_degrees.is_some(),
            _ => refuse!("{name} has the Type \"{system}\", where SOFA has cartesian or spherical"),
        };
        if !is_spherical && to_degrees.is_some() {
            notes.push(format!(
                "{name} is cartesian but has the units \"{units}\"; it was read as x, y and z."
            ));
        } else if system.is_empty() && units.is_empty() {
            notes.push(format!("{name} has no Type or Units, so it was read as x, y and z in metres."));
        }
        let mut field = Field::read(variable, layout, usual_axes)?;
        field.values.iter_mut().filter(|value| **value > UNWRITTEN).for_each(|value| *value = f64::NAN);
        Ok(Self {
            field,
            is_spherical,
            to_metres: to_metres.unwrap_or(1.0),
            to_degrees: to_degrees.unwrap_or(1.0),
            radius_for_zero: 0.0,
        })
    }

    fn stored(&self, at: Index) -> Position {
        Position::from_fn(|coordinate, _| self.field.get(Index { coordinate, ..at }))
    }

    /// At any length. A spherical direction holds even with a radius of zero.
    fn direction(&self, at: Index) -> Position {
        let stored = self.stored(at);
        if self.is_spherical {
            direction_from_degrees(stored.x * self.to_degrees, stored.y * self.to_degrees)
        } else {
            stored
        }
    }

    fn position(&self, at: Index) -> Position {
        let radius = match self.stored(at).z {
            _ if !self.is_spherical => 1.0,
            0.0 => self.radius_for_zero,
            radius => radius,
        };
        self.direction(at) * self.to_metres * radius
    }

    /// Whether several directions have a radius of zero, which would make them one point.
    fn has_bare_directions(&self, layout: &Layout) -> bool {
        let stored = (0..layout.measurements)
            .map(|measurement| self.stored(Index { measurement, ..Index::default() }));
        let mut bare = stored.filter(|stored| self.is_spherical && stored.z == 0.0);
        bare.next().is_some_and(|first| bare.any(|other| other != first))
    }
}
