//! The floats of up to one byte that machine learning uses.

#[derive(Debug, PartialEq)]
pub struct Minifloat {
    pub name: &'static str,
    exponent_bits: u32,
    /// The sign takes the bit above the exponent, if these leave one.
    mantissa_bits: u32,
    bias: i32,
    nan: NanEncoding,
}

#[derive(Debug, PartialEq)]
enum NanEncoding {
    /// The highest exponent is for NaN and the infinities.
    Ieee,
    /// Every bit but the sign is set.
    AllOnes,
    NegativeZero,
    /// Every pattern is a number.
    Absent,
}

static FORMATS: [Minifloat; 12] = [
    Minifloat::new("float4_e2m1fn", 2, 1, 1, NanEncoding::Absent),
    Minifloat::new("float6_e2m3fn", 2, 3, 1, NanEncoding::Absent),
    Minifloat::new("float6_e3m2fn", 3, 2, 3, NanEncoding::Absent),
    Minifloat::new("float8_e3m4", 3, 4, 3, NanEncoding::Ieee),
    Minifloat::new("float8_e4m3", 4, 3, 7, NanEncoding::Ieee),
    Minifloat::new("float8_e4m3b11fnuz", 4, 3, 11, NanEncoding::NegativeZero),
    Minifloat::new("float8_e5m2", 5, 2, 15, NanEncoding::Ieee),
    Minifloat::new("float8_e4m3fn", 4, 3, 7, NanEncoding::AllOnes),
    Minifloat::new("float8_e5m2fnuz", 5, 2, 16, NanEncoding::NegativeZero),
    Minifloat::new("float8_e4m3fnuz", 4, 3, 8, NanEncoding::NegativeZero),
    Minifloat::new("float8_e5m3fnu", 5, 3, 15, NanEncoding::AllOnes),
    Minifloat::new("float8_e8m0fnu", 8, 0, 127, NanEncoding::AllOnes),
];

impl Minifloat {
    const fn new(
        name: &'static str,
        exponent_bits: u32,
        mantissa_bits: u32,
        bias: i32,
        nan: NanEncoding,
    ) -> Self {
        Self { name, exponent_bits, mantissa_bits, bias, nan }
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        FORMATS.iter().find(|format| format.name == name)
    }

    pub fn value(&self, byte: u8) -> f64 {
        let (byte, ones) = (i32::from(byte), |bits: u32| (1 << bits) - 1);
        let all = ones(self.exponent_bits + self.mantissa_bits);
        let (exponent, mantissa) = ((byte & all) >> self.mantissa_bits, byte & ones(self.mantissa_bits));
        let fraction = f64::from(mantissa) / f64::from(1 << self.mantissa_bits);
        let magnitude = match self.nan {
            NanEncoding::Ieee if exponent == ones(self.exponent_bits) && mantissa == 0 => f64::INFINITY,
            NanEncoding::Ieee if exponent == ones(self.exponent_bits) => f64::NAN,
            NanEncoding::AllOnes if byte & all == all => f64::NAN,
            NanEncoding::NegativeZero if byte == 0x80 => f64::NAN,
            _ if exponent == 0 && self.mantissa_bits > 0 => fraction * 2f64.powi(1 - self.bias),
            _ => (1.0 + fraction) * 2f64.powi(exponent - self.bias),
        };
        if byte > all { -magnitude } else { magnitude }
    }
}
