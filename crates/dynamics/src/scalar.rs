//! Numbers that can carry their own derivatives, so that no model needs a Jacobian.

use std::array::from_fn;
use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

mod sealed {
    use super::Dual;

    pub trait Sealed {
        /// The derivatives, if it carries any.
        fn slopes(&self) -> Option<&[f64; Dual::LANES]> {
            None
        }

        fn slopes_mut(&mut self) -> Option<&mut [f64; Dual::LANES]> {
            None
        }
    }

    impl Sealed for f64 {}

    impl Sealed for Dual {
        #[inline(always)]
        fn slopes(&self) -> Option<&[f64; Dual::LANES]> {
            Some(&self.slope)
        }

        #[inline(always)]
        fn slopes_mut(&mut self) -> Option<&mut [f64; Dual::LANES]> {
            Some(&mut self.slope)
        }
    }
}

/// The number type of a model's equations: `f64`, or [`Dual`] when derivatives are wanted.
///
/// Write plain constants on the right (`x * 2.0`), or convert them with `S::from(2.0)`.
pub trait Scalar:
    sealed::Sealed
    + Copy
    + Debug
    + Send
    + Sync
    + 'static
    + From<f64>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign
    + SubAssign
{
    /// The plain number, for comparisons and branches.
    fn value(self) -> f64;

    /// Applies any function of one variable, given its `value` and `slope` at this number.
    #[must_use]
    fn chain(self, value: f64, slope: f64) -> Self;

    /// The absolute value.
    #[inline(always)]
    fn abs(self) -> Self {
        let x = self.value();
        self.chain(x.abs(), if x == 0.0 { 0.0 } else { x.signum() })
    }

    /// One over the number.
    #[inline(always)]
    fn recip(self) -> Self {
        let inverse = 1.0 / self.value();
        self.chain(inverse, -inverse * inverse)
    }

    /// The square root.
    #[inline(always)]
    fn sqrt(self) -> Self {
        let root = self.value().sqrt();
        self.chain(root, 0.5 / root)
    }

    /// The exponential.
    #[inline(always)]
    fn exp(self) -> Self {
        let exp = self.value().exp();
        self.chain(exp, exp)
    }

    /// The natural logarithm.
    #[inline(always)]
    fn ln(self) -> Self {
        self.chain(self.value().ln(), 1.0 / self.value())
    }

    /// The sine.
    #[inline(always)]
    fn sin(self) -> Self {
        self.chain(self.value().sin(), self.value().cos())
    }

    /// The cosine.
    #[inline(always)]
    fn cos(self) -> Self {
        self.chain(self.value().cos(), -self.value().sin())
    }

    /// The hyperbolic tangent.
    #[inline(always)]
    fn tanh(self) -> Self {
        let tanh = self.value().tanh();
        self.chain(tanh, 1.0 - tanh * tanh)
    }

    /// The arctangent.
    #[inline(always)]
    fn atan(self) -> Self {
        let x = self.value();
        self.chain(x.atan(), 1.0 / (1.0 + x * x))
    }

    /// A whole power.
    #[inline(always)]
    fn powi(self, n: i32) -> Self {
        let x = self.value();
        self.chain(x.powi(n), if n == 0 { 0.0 } else { f64::from(n) * x.powi(n - 1) })
    }

    /// A positive power of a number that is not negative.
    #[inline(always)]
    fn powf(self, exponent: Self) -> Self {
        if self.value() == 0.0 { Self::from(0.0) } else { (self.ln() * exponent).exp() }
    }
}

impl Scalar for f64 {
    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    #[inline(always)]
    fn chain(self, value: f64, _slope: f64) -> Self {
        value
    }
}

/// A number with its derivatives along [`Dual::LANES`] directions, laid out for vector instructions.
///
/// For more directions, repeat the computation block by block.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[repr(C, align(32))]
pub struct Dual {
    /// The derivative along each direction.
    pub slope: [f64; Dual::LANES],
    /// The number itself.
    pub value: f64,
}

impl Dual {
    /// How many directions one number carries.
    pub const LANES: usize = 8;
}

impl Scalar for Dual {
    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn chain(self, value: f64, slope: f64) -> Self {
        Self { value, slope: from_fn(|i| self.slope[i] * slope) }
    }
}

impl From<f64> for Dual {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self { value, slope: [0.0; Self::LANES] }
    }
}

macro_rules! operator {
    ($trait:ident::$method:ident, $other:ty, |$a:ident, $b:ident| $body:expr) => {
        impl $trait<$other> for Dual {
            type Output = Dual;

            #[inline(always)]
            #[allow(
                clippy::suspicious_arithmetic_impl,
                reason = "the product and quotient rules mix operators"
            )]
            fn $method(self, $b: $other) -> Dual {
                let $a = self;
                $body
            }
        }
    };
}

operator!(Add::add, Dual, |a, b| Dual {
    value: a.value + b.value,
    slope: from_fn(|i| a.slope[i] + b.slope[i])
});
operator!(Sub::sub, Dual, |a, b| Dual {
    value: a.value - b.value,
    slope: from_fn(|i| a.slope[i] - b.slope[i])
});
operator!(Mul::mul, Dual, |a, b| Dual {
    value: a.value * b.value,
    slope: from_fn(|i| a.slope[i] * b.value + b.slope[i] * a.value)
});
operator!(Div::div, Dual, |a, b| Dual { value: a.value / b.value, ..a * b.recip() });
operator!(Add::add, f64, |a, b| Dual { value: a.value + b, ..a });
operator!(Sub::sub, f64, |a, b| Dual { value: a.value - b, ..a });
operator!(Mul::mul, f64, |a, b| a.chain(a.value * b, b));
operator!(Div::div, f64, |a, b| a.chain(a.value / b, 1.0 / b));

impl Neg for Dual {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.chain(-self.value, -1.0)
    }
}

impl AddAssign for Dual {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Dual {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}
