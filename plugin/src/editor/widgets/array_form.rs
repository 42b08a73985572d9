//! Says which microphone array some channels come from.

use egui::Ui;
use roomwalk_dsp::ambisonics::harmonics::MAX_ORDER;
use roomwalk_engine::{Array, ArrayBody, Capsules};

use super::dialog::CSV;
use super::file_field::{FileField, Purpose};
use super::{choose, row};

const TABLE: Purpose = Purpose {
    name: "Capsules",
    default: "None",
    kind: CSV,
    tip: "A table of x,y,z from the array's centre, or of azimuth,elevation,radius: a row for each channel.",
};

/// The menus, and the field for a table.
#[derive(Default)]
pub struct ArrayForm {
    table: FileField,
}

impl ArrayForm {
    /// Changes `array` in place. `named` are the capsules on offer that need no table.
    pub fn show(&mut self, ui: &mut Ui, array: &mut Option<Array>, named: &[Capsules]) {
        let table = array.as_ref().and_then(|array| array.capsules.file()).cloned().unwrap_or_default();
        row(ui, "Array", |ui| {
            let mut capsules = array.as_ref().map(|array| array.capsules.clone());
            let choices =
                [None].into_iter().chain(named.iter().cloned().chain([Capsules::File(table)]).map(Some));
            let text = |capsules: &Option<Capsules>| match capsules {
                None => "no array".into(),
                Some(Capsules::File(_)) => "from a table".into(),
                Some(named) => named.to_string(),
            };
            let tip = "Encodes the capsules of a spherical array to Ambisonics: an Eigenmike em32, a Zylia ZM-1 or any other.";
            if choose(ui, ("Array", tip), &mut capsules, choices, text) {
                *array = capsules.map(Array::new);
                array.iter_mut().for_each(|array| array.body = Some(ArrayBody::Rigid));
            }
        });
        let Some(array) = array else { return };
        if let Capsules::File(path) = &mut array.capsules
            && let Some(chosen) = self.table.show(ui, &TABLE, &path.to_string_lossy(), None, false)
        {
            *path = chosen.into();
        }
        row(ui, "Body", |ui| {
            ui.spacing_mut().combo_width = (ui.available_width() - ui.spacing().item_spacing.x) / 2.0;
            let bodies = ArrayBody::ALL.iter().copied().map(Some);
            let text = |body: &Option<ArrayBody>| body.map_or("unsaid".into(), |body| body.to_string());
            choose(
                ui,
                ("Array body", "Whether the capsules are in the open or on a hard sphere."),
                &mut array.body,
                bodies,
                text,
            );
            let orders = [None].into_iter().chain((1..=MAX_ORDER).map(Some));
            let text = |order: &Option<usize>| {
                order.map_or("highest order".into(), |order| format!("order {order}"))
            };
            choose(ui, ("Array order", "Order N needs (N + 1)² capsules."), &mut array.order, orders, text);
        });
        if array.body == Some(ArrayBody::Open) {
            row(ui, "Pattern", |ui| {
                let shares = [None, Some(1.0), Some(0.67), Some(0.5), Some(0.25)];
                let text = |share: &Option<f64>| {
                    share.map_or("from the sound".into(), |share| format!("{share} omni"))
                };
                let tip = "The capsules' omnidirectional share: 0.5 for cardioids.";
                choose(ui, ("Array pattern", tip), &mut array.omni_share, shares, text);
            });
        }
    }
}
