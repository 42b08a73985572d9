//! Makes a quick drag work when frames are slow, and keeps other buttons from dragging.
//!
//! egui looks for the widget that was pressed where the pointer is at the end of the frame. On a busy
//! machine the pointer has left a small handle by then. So a frame ends where the pointer goes on.
//!
//! egui also lets any button drag, so a right click would first throw a slider to the pointer. Widgets
//! therefore see only the primary button.

use egui::{Context, Event, Id, PointerButton, RawInput};

/// Whether the secondary button was let go in this frame.
pub fn is_right_clicked(context: &Context) -> bool {
    context.data(|data| data.get_temp(right_click_id())).unwrap_or(false)
}

fn right_click_id() -> Id {
    Id::unique("right click")
}

/// Hands a frame no more events than it can tell apart.
#[derive(Default)]
pub struct PointerQueue(Vec<Event>);

impl egui::plugin::Plugin for PointerQueue {
    fn debug_name(&self) -> &'static str {
        "pointer queue"
    }

    fn input_hook(&mut self, context: &Context, input: &mut RawInput) {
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
        let is_right_click = |event: &Event| {
            matches!(event, Event::PointerButton { button: PointerButton::Secondary, pressed: false, .. })
        };
        context.data_mut(|data| data.insert_temp(right_click_id(), input.events.iter().any(is_right_click)));
        for event in &mut input.events {
            match *event {
                Event::PointerButton { pos, button, .. } if button != PointerButton::Primary => {
                    *event = Event::PointerMoved(pos)
                }
                _ => {}
            }
        }
    }
}
