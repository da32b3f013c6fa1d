//! The properties of which a monitor keeps readings.
//!
//! A later model may have more than today's. So a request is read against a *wide site*, which is
//! the model's with further properties after its own.

use indexmap::{IndexMap, IndexSet};

use super::Monitor;
use super::dataset::DatasetFacts;
use super::legend::check_name_length;
use crate::Result;
use crate::field::{Property, Quantity, Site};
use crate::formats::readings::{Measure, spellings};

/// No simulator reports so many properties at a well. The limit bounds the cost of matching names.
const MOST_NEW_PROPERTIES: usize = 100;

/// The properties of a wide site, while they are gathered.
pub(super) struct Properties<'a> {
    site: &'a Site,
    list: Vec<Property>,
}

impl<'a> Properties<'a> {
    /// Takes the properties of a model's `site`, those of its dataset, the `earlier` ones, and the
    /// standard ones. Of two spellings of a property the first counts, with its unit.
    pub(super) fn new(site: &'a Site, dataset: &DatasetFacts, earlier: Vec<Property>) -> Self {
        let mut list = site.properties().to_vec();
        for property in &dataset.properties {
            if list.iter().all(|known| known.name != property.name) {
                list.push(property.clone());
            }
        }
        for property in earlier.into_iter().chain(spellings::standard_properties()) {
            if spellings::property(&list, &property.name).is_none() {
                list.push(property);
            }
        }
        Self { site, list }
    }

    /// Adds those of a request's names that mean nothing yet, as properties without a unit.
    pub(super) fn add_unknown(&mut self, names: IndexSet<&str>) -> Result<()> {
        let most = self.list.len() + MOST_NEW_PROPERTIES;
        for name in names {
            if self.list.iter().any(|known| known.name == name) {
                continue;
            }
            check_name_length("property", name)?;
            let is_quantity = Quantity::of_readings().any(|known| known.is_called(name.trim()));
            if is_quantity || spellings::property(&self.list, name).is_some() {
                continue;
            }
            if self.is_misspelt(name) {
                Measure::named(self.site, name)?;
            }
            ensure!(
                self.list.len() < most,
                "the readings name more than {MOST_NEW_PROPERTIES} properties that the model lacks, such as {name:?}; give each well its readings by property, as in {{\"P1\": {{\"bhp\": 170}}}}"
            );
            self.list.push(Property::new(name, None));
        }
        Ok(())
    }

    /// Whether a name is a slip of the keyboard for one that the model has. That is one wrong letter
    /// in four and two at most, so that `bht` is not taken for `bhp`.
    fn is_misspelt(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        let slips = (name.chars().count() / 4).min(2);
        let properties = self.site.properties().iter().map(|property| property.name.as_str());
        let quantities = Quantity::of_readings().map(|quantity| -> &str { quantity.name() });
        let mut known = properties.chain(quantities);
        known.any(|known| strsim::osa_distance(&name, &known.to_lowercase()) <= slips)
    }

    pub(super) fn wide_site(self) -> Result<Site> {
        let site = Site::new(self.site.grid().clone(), self.list, self.site.wells().to_vec())?;
        Ok(site.starting(self.site.start_date()))
    }
}

impl Monitor {
    /// Returns the properties that it knows, with those of its stored readings.
    pub(super) fn properties(&self) -> Properties<'_> {
        let mut stored = IndexMap::new();
        for (name, &unit) in &self.legend.gauges {
            if name.well_quantity().is_none() {
                stored.entry(name.quantity.as_str()).or_insert(unit);
            }
        }
        let stored = stored.into_iter().take(MOST_NEW_PROPERTIES);
        let earlier = stored.map(|(name, unit)| Property::new(name, unit)).collect();
        Properties::new(self.site(), &self.dataset, earlier)
    }
}
