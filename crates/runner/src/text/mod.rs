//! Words and numbers as a user reads them, in a message, a table or the report.

mod numbers;

pub(crate) use numbers::*;

/// `text` with control characters spelt out, so that it cannot move the cursor or reorder a line.
pub(crate) fn printable(text: impl ToString) -> String {
    let text = text.to_string();
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\t' => shown.push(' '),
            '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => shown.extend(c.escape_default()),
            _ if c.is_control() => shown.extend(c.escape_default()),
            _ => shown.push(c),
        }
    }
    shown
}

/// `1 storey`, `2 storeys`.
pub(crate) fn count(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}
