//! Inner products and weighted sums of signals. Each adds in a fixed order, so it gives the same
//! bits whichever vector instructions the processor has.

use super::simd::{LANES, dispatch};

/// The inner product, over the length of the shorter.
#[inline(always)]
pub fn dot(one: &[f32], other: &[f32]) -> f32 {
    let length = one.len().min(other.len());
    let ((one, one_rest), (other, other_rest)) =
        (one[..length].as_chunks::<LANES>(), other[..length].as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (one, other) in one.iter().zip(other) {
        for lane in 0..LANES {
            sums[lane] += one[lane] * other[lane];
        }
    }
    let rest: f32 = one_rest.iter().zip(other_rest).map(|(one, other)| one * other).sum();
    sums.iter().sum::<f32>() + rest
}

/// Overwrites `sums` with the sum of each signal times its weight. No signal may be shorter.
pub fn weighted_sum<'a>(sums: &mut [f32], terms: impl Iterator<Item = (&'a [f32], f32)> + Clone) {
    dispatch!(|| match sums.len() {
        64.. => in_runs::<64>(sums, terms),
        32.. => in_runs::<32>(sums, terms),
        16.. => in_runs::<16>(sums, terms),
        8.. => in_runs::<8>(sums, terms),
        _ => in_runs::<1>(sums, terms),
    });
}

/// A run stays in registers until it has all its terms. The last one overlaps the one before.
#[inline(always)]
fn in_runs<'a, const RUN: usize>(sums: &mut [f32], terms: impl Iterator<Item = (&'a [f32], f32)> + Clone) {
    for start in (0..sums.len()).step_by(RUN) {
        let (start, mut run) = (start.min(sums.len() - RUN), [0.0; RUN]);
        for (signal, weight) in terms.clone() {
            let signal = &signal[start..start + RUN];
            for index in 0..RUN {
                run[index] += weight * signal[index];
            }
        }
        sums[start..start + RUN].copy_from_slice(&run);
    }
}

/// Overwrites `output` with the part of the convolution in which `kernel` lies wholly inside `input`.
pub fn filter(output: &mut [f32], input: &[f32], kernel: &[f32]) {
    let shifted = input.windows(output.len().max(1)).take(kernel.len()).rev();
    weighted_sum(output, shifted.zip(kernel.iter().copied()));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_is_filtered_as_the_definition_says() {
        let kernel = [2.0, -3.0, 5.0];
        for length in 0..200 {
            let input: Vec<_> = (0..length + 2).map(|tap| (tap * tap % 17) as f32).collect();
            let expected: Vec<_> = input.windows(3).map(|x| 2.0 * x[2] - 3.0 * x[1] + 5.0 * x[0]).collect();
            let mut output = vec![f32::NAN; length];
            filter(&mut output, &input, &kernel);
            assert_eq!(output, expected);
            assert_eq!(dot(&input, &output), input.iter().zip(&output).map(|(a, b)| a * b).sum::<f32>());
        }
    }
}
