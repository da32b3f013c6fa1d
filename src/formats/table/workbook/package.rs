//! calamine sets no limit on what it holds in memory, so it never sees the user's archive.
//!
//! The parts that are needed are checked against bounds, and copied to a new archive. That has the
//! wanted sheets under their indices as names, the shared strings, and the bare number formats.

use std::collections::{HashMap, HashSet};
use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::styles::Styles;
use super::survey::Survey;
use super::xml::{self, Node, attribute, is_set};
use super::{MOST_BYTES, damaged, past_limit};
use crate::formats::message::quoted;
use crate::{Error, Result, names};

/// A workbook with a sheet for each day of ten years is within these.
const MOST_SHEETS: usize = 5_000;
const MOST_PARTS: usize = 10 * MOST_SHEETS;
/// This allows two texts of their own to each row of the longest table.
const MOST_STRINGS: usize = 2_000_000;
/// The shared strings are all held at once, so they may take only this much XML.
const MOST_STRING_BYTES: u64 = 96 << 20;
/// Names of sheets and of parts are far shorter than this.
const LONGEST_NAME: usize = 512;

const WORKBOOK: &str = "xl/workbook.xml";
const LINKS: &str = "xl/_rels/workbook.xml.rels";
const STRINGS: &str = "xl/sharedstrings.xml";
const STYLES: &str = "xl/styles.xml";

type ArchiveWriter = ZipWriter<Cursor<Vec<u8>>>;

/// A package is a workbook that has been checked.
pub(super) struct Package {
    pub archive: Vec<u8>,
    /// The name and the survey of each sheet of the archive.
    pub sheets: Vec<(String, Survey)>,
    /// Whether each style is a percentage.
    pub percentages: Vec<bool>,
    /// Whether the workbook asks for all its formulas to be computed when it is opened.
    pub awaits_computation: bool,
}

/// Checks a workbook, and keeps the `chosen` sheet, or else all visible ones.
pub(super) fn check(bytes: &[u8], chosen: Option<&str>) -> Result<Package> {
    let mut source = Source::open(bytes)?;
    let mut index = Index::default();
    source.scan(WORKBOOK, |node| index.visit(node))?;
    source.scan(LINKS, |node| index.visit(node))?;
    if let Some(name) = chosen {
        names::position("sheet", name, index.sheets.iter().map(|sheet| sheet.name.as_str()))?;
    }
    let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
    let mut styles = Styles::default();
    if source.has(STYLES) {
        source.scan(STYLES, |node| styles.visit(node))?;
    }
    if source.has(STRINGS) {
        check_strings(&mut source)?;
        source.copy(STRINGS, &mut copy, STRINGS)?;
    }
    let mut sheets = Vec::new();
    for (name, part) in index.wanted(chosen)? {
        let mut survey = Survey::default();
        source.scan(part, |node| survey.visit(node))?;
        source.copy(part, &mut copy, &format!("xl/{}.xml", sheets.len()))?;
        sheets.push((name.to_owned(), survey));
    }
    write_part(&mut copy, STYLES, &styles.to_xml())?;
    write_index(&mut copy, sheets.len(), index.counts_from_1904)?;
    Ok(Package {
        archive: copy.finish().map_err(damaged)?.into_inner(),
        sheets,
        percentages: styles.percentages(),
        awaits_computation: index.awaits_computation,
    })
}

/// The user's archive.
struct Source<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// Each part's index, by its [`part_key`].
    parts: HashMap<String, usize>,
    /// So many more bytes may be unpacked.
    room: u64,
    /// So many packed bytes have not been copied yet. Only parts that overlap can take more.
    uncopied: u64,
}

impl<'a> Source<'a> {
    fn open(bytes: &'a [u8]) -> Result<Self> {
        // Opening an archive takes memory for each entry of its directory, and each begins so.
        if bytes.windows(4).filter(|window| window == b"PK\x01\x02").count() > MOST_PARTS {
            return Err(past_limit(MOST_PARTS, "parts"));
        }
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let names = archive.file_names_raw().map(|name| part_key(&String::from_utf8_lossy(name)));
        let parts: HashMap<String, usize> = names.zip(0..).collect();
        if !parts.contains_key(WORKBOOK) {
            return Err(Error::Unsupported(
                "this is an archive, or a workbook of another kind; send the table as CSV or .xlsx"
                    .into(),
            ));
        }
        Ok(Self { archive, parts, room: MOST_BYTES, uncopied: bytes.len() as u64 })
    }

    fn has(&self, part: &str) -> bool {
        self.parts.contains_key(part)
    }

    fn index_of(&self, part: &str) -> Result<usize> {
        let index = self.parts.get(part).copied();
        index.ok_or_else(|| damaged(format_args!("it has no part {}", quoted(part))))
    }

    fn scan(&mut self, part: &str, visit: impl FnMut(Node) -> Result<()>) -> Result<()> {
        let index = self.index_of(part)?;
        xml::scan(self.archive.by_index(index).map_err(damaged)?, &mut self.room, visit)
    }

