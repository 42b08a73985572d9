//! A Fourier transform that serves convolution alone, and so leaves out what that does not need.
//!
//! 2N real samples a + xᴺb are taken modulo xᴺ − i, which makes them the N complex ones a + ib
//! (Crandall and Fagin's right-angle convolution). Each pass splits every modulus xᵐ − c into its
//! factors, until the values at the N roots are left. Products of those give a convolution that
//! wraps around with a change of sign, which overlap-save discards like any other wrap.
//!
//! So there is no step that unpacks a real signal, and the bins are never sorted. After the first
//! split, one factor lives in the lower half of every vector and the other in the upper half. No
//! lane then has to cross between halves. The last two passes work on one tile in registers, where
//! they join the multiplication.

use std::f32::consts::FRAC_1_SQRT_2;
use std::f64::consts::TAU;

use super::spectrum::{Bins, Complex, TILE_BINS, Tile, Tiles, load, load_tile, to_tile};
use crate::math::simd::{LANES, Simd, Vector};

const HALF: usize = LANES / 2;

/// The first three powers of a fourth root of c.
type Twiddles = [Bins; 3];

/// For blocks of N samples: a power of two, from 32 on.
pub struct Transform {
    /// Where the passes of four do not come out even, one of two goes first.
    halving: Option<Bins>,
    /// For each pass down to single tiles, and each of its moduli.
    passes: Vec<Vec<Twiddles>>,
    /// For the two passes within each tile.
    within_tiles: Tiles,
}

impl Transform {
    pub fn new(size: usize) -> Self {
        // The angle of each modulus's c, in turns, for the lower and the upper half of a vector.
        let mut angles = vec![[0.125, 0.625]];
        let by_half = |angles: [f64; 2]| std::array::from_fn(|lane| angles[lane / HALF]);
        let tiles = size / TILE_BINS;
        let halving = (tiles.ilog2() % 2 == 1).then(|| {
            let roots = angles[0].map(|angle| angle / 2.0);
            angles = vec![roots, roots.map(|root| root + 0.5)];
            phasors(by_half(roots))
        });
        let factors = |angles: [f64; 2]| [0.0, 1.0, 2.0, 3.0].map(|k| angles.map(|angle| (angle + k) / 4.0));
        let mut passes = Vec::new();
        while angles.len() < tiles {
            passes.push(angles.iter().map(|&angles| twiddles(by_half(angles))).collect());
            angles = angles.into_iter().flat_map(factors).collect();
        }
        let mut within_tiles = Tiles::new((6 * tiles).div_ceil(4));
        for (stored, angles) in within_tiles.as_flattened_mut().as_chunks_mut::<6>().0.iter_mut().zip(angles)
        {
            let by_lane = std::array::from_fn(|lane| factors(angles)[lane % HALF][lane / HALF]);
            stored.copy_from_slice([twiddles(by_half(angles)), twiddles(by_lane)].as_flattened());
        }
        Self { halving, passes, within_tiles }
    }

    /// Begins the transform of two blocks in a row, or of one followed by silence. Each tile of `work`
    /// then needs [`Leaves::forward`].
    #[inline(always)]
    pub fn begin_forward<S: Simd>(&self, simd: S, first: &[f32], second: Option<&[f32]>, work: &mut [Tile]) {
        let work = work.as_flattened_mut();
        let (early, late) = first.as_chunks::<HALF>().0.split_at(work.len());
        let pairs = work.iter_mut().zip(early.iter().zip(late));
        if let Some(second) = second {
            let (early_im, late_im) = second.as_chunks::<HALF>().0.split_at(late.len());
            for ((bins, (early, late)), (early_im, late_im)) in pairs.zip(early_im.iter().zip(late_im)) {
                *bins = split([*early, *early_im], [*late, *late_im]);
            }
        } else {
            for (bins, (early, late)) in pairs {
                *bins = split([*early, [0.0; HALF]], [*late, [0.0; HALF]]);
            }
        }
        if let Some(root) = &self.halving {
            let (root, (early, late)) = (load(simd, root), work.split_at_mut(late.len() / 2));
            for (early, late) in early.iter_mut().zip(late) {
                let (a, b) = (load(simd, early), load(simd, late).times(root));
                (*early, *late) = ((a + b).bins(), (a - b).bins());
            }
        }
        for moduli in &self.passes {
            pass::<S, true>(simd, moduli, work);
        }
    }

    /// Ends the way back, once each tile of `work` has had [`Leaves::inverse`]. Gives the second block
    /// alone, N times too large.
    #[inline(always)]
    pub fn end_inverse<S: Simd>(&self, simd: S, work: &mut [Tile], block: &mut [f32]) {
        let work = work.as_flattened_mut();
        for moduli in self.passes.iter().rev() {
            pass::<S, false>(simd, moduli, work);
        }
        if let Some(root) = &self.halving {
            let (root, half) = (load(simd, root), work.len() / 2);
            let (early, late) = work.split_at_mut(half);
            for (early, late) in early.iter_mut().zip(late) {
                let (a, b) = (load(simd, early), load(simd, late));
                (*early, *late) = ((a + b).bins(), (a - b).times_conjugate(root).bins());
            }
        }
        let (early, late) = block.as_chunks_mut::<HALF>().0.split_at_mut(work.len());
        for (bins, (early, late)) in work.iter().zip(early.iter_mut().zip(late)) {
            let [re_lower, re_upper, im_lower, im_upper]: [wide::f32x4; 4] = bytemuck::cast(*bins);
            *early = (im_lower + im_upper).to_array();
            *late = (((im_lower - im_upper) - (re_lower - re_upper)) * FRAC_1_SQRT_2).to_array();
        }
    }

