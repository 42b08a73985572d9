//! The plugin's window. Each panel is a file, and none of them waits for a load.

mod controls;
mod file_field;
mod listener;
mod osc_panel;
mod room_panel;
mod widgets;

use std::sync::Arc;
use std::time::Duration;

use egui::{Frame, RichText, ScrollArea, Ui};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::{ParamSetter, ResizeHint};
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::{EguiEditor, EguiEditorState, EguiNiceSettings, NiceEguiApp, RepaintNotifier};

use crate::instance::Instance;
use room_panel::RoomPanel;
use widgets::section;

const SIZE: LogicalSize<f32> = LogicalSize::new(860.0, 520.0);
const SMALLEST_SIZE: LogicalSize<f32> = LogicalSize::new(760.0, 420.0);
/// Loads and OSC change what is shown without telling the window.
const REFRESH_INTERVAL: Duration = Duration::from_millis(50);

/// The editor of an instance. It costs nothing until the host opens it.
pub fn create(instance: Arc<Instance>) -> Option<EguiEditor<App>> {
    let resize_hint = ResizeHint::resizable().with_min_logical_size(SMALLEST_SIZE);
    nice_plug_egui::create_egui_editor(
        EguiEditorState::from_size(SIZE, 1.0),
        RepaintNotifier::default(),
        EguiNiceSettings { title: "Roomwalk".into(), resize_hint, ..EguiNiceSettings::default() },
        App { instance, host: None, room_panel: RoomPanel::default() },
    )
}

/// What the window remembers between frames.
pub struct App {
    instance: Arc<Instance>,
    host: Option<GuiContext>,
    room_panel: RoomPanel,
}

impl App {
    fn show(&mut self, ui: &mut Ui, setter: &ParamSetter) {
        let instance = &*self.instance;
        let status = instance.engine.status();
        let room = status.room.as_deref();
        ui.horizontal(|ui| {
            ui.label(RichText::new("Roomwalk").size(20.0).strong());
            ui.weak(format!("{} channels, version {}", instance.channels, env!("CARGO_PKG_VERSION")));
        });
        ui.columns_const(|[left, right]| {
            section(left, "Room", |ui| self.room_panel.show(ui, instance, &status));
            section(left, "OSC", |ui| osc_panel::show(ui, instance));
            section(right, "Listener", |ui| listener::show(ui, instance, room, setter));
            section(right, "Response", |ui| controls::response(ui, &instance.parameters, setter));
            section(right, "Output", |ui| controls::output(ui, instance, &status, setter));
        });
    }
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        context: egui::Context,
        host: GuiContext,
        _: &mut nice_plug_egui::Frame,
    ) -> Result<(), HandlerError> {
        widgets::set_style(&context);
        self.host = Some(host);
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut nice_plug_egui::Frame) {
        let Some(host) = self.host.clone() else { return };
        Frame::central_panel(ui.style()).inner_margin(12).show(ui, |ui| {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.show(ui, &host.param_setter()));
        });
        ui.ctx().request_repaint_after(REFRESH_INTERVAL);
    }

    fn editor_closed(&mut self) {
        self.host = None;
    }
}
