//! Bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result};

/// What opens and what closes the comments that people put in JSON.
const COMMENTS: [(&str, &str); 3] = [("//", "\n"), ("#", "\n"), ("/*", "*/")];

/// Decodes Unicode, with or without a byte-order mark, and anything else as Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    decode_or(bytes, WINDOWS_1252)
}

/// Decodes Unicode, and anything else in the given code page.
pub(super) fn decode_or<'a>(bytes: &'a [u8], legacy: &'static Encoding) -> Result<Cow<'a, str>> {
    let binary = |what: &str| Error::Unreadable(format!("this is {what}; save it as UTF-8 text"));
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(Error::Unsupported(
            "this is a workbook or an archive, not text; where a table is read, send it as CSV, or as .xlsx with no password".into(),
        ));
    }
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(binary("UTF-32"));
    }
    let found = unicode(bytes);
    let (encoding, mark) = found.unwrap_or((legacy, 0));
    let text = (found.is_none() && legacy == WINDOWS_1252)
        .then(|| mend(bytes))
        .flatten()
        .or_else(|| encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]))
        .ok_or_else(|| binary(&format!("not valid {}", encoding.name())))?;
    // Tools that add a mark to text that has one leave two; DOS ends a file with Ctrl-Z.
    fn bare(text: &str) -> &str {
        text.trim_start_matches('\u{FEFF}').trim_end_matches(['\u{1A}', '\0'])
    }
    if bare(&text).contains('\0') && bare(&text).contains(|c| ('\x01'..='\x08').contains(&c)) {
        return Err(binary("binary data"));
    }
    Ok(match text {
        Cow::Borrowed(text) => bare(text).into(),
        Cow::Owned(text) => bare(&text).to_owned().into(),
    })
}

/// UTF-8 into which an editor has put a few letters of Windows-1252.
fn mend(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let (mut text, mut wide, mut stray) = (String::new(), 0, 0);
    for chunk in bytes.utf8_chunks() {
        wide += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += chunk.invalid().len();
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    (wide >= stray).then_some(text.into())
}

/// The Unicode encoding that the bytes are in, if any, and the length of its mark.
pub(super) fn unicode(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    // Digits and punctuation leave every other byte of UTF-16 zero.
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    Encoding::for_bom(bytes).or_else(|| match (zeros(0), zeros(1)) {
        (even, odd) if odd > 4 * even + head.len() / 8 => Some((UTF_16LE, 0)),
        (even, odd) if even > 4 * odd + head.len() / 8 => Some((UTF_16BE, 0)),
        _ => str::from_utf8(bytes).is_ok().then_some((UTF_8, 0)),
    })
}

/// Whether the text opens as JSON does, perhaps after comments, and not as a title such as `[Wells]`.
pub(crate) fn is_json(text: &str) -> bool {
    let mut text = text.trim_start();
    while let Some((_, close)) = COMMENTS.iter().find(|(open, _)| text.starts_with(open)) {
        text = text.split_once(close).map_or("", |(_, rest)| rest.trim_start());
    }
    text.starts_with('{')
        || text.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['[', '{', ']']))
}

/// Says where the text stops being JSON and, for the usual slips, why.
pub(super) fn not_json(text: &str, error: &serde_json::Error) -> Error {
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
    let rest = line.get(error.column().saturating_sub(1)..).unwrap_or_default();
    let near: String = rest.chars().take(24).collect();
    let mend = if ["nan", "inf"].iter().any(|word| near.to_lowercase().starts_with(word)) {
        "; JSON has only finite numbers, so send null for a gauge that is down"
    } else if COMMENTS.iter().any(|(open, _)| near.starts_with(open)) {
        "; JSON has no comments, so take them out"
    } else {
        ""
    };
    Error::Unreadable(format!("this is not JSON: {error}, near {near:?}{mend}"))
}

/// A name from a binary file, without its padding.
pub(super) fn name(bytes: &[u8]) -> String {
    let text = str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed);
    text.split('\0').next().unwrap_or_default().trim().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "name,i,j\nBrønn 1,3,4\n";
        let wide = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(order).collect()
        };
        let marked = format!("\u{FEFF}{text}");
        for bytes in [
            text.into(),
            marked.clone().into(),
            format!("\u{FEFF}{marked}\u{1A}").into(),
            wide(&marked, u16::to_le_bytes),
            wide(&marked, u16::to_be_bytes),
            wide(text, u16::to_le_bytes),
            wide(text, u16::to_be_bytes),
            WINDOWS_1252.encode(text).0.into_owned(),
        ] {
            assert_eq!(decode(&bytes).unwrap(), text, "{bytes:?}");
        }
    }

    #[test]
    fn a_stray_byte_spoils_no_other_letter() {
        assert_eq!(decode(&["Brønn Å".as_bytes(), b"s\xE9"].concat()).unwrap(), "Brønn Åsé");
    }

    #[test]
    fn what_is_not_text_is_named() {
        assert!(decode(b"PK\x03\x04 sheet").unwrap_err().to_string().contains("as CSV"));
        assert!(decode(b"\x89HDF\r\n\x1a\n\0\0\0\x08").unwrap_err().to_string().contains("binary"));
        assert!(decode(b"\xFF\xFEa\0b").unwrap_err().to_string().contains("UTF-16LE"));
    }
}