    #[inline(always)]
    pub fn leaves(&self) -> Leaves<'_> {
        Leaves(self.within_tiles.as_flattened().as_chunks().0.as_chunks().0)
    }
}

/// The passes within a tile.
#[derive(Clone, Copy)]
pub struct Leaves<'a>(&'a [[Twiddles; 2]]);

impl Leaves<'_> {
    #[inline(always)]
    pub fn forward<S: Simd>(self, simd: S, index: usize, tile: &Tile) -> Tile {
        let [across, within] = &self.0[index];
        let tile = forward_butterfly(load_tile(simd, tile), load_twiddles(simd, across));
        to_tile(forward_butterfly(transposed(tile), load_twiddles(simd, within)))
    }

    #[inline(always)]
    pub fn inverse<S: Simd>(self, simd: S, index: usize, tile: [Complex<S::Vector>; 4]) -> Tile {
        let [across, within] = &self.0[index];
        let tile = inverse_butterfly(tile, load_twiddles(simd, within));
        to_tile(inverse_butterfly(transposed(tile), load_twiddles(simd, across)))
    }
}

fn phasors(turns: [f64; LANES]) -> Bins {
    [f64::cos, f64::sin].map(|filter| turns.map(|turns| filter(TAU * turns) as f32))
}

fn twiddles(turns: [f64; LANES]) -> Twiddles {
    [0.25, 0.5, 0.75].map(|power| phasors(turns.map(|turns| turns * power)))
}

/// Four complex samples from each half of the block, modulo the two factors of xᴺ − i.
#[inline(always)]
fn split(early: [[f32; HALF]; 2], late: [[f32; HALF]; 2]) -> Bins {
    let [re, im, late_re, late_im]: [wide::f32x4; 4] = bytemuck::cast([early, late]);
    let (turned_re, turned_im) = ((late_re - late_im) * FRAC_1_SQRT_2, (late_re + late_im) * FRAC_1_SQRT_2);
    bytemuck::cast([re + turned_re, re - turned_re, im + turned_im, im - turned_im])
}

#[inline(always)]
fn pass<S: Simd, const FORWARD: bool>(simd: S, moduli: &[Twiddles], work: &mut [Bins]) {
    let quarter = work.len() >> (moduli.len().ilog2() + 2);
    let mut rest = work;
    for twiddles in moduli {
        let twiddles = load_twiddles(simd, twiddles);
        let (block, later) = rest.split_at_mut(4 * quarter);
        let (first, block) = block.split_at_mut(quarter);
        let (second, block) = block.split_at_mut(quarter);
        let (third, fourth) = block.split_at_mut(quarter);
        for at in 0..quarter {
            let given = [
                load(simd, &first[at]),
                load(simd, &second[at]),
                load(simd, &third[at]),
                load(simd, &fourth[at]),
            ];
            let made =
                if FORWARD { forward_butterfly(given, twiddles) } else { inverse_butterfly(given, twiddles) };
            [first[at], second[at], third[at], fourth[at]] = to_tile(made);
        }
        rest = later;
    }
}

#[inline(always)]
fn load_twiddles<S: Simd>(simd: S, [a, b, c]: &Twiddles) -> [Complex<S::Vector>; 3] {
    [load(simd, a), load(simd, b), load(simd, c)]
}

#[inline(always)]
fn forward_butterfly<V: Vector>([a, b, c, d]: [Complex<V>; 4], powers: [Complex<V>; 3]) -> [Complex<V>; 4] {
    let (b, c, d) = (b.times(powers[0]), c.times(powers[1]), d.times(powers[2]));
    let (even, odd) = (a + c, b + d);
    let [second, fourth] = (a - c).plus_and_minus_turned(b - d);
    [even + odd, second, even - odd, fourth]
}

#[inline(always)]
fn inverse_butterfly<V: Vector>([a, b, c, d]: [Complex<V>; 4], powers: [Complex<V>; 3]) -> [Complex<V>; 4] {
    let (even, odd) = (a + c, b + d);
    let [fourth, second] = (a - c).plus_and_minus_turned(b - d);
    [
        even + odd,
        second.times_conjugate(powers[0]),
        (even - odd).times_conjugate(powers[1]),
        fourth.times_conjugate(powers[2]),
    ]
}

#[inline(always)]
fn transposed<V: Vector>([a, b, c, d]: [Complex<V>; 4]) -> [Complex<V>; 4] {
    let (re, im) =
        (V::transpose_halves([a.re, b.re, c.re, d.re]), V::transpose_halves([a.im, b.im, c.im, d.im]));
    [
        Complex { re: re[0], im: im[0] },
        Complex { re: re[1], im: im[1] },
        Complex { re: re[2], im: im[2] },
        Complex { re: re[3], im: im[3] },
    ]
}
