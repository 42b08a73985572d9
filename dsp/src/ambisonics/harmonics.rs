//! Real spherical harmonics in ACN order with SN3D normalisation.

use crate::Position;

/// The highest Ambisonic order.
pub const MAX_ORDER: usize = 7;

/// How many channels an Ambisonic order has.
pub const fn channel_count(order: usize) -> usize {
    (order + 1) * (order + 1)
}

/// Writes the gains that encode a sound from `direction` into the first `(order + 1)²` of `out`.
///
/// The vector may have any length. One that is zero or not finite gives W alone. Never allocates.
///
/// # Panics
/// If `order` is above [`MAX_ORDER`] or `out` is too short for it.
#[inline]
pub fn evaluate(order: usize, direction: Position, out: &mut [f32]) {
    for_each(order, direction, |channel, gain| out[channel] = gain as f32);
}

/// [`evaluate`] in double precision.
#[inline]
pub fn evaluate_f64(order: usize, direction: Position, out: &mut [f64]) {
    for_each(order, direction, |channel, gain| out[channel] = gain);
}

/// An even number of unit vectors spread evenly over the sphere, the same on the left and right.
pub(crate) fn even_directions(count: usize) -> impl Iterator<Item = Position> {
    let golden_angle = std::f64::consts::PI * (3.0 - 5.0_f64.sqrt());
    (0..count / 2).flat_map(move |index| {
        let y = (2 * index + 1) as f64 / count as f64;
        let (radius, (sine, cosine)) = ((1.0 - y * y).sqrt(), (golden_angle * index as f64).sin_cos());
        [y, -y].map(|y| Position::new(radius * cosine, y, radius * sine))
    })
}

#[inline(always)]
fn for_each(order: usize, direction: Position, mut write: impl FnMut(usize, f64)) {
    // Scaling first keeps the squares of very long and very short vectors in range.
    let scaled = direction / direction.amax();
    let length = scaled.norm();
    if !length.is_finite() {
        return (0..channel_count(order)).for_each(|channel| write(channel, f64::from(channel == 0)));
    }
    let unit = scaled * length.recip();
    // The powers of x + iy carry both the azimuth and the Legendre functions' cosine factors.
    let (mut cosine, mut sine) = (1.0, 0.0);
    for (m, recurrence) in RECURRENCE[..=order].iter().enumerate() {
        let (mut legendre, mut previous) = (recurrence[m].0, 0.0);
        for (n, &(of_last, of_second_last)) in recurrence[..=order].iter().enumerate().skip(m) {
            if n > m {
                (legendre, previous) = (of_last * unit.z * legendre - of_second_last * previous, legendre);
            }
            write(n * n + n - m, legendre * sine);
            write(n * n + n + m, legendre * cosine);
        }
        (cosine, sine) = (cosine * unit.x - sine * unit.y, sine * unit.x + cosine * unit.y);
    }
}

/// Indexed by m, then by the degree n: the weights of degrees n - 1 and n - 2 in the recurrence of
/// the semi-normalised Legendre functions. At n = m it holds the starting value instead.
const RECURRENCE: [[(f64, f64); MAX_ORDER + 1]; MAX_ORDER + 1] = {
    let mut table = [[(1.0, 0.0); MAX_ORDER + 1]; MAX_ORDER + 1];
    let mut m = 0;
    while m <= MAX_ORDER {
        if m >= 2 {
            table[m][m].0 = table[m - 1][m - 1].0 * square_root(2 * m - 1) / square_root(2 * m);
        }
        let mut n = m + 1;
        while n <= MAX_ORDER {
            let scale = square_root(n * n - m * m);
            table[m][n] = ((2 * n - 1) as f64 / scale, square_root((n - 1) * (n - 1) - m * m) / scale);
            n += 1;
        }
        m += 1;
    }
    table
};

/// Newton's method, since `f64::sqrt` cannot run at compile time.
const fn square_root(square: usize) -> f64 {
    let (mut root, mut step) = (square as f64, 0);
    while step < 16 && square > 0 {
        root = 0.5 * (root + square as f64 / root);
        step += 1;
    }
    root
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gains(direction: Position) -> [f64; 64] {
        let mut gains = [f64::NAN; 64];
        evaluate_f64(MAX_ORDER, direction, &mut gains);
        gains
    }

    #[test]
    fn low_orders_match_the_ambix_formulas() {
        let (x, y, z) = (2.0 / 7.0, -3.0 / 7.0, 6.0 / 7.0);
        let root = 3.0_f64.sqrt();
        let first = [1.0, y, z, x];
        let second =
            [root * x * y, root * y * z, 1.5 * z * z - 0.5, root * x * z, root / 2.0 * (x * x - y * y)];
        for scale in [1e-200, 1.0, 1e200] {
            for (gain, expected) in
                gains(Position::new(x, y, z) * scale).iter().zip(first.iter().chain(&second))
            {
                assert!((gain - expected).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn every_degree_obeys_the_addition_theorem() {
        let (one, other) = (Position::new(0.3, -0.8, 0.4), Position::new(-0.5, -0.1, 0.9));
        let cosine = one.angle(&other).cos();
        let (mut legendre, mut previous) = (1.0, 0.0);
        for n in 0..=MAX_ORDER {
            let sum: f64 =
                (n * n..channel_count(n)).map(|channel| gains(one)[channel] * gains(other)[channel]).sum();
            assert!((sum - legendre).abs() < 1e-12, "degree {n}");
            let n = n as f64;
            (legendre, previous) =
                (((2.0 * n + 1.0) * cosine * legendre - n * previous) / (n + 1.0), legendre);
        }
    }

    #[test]
    fn no_direction_gives_w_alone() {
        for direction in [Position::zeros(), Position::new(1.0, f64::NAN, 0.0), Position::x() * f64::INFINITY]
        {
            assert_eq!(gains(direction)[0], 1.0);
            assert_eq!(gains(direction)[1..], [0.0; 63]);
        }
    }
}
