//! The two-channel class as an application, for people without a DAW.

use std::process::ExitCode;

use roomwalk_plugin::Roomwalk;

fn main() -> ExitCode {
    if nice_plug::nice_export_standalone::<Roomwalk<2>>() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
