//! Designs a binaural decoder for `tests/python/test_magls.py`.
//!
//! `design_decoder RATE TAPS ORDER [TRANSITION_HZ DELAY_SAMPLES]` reads little-endian 32-bit floats
//! from standard input: for each direction x, y, z, the left ear's taps and the right ear's. It
//! writes the filters in the same format. The last two arguments select the textbook method.

use std::io::{Read, Write};

use roomwalk_dsp::output::magls::{Settings, design_with};
use roomwalk_dsp::{ChannelKind, Measurement, Position, ResponseSet};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = std::env::args().skip(1).map(|text| text.parse()).collect::<Result<Vec<f64>, _>>()?;
    let (rate, taps, order, settings) = match arguments[..] {
        [rate, taps, order] => (rate, taps, order, Settings::default()),
        [rate, taps, order, transition, delay] => {
            let (transition_hz, high_delay_samples) = (Some(transition), Some(delay));
            (
                rate,
                taps,
                order,
                Settings {
                    transition_hz,
                    high_delay_samples,
                    regularise: false,
                    equalise: false,
                    shorten: false,
                },
            )
        }
        _ => return Err("expected RATE TAPS ORDER [TRANSITION_HZ DELAY_SAMPLES]".into()),
    };
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes)?;
    let floats: Vec<_> = bytes.as_chunks().0.iter().map(|&float| f32::from_le_bytes(float)).collect();
    let (mut measurements, mut samples) = (Vec::new(), Vec::new());
    for row in floats.chunks_exact(3 + 2 * taps as usize) {
        let source = Position::new(row[0].into(), row[1].into(), row[2].into());
        measurements.push(Measurement { source, ..Measurement::default() });
        samples.extend_from_slice(&row[3..]);
    }
    let hrtf = ResponseSet::new(rate, ChannelKind::Binaural, 2, measurements, samples)?;
    let decoder = design_with(&hrtf, order as usize, &settings)?;
    let bytes: Vec<_> = decoder.filters.iter().flat_map(|tap| tap.to_le_bytes()).collect();
    Ok(std::io::stdout().write_all(&bytes)?)
}
