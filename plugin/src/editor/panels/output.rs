//! The balance of the response's parts, and what leaves the plugin.

use egui::Ui;
use roomwalk_dsp::ChannelKind;
use roomwalk_engine::{Output, Reference};

use super::speakers::SpeakersPanel;
use crate::editor::view::View;
use crate::editor::widgets::dialog::SOFA;
use crate::editor::widgets::file_field::{FileField, Purpose};
use crate::editor::widgets::{menu, note, row, sentence, slider, switch, title, warning};
use crate::instance::state::{origin_from_text, path_text};

const HRTF: Purpose = Purpose {
    name: "HRTF",
    default: "MIT KEMAR",
    kind: SOFA,
    tip: "The head through which Ambisonics are decoded for two ears.",
};

const HEADPHONES: Purpose = Purpose {
    name: "Headphones",
    default: "No equalisation",
    kind: ("WAV or SOFA", &["wav", "sofa"]),
    tip: "A WAV file is the filter itself. A SimpleHeadphoneIR file is a measurement, which is inverted.",
};

/// The panel's file fields.
#[derive(Default)]
pub struct OutputPanel {
    hrtf: FileField,
    headphones: FileField,
    speakers: SpeakersPanel,
}

impl OutputPanel {
    /// Shows the parameters, and the files that the chosen output uses.
    pub fn show(&mut self, ui: &mut Ui, view: &View) {
        let (parameters, setter) = (&view.instance.parameters, view.setter);
        title(ui, "Response");
        slider(ui, setter, &parameters.direct, "The level of the direct sound.");
        slider(ui, setter, &parameters.early, "The level of the early reflections.");
        slider(ui, setter, &parameters.late, "The level of the late reverberation.");
        slider(ui, setter, &parameters.length, "Cuts the responses short.");
        ui.separator();
        title(ui, "Playback");
        menu(
            ui,
            setter,
            &parameters.output,
            "What the plugin's channels carry. Raw is the set's own, unrotated.",
        );
        remarks(ui, view);
        slider(ui, setter, &parameters.gain, "The room's level. The dry share of Mix keeps its own.");
        slider(ui, setter, &parameters.mix, "From the dry input to the room alone.");
        row(ui, "", |ui| {
            switch(
                ui,
                setter,
                &parameters.normalize,
                "One gain for the whole set, which brings it to a usable level.",
            );
            switch(ui, setter, &parameters.bypass, "Fades over to the dry input.");
        });
        if parameters.normalize.value() && view.instance.reference.get() == Reference::White {
            note(ui, "This project is normalised for white noise, so its level depends on the sample rate.");
            let button = ui.button("Normalise for speech and music");
            if button.on_hover_text("As a new instance does. The level will change.").clicked() {
                view.instance.reference.set(Reference::Programme);
            }
        }
        ui.separator();
        if let Some(path) = self.hrtf.show(ui, &HRTF, &path_text(&view.config.hrtf), None, view.has_failed())
        {
            view.instance.load(|config| config.hrtf = origin_from_text(&path));
        }
        if view.controls.output == Output::Speakers {
            return self.speakers.show(ui, view);
        }
        let current = view.config.headphones.clone().unwrap_or_default();
        if let Some(path) =
            self.headphones.show(ui, &HEADPHONES, &current.to_string_lossy(), None, view.has_failed())
        {
            view.instance.load(|config| config.headphones = (!path.is_empty()).then(|| path.into()));
        }
    }
}

fn remarks(ui: &mut Ui, view: &View) {
    let (Some(room), output, bus) = (view.room(), view.controls.output, view.instance.channels) else {
        return;
    };
    match room.output_channels(output) {
        Err(reason) => warning(ui, &sentence(&reason)),
        Ok(channels) if channels > bus => {
            warning(
                ui,
                &format!("This output has {channels} channels and is cut to fit the plugin's {bus}."),
            );
        }
        Ok(_) => {}
    }
    if output != Output::Raw && room.set().kind() == ChannelKind::Binaural && !room.layout().follows_head() {
        note(ui, "This binaural set has one view and fixed sources, so it cannot follow the head.");
    }
}
