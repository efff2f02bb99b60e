//! Splits a line into cells.

/// What stands between cells. A space stands for any run of spaces and tabs.
pub(super) const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', SPACES];
pub(super) const SPACES: u8 = b' ';

/// The cells of a line, trimmed and out of their quotes.
#[derive(Clone)]
pub(super) struct Cells<'a> {
    rest: Option<&'a [u8]>,
    delimiter: u8,
    /// Whether the line ended inside quotes.
    open: bool,
}

pub(super) fn split(line: &[u8], delimiter: u8) -> Cells<'_> {
    Cells { rest: Some(line), delimiter, open: false }
}

/// Whether the line ends inside a quoted cell, which then goes on in the next line.
pub(super) fn is_open(line: &[u8], delimiter: u8) -> bool {
    memchr::memchr(b'"', line).is_some() && {
        let mut cells = split(line, delimiter);
        cells.by_ref().for_each(drop);
        cells.open
    }
}

/// The cells of a line of words.
pub(super) fn words(line: &str, delimiter: u8) -> Vec<String> {
    let word = |cell| String::from_utf8_lossy(cell).replace("\"\"", "\"").trim().to_owned();
    let mut words: Vec<String> = split(line.as_bytes(), delimiter).map(word).collect();
    while words.last().is_some_and(String::is_empty) {
        words.pop();
    }
    words
}

pub(super) fn is_comment(line: &[u8]) -> bool {
    match line.trim_ascii_start() {
        // `#N/A` and its like are missing values.
        [b'#', b'N', b'/', ..] | [b'#', b'V', b'A', b'L', ..] | [b'#', b'D', b'I', b'V', ..] => {
            false
        }
        start => matches!(start, [b'#' | b'%' | b'!', ..] | [b'/', b'/', ..]),
    }
}

impl<'a> Cells<'a> {
    #[inline]
    fn end_of_cell(&self, text: &[u8]) -> Option<usize> {
        if self.delimiter != SPACES {
            return text.iter().position(|&byte| byte == self.delimiter);
        }
        // In fixed-width columns a minus sign may touch the number before it.
        let touches = |at: usize| {
            at > 0
                && text[at - 1].is_ascii_digit()
                && (text[at + 1..].iter().find(|b| !b.is_ascii_digit()) == Some(&b'.'))
                && text[..at].contains(&b'.')
        };
        (0..text.len()).find(|&at| {
            text[at] <= b' ' && text[at].is_ascii_whitespace() || text[at] == b'-' && touches(at)
        })
    }

    fn quoted(&mut self, inside: &'a [u8]) -> (&'a [u8], &'a [u8]) {
        let mut at = 0;
        while let Some(found) = memchr::memchr(b'"', &inside[at..]) {
            at += found;
            if inside.get(at + 1) != Some(&b'"') {
                return (&inside[..at], &inside[at + 1..]);
            }
            at += 2;
        }
        self.open = true;
        (inside, &[])
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let mut text = self.rest.take()?;
        if self.delimiter == SPACES {
            text = Some(text.trim_ascii_start()).filter(|text| !text.is_empty())?;
        }
        while let [b' ', rest @ ..] = text {
            text = rest;
        }
        let mut quoted = None;
        if let [b'"', inside @ ..] | [b'=', b'"', inside @ ..] = text {
            let (cell, after) = self.quoted(inside);
            (quoted, text) = (Some(cell), after);
        }
        if let Some(end) = self.end_of_cell(text) {
            self.rest = Some(&text[end + usize::from(self.delimiter != SPACES)..]);
            text = &text[..end];
        }
        Some(quoted.unwrap_or(text).trim_ascii())
    }
}
