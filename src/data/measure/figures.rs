//! The counts, range, mean and spread of numbers, and the distance between two runs of them, summed block by block.

use crate::data::column::is_missing;

const LANES: usize = 64;
/// The squares of numbers of these sizes, and sums of those, neither overflow nor vanish.
const TAME: std::ops::Range<f64> = 1e-130..1e130;

#[derive(Clone, Copy, Debug, Default)]
pub struct Figures {
    pub finite: u64,
    pub nan: u64,
    pub inf: u64,
    pub zeros: u64,
    /// Masked or null. These are no values, and are in no other count.
    pub missing: u64,
    /// Of the finite numbers, as is all that follows.
    range: [f64; 2],
    mean: f64,
    /// The mean square of the distances from the mean could overflow, so this is its root.
    deviation: f64,
}

impl Figures {
    /// `block` should fit the processor's nearest cache, since it is read twice.
    pub fn of(block: &[f64]) -> Self {
        let quick = moments(block);
        if quick.is_sound() {
            return quick;
        }
        let mut finite: Vec<_> = block.iter().copied().filter(|number| number.is_finite()).collect();
        let count = |is_one: fn(&f64) -> bool| block.iter().copied().filter(is_one).count() as u64;
        let (inf, missing) = (count(|it| it.is_infinite()), count(|it| is_missing(*it)));
        let nan = (block.len() - finite.len()) as u64 - inf - missing;
        let mut figures = Self { nan, inf, missing, ..moments(&finite) };
        if !figures.is_sound() {
            let scale = figures.largest();
            finite.iter_mut().for_each(|number| *number /= scale);
            let scaled = moments(&finite);
            (figures.mean, figures.deviation) = (scaled.mean * scale, scaled.deviation * scale);
        }
        figures
    }

    pub fn of_zeros(count: u64) -> Self {
        Self { finite: count, zeros: count, ..Self::default() }
    }

    fn largest(&self) -> f64 {
        self.range[0].abs().max(self.range[1].abs())
    }

    fn is_sound(&self) -> bool {
        self.mean.is_finite() && is_tame(self.largest())
    }

    pub fn add(&mut self, other: Self) {
        if self.finite == 0 {
            (self.range, self.mean, self.deviation) = (other.range, other.mean, other.deviation);
        } else if other.finite > 0 {
            let all = (self.finite + other.finite) as f64;
            let (own, its) = (self.finite as f64 / all, other.finite as f64 / all);
            let half_step = other.mean / 2.0 - self.mean / 2.0;
            let within = (self.deviation * own.sqrt()).hypot(other.deviation * its.sqrt());
            self.deviation = within.hypot(half_step * (2.0 * (own * its).sqrt()));
            self.mean = self.mean + half_step * its + half_step * its;
            self.range = [self.range[0].min(other.range[0]), self.range[1].max(other.range[1])];
        }
        self.finite += other.finite;
        self.nan += other.nan;
        self.inf += other.inf;
        self.zeros += other.zeros;
        self.missing += other.missing;
    }

    /// With those that are not finite.
    pub fn count(&self) -> u64 {
        self.finite + self.nan + self.inf
    }

    pub fn are_finite(&self) -> bool {
        self.nan + self.inf == 0
    }

    /// The least and the greatest, the mean and the standard deviation, if any number is finite.
    pub fn distribution(&self) -> Option<[f64; 4]> {
        (self.finite > 0).then_some([self.range[0], self.range[1], self.mean, self.deviation])
    }

    pub fn norm(&self) -> f64 {
        self.mean.hypot(self.deviation) * (self.finite as f64).sqrt()
    }
}

fn is_tame(size: f64) -> bool {
    size == 0.0 || TAME.contains(&size)
}

/// Joins a term for each pair of numbers. They go into lanes that do not wait for each other, four rows at a time. The
/// compiler gives such a loop vector instructions, which it does not for fewer lanes, since it unrolls those.
#[inline(always)]
fn in_lanes<T: Copy>(
    [first, second]: [&[T]; 2],
    start: f64,
    term: impl Fn(T, T) -> f64,
    join: impl Fn(f64, f64) -> f64,
) -> f64 {
    let ((first, first_rest), (second, second_rest)) =
        (first.as_chunks::<{ 4 * LANES }>(), second.as_chunks::<{ 4 * LANES }>());
    let rest = first_rest.iter().zip(second_rest).fold(start, |all, (a, b)| join(all, term(*a, *b)));
    if first.is_empty() {
        return rest;
    }
    let mut lanes = [start; LANES];
    for (a, b) in first.iter().zip(second) {
        for (lane, all) in lanes.iter_mut().enumerate() {
            let at = |row: usize| term(a[row * LANES + lane], b[row * LANES + lane]);
            *all = join(*all, join(join(at(0), at(1)), join(at(2), at(3))));
        }
    }
    lanes.as_chunks().0.iter().fold(rest, |all, &[a, b, c, d]| join(all, join(join(a, b), join(c, d))))
}

#[inline(always)]
fn sum<T: Copy>(blocks: [&[T]; 2], term: impl Fn(T, T) -> f64) -> f64 {
    in_lanes(blocks, 0.0, term, |a, b| a + b)
}

