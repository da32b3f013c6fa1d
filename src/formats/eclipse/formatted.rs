//! The words and numbers of a formatted file.

use std::io::{self, BufRead};

use crate::formats::text;

/// The byte-order mark that an editor may have added.
pub(super) const MARK: &[u8] = b"\xEF\xBB\xBF";
const LONGEST_WORD: usize = 1024;

/// The keyword, count and type of the next record; none at the end of the file.
pub(super) fn header(from: &mut impl BufRead) -> io::Result<Option<(String, i64, String)>> {
    let mut words = [const { Vec::new() }; 3];
    for (nth, into) in words.iter_mut().enumerate() {
        if !word(from, into)? {
            return if nth == 0 { Ok(None) } else { Err(io::ErrorKind::UnexpectedEof.into()) };
        }
    }
    let [keyword, count, kind] = words.map(|word| text::name(&word));
    let count = count
        .parse()
        .map_err(|_| io::Error::other(format!("{count:?} after {keyword:?} is not a count")))?;
    Ok(Some((keyword, count, kind)))
}

/// Reads the next word, without its quotes; false at the end of the file. Within quotes, a word
/// may hold spaces, and quotes that no space follows.
pub(super) fn word(from: &mut impl BufRead, into: &mut Vec<u8>) -> io::Result<bool> {
    into.clear();
    let is_open =
        |word: &[u8]| word.starts_with(b"'") && (word.len() == 1 || !word.ends_with(b"'"));
    loop {
        let buffer = from.fill_buf()?;
        let (mut used, mut ended) = (0, buffer.is_empty());
        for &byte in buffer {
            if !byte.is_ascii_whitespace() || is_open(into) {
                into.push(byte);
            } else if !into.is_empty() {
                ended = true;
                break;
            }
            used += 1;
        }
        from.consume(used);
        if into.len() > LONGEST_WORD {
            return Err(io::Error::other("a word is longer than any keyword or number can be"));
        }
        if ended {
            break;
        }
    }
    if is_open(into) {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    let found = !into.is_empty();
    if into.starts_with(b"'") {
        into.pop();
        into.remove(0);
    }
    Ok(found)
}

/// A Fortran number: its exponent may follow `E`, `D` or, with three digits, nothing (`0.1-100`).
pub(super) fn number(word: &[u8]) -> Option<f64> {
    let word = str::from_utf8(word).ok()?;
    word.parse().ok().or_else(|| match word {
        "T" => Some(1.0),
        "F" => Some(0.0),
        _ if word.contains(['D', 'd']) => word.replace(['D', 'd'], "E").parse().ok(),
        _ => {
            let (mantissa, exponent) = word.split_at(word.rfind(['+', '-'])?);
            format!("{mantissa}E{exponent}").parse().ok()
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_fortran_exponent_is_read() {
        for (word, value) in [
            ("0.12E+03", 120.0),
            ("0.12D+03", 120.0),
            ("-0.5-100", -0.5e-100),
            ("0.1+101", 1e100),
            ("17", 17.0),
        ] {
            assert_eq!(number(word.as_bytes()), Some(value), "{word}");
        }
        for word in ["", "-", "1-", "ABC", "1.0D"] {
            assert_eq!(number(word.as_bytes()), None, "{word}");
        }
    }

    #[test]
    fn a_keyword_may_hold_spaces_and_quotes() {
        let mut text = &b" 'TNAV O'K'  3 'INTE'\r\n"[..];
        assert_eq!(header(&mut text).unwrap(), Some(("TNAV O'K".into(), 3, "INTE".into())));
        assert_eq!(header(&mut text).unwrap(), None);
    }
}
