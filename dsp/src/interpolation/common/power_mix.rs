//! Gains that mix the tails of neighbouring measurements without the dip of a plain average.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use crate::set::IndexedSet;
use crate::set::layout::Neighbour;

/// Tails with a lower correlation would cancel, so one of them is inverted.
const OPPOSED: f64 = -0.5;

/// Enough for many uncorrelated neighbours, and a bound for ones that still cancel.
const MOST_GAIN: f64 = 8.0;

/// Bounds the memory of a long walk through a large set.
const MOST_PAIRS: usize = 1 << 16;

/// Knows how alike the tails of neighbouring rows are.
pub struct PowerMix {
    indexed: Arc<IndexedSet>,
    taps_after_onset: usize,
    products: Mutex<HashMap<[usize; 2], f64>>,
}

impl PowerMix {
    /// For tails that begin `taps_after_onset` after each row's onset.
    pub fn new(indexed: &Arc<IndexedSet>, taps_after_onset: usize) -> Self {
        Self { indexed: Arc::clone(indexed), taps_after_onset, products: Mutex::default() }
    }

    /// A gain for each neighbour, such that the mix has the weighted mean of their energies.
    pub fn gains(&self, neighbours: &[Neighbour]) -> Vec<f32> {
        let [_, _, ..] = neighbours else { return vec![1.0; neighbours.len()] };
        let heaviest = neighbours.iter().fold(neighbours[0], |a, &b| if b.weight > a.weight { b } else { a });
        let energy = |row| self.product(row, row);
        let signed = |&Neighbour { row, weight }: &Neighbour| {
            let limit = OPPOSED * (energy(row) * energy(heaviest.row)).sqrt();
            (row, if self.product(row, heaviest.row) < limit { -weight } else { weight })
        };
        let signed: Vec<_> = neighbours.iter().map(signed).collect();
        let wanted: f64 = neighbours.iter().map(|neighbour| neighbour.weight * energy(neighbour.row)).sum();
        let pairs = signed.iter().flat_map(|a| signed.iter().map(move |b| (a, b)));
        let mixed: f64 = pairs.map(|(a, b)| a.1 * b.1 * self.product(a.0, b.0)).sum();
        let gain = if mixed > 0.0 { (wanted / mixed).sqrt().min(MOST_GAIN) } else { 1.0 };
        signed.iter().map(|(_, weight)| (weight * gain) as f32).collect()
    }

    /// The inner product of two tails, in the pressure channel or both ears.
    fn product(&self, a: usize, b: usize) -> f64 {
        let products = || self.products.lock().unwrap_or_else(PoisonError::into_inner);
        let pair = [a.min(b), a.max(b)];
        if let Some(&known) = products().get(&pair) {
            return known;
        }
        let (set, onsets) = (self.indexed.set(), self.indexed.onsets());
        let first = (onsets[a].max(onsets[b]) + self.taps_after_onset).min(set.taps());
        let of_channel = |channel| {
            let [a, b] = pair.map(|row| &set.channel(row, channel)[first..]);
            a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum::<f64>()
        };
        let product = (0..set.pressure_channels().min(2)).map(of_channel).sum();
        let mut products = products();
        if products.len() >= MOST_PAIRS {
            products.clear();
        }
        products.insert(pair, product);
        product
    }
}
