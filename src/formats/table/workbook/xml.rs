//! A workbook's parts are XML. They are read here a tag at a time, within bounds on memory and work.

use std::borrow::Cow;
use std::io::{BufReader, Read, Take};

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::{damaged, past_limit};
use crate::Result;

/// One tag, text or cell may take this many bytes. Excel allows a cell 32,767 characters.
const LONGEST_ITEM: u64 = 1 << 20;
/// Elements may be nested this deep. Excel's reach about ten.
const DEEPEST: usize = 64;

/// A node is what [`scan`] shows of a part.
pub(super) enum Node<'a> {
    Open(&'a BytesStart<'a>),
    /// An element with this name, less any prefix, has ended.
    Close(&'a str),
    Text(&'a str),
}

/// Shows `visit` each node of a part. The part's unpacked size, whatever the archive claims it to
/// be, is taken from `room`.
pub(super) fn scan(
    part: impl Read,
    room: &mut u64,
    mut visit: impl FnMut(Node) -> Result<()>,
) -> Result<()> {
    let mut reader = Reader::from_reader(BufReader::new(part).take(LONGEST_ITEM));
    reader.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    let mut depth = 0;
    // calamine holds a cell or a shared string whole, so one allowance covers all that is in it.
    let mut depth_of_cell = None;
    loop {
        if depth_of_cell.is_none() {
            reader.get_mut().set_limit(LONGEST_ITEM);
        }
        buffer.clear();
        let allowance = reader.get_ref().limit();
        let event = reader.read_event_into(&mut buffer);
        pay(reader.get_ref(), allowance, room)?;
        match event.map_err(damaged)? {
            Event::Start(element) => {
                depth += 1;
                if depth > DEEPEST {
                    return Err(past_limit(DEEPEST, "levels of nested XML"));
                }
                if matches!(element.local_name().as_ref(), "c" | "si") {
                    depth_of_cell.get_or_insert(depth);
                }
                visit(Node::Open(&element))?;
            }
            Event::End(element) => {
                depth_of_cell.take_if(|opened| *opened == depth);
                depth = depth.saturating_sub(1);
                visit(Node::Close(element.local_name().as_ref()))?;
            }
            Event::Text(text) => visit(Node::Text(text.as_ref()))?,
            Event::Eof if depth > 0 => return Err(damaged("one of its parts has no end")),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// Takes from `room` what was read of an `allowance`, and fails if either is used up.
fn pay(source: &Take<impl Read>, allowance: u64, room: &mut u64) -> Result<()> {
    if source.limit() == 0 {
        return Err(past_limit(LONGEST_ITEM, "bytes in one cell or tag"));
    }
    let rest = room.checked_sub(allowance - source.limit());
    *room = rest.ok_or_else(|| past_limit(super::MOST_BYTES, "bytes once unpacked"))?;
    Ok(())
}

/// Returns the value of an element's attribute, whatever its prefix. It is empty if there is none.
pub(super) fn attribute<'a>(element: &'a BytesStart, name: &str) -> Result<Cow<'a, str>> {
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(damaged)?;
        if attribute.key.local_name().as_ref() == name {
            if !attribute.value.contains('&') {
                return Ok(attribute.value);
            }
            return Ok(unescape(&attribute.value).map_err(damaged)?.into_owned().into());
        }
    }
    Ok("".into())
}

/// Says whether an element has an attribute that is true.
pub(super) fn is_set(element: &BytesStart, name: &str) -> Result<bool> {
    Ok(matches!(attribute(element, name)?.as_ref(), "1" | "true"))
}
