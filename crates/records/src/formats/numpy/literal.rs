//! The Python literals of an npy header. They are parsed, and never evaluated.

/// Brackets within one another. A structured type needs four.
const DEEPEST: usize = 16;

#[derive(Debug)]
pub(super) enum Literal<'a> {
    /// What stands between quotes.
    Text(&'a str),
    /// A number, `True` or `False`.
    Word(&'a str),
    /// A tuple, a list, or a dictionary's keys and values by turns.
    Items(Vec<Self>),
}

impl<'a> Literal<'a> {
    pub(super) fn parse(mut text: &'a str) -> Option<Self> {
        Self::next(&mut text, 0)
    }

    fn next(rest: &mut &'a str, depth: usize) -> Option<Self> {
        let text = rest.trim_start();
        let literal;
        (literal, *rest) = match text.chars().next()? {
            quote @ ('\'' | '"') => {
                text[1..].split_once(quote).map(|(inside, rest)| (Self::Text(inside), rest))?
            }
            '(' | '[' | '{' if depth < DEEPEST => {
                let (mut items, mut text) = (Vec::new(), &text[1..]);
                loop {
                    text = text.trim_start_matches([' ', ',', ':']);
                    match text.strip_prefix([')', ']', '}']) {
                        Some(rest) => break (Self::Items(items), rest),
                        None => items.push(Self::next(&mut text, depth + 1)?),
                    }
                }
            }
            _ => {
                let end = text.find(|c: char| !c.is_ascii_alphanumeric()).filter(|&end| end > 0)?;
                (Self::Word(&text[..end]), &text[end..])
            }
        };
        Some(literal)
    }

    /// The value of a dictionary's `key`.
    pub(super) fn entry(&self, key: &str) -> Option<&Self> {
        let Self::Items(items) = self else { return None };
        items
            .chunks_exact(2)
            .find(|pair| matches!(pair[0], Self::Text(own) if own == key))
            .map(|pair| &pair[1])
    }

    /// A tuple of whole numbers. Python 2 wrote an `L` after each.
    pub(super) fn counts(&self) -> Option<Vec<u64>> {
        let Self::Items(items) = self else { return None };
        let count = |item: &Self| match item {
            Self::Word(digits) => digits.trim_end_matches('L').parse().ok(),
            _ => None,
        };
        items.iter().map(count).collect()
    }
}
