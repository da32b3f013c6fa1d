//! ERT's observation files, as in
//! `SUMMARY_OBSERVATION name { VALUE = 168; ERROR = 2; DATE = 2021-03-01; KEY = WBHP:P1; };`.

use indexmap::IndexMap;

use super::{OPENING_LINES, Respelt, numbered_lines, without_comment};
use crate::Result;
use crate::formats::message::{few, quoted};
use crate::formats::readings::DateOrder;
use crate::formats::vocabulary::among;

const SUMMARY: &str = "SUMMARY_OBSERVATION";
const KINDS: &str =
    "SUMMARY_OBSERVATION HISTORY_OBSERVATION GENERAL_OBSERVATION BLOCK_OBSERVATION RFT_OBSERVATION";
/// ERT's defaults for a relative error, and for the least that it comes to.
const USUAL_ERROR: f64 = 0.1;

pub(super) fn recognises(text: &str) -> bool {
    let mut lines =
        numbered_lines(text).take(OPENING_LINES).map(|(_, line)| without_comment(line).trim());
    let first = lines.find(|line| !line.is_empty() && !line.starts_with('#'));
    first.is_some_and(|line| {
        is_yaml(line) || line.split_whitespace().next().is_some_and(|word| among(word, KINDS))
    })
}

fn is_yaml(line: &str) -> bool {
    among(line, "smry: rft: general:")
}

/// Returns each statement with its first line. One ends at a semicolon outside braces.
fn statements(text: &str) -> Result<Vec<(usize, String)>> {
    let mut statements = Vec::new();
    let mut open: Option<(usize, String)> = None;
    let mut depth = 0_usize;
    for (number, line) in numbered_lines(text) {
        ensure!(
            !is_yaml(line.trim()),
            "this is a file of ERT's observations in YAML, which is not read; send the SUMMARY_OBSERVATION file, or a table with the columns KEY, DATE, VALUE and ERROR"
        );
        let line = Some(without_comment(line)).filter(|line| !line.starts_with('#'));
        for character in line.unwrap_or_default().chars().chain([' ']) {
            match character {
                ';' if depth == 0 => statements.extend(open.take()),
                _ if character.is_whitespace() && open.is_none() => {}
                _ => open.get_or_insert((number, String::new())).1.push(character),
            }
            depth = (depth + usize::from(character == '{'))
                .saturating_sub(usize::from(character == '}'));
        }
    }
    match open {
        Some((line, _)) => {
            Err(invalid!("line {line}: this ERT observation does not end with \"}};\""))
        }
        None => Ok(statements),
    }
}

/// A summary observation's settings, by their names in upper case.
struct Observation<'a>(IndexMap<String, &'a str>);

impl<'a> Observation<'a> {
    fn new(statement: &'a str) -> Self {
        let body = statement.split_once('{').map_or("", |(_, body)| body);
        let settings = body.split([';', '}']).filter_map(|setting| setting.split_once('='));
        Self(settings.map(|(name, value)| (name.trim().to_uppercase(), value.trim())).collect())
    }

    fn number(&self, name: &str) -> Result<Option<f64>> {
        let Some(text) = self.0.get(name) else { return Ok(None) };
        text.parse()
            .map(Some)
            .map_err(|_| invalid!("{name} is {}, which is not a number", quoted(text)))
    }

    /// Returns its days, date, key, value and error, or none if only a report step gives its time.
    fn cells(&self) -> Result<Option<[String; 5]>> {
        let key = self.0.get("KEY").ok_or_else(|| invalid!("the observation has no KEY"))?;
        let value =
            self.number("VALUE")?.ok_or_else(|| invalid!("the observation has no VALUE"))?;
        let error = self.number("ERROR")?;
        let relative = error.unwrap_or(USUAL_ERROR) * value.abs();
        let error = match self.0.get("ERROR_MODE").copied().unwrap_or("ABS") {
            "ABS" => error,
            "REL" => Some(relative),
            "RELMIN" => Some(relative.max(self.number("ERROR_MIN")?.unwrap_or(USUAL_ERROR))),
            mode => return Err(invalid!("ERROR_MODE {} is not ABS, REL or RELMIN", quoted(mode))),
        };
        let days = self.number("DAYS")?.or(self.number("HOURS")?.map(|hours| hours / 24.0));
        let date = self.0.get("DATE").copied();
        let [days_text, value, error] = [days, Some(value), error]
            .map(|number| number.map_or(String::new(), |number| format!("{number:e}")));
        let cells = [days_text, date.unwrap_or_default().into(), key.to_string(), value, error];
        Ok((days.is_some() || date.is_some()).then_some(cells))
    }
}

pub(super) fn respell(text: &str) -> Result<Respelt> {
    let mut table = Respelt { date_order: Some(DateOrder::Dmy), ..Respelt::default() };
    table.push_row(1, ["time", "date", "vector", "value", "error"]);
    let mut passed_over = Vec::new();
    for (line, statement) in statements(text)? {
        let cells = match statement.starts_with(SUMMARY) {
            true => Observation::new(&statement).cells(),
            false => Ok(None),
        };
        match cells.map_err(|error| error.within(format_args!("line {line}")))? {
            Some(cells) => table.push_row(line, cells),
            None => passed_over.push(line),
        }
    }
    let readable =
        "only a SUMMARY_OBSERVATION with DATE, DAYS or HOURS gives both a value and a time";
    ensure!(
        table.lines > 1,
        "this is a file of ERT's observations, but none can be read: {readable}"
    );
    if !passed_over.is_empty() {
        table.warnings.push(format!(
            "{readable}, so the ERT observations on these lines are passed over: {}",
            few(passed_over)
        ));
    }
    Ok(table)
}
