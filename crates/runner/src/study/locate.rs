//! Finds a key's place in the text of a study.

use std::ops::Range;

use toml::de::{DeTable, DeValue};

use crate::error::Place;
use crate::key::{Key, Step};

/// The place of `key`, or of the innermost table on the way to it that the text has.
pub(super) fn key(text: &str, key: &Key) -> Option<Place> {
    let root = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let (mut value, mut found) = (&root, None);
    for step in key.steps() {
        let next = match (step, value) {
            (Step::Name(name), DeValue::Table(table)) => {
                table.get_key_value(name.as_str()).map(|(name, value)| {
                    // `key = value` is shown whole, and a `[table]` by its heading.
                    let start = name.span().start.min(value.span().start);
                    (start..name.span().end.max(value.span().end), value)
                })
            }
            (Step::Item(index), DeValue::Array(items)) => {
                items.get(*index).map(|item| (item.span(), item))
            }
            _ => None,
        };
        let Some((span, inner)) = next else { break };
        (value, found) = (inner.get_ref(), Some(span));
    }
    span(text, found?)
}

/// The place of a range of bytes, cut at the end of its first line.
pub(super) fn span(text: &str, span: Range<usize>) -> Option<Place> {
    let before = text.get(..span.start)?;
    let line_start = before.rfind('\n').map_or(0, |end| end + 1);
    let line = text[line_start..].lines().next().unwrap_or_default();
    let fault = text.get(span)?.lines().next().unwrap_or_default();
    Some(Place {
        line: before.matches('\n').count() + 1,
        column: before[line_start..].chars().count() + 1,
        length: fault.chars().count(),
        text: line.to_owned(),
    })
}
