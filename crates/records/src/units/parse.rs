//! The grammar of a unit: symbols with powers, joined from left to right.

use super::{Dimension, UnitError, symbols};

/// No real unit is longer; the bound also limits how deep brackets nest.
const LONGEST: usize = 80;

type Size = (f64, Dimension);
const ONE: Size = (1.0, Dimension::NONE);

/// Replaces the full-width forms of Japanese keyboards, and typographic minus signs, with ASCII.
pub(crate) fn fold_width(text: &str) -> String {
    let fold = |c: char| match c {
        '！'..='～' => char::from_u32(c as u32 - 0xFEE0).unwrap_or(c),
        '\u{3000}' | '\u{A0}' | '\u{202F}' | '\u{2009}' => ' ',
        '−' | '–' => '-',
        _ => c,
    };
    text.chars().map(fold).collect()
}

fn plain(text: &str) -> String {
    let mut plain = String::new();
    for c in fold_width(text).replace("**", "^").chars() {
        match c {
            'µ' | 'μ' | 'Μ' => plain.push('u'),
            '·' | '⋅' | '・' | '･' | '×' | '.' => plain.push('*'),
            '⁻' => plain.push('-'),
            '¹' => plain.push('1'),
            '²' => plain.push('2'),
            '³' => plain.push('3'),
            '⁴' => plain.push('4'),
            '㎨' => plain.push_str("m/s2"),
            '㎧' => plain.push_str("m/s"),
            '㎜' => plain.push_str("mm"),
            '㎝' => plain.push_str("cm"),
            '㎏' => plain.push_str("kg"),
            '㏿' => plain.push_str("gal"),
            _ => plain.push(c),
        }
    }
    plain
}

pub(super) fn unit(text: &str) -> Result<Size, UnitError> {
    let plain = plain(text);
    let mut parser = Parser { text, rest: &plain };
    if plain.len() > LONGEST {
        return Err(parser.malformed());
    }
    let size = parser.product()?;
    if parser.rest.is_empty() && size.0.is_normal() { Ok(size) } else { Err(parser.malformed()) }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn malformed(&self) -> UnitError {
        UnitError::Malformed { text: self.text.into() }
    }

    fn eat(&mut self, c: char) -> bool {
        let rest = self.rest.trim_start().strip_prefix(c);
        rest.inspect(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let end = self.rest.find(|c| !keep(c)).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(end);
        self.rest = rest;
        taken
    }

    fn times(&self, left: Size, right: Size, power: i8) -> Result<Size, UnitError> {
        let dimension = left.1.times(right.1, power);
        let factor = match power {
            ..0 => left.0 / right.0.powi(-i32::from(power)),
            _ => left.0 * right.0.powi(power.into()),
        };
        Ok((factor, dimension.ok_or_else(|| self.malformed())?))
    }

    fn product(&mut self) -> Result<Size, UnitError> {
        let bare = self.eat('1') || self.rest.starts_with('/');
        let mut size = if bare { ONE } else { self.term()? };
        loop {
            self.rest = self.rest.trim_start();
            if self.rest.is_empty() || self.rest.starts_with(')') {
                return Ok(size);
            }
            let power = if self.eat('/') { -1 } else { 1 };
            // A space or a hyphen also multiplies: `kN m2`, `kip-in`.
            if power == 1 && !self.eat('*') {
                self.eat('-');
            }
            let term = self.term()?;
            size = self.times(size, term, power)?;
        }
    }

    fn term(&mut self) -> Result<Size, UnitError> {
        let (leading, base) = if self.eat('(') {
            let inner = self.product()?;
            if !self.eat(')') {
                return Err(self.malformed());
            }
            (ONE, inner)
        } else {
            self.symbol()?
        };
        let power = self.power()?;
        self.times(leading, base, power)
    }

    /// A symbol, or a force run together with a length or time (`kNm2`), of which the last takes the power.
    fn symbol(&mut self) -> Result<(Size, Size), UnitError> {
        self.rest = self.rest.trim_start();
        if self.eat('%') {
            return Ok((ONE, symbols::exact("%").unwrap_or(ONE)));
        }
        let symbol = self.take_while(char::is_alphabetic);
        if symbol.is_empty() {
            return Err(self.malformed());
        }
        let joined = || {
            ["mm", "cm", "m", "sec", "s"].into_iter().find_map(|tail| {
                let force = symbols::exact(symbol.strip_suffix(tail)?)?;
                (force.1 == Dimension::FORCE).then_some((force, symbols::exact(tail)?))
            })
        };
        let single = |size| (ONE, size);
        (symbols::exact(symbol).map(single))
            .or_else(joined)
            .or_else(|| symbols::any_case(symbol).map(single))
            .ok_or_else(|| UnitError::Unknown {
                symbol: symbol.into(),
                nearest: symbols::nearest(symbol)
                    .map(|nearest| plain(self.text).replacen(symbol, nearest, 1)),
            })
    }

    fn power(&mut self) -> Result<i8, UnitError> {
        let marked = self.eat('^');
        if marked {
            self.rest = self.rest.trim_start();
        }
        let before = self.rest;
        let negative = self.rest.starts_with('-') && self.eat('-');
        match self.take_while(|c| c.is_ascii_digit()) {
            "" if !marked => {
                self.rest = before;
                Ok(1)
            }
            digits => match digits.parse::<i8>() {
                Ok(power @ 1..=9) => Ok(if negative { -power } else { power }),
                _ => Err(self.malformed()),
            },
        }
    }
}
