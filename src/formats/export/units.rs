//! The units that a caller wants.

use crate::Result;
use crate::field::unit::Conversion;
use crate::field::{Field, Property, Site, Unit};
use crate::formats::json::Named;

pub(crate) struct Units {
    properties: Vec<Property>,
    /// From the site's unit to the wanted one, by property.
    conversions: Vec<Conversion>,
}

impl Units {
    /// The site's own units, but for the properties that `wanted` names.
    pub(crate) fn new(site: &Site, wanted: Option<&Named<Unit>>) -> Result<Self> {
        let mut units = Self {
            properties: site.properties().to_vec(),
            conversions: vec![Conversion::NONE; site.properties().len()],
        };
        for (name, &unit) in wanted.into_iter().flat_map(Named::iter) {
            let index = site.property(name).map_err(|error| error.within("units"))?;
            let own = &site.properties()[index];
            own.factor_to(unit).map_err(|error| error.within("units"))?;
            units.conversions[index] = Conversion::between(own.unit.unwrap_or(unit), unit)?;
            units.properties[index].unit = Some(unit);
        }
        Ok(units)
    }

    /// The properties, with the wanted units.
    pub(crate) fn properties(&self) -> &[Property] {
        &self.properties
    }

    pub(crate) fn convert(&self, field: &mut Field) -> Result<()> {
        let planes = field.values.chunks_exact_mut(field.cells).zip(&self.conversions);
        let planes = planes.zip(&self.properties).filter(|((_, own), _)| **own != Conversion::NONE);
        for ((plane, conversion), property) in planes {
            plane.iter_mut().for_each(|value| *value = conversion.apply((*value).into()) as f32);
            ensure!(
                !plane.iter().any(|value| value.is_infinite()),
                "units: {:?} overflows 32 bits in this unit; choose a larger unit",
                property.name
            );
        }
        Ok(())
    }
}
