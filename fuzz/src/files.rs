//! Damaged files end in an error that names them: never in a hang, or in memory without bounds.
//!
//! These reach the libraries that decode HDF5, FLAC and AIFF, whose panics must stay contained.

use std::io::Write;

use roomwalk_dsp::Progress;
use roomwalk_dsp::set::channel_format::ChannelFormat;
use roomwalk_formats::{audio, sofa};

/// The second has HDF5's oldest structures, where no checksum stops a changed byte.
pub fn hdf5_seeds() -> Vec<Vec<u8>> {
    vec![
        include_bytes!("../../tests/fixtures/exported.sofa").into(),
        include_bytes!("../seeds/h5py.sofa").into(),
    ]
}

pub fn check_hdf5(bytes: &[u8]) {
    if let Err(error) = sofa::read_bytes("set.sofa", bytes, ChannelFormat::Auto, &Progress::default()) {
        assert!(error.to_string().starts_with("set.sofa: "), "{error}");
    }
}

pub fn audio_seeds() -> Vec<Vec<u8>> {
    vec![
        include_bytes!("../seeds/noise.rf64").into(),
        include_bytes!("../seeds/noise.flac").into(),
        include_bytes!("../seeds/noise.aiff").into(),
    ]
}

pub fn check_audio(bytes: &[u8]) {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let Ok(mut reader) = audio::Reader::open(file.path()) else { return };
    let mut channels = vec![Vec::new(); reader.channels()];
    if let Ok(frames) = reader.read(&mut channels, 4096) {
        assert_eq!(frames as u64, reader.frames().min(4096));
        assert!(
            channels.iter().all(|channel| channel.len() == frames && channel.iter().all(|it| it.is_finite()))
        );
    }
}
