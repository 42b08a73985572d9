//! Finds the rows in which no direct sound arrives at all, so that their onset is a reflection.

use crate::interpolation::auto::geometry::{DirectSound, Geometry, MISFIT_METRES};
use crate::interpolation::auto::rows::Rows;
use crate::interpolation::auto::rows::graph::Graph;

/// Sound that bends round an edge grows late slowly. It does not lose this share of the way from a lit row.
const JUMP: f64 = 0.5;

/// Those whose onset is late by a jump from a neighbour's, and the late rows behind them.
pub fn shadowed_rows(rows: &Rows, graph: &Graph, geometry: &Geometry, heard: &[DirectSound]) -> Vec<usize> {
    let late_metres = |index: usize| {
        (heard[index].time - geometry.arrival_time(rows.at(index))) / geometry.samples_per_metre
    };
    let is_late = |index: usize| geometry.explains_time && late_metres(index) > MISFIT_METRES;
    let jumps = |&index: &usize| {
        let from_lit = |&other: &usize| {
            late_metres(other).abs() < MISFIT_METRES
                && late_metres(index) > JUMP * rows.distance(index, rows.at(other))
        };
        is_late(index) && graph.immediate(index).iter().any(from_lit)
    };
    let mut is_shadowed: Vec<_> = (0..rows.len()).map(|index| jumps(&index)).collect();
    let mut open: Vec<_> = (0..rows.len()).filter(|&index| is_shadowed[index]).collect();
    while let Some(index) = open.pop() {
        for &other in graph.immediate(index) {
            if is_late(other) && !std::mem::replace(&mut is_shadowed[other], true) {
                open.push(other);
            }
        }
    }
    (0..rows.len()).filter(|&index| is_shadowed[index]).collect()
}
