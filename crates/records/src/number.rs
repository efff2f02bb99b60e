//! Numbers as programs and spreadsheets write them.

use std::borrow::Cow;

use crate::units::fold_width;

/// What loggers and spreadsheets write in the place of a missing sample, in lower case.
#[rustfmt::skip]
const MISSING: [&str; 22] = [
    "", "na", "n/a", "n.a.", "null", "none", "missing", "-", "--", "---", "?", "<na>", "—", "欠測",
    "#n/a", "#nv", "#value!", "#div/0!", "#num!", "1.#qnan", "-1.#ind", "-nan(ind)",
];

/// Longer text is not a number.
const LONGEST: usize = 64;

/// The decimal mark of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Point,
    Comma,
    /// Only whole numbers have been seen, so either mark is taken as the decimal one.
    Either,
}

/// Reads a number, with NaN for an infinite or a missing one. `None` is text.
#[inline]
pub(crate) fn parse(cell: &[u8], mark: Mark) -> Option<f64> {
    usual(cell, mark).or_else(|| unusual(cell, mark).map(finite_or_nan))
}

fn finite_or_nan(value: f64) -> f64 {
    if value.is_finite() { value } else { f64::NAN }
}

/// Reads a number as most programs write it: digits, the decimal mark and an exponent.
#[inline]
pub(crate) fn usual(cell: &[u8], mark: Mark) -> Option<f64> {
    let value = if mark == Mark::Comma {
        let mut swapped = [0; LONGEST];
        let swapped = swapped.get_mut(..cell.len())?;
        for (to, &from) in swapped.iter_mut().zip(cell) {
            *to = swap_marks(from);
        }
        fast_float2::parse::<f64, _>(swapped).ok()
    } else {
        fast_float2::parse::<f64, _>(cell).ok()
    };
    value.map(finite_or_nan)
}

/// Reads a finite number with a decimal point.
pub(crate) fn finite(text: impl AsRef<[u8]>) -> Option<f64> {
    parse(text.as_ref().trim_ascii(), Mark::Point).filter(|value| !value.is_nan())
}

fn swap_marks(byte: u8) -> u8 {
    match byte {
        b',' => b'.',
        b'.' => b',',
        other => other,
    }
}

#[cold]
fn unusual(cell: &[u8], mark: Mark) -> Option<f64> {
    if cell.len() > LONGEST {
        return None;
    }
    let text = std::str::from_utf8(cell).ok()?;
    let text = match text.is_ascii() {
        true => Cow::Borrowed(text),
        false => Cow::Owned(fold_width(text)),
    };
    // Spreadsheets put an apostrophe before a number that is kept as text.
    let text = text.trim().trim_start_matches('\'');
    // Fortran fills a field with stars when the value does not fit.
    if MISSING.iter().any(|word| word.eq_ignore_ascii_case(text)) || text.bytes().all(|b| b == b'*')
    {
        return Some(f64::NAN);
    }
    let mut text: Vec<u8> = match mark {
        Mark::Point => text.into(),
        Mark::Comma => text.bytes().map(swap_marks).collect(),
        Mark::Either => text.replace(',', ".").into(),
    };
    // Some loggers keep the sign at the left of its field.
    if let [b'+' | b'-', rest @ ..] = &text[..] {
        let spaces = rest.iter().take_while(|&&byte| byte == b' ').count();
        text.drain(1..1 + spaces);
    }
    let mut text = without_thousands(text)?;
    if let Some(letter) = text.iter_mut().find(|b| matches!(b, b'D' | b'd')) {
        *letter = b'e';
    }
    // Fortran drops the letter from an exponent of three digits, and pads a short one with a space.
    if let [.., b'0'..=b'9', b'+' | b'-', b'1'..=b'3', _, _] = text[..]
        && text.contains(&b'.')
    {
        text.insert(text.len() - 4, b'e');
    } else if let [.., b'E' | b'e', space @ b' ', _, _] = &mut text[..] {
        *space = b'+';
    }
    fast_float2::parse(text).ok()
}

/// Removes the separators from `12,345.6`, `12 345.6` and `12'345.6`, if they stand every three digits.
fn without_thousands(mut text: Vec<u8>) -> Option<Vec<u8>> {
    let is_separator = |byte: &u8| matches!(byte, b',' | b' ' | b'\'');
    let from = usize::from(matches!(text.first(), Some(b'-' | b'+')));
    let to = text.iter().position(|&b| b == b'.').unwrap_or(text.len());
    let whole = text.get(from..to)?;
    if !whole.iter().any(is_separator) {
        return Some(text);
    }
    let mut groups = whole.split(is_separator);
    let first = groups.next()?;
    let grouped = matches!(first, [b'1'..=b'9', ..] if first.len() <= 3)
        && groups.all(|group| group.len() == 3 && group.iter().all(u8::is_ascii_digit))
        && !text[to..].iter().any(is_separator);
    text.retain(|byte| !is_separator(byte));
    grouped.then_some(text)
}

/// A number for a message: six significant digits at most, with no trailing zeros.
pub(crate) fn short(value: f64) -> f64 {
    rounded(value, 6)
}

/// `value` to so many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The start of a piece of a file, for a message.
pub(crate) fn excerpt(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 40;
    let text = text.as_ref().trim_ascii();
    let text = String::from_utf8_lossy(&text[..text.len().min(8 * SHOWN)]);
    let printable = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let more = (text.chars().count() > SHOWN).then_some('…');
    printable.take(SHOWN).chain(more).collect()
}
