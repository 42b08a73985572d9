//! Makes a quick drag work when frames are slow.
//!
//! egui looks for the widget that was pressed where the pointer is at the end of the frame. On a busy
//! machine the pointer has left a small handle by then. So a frame ends where the pointer goes on.

use egui::{Context, Event, RawInput};

/// Hands a frame no more events than it can tell apart.
#[derive(Default)]
pub struct PointerQueue(Vec<Event>);

impl egui::plugin::Plugin for PointerQueue {
    fn debug_name(&self) -> &'static str {
        "pointer queue"
    }

    fn input_hook(&mut self, _: &Context, input: &mut RawInput) {
        self.0.append(&mut input.events);
        let (mut has_button, mut has_moved) = (false, false);
        let next_frame = self.0.iter().position(|event| match event {
            Event::PointerMoved(_) | Event::PointerGone => {
                has_moved = true;
                has_button
            }
            // The frame of a release no longer drags, so the last move must come before it.
            Event::PointerButton { pressed: false, .. } if has_moved && !has_button => true,
            Event::PointerButton { .. } => {
                has_button = true;
                false
            }
            _ => false,
        });
        input.events.extend(self.0.drain(..next_frame.unwrap_or(self.0.len())));
    }
}
