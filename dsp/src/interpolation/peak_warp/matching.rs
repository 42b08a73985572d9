//! Finding the peaks of two responses and pairing them: the paper's sections 3.2.1 and 4.

use std::ops::Range;

use super::band::Band;

/// The paper's constants, at the set's rate.
pub struct Matcher {
    /// The proposed matcher if set, else the reference one.
    pub compares_windows: bool,
    /// M.
    pub distance_taps: f64,
    /// L_w.
    pub window_taps: isize,
    /// δ.
    pub threshold_ratio: f32,
    /// γ.
    pub partner_share: f32,
    pub paper_samples_per_tap: f64,
}

/// Where to look for peaks. All early parts begin equally long before their onsets.
pub struct Early<'a> {
    pub band: &'a Band,
    pub taps: Range<isize>,
}

#[derive(Clone, Copy)]
struct Peak {
    tap: isize,
    /// The vertex of a parabola through three taps.
    time: f64,
    height: f32,
}

impl Early<'_> {
    /// Local maxima of the band times `sign`, down to `share` of the highest, the highest first.
    fn peaks(&self, sign: f32, share: f32) -> Vec<Peak> {
        let peak = |tap: isize| {
            let [before, height, after] = [tap - 1, tap, tap + 1].map(|tap| sign * self.band.at(tap));
            (height > before.max(0.0) && height >= after).then(|| {
                let (rise, fall) =
                    (f64::from(height) - f64::from(before), f64::from(height) - f64::from(after));
                Peak { tap, time: tap as f64 + 0.5 * (rise - fall) / (rise + fall), height }
            })
        };
        let mut peaks: Vec<_> = self.taps.clone().filter_map(peak).collect();
        peaks.sort_by(|a, b| b.height.total_cmp(&a.height));
        let threshold = peaks.first().map_or(0.0, |highest| highest.height * share);
        peaks.retain(|peak| peak.height >= threshold);
        peaks
    }
}

impl Matcher {
    /// The times of matching peaks in `first` and in `second`. Both rise strictly.
    pub fn pairs(&self, first: &Early, second: &Early) -> Vec<[f64; 2]> {
        // The paper looks at positive peaks; following the largest swing serves inverted sets equally.
        let swings = [first, second].into_iter().flat_map(|early| early.band.stretch(early.taps.clone()));
        let largest = swings.copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        let (sign, share) = (largest.signum(), self.threshold_ratio.recip());
        let lag = second.taps.start - first.taps.start;
        let distance = |ours: &Peak, theirs: &Peak| (theirs.tap - ours.tap - lag).abs() as f64;
        let is_near = |ours: &Peak, theirs: &Peak| distance(ours, theirs) <= self.distance_taps;
        let peaks = self.spaced(first.peaks(sign, share));

        let mut proposals = Vec::new();
        if self.compares_windows {
            let partners = second.peaks(sign, share * self.partner_share);
            for ours in &peaks {
                let near = partners.iter().filter(|theirs| is_near(ours, theirs));
                let errors = near.map(|theirs| (self.window_error(first, ours, second, theirs), theirs));
                proposals.extend(errors.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| (*ours, *best.1)));
            }
        } else {
            let partners = self.spaced(second.peaks(sign, share));
            for ours in &peaks {
                let near = partners.iter().filter(|theirs| is_near(ours, theirs));
                proposals.extend(near.map(|theirs| (*ours, *theirs)));
            }
            // The reciprocal of equation 9, with heights relative so that the set's level does not matter.
            let cost = |(ours, theirs): &(Peak, Peak)| {
                let heights = f64::from((ours.height - theirs.height) / largest).abs();
                (1.0 + distance(ours, theirs) * self.paper_samples_per_tap) * (1.0 + heights)
            };
            proposals.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        }

        // The better proposals come first. A later one may neither reuse a peak nor cross a pair.
        let mut pairs = Vec::<[f64; 2]>::new();
        for (ours, theirs) in proposals {
            if pairs.iter().all(|pair| (ours.time - pair[0]) * (theirs.time - pair[1]) > 0.0) {
                pairs.push([ours.time, theirs.time]);
            }
        }
        pairs.sort_by(|a, b| a[0].total_cmp(&b[0]));
        pairs
    }

    /// Drops each peak that is too close to a higher one.
    fn spaced(&self, peaks: Vec<Peak>) -> Vec<Peak> {
        let mut kept = Vec::<Peak>::new();
        for peak in peaks {
            if kept.iter().all(|higher| (higher.tap - peak.tap).abs() as f64 >= self.distance_taps) {
                kept.push(peak);
            }
        }
        kept
    }

    /// Equations 13 to 15.
    fn window_error(&self, first: &Early, ours: &Peak, second: &Early, theirs: &Peak) -> f32 {
        let [ours, theirs] = [(first.band, ours.tap), (second.band, theirs.tap)].map(|(band, tap)| {
            let start = tap - self.window_taps / 2 + 1;
            band.stretch(start..start + self.window_taps)
        });
        ours.iter().zip(theirs).map(|(ours, theirs)| (ours - theirs).abs()).sum()
    }
}