    /// Copies a part as it is packed, under a new name.
    fn copy(&mut self, part: &str, copy: &mut ArchiveWriter, name: &str) -> Result<()> {
        let index = self.index_of(part)?;
        let packed = self.archive.by_index_raw(index).map_err(damaged)?;
        let rest = self.uncopied.checked_sub(packed.compressed_size());
        self.uncopied = rest.ok_or_else(|| damaged("its parts overlap"))?;
        copy.raw_copy_file_rename(packed, name).map_err(damaged)
    }
}

/// Writers differ in the letter case and the slashes of a part's name.
fn part_key(name: &str) -> String {
    name.replace('\\', "/").to_ascii_lowercase()
}

fn check_strings(source: &mut Source) -> Result<()> {
    let room_before = source.room;
    let mut count = 0;
    source.scan(STRINGS, |node| {
        count += usize::from(matches!(node, Node::Close("si")));
        if count > MOST_STRINGS { Err(past_limit(MOST_STRINGS, "shared strings")) } else { Ok(()) }
    })?;
    if room_before - source.room > MOST_STRING_BYTES {
        return Err(past_limit(MOST_STRING_BYTES, "bytes of shared strings"));
    }
    Ok(())
}

/// The index is what `workbook.xml` and its links say of the sheets.
#[derive(Default)]
struct Index {
    sheets: Vec<ListedSheet>,
    /// The part that each link leads to, if that is a sheet of cells and not a chart.
    links: HashMap<String, Option<String>>,
    counts_from_1904: bool,
    awaits_computation: bool,
}

struct ListedSheet {
    name: String,
    link: String,
    is_visible: bool,
}

impl Index {
    fn visit(&mut self, node: Node) -> Result<()> {
        let Node::Open(element) = node else { return Ok(()) };
        let name = |key| bounded_name(&attribute(element, key)?);
        match element.local_name().as_ref() {
            "sheet" => self.sheets.push(ListedSheet {
                name: name("name")?,
                link: name("id")?,
                is_visible: matches!(name("state")?.as_str(), "" | "visible"),
            }),
            "Relationship" => {
                let is_sheet = attribute(element, "Type")?.ends_with("/worksheet");
                let part = if is_sheet { Some(part_at(&name("Target")?)) } else { None };
                self.links.insert(name("Id")?, part);
            }
            "workbookPr" => self.counts_from_1904 |= is_set(element, "date1904")?,
            "calcPr" => self.awaits_computation = is_set(element, "fullCalcOnLoad")?,
            _ => {}
        }
        if self.sheets.len() > MOST_SHEETS {
            return Err(past_limit(MOST_SHEETS, "sheets"));
        }
        if self.links.len() > MOST_PARTS {
            return Err(past_limit(MOST_PARTS, "links to parts"));
        }
        Ok(())
    }

    /// Returns the name and the part of the `chosen` sheet, or else of each visible one.
    fn wanted(&self, chosen: Option<&str>) -> Result<Vec<(&str, &str)>> {
        let mut wanted = Vec::new();
        let mut taken_parts = HashSet::new();
        for ListedSheet { name, link, is_visible } in &self.sheets {
            let part = self.links.get(link);
            let part =
                part.ok_or_else(|| damaged(format_args!("sheet {} is missing", quoted(name))))?;
            let Some(part) = part else { continue };
            if !taken_parts.insert(part) {
                return Err(damaged(format_args!(
                    "several sheets share the part {}",
                    quoted(part)
                )));
            }
            if chosen.map_or(*is_visible, |chosen| chosen == name) {
                wanted.push((name.as_str(), part.as_str()));
            }
        }
        Ok(wanted)
    }
}

fn bounded_name(name: &str) -> Result<String> {
    if name.len() > LONGEST_NAME {
        return Err(past_limit(LONGEST_NAME, "bytes in the name of a sheet or a part"));
    }
    Ok(name.into())
}

/// Returns the part that a link's target means. That counts from `xl/` unless it begins with a slash.
fn part_at(target: &str) -> String {
    let target = part_key(target);
    target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), String::from)
}

fn write_part(copy: &mut ArchiveWriter, name: &str, xml: &str) -> Result<()> {
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    copy.start_file(name, options).map_err(damaged)?;
    copy.write_all(xml.as_bytes()).map_err(damaged)
}

/// Writes the parts that lead to the sheets `0`, `1` and so on.
fn write_index(copy: &mut ArchiveWriter, sheet_count: usize, counts_from_1904: bool) -> Result<()> {
    let mut sheets = String::new();
    let mut links = String::new();
    for sheet in 0..sheet_count {
        sheets += &format!(r#"<sheet name="{sheet}" r:id="{sheet}"/>"#);
        links += &link(sheet, "worksheet", &format!("{sheet}.xml"));
    }
    let root = link(0, "officeDocument", WORKBOOK);
    let properties = format!(r#"<workbookPr date1904="{counts_from_1904}"/>"#);
    write_part(copy, "_rels/.rels", &format!("<Relationships>{root}</Relationships>"))?;
    write_part(copy, LINKS, &format!("<Relationships>{links}</Relationships>"))?;
    write_part(
        copy,
        WORKBOOK,
        &format!("<workbook>{properties}<sheets>{sheets}</sheets></workbook>"),
    )
}

fn link(id: usize, kind: &str, target: &str) -> String {
    const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    format!(r#"<Relationship Id="{id}" Type="{KINDS}/{kind}" Target="{target}"/>"#)
}
