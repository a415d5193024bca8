//! C's `long double`, whose bytes mean different things on different machines.

/// A third format, the pair of doubles of older PowerPC systems, is not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LongDouble {
    /// The 80 bits of x86, and then padding that may hold anything.
    Extended,
    /// IEEE's 128 bits, as on ARM under Linux.
    Quadruple,
}

/// The exponents that a `float64` has too, with the bias that both formats use.
const USUAL_EXPONENTS: std::ops::RangeInclusive<i32> = BIAS - 1074..=BIAS + 1023;
const BIAS: i32 = 16383;
const HIGHEST_EXPONENT: i32 = 0x7fff;

impl LongDouble {
    pub const NATIVE: Self =
        if cfg!(any(target_arch = "x86", target_arch = "x86_64")) { Self::Extended } else { Self::Quadruple };

    /// On Apple's ARM machines neither is, since a `long double` is a `double` there.
    pub fn is_native(self) -> bool {
        self == Self::NATIVE && !cfg!(all(target_os = "macos", target_arch = "aarch64"))
    }

    /// The sign, the exponent, and the significand with its leading bit at position 112.
    fn parts(self, bits: u128) -> (bool, i32, u128) {
        let top = (bits >> if self == Self::Extended { 64 } else { 112 }) as u16;
        let exponent = i32::from(top) & HIGHEST_EXPONENT;
        let significand = match self {
            Self::Extended => u128::from(bits as u64) << 49,
            Self::Quadruple => bits << 16 >> 16 | u128::from(exponent != 0) << 112,
        };
        (top >> 15 == 1, exponent, significand)
    }

    /// All of its digits. The padding is left out.
    pub fn significand(self, bits: u128) -> u128 {
        self.parts(bits).2
    }

    /// The nearest `float64`.
    pub fn value(self, bits: u128) -> f64 {
        let (is_negative, exponent, significand) = self.parts(bits);
        let magnitude = match exponent {
            HIGHEST_EXPONENT if significand << 16 == 0 => f64::INFINITY,
            HIGHEST_EXPONENT => f64::NAN,
            // In two steps, since the whole power may be out of range where the product is not.
            _ => {
                let power = exponent - BIAS;
                significand as f64 * 2f64.powi(-112) * 2f64.powi(power / 2) * 2f64.powi(power - power / 2)
            }
        };
        if is_negative { -magnitude } else { magnitude }
    }

    /// Whether [`Self::value`] loses nothing.
    pub fn is_exact(self, bits: u128) -> bool {
        let (_, exponent, significand) = self.parts(bits);
        let fits = significand.trailing_zeros() >= 60 && self.value(bits).is_normal();
        fits || exponent == HIGHEST_EXPONENT || (exponent, significand) == (0, 0)
    }

    /// Whether the bits are a number of this format, other than zero, that is within the range of a `float64`.
    pub fn is_plausible(self, bits: u128) -> bool {
        let (_, exponent, significand) = self.parts(bits);
        significand >> 112 == 1 && (USUAL_EXPONENTS.contains(&exponent) || exponent == HIGHEST_EXPONENT)
    }
}