/// The figures, provided that every number is finite and the largest is tame.
#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn moments(block: &[f64]) -> Figures {
    if block.is_empty() {
        return Figures::default();
    }
    let (twice, count) = ([block; 2], block.len() as f64);
    // Unlike `f64::min` and `f64::max`, these are one instruction each.
    let range = [
        in_lanes(twice, f64::INFINITY, |number, _| number, |a, b| if a < b { a } else { b }),
        in_lanes(twice, f64::NEG_INFINITY, |number, _| number, |a, b| if a > b { a } else { b }),
    ];
    let mean = sum(twice, |number, _| number) / count;
    // Rounding would give a constant a spread.
    let mean = if range[0] == range[1] && mean.is_finite() { range[0] } else { mean };
    let deviation = (sum(twice, |number, _| (number - mean) * (number - mean)) / count).sqrt();
    let zeros = block.iter().filter(|number| **number == 0.0).count() as u64;
    Figures { finite: block.len() as u64, zeros, range, mean, deviation, ..Figures::default() }
}

/// How far numbers have moved from their old values.
#[derive(Clone, Copy, Debug, Default)]
pub struct Drift {
    /// The norm of the differences, and that of the old values.
    distance: f64,
    old: f64,
    /// A value has become NaN, infinite or missing, or has ceased to be.
    is_broken: bool,
}

impl Drift {
    /// The blocks are of one length.
    pub fn of(old: &[f64], new: &[f64]) -> Self {
        if let Some([distance, old]) = norms(old, new) {
            return Self { distance, old, is_broken: false };
        }
        let is_kept = |(a, b): (&f64, &f64)| {
            (a.is_finite() && b.is_finite())
                || a == b
                || (a.is_nan() && b.is_nan() && is_missing(*a) == is_missing(*b))
        };
        let half_steps: Vec<_> = old.iter().zip(new).map(|(a, b)| b / 2.0 - a / 2.0).collect();
        let is_broken = !old.iter().zip(new).all(is_kept);
        Self { distance: 2.0 * Figures::of(&half_steps).norm(), old: Figures::of(old).norm(), is_broken }
    }

    /// The same for floats of up to 32 bits, whose squares are always tame. `None` unless all are finite.
    #[inline(always)]
    pub fn of_narrow<T: Copy>(blocks: [&[T]; 2], widen: impl Fn(T) -> f32) -> Option<Self> {
        let (wide, square) = (|number| f64::from(widen(number)), |number: f64| number * number);
        let (distance, old) = (
            sum(blocks, |a, b| square(wide(b) - wide(a))).sqrt(),
            sum(blocks, |a, _| square(wide(a))).sqrt(),
        );
        distance.is_finite().then_some(Self { distance, old, is_broken: false })
    }

    pub fn add(&mut self, other: Self) {
        (self.distance, self.old) = (self.distance.hypot(other.distance), self.old.hypot(other.old));
        self.is_broken |= other.is_broken;
    }

    /// `‖new − old‖ / ‖old‖`. It is infinite for what has moved away from all zeros, and NaN if it is broken.
    pub fn relative(&self) -> f64 {
        match self.distance {
            _ if self.is_broken => f64::NAN,
            0.0 => 0.0,
            distance => distance / self.old,
        }
    }
}

/// Those of the differences and of the old values, if squaring gives them.
#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn norms(old: &[f64], new: &[f64]) -> Option<[f64; 2]> {
    let both = [old, new];
    let norms = [sum(both, |a, b| (b - a) * (b - a)).sqrt(), sum(both, |a, _| a * a).sqrt()];
    let is_exact = |norm: f64, is_zero: &dyn Fn() -> bool| TAME.contains(&norm) || (norm == 0.0 && is_zero());
    let is_sound = is_exact(norms[0], &|| sum(both, |a, b| (b - a).abs()) == 0.0)
        && is_exact(norms[1], &|| sum(both, |a, _| a.abs()) == 0.0);
    is_sound.then_some(norms)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_blocks(numbers: &[f64], size: usize) -> Figures {
        let mut all = Figures::default();
        numbers.chunks(size).for_each(|block| all.add(Figures::of(block)));
        all
    }

    #[test]
    fn the_figures_hold_at_any_scale_and_however_the_numbers_are_cut() {
        for (scale, size) in
            [1.0, 1e300, 1e-300].into_iter().flat_map(|scale| [1, 3, 100].map(|size| (scale, size)))
        {
            let numbers =
                [2.0, 4.0, 4.0, f64::NAN, 4.0, 5.0, 5.0, f64::INFINITY, 7.0, 9.0].map(|it| it * scale);
            let figures = in_blocks(&numbers, size);
            assert_eq!((figures.count(), figures.nan, figures.inf), (10, 1, 1));
            let found = figures.distribution().unwrap().into_iter().chain([figures.norm()]);
            for (found, wanted) in found.zip([2.0, 9.0, 5.0, 2.0, 232f64.sqrt()]) {
                assert!((found / scale - wanted).abs() < 1e-12, "{found} at {scale}");
            }
        }
    }

    #[test]
    fn a_value_that_stays_infinite_has_not_moved_and_one_that_turns_nan_has_no_distance() {
        let old = [3.0, 4.0, f64::NEG_INFINITY];
        assert_eq!(Drift::of(&old, &old).relative(), 0.0);
        assert!((Drift::of(&old, &[3.0, 5.0, f64::NEG_INFINITY]).relative() - 0.2).abs() < 1e-15);
        assert!(Drift::of(&old, &[3.0, f64::NAN, f64::NEG_INFINITY]).relative().is_nan());
        assert!((Drift::of(&[1e-200], &[2e-200]).relative() - 1.0).abs() < 1e-15);
    }
}
