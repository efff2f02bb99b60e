//! Keeps text from being read as markup.

/// Whether a character is barred from XML, or would reorder or break the text around it.
fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// `text` for an element or a quoted attribute of HTML or SVG.
pub(crate) fn xml(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => safe.push_str("&amp;"),
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '"' => safe.push_str("&quot;"),
            '\r' => {}
            '\n' | '\t' => safe.push(c),
            _ if is_unprintable(c) => safe.extend(c.escape_default()),
            _ => safe.push(c),
        }
    }
    safe
}

/// `text` as Markdown that shows it letter for letter, on one line or in a table's cell.
///
/// ```
/// use yure_report::escape_markdown;
/// assert_eq!(escape_markdown("a|b *c* yield_ratio"), r"a\|b \*c\* yield_ratio");
/// ```
pub fn escape_markdown(text: &str) -> String {
    let chars: Vec<char> = text.trim().chars().collect();
    let digits = chars.iter().take_while(|c| c.is_ascii_digit()).count();
    let mut safe = String::with_capacity(text.len());
    for (i, &c) in chars.iter().enumerate() {
        let (before, after) = (i.checked_sub(1).map(|i| chars[i]), chars.get(i + 1).copied());
        let in_word = [before, after].iter().all(|c| c.is_some_and(char::is_alphanumeric));
        let special = match c {
            '\\' | '`' | '*' | '[' | ']' | '<' | '>' | '|' | '&' | '~' | '#' | '$' => true,
            '_' => !in_word,
            // These would begin a link, a list or a rule.
            ':' => after == Some('/'),
            '-' | '+' | '=' => i == 0 && after.is_some_and(|c| !c.is_alphanumeric()),
            '.' | ')' => i == digits && i > 0 && after == Some(' '),
            _ => false,
        };
        match c {
            _ if special => safe.extend(['\\', c]),
            '\n' | '\r' | '\t' => safe.push(' '),
            _ if is_unprintable(c) => safe.extend(c.escape_default()),
            _ => safe.push(c),
        }
    }
    safe
}
