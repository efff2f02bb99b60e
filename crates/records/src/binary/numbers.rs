//! Numbers as bytes.

/// Seconds from the start of LabVIEW's clock, in 1904, to 1970.
const LABVIEW_TO_1970: f64 = 2_082_844_800.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Little,
    Big,
}

impl Order {
    pub(crate) fn big_if(is_big: bool) -> Self {
        if is_big { Self::Big } else { Self::Little }
    }

    /// The whole number in up to eight bytes.
    #[inline]
    pub(crate) fn bits(self, bytes: &[u8]) -> u64 {
        let mut word = [0; 8];
        match self {
            Self::Little => {
                word[..bytes.len()].copy_from_slice(bytes);
                u64::from_le_bytes(word)
            }
            Self::Big => {
                word[8 - bytes.len()..].copy_from_slice(bytes);
                u64::from_be_bytes(word)
            }
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Signed,
    Unsigned,
    Float,
    LabviewTime,
}

/// How a number is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Number {
    kind: Kind,
    size: usize,
    order: Order,
}

impl Number {
    pub(crate) fn integer(signed: bool, size: usize, order: Order) -> Option<Self> {
        let kind = if signed { Kind::Signed } else { Kind::Unsigned };
        matches!(size, 1..=4 | 8).then_some(Self { kind, size, order })
    }

    /// A number of IEEE 754.
    pub(crate) fn float(size: usize, order: Order) -> Option<Self> {
        matches!(size, 2 | 4 | 8).then_some(Self { kind: Kind::Float, size, order })
    }

    pub(crate) fn single(order: Order) -> Self {
        Self { kind: Kind::Float, size: 4, order }
    }

    /// LabVIEW's timestamp, which is read as seconds since 1970.
    pub(crate) fn labview_time(order: Order) -> Self {
        Self { kind: Kind::LabviewTime, size: 16, order }
    }

    pub(crate) fn size(self) -> usize {
        self.size
    }

    pub(crate) fn is_integer(self) -> bool {
        matches!(self.kind, Kind::Signed | Kind::Unsigned)
    }

    /// Appends the number at `offset` in each whole row of `width` bytes. One that is not finite is NaN.
    pub(crate) fn decode(self, bytes: &[u8], width: usize, offset: usize, to: &mut Vec<f64>) {
        let rows = bytes.chunks_exact(width);
        // Each size and order gets a loop of its own, which the compiler reduces to plain loads.
        macro_rules! each {
            ($size:literal, $value:expr) => {
                match self.order {
                    Order::Little => to.extend(
                        rows.map(|row| $value(Order::Little.bits(&row[offset..][..$size]))),
                    ),
                    Order::Big => {
                        to.extend(rows.map(|row| $value(Order::Big.bits(&row[offset..][..$size]))))
                    }
                }
            };
        }
        let finite = |value: f64| if value.is_finite() { value } else { f64::NAN };
        let spare = 64 - 8 * self.size.min(8);
        let whole = |bits: u64| match self.kind {
            Kind::Signed => ((bits << spare) as i64 >> spare) as f64,
            _ => bits as f64,
        };
        match (self.kind, self.size) {
            (Kind::LabviewTime, _) => {
                to.extend(rows.map(|row| labview_time(&row[offset..][..16], self.order)))
            }
            (Kind::Float, 2) => each!(2, half),
            (Kind::Float, 4) => each!(4, |bits| finite(f32::from_bits(bits as u32).into())),
            (Kind::Float, _) => each!(8, |bits| finite(f64::from_bits(bits))),
            (_, 1) => each!(1, whole),
            (_, 2) => each!(2, whole),
            (_, 3) => each!(3, whole),
            (_, 4) => each!(4, whole),
            _ => each!(8, whole),
        }
    }
}

fn half(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64 / 1024.0);
    let size = match exponent {
        0 => fraction * 2_f64.powi(-14),
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2_f64.powi(exponent - 15),
    };
    if bits >> 15 == 0 { size } else { -size }
}

/// One number of 128 bits, of which 64 stand behind the point.
fn labview_time(bytes: &[u8], order: Order) -> f64 {
    let (first, second) = (order.bits(&bytes[..8]), order.bits(&bytes[8..]));
    let (seconds, fraction) = if order == Order::Big { (first, second) } else { (second, first) };
    seconds as i64 as f64 - LABVIEW_TO_1970 + fraction as f64 / 2_f64.powi(64)
}

/// The fields of a header, one after another. Each is `None` past the end.
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a> {
    pub(crate) rest: &'a [u8],
    pub(crate) order: Order,
}

impl<'a> Fields<'a> {
    /// The fields from `offset` on.
    pub(crate) fn at(bytes: &'a [u8], offset: usize, order: Order) -> Self {
        Self { rest: bytes.get(offset..).unwrap_or_default(), order }
    }

    pub(crate) fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..count)
    }

    pub(crate) fn u8(&mut self) -> Option<u8> {
        Some(self.bytes(1)?[0])
    }

    pub(crate) fn u16(&mut self) -> Option<u16> {
        Some(self.order.bits(self.bytes(2)?) as u16)
    }

    pub(crate) fn u32(&mut self) -> Option<u32> {
        Some(self.order.bits(self.bytes(4)?) as u32)
    }

    pub(crate) fn u64(&mut self) -> Option<u64> {
        Some(self.order.bits(self.bytes(8)?))
    }

    pub(crate) fn number(&mut self, number: Number) -> Option<f64> {
        let mut value = Vec::new();
        number.decode(self.bytes(number.size)?, number.size, 0, &mut value);
        value.pop()
    }
}
