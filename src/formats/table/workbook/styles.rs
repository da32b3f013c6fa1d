//! Of a cell's style only the number format matters, which says whether it is a date or a percentage.

use std::collections::HashMap;

use quick_xml::escape::escape;

use super::past_limit;
use super::xml::{Node, attribute};
use crate::Result;

/// Excel itself stops at 65,490 styles.
const MOST_STYLES: usize = 100_000;
/// Excel allows a number format 255 characters.
const LONGEST_FORMAT: usize = 512;
/// These are the built-in formats `0%` and `0.00%`.
const BUILT_IN_PERCENT: [u32; 2] = [9, 10];

/// The number formats of a workbook.
#[derive(Default)]
pub(super) struct Styles {
    /// The codes of the custom formats, by their numbers.
    codes: HashMap<u32, String>,
    /// The number of each style's format.
    formats: Vec<u32>,
    /// Other lists have elements of the same names, so it matters which one is being read.
    is_in_list: bool,
}

impl Styles {
    /// Takes in the next node of `styles.xml`.
    pub(super) fn visit(&mut self, node: Node) -> Result<()> {
        match node {
            Node::Open(element) => match element.local_name().as_ref() {
                "numFmts" | "cellXfs" => self.is_in_list = true,
                "numFmt" if self.is_in_list => {
                    let code = attribute(element, "formatCode")?;
                    if code.len() > LONGEST_FORMAT {
                        return Err(past_limit(LONGEST_FORMAT, "bytes in a number format"));
                    }
                    if let Ok(number) = attribute(element, "numFmtId")?.parse() {
                        self.codes.insert(number, code.into_owned());
                    }
                }
                "xf" if self.is_in_list => {
                    self.formats.push(attribute(element, "numFmtId")?.parse().unwrap_or(0));
                }
                _ => {}
            },
            Node::Close("numFmts" | "cellXfs") => self.is_in_list = false,
            _ => {}
        }
        if self.formats.len().max(self.codes.len()) > MOST_STYLES {
            return Err(past_limit(MOST_STYLES, "styles"));
        }
        Ok(())
    }

    /// Says for each style whether it shows a number as a percentage.
    pub(super) fn percentages(&self) -> Vec<bool> {
        let is_percent = |number: &u32| match self.codes.get(number) {
            Some(code) => has_percent_sign(code),
            None => BUILT_IN_PERCENT.contains(number),
        };
        self.formats.iter().map(is_percent).collect()
    }

    /// Returns a `styles.xml` that has the number formats and nothing else.
    pub(super) fn to_xml(&self) -> String {
        let mut xml = String::from("<styleSheet><numFmts>");
        for (number, code) in &self.codes {
            xml += &format!(r#"<numFmt numFmtId="{number}" formatCode="{}"/>"#, escape(code));
        }
        xml += "</numFmts><cellXfs>";
        for number in &self.formats {
            xml += &format!(r#"<xf numFmtId="{number}"/>"#);
        }
        xml + "</cellXfs></styleSheet>"
    }
}

/// A percent sign multiplies by 100, unless it is quoted, escaped, or stands for its width alone.
fn has_percent_sign(code: &str) -> bool {
    let mut characters = code.chars();
    while let Some(character) = characters.next() {
        match character {
            '%' => return true,
            '\\' | '_' | '*' => characters.next(),
            '"' => characters.find(|&closing| closing == '"'),
            '[' => characters.find(|&closing| closing == ']'),
            _ => None,
        };
    }
    false
}
