//! Well-formed HDF5 with SOFA's variables in every layout: a valid file gives the values that were
//! written, and a senseless one a set or an error, but no panic.

use std::collections::BTreeMap;

use roomwalk_dsp::set::channel_format::ChannelFormat;
use roomwalk_dsp::{Position, Progress};
use roomwalk_formats::sofa::{self, Metadata};
use rust_hdf5::{DatatypeMessage, H5File};

use crate::dice::Dice;

const NAMES: [&str; 13] = [
    "Data.IR",
    "Data.SamplingRate",
    "Data.Delay",
    "ListenerPosition",
    "ListenerView",
    "ListenerUp",
    "SourcePosition",
    "SourceView",
    "SourceUp",
    "ReceiverPosition",
    "EmitterPosition",
    "RoomCornerA",
    "RoomVolume",
];
const TEXTS: [&str; 12] = [
    "",
    "cartesian",
    "spherical",
    "spherical harmonics",
    "metre",
    "rad, rad, cm",
    "kHz",
    "FIRE",
    "TF",
    "fuma",
    "n3d",
    "A-format",
];

#[derive(Default)]
struct Variable {
    axes: Vec<char>,
    values: Vec<f64>,
    attributes: Vec<(&'static str, String)>,
}

struct File {
    lengths: BTreeMap<char, usize>,
    variables: BTreeMap<&'static str, Variable>,
    attributes: BTreeMap<&'static str, &'static str>,
    names_dimensions: bool,
}

pub fn seeds() -> Vec<Vec<u8>> {
    vec![(0..600_u32).map(|index| (index * index / 7) as u8).collect()]
}

pub fn check(bytes: &[u8]) {
    let (dice, folder) = (&mut Dice(bytes), tempfile::tempdir().unwrap());
    let path = folder.path().join("set.sofa");
    let is_spoilt = dice.flip();
    let (measurements, receivers, emitters) =
        (1 + dice.below(4), dice.pick(&[1, 2, 3, 4, 9]), 1 + dice.below(3));
    let taps = 1 + dice.below(40);
    let lengths = [('I', 1), ('C', 3), ('M', measurements), ('R', receivers), ('E', emitters), ('N', taps)];
    let mut file = File {
        lengths: lengths.into(),
        variables: BTreeMap::new(),
        attributes: BTreeMap::new(),
        names_dimensions: true,
    };

    let tap = |m: usize, r: usize, e: usize, n: usize| ((1 + m + 5 * r + 50 * e + 200 * n) as f64).sin();
    let mut axes: Vec<char> = if emitters == 1 && dice.flip() { "MRN" } else { "MRNE" }.chars().collect();
    dice.shuffle(&mut axes);
    file.add("Data.IR", axes, |at| tap(at('M'), at('R'), at('E'), at('N')));
    file.add("Data.SamplingRate", vec![dice.pick(&['I', 'M'])], |_| 8000.0);
    let delay_axes: Vec<char> = dice.pick(&["IR", "MR", "MRE", "IRI", "RM"]).chars().collect();
    let steps = ['M', 'R', 'E'].map(|axis| if delay_axes.contains(&axis) { dice.below(3) } else { 0 });
    let delay = |m: usize, r: usize, e: usize| steps[0] * m + steps[1] * r + steps[2] * e;
    file.add("Data.Delay", delay_axes, |at| delay(at('M'), at('R'), at('E')) as f64);
    let listeners = file.add_positions("ListenerPosition", 'M', dice);
    let sources = file.add_positions("SourcePosition", 'M', dice);
    let offsets = file.add_positions("EmitterPosition", 'E', dice);

    if is_spoilt {
        (0..=dice.below(6)).for_each(|_| file.spoil(dice));
    }
    file.write(&path, dice);
    let format = if is_spoilt { dice.pick(&ChannelFormat::ALL) } else { ChannelFormat::Raw };
    let outcome = sofa::read(&path, format, &Progress::default());
    for error in [outcome.as_ref().err(), Metadata::read(&path).as_ref().err()].into_iter().flatten() {
        assert!(is_spoilt && !error.to_string().contains("the reader failed"), "{error}");
    }
    let Some(set) = outcome.ok().map(|file| file.set).filter(|_| !is_spoilt) else { return };
    assert_eq!(set.measurements().len(), measurements * emitters);
    for (row, at) in set.measurements().iter().enumerate() {
        let (m, e) = (row / emitters, row % emitters);
        assert!((at.listener - listeners[m]).norm() + (at.source - sources[m] - offsets[e]).norm() < 1e-6);
        for r in 0..receivers {
            let mut expected = vec![0.0; delay(m, r, e)];
            expected.extend((0..taps).map(|n| tap(m, r, e, n) as f32));
            expected.resize(set.taps().max(expected.len()), 0.0);
            assert_eq!(set.channel(row, r), expected);
        }
    }
}

impl File {
    /// `value` is given the index along any axis.
    fn add(
        &mut self,
        name: &'static str,
        axes: Vec<char>,
        mut value: impl FnMut(&dyn Fn(char) -> usize) -> f64,
    ) {
        let count = |axes: &[char]| axes.iter().map(|axis| self.lengths[axis]).product::<usize>();
        let values = (0..count(&axes)).map(|flat| {
            value(&|axis| {
                let place = axes.iter().position(|&other| other == axis);
                place.map_or(0, |place| flat / count(&axes[place + 1..]) % self.lengths[&axis])
            })
        });
        let values = values.collect();
        self.variables.insert(name, Variable { axes, values, attributes: Vec::new() });
    }

