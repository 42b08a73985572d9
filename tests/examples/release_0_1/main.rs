//! A program written against release 0.1.0, which must compile against every later release.
//!
//! It names every public path, calls every function with its types, builds every struct that has only
//! public fields, and matches every enum exhaustively. A change that needs an edit here is a break.

#![allow(unused, clippy::all, reason = "the items exist to be type-checked")]

#[rustfmt::skip]
mod dsp_items;
#[rustfmt::skip]
mod engine_items;
#[rustfmt::skip]
mod formats_items;
#[rustfmt::skip]
mod plugin_items;

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use serde::Serialize;
use {
    roomwalk_dsp as dsp, roomwalk_engine as engine, roomwalk_formats as formats, roomwalk_plugin as plugin,
};

/// These types have no public path, and are reached through the fields of an instance.
fn reach_through(instance: &plugin::Instance) {
    let _: Option<u8> = instance.audio_fuse.run(|| 0);
    let _: Option<String> = instance.audio_fuse.cause();
    instance.audio_fuse.mend();
    instance.settings.set(instance.settings.get());
    instance.path.choose(instance.path.file());
    let _: (Option<String>, Option<Arc<formats::path::Walk>>, f64) =
        (instance.path.error(), instance.path.walk(), instance.path.seconds());
    instance.test_signal.set(instance.test_signal.get());
    let parameters = &instance.parameters;
    let _: engine::Controls = parameters.controls(&parameters.stage(), instance.settings.get());
    let _: (dsp::Pose, _, _, _) =
        (parameters.pose(), parameters.position(), parameters.angles(), &instance.monitor);
}

fn main() {}
