//! A number known at every row, interpolated with as much trust as its neighbours have earned.

use super::graph::{Blend, Graph};

/// With fewer rows, nothing can be learnt about how a value varies.
const FEWEST_ROWS: usize = 6;

/// An expectation counts as much as the evidence of this many rows.
const EXPECTATION_ROWS: f64 = 12.0;

/// Each value is split into a smooth part, which is interpolated, and a part peculiar to its row
/// (a misplaced microphone, chance interference), which fades within a short distance of it.
pub struct Field {
    smooth: Vec<f64>,
    local: Vec<f64>,
}

impl Field {
    /// `expected` is the share of the variation that is taken to be peculiar until many rows say otherwise.
    pub fn new(values: &[f64], graph: &Graph, expected: f64) -> Self {
        let mean =
            |rows: &[usize]| rows.iter().map(|&row| values[row]).sum::<f64>() / rows.len().max(1) as f64;
        // Leave each row out: how far towards the wider neighbourhood's mean does it lie?
        let (mut along, mut norm) = (0.0, 1e-30);
        for (index, value) in values.iter().enumerate() {
            let close = mean(graph.immediate(index));
            let wider = mean(&graph.near[index]) - close;
            (along, norm) = (along + (value - close) * wider, norm + wider * wider);
        }
        let rows = values.len() as f64;
        let chance = ((along / norm).clamp(-0.5, 1.5) * rows + expected * EXPECTATION_ROWS)
            / (rows + EXPECTATION_ROWS);
        let chance = if values.len() >= FEWEST_ROWS { chance.clamp(0.0, 1.0) } else { 0.0 };
        let local = values
            .iter()
            .zip(&graph.near)
            .map(|(value, near)| chance * (value - mean(near)) * near.len() as f64 / (near.len() + 1) as f64);
        let local: Vec<_> = local.collect();
        Self { smooth: values.iter().zip(&local).map(|(value, local)| value - local).collect(), local }
    }

    pub fn at(&self, blend: &Blend) -> f64 {
        blend.mean(|index| self.smooth[index]) + blend.local(|index| self.local[index])
    }

    /// For values that are known to vary smoothly, such as the delay at an ear.
    pub fn curved_at(&self, blend: &Blend) -> f64 {
        let smooth: f64 = blend.curved.iter().map(|&(index, weight)| weight * self.smooth[index]).sum();
        smooth + blend.local(|index| self.local[index])
    }
}
