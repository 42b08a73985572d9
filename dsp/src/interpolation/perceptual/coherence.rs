//! The equaliser of the early or the late part.
//!
//! The energy of a mix is a quadratic form in its weights. Once the rows' levels and their
//! correlations in pairs are known, the gains for any weights take no look at the taps. Pairs are
//! analysed when they first meet, since a walk visits few of those that a set could form.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use rustfft::num_complex::Complex32;

use super::Aligned;
use super::bands::gain_to;
use super::beams::Beams;
use super::frames::Frames;
use crate::ResponseSet;
use crate::interpolation::common::lru::LruCache;
use crate::math::sums::dot;
use crate::set::layout::Neighbour;

/// 8 MB. When they are reached, the pairs in use are kept and the others forgotten.
const MOST_VALUES_KEPT: usize = 2 << 20;

/// A new neighbour is compared with rows that were analysed a moment ago, so their spectra are kept:
/// in this many bytes, and this part of the set's size.
const SPECTRA_BYTES: usize = 32 << 20;
const SPECTRA_SET_SHARE: f64 = 0.04;
/// Bounds the search for them where there are few channels.
const MOST_SPECTRA_KEPT: usize = 512;

/// Two rows, or the same one twice.
type Pair = [usize; 2];

/// For each beam or channel, a value per band: a row's level, or the correlation of two rows.
type Measure = Arc<[f32]>;

/// One pair of a row's frames, in each beam or channel.
struct Transformed {
    spectra: Vec<Complex32>,
    /// Per band.
    energies: Vec<f32>,
}

pub struct Coherence {
    /// The part's pairs of frames in each row.
    spans: Vec<Range<usize>>,
    known: Mutex<HashMap<Pair, Measure>>,
    /// By row and pair of frames.
    transformed: LruCache<(usize, usize), Transformed>,
}

impl Coherence {
    /// For a part that is equalised in `signals` beams or channels.
    pub fn new(spans: Vec<Range<usize>>, set: &ResponseSet, frames: &Frames, signals: usize) -> Self {
        let set_bytes = set.measurements().len() * size_of_val(set.response(0));
        let bytes = SPECTRA_BYTES + (SPECTRA_SET_SHARE * set_bytes as f64) as usize;
        let kept = bytes / (signals * frames.bands().size() * size_of::<Complex32>());
        Self { spans, known: Mutex::default(), transformed: LruCache::new(kept.min(MOST_SPECTRA_KEPT)) }
    }

    /// For each beam, or without beams each channel, the gain per band that brings the mix to the
    /// neighbours' weighted level.
    pub fn gains(&self, aligned: Aligned, frames: &Frames, beams: Option<&Beams>) -> Vec<f32> {
        let measures = self.measures(aligned, frames, beams);
        let weighted = |&Neighbour { row, weight }: &Neighbour| {
            (row, measures[&[row; 2]].iter().map(|level| level * weight as f32).collect::<Vec<_>>())
        };
        let rows: Vec<_> = aligned.neighbours.iter().map(weighted).collect();
        let count = rows[0].1.len();
        let (mut targets, mut energies) = (vec![0.0; count], vec![0.0; count]);
        for (index, (row, levels)) in rows.iter().enumerate() {
            for ((target, energy), level) in targets.iter_mut().zip(&mut energies).zip(levels) {
                *target += level;
                *energy += level * level;
            }
            for (other, other_levels) in &rows[..index] {
                let terms = levels.iter().zip(other_levels).zip(&*measures[&[*other, *row]]);
                energies
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(sum, ((a, b), correlation))| *sum += 2.0 * a * b * correlation);
            }
        }
        // Rows that peak in different bands or beams would fall short in the sum of those.
        let group = if beams.is_some() { count } else { frames.bands().count() };
        let energy = |levels: &[f32]| dot(levels, levels);
        let mut gains = Vec::with_capacity(count);
        for span in (0..count).step_by(group).map(|first| first..first + group) {
            let level = rows.iter().map(|(_, levels)| energy(&levels[span.clone()]).sqrt()).sum();
            let broadband = gain_to(level, energy(&targets[span.clone()]));
            let bands = targets[span.clone()].iter().zip(&energies[span]);
            gains.extend(bands.map(|(&target, &energy)| broadband * gain_to(target, energy)));
        }
        gains
    }

    fn measures(&self, aligned: Aligned, frames: &Frames, beams: Option<&Beams>) -> BTreeMap<Pair, Measure> {
        let (mut found, mut missing) = (BTreeMap::new(), Vec::new());
        let lock = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lock();
        for (index, second) in aligned.neighbours.iter().enumerate() {
            for pair in aligned.neighbours[..=index].iter().map(|first| [first.row, second.row]) {
                match known.get(&pair) {
                    Some(measure) => found.extend([(pair, Arc::clone(measure))]),
                    None => missing.push(pair),
                }
            }
        }
        // The other filter thread must not wait for this one's analysis.
        drop(known);
        if !missing.is_empty() {
            let measures = self.analyse(&missing, aligned, frames, beams);
            let mut known = lock();
            if known.len() * measures[0].len() > MOST_VALUES_KEPT {
                known.clear();
            }
            found.extend(missing.into_iter().zip(measures));
            known.extend(found.clone());
        }
        found
    }

    /// Each pair's result is its own, whichever others are analysed with it.
    fn analyse(
        &self,
        pairs: &[Pair],
        aligned: Aligned,
        frames: &Frames,
        beams: Option<&Beams>,
    ) -> Vec<Measure> {
        let bands = frames.bands();
        let spans = pairs.iter().map(|pair| pair.map(|row| &self.spans[row]));
        let spans: Vec<_> = spans.map(|[a, b]| a.start.midpoint(b.start)..a.end.midpoint(b.end)).collect();
        let mut sums = vec![[const { Vec::new() }; 3]; pairs.len()];
        let mut scratch = frames.scratch();
        for index in 0..spans.iter().map(|span| span.end).max().unwrap_or(0) {
            let mut transform = |row| {
                let mut spectra = vec![Complex32::ZERO; aligned.indexed.set().channels() * bands.size()];
                let alone = Aligned { neighbours: &[Neighbour { row, weight: 1.0 }], ..aligned };
                frames.transform(alone, 2 * index, 0, &mut spectra, &mut scratch);
                let spectra = beams.map(|beams| beams.form(&mut spectra, bands)).unwrap_or(spectra);
                Transformed { energies: bands.products(&spectra, &spectra), spectra }
            };
            for ((pair, _), sums) in
                pairs.iter().zip(&spans).zip(&mut sums).filter(|((_, span), _)| span.contains(&index))
            {
                let [one, other] = pair.map(|row| self.transformed.get((row, index), || transform(row)));
                let shared = if pair[0] == pair[1] {
                    Vec::new()
                } else {
                    bands.products(&one.spectra, &other.spectra)
                };
                for (sums, terms) in sums.iter_mut().zip([&one.energies, &other.energies, &shared]) {
                    sums.resize(terms.len(), 0.0);
                    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
                }
            }
        }
        let measure = |[energies, other_energies, shared]: [Vec<f32>; 3]| {
            let levels = energies.iter().map(|energy| energy.sqrt());
            if shared.is_empty() {
                return levels.collect();
            }
            let ratios =
                levels.zip(other_energies).zip(shared).map(|((a, b), shared)| shared / (a * b.sqrt()));
            ratios.map(|ratio| if ratio.is_finite() { ratio } else { 0.0 }).collect()
        };
        sums.into_iter().map(measure).collect()
    }
}
