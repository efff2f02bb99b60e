//! Tells a text file's encoding from its bytes.

use std::borrow::Cow;

use encoding_rs::{Encoding, IBM866, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The detector is slow, and learns nothing more after this many bytes of words.
const EVIDENCE: usize = 16 << 10;

/// Decodes a text file as an editor or a logger saved it: UTF-8 or UTF-16, with or without a
/// byte-order mark, Shift-JIS, or a Windows code page. Line ends are kept as they are.
///
/// A code page is not marked in the file, so it is told from the letters used. A wrong guess
/// changes only characters outside ASCII, never a number.
///
/// ```
/// assert_eq!(yure_records::decode_text(b"\xEF\xBB\xBFtitle"), "title");
/// assert_eq!(yure_records::decode_text(b"\x89\xAE\x8F\xE3 (gal)"), "屋上 (gal)");
/// ```
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    detect(bytes).decode_with_bom_removal(bytes).0
}

/// The encoding of a file that starts with `head`.
pub(crate) fn detect(head: &[u8]) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return encoding;
    }
    if let Some(encoding) = unmarked_utf16(head) {
        return encoding;
    }
    match std::str::from_utf8(head) {
        Ok(_) => UTF_8,
        // The head may end in the middle of a character.
        Err(error) if error.error_len().is_none() && head.len() > EVIDENCE => UTF_8,
        Err(_) if is_mostly_utf8(head) => UTF_8,
        Err(_) => code_page(head),
    }
}

/// One stray byte should not garble every other letter. Text in a code page is seldom valid UTF-8.
fn is_mostly_utf8(head: &[u8]) -> bool {
    let count = |(letters, strays), chunk: std::str::Utf8Chunk| {
        (
            letters + chunk.valid().chars().filter(|c| !c.is_ascii()).count(),
            strays + chunk.invalid().len(),
        )
    };
    let (letters, strays) = head.utf8_chunks().fold((0, 0), count);
    letters >= 2 * strays
}

/// The code page of a zip's unmarked `names`, unless it is that of DOS in the West, which zip assumes.
pub(crate) fn of_file_names(names: &[u8]) -> Option<&'static Encoding> {
    let encoding = code_page(names);
    // In `Brücke` and `Größe`, a Western letter and the byte after it also make a kanji.
    let is_lone_byte = |run: &[u8]| matches!(run, [] | [_] | [_, 0xE1]);
    let text = encoding.decode_without_bom_handling(names).0;
    let is_within_word =
        |word: &str| word.contains(|c: char| c.is_ascii_alphabetic()) || word.is_ascii();
    let is_western = names.split(u8::is_ascii).all(is_lone_byte)
        && text.split(['/', '.', '_', ' ', '\n']).all(is_within_word)
        && !text.split(|c: char| c.is_ascii()).any(|run| run.chars().count() > 1);
    (!is_western && (!encoding.is_single_byte() || encoding == IBM866)).then_some(encoding)
}

/// Mostly ASCII text in UTF-16 has a zero in every second byte.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let pairs = head[..head.len().min(4096)].chunks_exact(2);
    let is_text = |byte: u8| matches!(byte, b'\t' | b'\n' | b'\r' | b' '..=b'~');
    let most = |high: usize| {
        let ascii = pairs.clone().filter(|p| p[high] == 0 && is_text(p[1 - high]));
        3 * ascii.count() > 2 * pairs.len()
    };
    (most(1).then_some(UTF_16LE)).or_else(|| most(0).then_some(UTF_16BE))
}

fn code_page(head: &[u8]) -> &'static Encoding {
    let mut words = Vec::new();
    for line in head.split_inclusive(|&byte| byte == b'\n' || byte == b'\r') {
        if !line.is_ascii() && words.len() < EVIDENCE {
            words.extend_from_slice(&line[..line.len().min(EVIDENCE)]);
        }
    }
    // A unit's signs alone (², ³, µ, °, ·, ©) are too little for the detector, which takes them for kana.
    let is_sign = |byte: &u8| byte.is_ascii() || b"\xB2\xB3\xB5\xB0\xB7\xA9\xB1\xA0".contains(byte);
    if words.iter().all(is_sign) {
        return WINDOWS_1252;
    }
    if is_japanese(&words) {
        return SHIFT_JIS;
    }
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(&words, true);
    detector.guess(None, false)
}

/// A few kanji in a header are also too little for the detector. Nearly all common ones, and all
/// kana, start with a byte that Western code pages use only for rare punctuation.
fn is_japanese(words: &[u8]) -> bool {
    let Some(text) = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(words) else {
        return false;
    };
    let wide = text.chars().filter(|c| !c.is_ascii());
    let is_common = |c: &char| {
        let mut buffer = [0; 4];
        match SHIFT_JIS.encode(c.encode_utf8(&mut buffer)).0[..] {
            // A curly quote or a dash before a letter looks the same.
            [0x91..=0x97, trail] if trail.is_ascii() => false,
            [lead, _] => (0x81..=0x98).contains(&lead),
            _ => false,
        }
    };
    let common = wide.clone().filter(is_common).count();
    common > 0 && 2 * common >= wide.count()
}
