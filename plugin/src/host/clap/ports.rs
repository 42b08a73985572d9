//! Says that the buses of more than two channels are Ambisonic, in ACN order with SN3D.

use std::ffi::c_char;

use clap_sys::ext::ambisonic::*;
use clap_sys::ext::audio_ports::{CLAP_EXT_AUDIO_PORTS, clap_audio_port_info, clap_plugin_audio_ports};
use clap_sys::ext::audio_ports_config::*;
use clap_sys::plugin::clap_plugin;

use super::layer::{Layer, pass_on};

const AMBIX: clap_ambisonic_config = clap_ambisonic_config {
    ordering: CLAP_AMBISONIC_ORDERING_ACN,
    normalization: CLAP_AMBISONIC_NORMALIZATION_SN3D,
};

pub static AMBISONIC: clap_plugin_ambisonic =
    clap_plugin_ambisonic { is_config_supported: Some(is_supported), get_config: Some(get_ambisonic) };

fn name_port(channels: u32, port_type: &mut *const c_char) {
    if channels > 2 {
        *port_type = CLAP_PORT_AMBISONIC.as_ptr();
    }
}

pub unsafe extern "C" fn get_port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_audio_port_info,
) -> bool {
    // SAFETY: the wrapper's function has the contract of this one, and has filled `info` if it succeeds.
    unsafe {
        let is_found =
            pass_on!(plugin, CLAP_EXT_AUDIO_PORTS, clap_plugin_audio_ports, get(index, is_input, info));
        if is_found {
            name_port((*info).channel_count, &mut (*info).port_type);
        }
        is_found
    }
}

pub unsafe extern "C" fn get_layout(
    plugin: *const clap_plugin,
    index: u32,
    layout: *mut clap_audio_ports_config,
) -> bool {
    // SAFETY: the wrapper's function has the contract of this one, and has filled `layout` if it succeeds.
    unsafe {
        let is_found =
            pass_on!(plugin, CLAP_EXT_AUDIO_PORTS_CONFIG, clap_plugin_audio_ports_config, get(index, layout));
        if is_found {
            name_port((*layout).main_input_channel_count, &mut (*layout).main_input_port_type);
            name_port((*layout).main_output_channel_count, &mut (*layout).main_output_port_type);
        }
        is_found
    }
}

unsafe extern "C" fn is_supported(_: *const clap_plugin, config: *const clap_ambisonic_config) -> bool {
    // SAFETY: the host gives a configuration.
    unsafe { config.as_ref() }.is_some_and(|config| {
        (config.ordering, config.normalization) == (AMBIX.ordering, AMBIX.normalization)
    })
}

unsafe extern "C" fn get_ambisonic(
    plugin: *const clap_plugin,
    is_input: bool,
    index: u32,
    config: *mut clap_ambisonic_config,
) -> bool {
    // SAFETY: a port's facts may all be zero, and the host gives its plugin and a place for the answer.
    unsafe {
        let mut port = std::mem::zeroed();
        let is_ambisonic =
            !config.is_null() && get_port(plugin, index, is_input, &mut port) && port.channel_count > 2;
        if is_ambisonic {
            config.write(AMBIX);
        }
        is_ambisonic
    }
}
