//! The units that a caller wants.

use crate::Result;
use crate::field::{Field, Property, Site, Unit};
use crate::formats::json::Named;

pub(crate) struct Units {
    properties: Vec<Property>,
    factors: Vec<f64>,
}

impl Units {
    /// The site's own units, but for the properties that `wanted` names.
    pub(crate) fn new(site: &Site, wanted: Option<&Named<Unit>>) -> Result<Self> {
        let mut units = Self {
            properties: site.properties().to_vec(),
            factors: vec![1.0; site.properties().len()],
        };
        for (name, &unit) in wanted.into_iter().flat_map(Named::iter) {
            let index = site.property(name).map_err(|error| error.within("units"))?;
            units.factors[index] =
                site.properties()[index].factor_to(unit).map_err(|error| error.within("units"))?;
            units.properties[index].unit = Some(unit);
        }
        Ok(units)
    }

    /// The properties, with the wanted units.
    pub(crate) fn properties(&self) -> &[Property] {
        &self.properties
    }

    /// From the site's unit to the wanted one, by property.
    pub(crate) fn factors(&self) -> &[f64] {
        &self.factors
    }

    pub(crate) fn convert(&self, field: &mut Field) -> Result<()> {
        let planes =
            field.values.chunks_exact_mut(field.cells).zip(&self.factors).zip(&self.properties);
        for ((plane, &factor), property) in planes.filter(|((_, factor), _)| **factor != 1.0) {
            plane.iter_mut().for_each(|value| *value = (f64::from(*value) * factor) as f32);
            ensure!(
                !plane.iter().any(|value| value.is_infinite()),
                "units: {:?} overflows 32 bits in this unit",
                property.name
            );
        }
        Ok(())
    }
}
