//! Work that must not hold up the window.

pub mod plot_worker;
pub mod task;
