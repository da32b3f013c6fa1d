//! A survey of a sheet finds what its cells' values do not show: merged cells, and formulas whose
//! results were never saved.

use std::collections::HashMap;

use super::past_limit;
use super::xml::{Node, attribute};
use crate::Result;
use crate::formats::table::{MOST_CELLS, MOST_ROWS};

/// A cell's row and column, both from 0.
pub(super) type Position = (u32, u32);

#[derive(Default)]
pub(super) struct Survey {
    /// The last row of each cell that is merged downward.
    pub merged: HashMap<Position, u32>,
    /// Cells are counted in the file's order. These are the formulas with no result.
    unsaved: Vec<u32>,
    /// These are the formulas whose result is 0.
    zeros: Vec<u32>,
    formulas: usize,
    cells: u32,
    current: CellSoFar,
}

#[derive(Default)]
struct CellSoFar {
    has_formula: bool,
    /// A formula's result may be an empty text, which is a result all the same.
    is_text: bool,
    is_in_value: bool,
    has_value: bool,
    is_zero: bool,
}

impl Survey {
    /// Takes in the next node of a sheet.
    pub(super) fn visit(&mut self, node: Node) -> Result<()> {
        let cell = &mut self.current;
        match node {
            Node::Open(element) => match element.local_name().as_ref() {
                "c" => {
                    let is_text = attribute(element, "t")? == "str";
                    *cell = CellSoFar { is_text, ..CellSoFar::default() };
                }
                "f" => cell.has_formula = true,
                "is" => cell.has_value = true,
                "v" => {
                    cell.is_in_value = true;
                    cell.has_value |= cell.is_text;
                }
                "mergeCell" => self.merge(&attribute(element, "ref")?)?,
                _ => {}
            },
            Node::Text(text) if cell.is_in_value => {
                cell.has_value |= !text.trim().is_empty();
                cell.is_zero = text == "0";
            }
            Node::Close("v") => cell.is_in_value = false,
            Node::Close("c") => self.end_cell()?,
            _ => {}
        }
        Ok(())
    }

    fn end_cell(&mut self) -> Result<()> {
        if self.current.has_formula {
            self.formulas += 1;
            if self.formulas > MOST_CELLS {
                return Err(past_limit(MOST_CELLS, "formulas in a sheet"));
            }
            if !self.current.has_value {
                self.unsaved.push(self.cells);
            } else if self.current.is_zero {
                self.zeros.push(self.cells);
            }
        }
        self.cells += 1;
        Ok(())
    }

    /// Notes a range such as `A2:A5`.
    fn merge(&mut self, range: &str) -> Result<()> {
        let Some((first, last)) = range.split_once(':') else { return Ok(()) };
        if let Some((first, last)) = position(first).zip(position(last))
            && last.0 > first.0
        {
            self.merged.insert(first, last.0);
        }
        if self.merged.len() > MOST_ROWS {
            return Err(past_limit(MOST_ROWS, "merged cells in a sheet"));
        }
        Ok(())
    }

    /// Returns the numbers of the cells whose formulas were not computed, in ascending order.
    ///
    /// Some libraries write 0 for every result, and ask the spreadsheet to compute them all when
    /// it opens the file. If the workbook `awaits_computation`, such zeros are no results.
    pub(super) fn uncomputed(&self, awaits_computation: bool) -> &[u32] {
        if awaits_computation && self.zeros.len() == self.formulas {
            &self.zeros
        } else {
            &self.unsaved
        }
    }
}

/// Reads a cell's name, such as `AB12`.
fn position(name: &str) -> Option<Position> {
    let (letters, digits) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let mut column = 0u32;
    for letter in letters.chars().filter(|&letter| letter != '$') {
        // In base 36, A is 10.
        column = column.checked_mul(26)?.checked_add(letter.to_digit(36)? - 9)?;
    }
    Some((digits.parse::<u32>().ok()?.checked_sub(1)?, column.checked_sub(1)?))
}

/// Returns the name that a spreadsheet shows for a cell.
pub(super) fn cell_name((row, column): Position) -> String {
    let mut name = (u64::from(row) + 1).to_string();
    let mut rest = u64::from(column) + 1;
    while rest > 0 {
        name.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    name
}