    /// Gives the position for each index along `axis`.
    fn add_positions(&mut self, name: &'static str, axis: char, dice: &mut Dice) -> Vec<Position> {
        let mut positions: Vec<_> =
            (0..self.lengths[&axis]).map(|_| Position::from_fn(|_, _| dice.number())).collect();
        let mut axes = vec![dice.pick(&[axis, 'I']), 'C'];
        if axes[0] == 'I' {
            positions = vec![positions[0]; positions.len()];
        }
        dice.shuffle(&mut axes);
        let (system, units, per_degree, per_metre) = dice.pick(&[
            ("cartesian", "metre", None, 1.0),
            ("Cartesian", "meters, meters, meters", None, 1.0),
            ("cartesian", "cm", None, 100.0),
            ("spherical", "degree, degree, metre", Some(1.0), 1.0),
            ("Spherical", "degrees degrees meter", Some(1.0), 1.0),
            ("spherical", "rad,rad,mm", Some(1.0_f64.to_radians()), 1000.0),
        ]);
        self.add(name, axes, |index| {
            let at = positions[index(axis)];
            let angles = [at.y.atan2(at.x), at.z.atan2(at.xy().norm())];
            match (per_degree, index('C')) {
                (None, coordinate) => at[coordinate] * per_metre,
                (Some(_), 2) => at.norm() * per_metre,
                (Some(per_degree), coordinate) => angles[coordinate].to_degrees() * per_degree,
            }
        });
        self.variables.get_mut(name).unwrap().attributes =
            vec![("Type", dice.recase(system)), ("Units", dice.recase(units))];
        positions
    }

    fn spoil(&mut self, dice: &mut Dice) {
        let name = dice.pick(&NAMES);
        match (dice.below(8), self.variables.get_mut(name)) {
            (0, _) => self.names_dimensions = false,
            (1, _) => {
                let name = dice.pick(&["DataType", "Comment", "SOFAConventions", "RoomwalkChannelFormat"]);
                self.attributes.insert(name, dice.pick(&TEXTS));
            }
            (2, Some(_)) => _ = self.variables.remove(name),
            (3, Some(variable)) => {
                variable.attributes = ["Type", "Units"].map(|key| (key, dice.pick(&TEXTS).into())).into()
            }
            (4 | 5, Some(variable)) => {
                let index = dice.below(variable.values.len().min(256));
                variable.values[index] = dice.awkward_number();
            }
            (6, _) => self.add(name, vec![dice.pick(&['I', 'M', 'R']), 'C'], |_| dice.awkward_number()),
            _ => {
                let axes = (0..=dice.below(4)).map(|_| dice.pick(&['I', 'C', 'M', 'R', 'E'])).collect();
                self.add(name, axes, |_| dice.number());
            }
        }
    }

    fn write(&self, path: &std::path::Path, dice: &mut Dice) {
        let file = H5File::options().no_locking().create(path).unwrap();
        let text = |text: &str| {
            (DatatypeMessage::fixed_string(text.len() as u32 + 1), [text.as_bytes(), &[0]].concat())
        };
        for (name, value) in &self.attributes {
            file.set_attr_typed(name, text(value).0, text(value).1).unwrap();
        }
        let scale = |(&axis, &length): (&char, &usize)| {
            let scale = file.new_dataset::<f32>().shape([length as u64]).create(&axis.to_string()).unwrap();
            scale.set_scale(None).unwrap();
            (axis, scale)
        };
        let scales: BTreeMap<_, _> = self.lengths.iter().map(scale).collect();
        for (&name, variable) in &self.variables {
            let shape: Vec<u64> = variable.axes.iter().map(|axis| self.lengths[axis] as u64).collect();
            let chunk: Vec<u64> =
                shape.iter().map(|&length| length.div_ceil(1 + dice.below(3) as u64)).collect();
            let builder = file.new_dataset::<f64>().shape(&shape[..]);
            let builder = match dice.below(4) {
                _ if name != "Data.IR" => builder,
                0 => builder,
                1 => builder.chunk(&chunk),
                2 => builder.chunk(&chunk).deflate(1),
                _ => builder.chunk(&chunk).shuffle_deflate(1),
            };
            let dataset = builder.create(name).unwrap();
            dataset.write_raw(&variable.values).unwrap();
            for (index, axis) in variable.axes.iter().enumerate().filter(|_| self.names_dimensions) {
                dataset.attach_scale(index, &scales[axis]).unwrap();
            }
            for (key, value) in &variable.attributes {
                dataset.set_attr_typed(key, text(value).0, text(value).1).unwrap();
            }
        }
        drop(scales);
        file.close_no_sync().unwrap();
    }
}
