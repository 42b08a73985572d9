//! How the set is corrected and completed as it is read.

use egui::{DragValue, Ui};
use roomwalk_dsp::ambisonics::harmonics::MAX_ORDER;
use roomwalk_dsp::recording::source;
use roomwalk_engine::{Capsules, ReadOptions, Room};

use crate::editor::view::View;
use crate::editor::widgets::array_form::ArrayForm;
use crate::editor::widgets::{choose, row};

/// A button, if the microphone looks turned or mirrored.
pub fn offer_suggestion(ui: &mut Ui, view: &View) {
    let is_current =
        |room: &&Room| *room.read_options() == view.read_options && *room.origin() == view.config.set;
    let Some(suggested) = view.room().filter(is_current).and_then(Room::suggested_options) else { return };
    let text = match (suggested.mirror, suggested.turn_degrees) {
        (true, 0.0) => "Mirror the microphone".into(),
        (true, degrees) => format!("Mirror, and turn by {degrees}°"),
        (false, 0.0) => "Undo the correction".into(),
        (false, degrees) => format!("Turn the microphone by {degrees}°"),
    };
    if ui.button(text).on_hover_text("Makes the direct sound come from where its source is.").clicked() {
        view.instance.load_with(|_, options| *options = suggested);
    }
}

#[derive(Default)]
pub struct ReadingForm {
    /// Each value means a new load, so one that is being dragged, or lacks its table, waits here, after
    /// the options that it changes.
    draft: Option<(ReadOptions, ReadOptions)>,
    array: ArrayForm,
}

impl ReadingForm {
    pub fn show(&mut self, ui: &mut Ui, view: &View) {
        let draft = self.draft.take().filter(|(base, _)| *base == view.read_options);
        let mut options = draft.map_or_else(|| view.read_options.clone(), |(_, draft)| draft);
        let is_dragged = self.fields(ui, &mut options, view.room());
        let lacks_table =
            options.array.as_ref().is_some_and(|array| array.capsules == Capsules::File(Default::default()));
        if is_dragged || lacks_table {
            self.draft = Some((view.read_options.clone(), options));
        } else if options != view.read_options {
            view.instance.load_with(|_, old| *old = options);
        }
    }

    /// Returns whether a number is being dragged.
    fn fields(&mut self, ui: &mut Ui, options: &mut ReadOptions, room: Option<&Room>) -> bool {
        let mut is_dragged = false;
        if let Some(at) =
            room.map(Room::set).filter(|set| source::is_single(set)).map(|set| set.measurements()[0])
        {
            row(ui, "Distance", |ui| {
                let mut metres = options.source_distance_metres.unwrap_or((at.source - at.listener).norm());
                let field = DragValue::new(&mut metres)
                    .range(ReadOptions::SOURCE_METRES)
                    .clamp_existing_to_range(false);
                let field =
                    ui.add(field.speed(0.02).fixed_decimals(2).suffix(" m").update_while_editing(false));
                let field = field
                    .accessible_name("Source distance")
                    .on_hover_text("How far the source of a single measurement is.");
                options.source_distance_metres =
                    field.changed().then_some(metres).or(options.source_distance_metres);
                is_dragged |= field.dragged();
            });
        }
        row(ui, "Turn", |ui| {
            let field = DragValue::new(&mut options.turn_degrees)
                .range(-180.0..=180.0)
                .clamp_existing_to_range(false);
            let field = ui.add(field.speed(0.5).max_decimals(1).suffix("°").update_while_editing(false));
            let tip = "Turns the sound to the left, for a microphone that faced that way.";
            is_dragged |= field.accessible_name("Microphone turn").on_hover_text(tip).dragged();
            ui.checkbox(&mut options.mirror, "Mirror")
                .on_hover_text("Exchanges left and right, before the turn.");
        });
        row(ui, "Upmix", |ui| {
            let orders = [None].into_iter().chain((1..=MAX_ORDER).map(Some));
            let text =
                |order: &Option<usize>| order.map_or("off".into(), |order| format!("to order {order}"));
            let tip = "Makes an omnidirectional set Ambisonic, or raises a set's order.";
            choose(ui, ("Upmix", tip), &mut options.upmix_order, orders, text);
            ui.checkbox(&mut options.denoise, "Denoise")
                .on_hover_text("Continues each band's decay where it sinks into the noise.");
        });
        self.array.show(ui, &mut options.array, Capsules::NAMED);
        is_dragged
    }
}
