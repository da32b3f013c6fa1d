//! Which properties a restart holds, and which saturation follows from the others.

use super::header::Header;
use super::restart::Step;
use crate::Result;
use crate::formats::context::ReadContext;
use crate::formats::message::few;
use crate::formats::vocabulary::{self, STANDARD};

/// The keywords of oil, water and gas.
const SATURATIONS: [&str; 3] = [STANDARD[1].1, STANDARD[2].1, STANDARD[3].1];
/// The further phases that fill the pores, each with its keywords in OPM Flow and in ECLIPSE.
const FURTHER: [(&str, &[&str]); 2] =
    [("solvent_saturation", &["SSOLVENT", "SSOL", "SSOLV"]), ("solid_saturation", &["SSOLID"])];
/// Arrays of a restart or an INIT that only a run with oil has.
const SIGNS_OF_OIL: [&str; 10] =
    ["RS", "PBUB", "SOMAX", "FIPOIL", "OIL_DEN", "DENO", "OILKR", "SOWCR", "SOGCR", "KRORW"];

pub(super) fn is_saturation(keyword: &str) -> bool {
    SATURATIONS.contains(&keyword) || FURTHER.iter().any(|(_, all)| all.contains(&keyword))
}

/// A property and the keyword that holds it.
pub(super) struct RestartVariable {
    pub property: String,
    pub keyword: String,
    /// Whether it is what the other saturations leave.
    pub derived: bool,
    /// Whether to drop it if it turns out to be zero throughout.
    pub doubtful: bool,
}

pub(super) struct SolutionArrays {
    /// In the standard order.
    pub variables: Vec<RestartVariable>,
    /// The saturations that a derived one is made from.
    pub others: Vec<&'static str>,
}

impl SolutionArrays {
    pub(super) fn new(
        steps: &[Step],
        header: &Header,
        init_keywords: &[String],
        context: &ReadContext,
    ) -> Result<Self> {
        let having = |keyword: &str| {
            steps
                .iter()
                .filter(|step| {
                    step.record(keyword)
                        .is_some_and(|record| record.is_numeric() && record.count > 0)
                })
                .count()
        };
        // An array that few steps have is given up, and not the steps that lack it.
        let most = STANDARD.iter().map(|(_, keyword, _)| having(keyword)).max().unwrap_or(0);
        let is_usual = |keyword: &str| having(keyword) > 0 && 2 * having(keyword) >= most;
        let stored = SATURATIONS.map(is_usual);
        let mut others: Vec<_> =
            SATURATIONS.into_iter().filter(|keyword| is_usual(keyword)).collect();
        let has =
            |keyword: &str| having(keyword) > 0 || init_keywords.iter().any(|own| own == keyword);

        let phases = header.phases();
        let absent = match phases {
            Some(phases) => (0..3).filter(|&phase| phases[phase] && !stored[phase]).collect(),
            // Water and gas leave nothing in a gas-water run, and that is then dropped.
            None if !stored[0] && (others.len() == 2 || SIGNS_OF_OIL.into_iter().any(has)) => {
                vec![0]
            }
            None => Vec::new(),
        };
        let derived = Some(&absent)
            .filter(|absent| absent.len() == 1 && !others.is_empty())
            .map(|absent| SATURATIONS[absent[0]]);

        let mut variables = Vec::new();
        for (property, keyword) in &context.options.variables {
            let keyword = keyword.trim_matches(['/', ' ']).to_uppercase();
            // The user may know a phase that the header does not show, but not one that it denies.
            let phase =
                SATURATIONS.iter().position(|own| *own == keyword).filter(|&phase| !stored[phase]);
            let derived = derived == Some(keyword.as_str())
                || (phase.is_some() && phases.is_none() && !others.is_empty());
            ensure!(
                derived || having(&keyword) > 0,
                "variables.{property}: there is no array {keyword:?}; found: {}",
                listing(steps)
            );
            variables.push(RestartVariable {
                property: property.clone(),
                keyword,
                derived,
                doubtful: false,
            });
        }
        for (nth, (property, keyword, _)) in
            STANDARD.into_iter().enumerate().filter(|_| context.options.variables.is_empty())
        {
            let derived = derived == Some(keyword);
            let denied = nth > 0 && phases.is_some_and(|phases| !phases[nth - 1]);
            if is_usual(keyword) || derived {
                variables.push(RestartVariable {
                    property: property.into(),
                    keyword: keyword.into(),
                    derived,
                    doubtful: derived || denied,
                });
            } else if having(keyword) > 0 {
                context.warn(format!("{keyword} is written at only a few report steps, and is left out; to read it, and only those steps, name it in the option variables"));
            } else if keyword == "SOIL" && !others.is_empty() && phases.is_none() {
                context.warn(format!(
                    "there is no SOIL, and the files do not show that oil fills the pore space left by {}; if it does, name SOIL in the option variables",
                    others.join(" and ")
                ));
            }
        }
        for (property, keywords) in FURTHER {
            let Some(&keyword) = keywords.iter().find(|keyword| having(keyword) > 0) else {
                continue;
            };
            if !is_usual(keyword) {
                context.warn(format!("{keyword} is written at only a few report steps, and is taken as 0 at all steps"));
                continue;
            }
            others.push(keyword);
            if context.options.variables.is_empty() {
                let (property, keyword) = (property.into(), keyword.into());
                variables.push(RestartVariable {
                    property,
                    keyword,
                    derived: false,
                    doubtful: false,
                });
            }
        }
        ensure!(
            !variables.is_empty(),
            "no step has PRESSURE or a saturation; found: {}. Ask for them with RPTRST in the deck, or name other arrays in the option variables",
            listing(steps)
        );
        variables.sort_by_key(|variable| vocabulary::property_order(&variable.property));
        let others =
            if variables.iter().any(|variable| variable.derived) { others } else { Vec::new() };
        Ok(Self { variables, others })
    }

    /// The keywords that a step must have.
    pub(super) fn keywords(&self) -> indexmap::IndexSet<&str> {
        let stored = self.variables.iter().filter(|variable| !variable.derived);
        stored
            .map(|variable| variable.keyword.as_str())
            .chain(self.others.iter().copied())
            .collect()
    }
}

fn listing(steps: &[Step]) -> String {
    let fullest = steps
        .iter()
        .map(|step| &step.records[..])
        .max_by_key(|records| records.len())
        .unwrap_or_default();
    let solution = fullest.iter().position(|record| record.keyword == "STARTSOL").unwrap_or(0);
    let arrays = fullest[solution..].iter().filter(|record| record.is_numeric());
    Some(few(arrays.map(|record| format!("{} [{}]", record.keyword, record.count))))
        .filter(|list| !list.is_empty())
        .unwrap_or("nothing".into())
}
