//! VTK's XML file of an unstructured grid, which ParaView opens.

use std::array::from_fn;
use std::collections::HashSet;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use bytemuck::Pod;
use indexmap::IndexSet;

use super::Maps;
use super::plan::{geometry_of, position};
use crate::Result;
use crate::field::Site;

/// The type of cell `VTK_HEXAHEDRON`.
const HEXAHEDRON: u8 = 12;

/// A number that VTK has a name for.
trait Scalar: Pod {
    const NAME: &str;
}

macro_rules! scalars {
    ($($type:ty = $name:literal),*) => { $(impl Scalar for $type { const NAME: &str = $name; })* };
}

scalars!(u8 = "UInt8", i32 = "Int32", i64 = "Int64", f32 = "Float32", f64 = "Float64");

/// A hexahedron for each selected active cell, in metres east, north and up. Its data are the planes,
/// its indices, and its pore volume and region where the site has them.
pub(crate) fn to_vtu(maps: &Maps, site: &Site, time: Option<f64>) -> Result<Vec<u8>> {
    let (grid, geometry) = (site.grid(), geometry_of(site, "format=vtu")?);
    let (places, positions): (Vec<usize>, Vec<usize>) = (0..maps.selection.len())
        .filter(|&at| !maps.plane(0, 0)[at].is_nan())
        .filter_map(|at| Some((at, position(grid, maps.selection.index(at))?)))
        .unzip();

    // Cells share the corners at which they meet, so VTK sees one body, which only faults part.
    let mut points = IndexSet::new();
    let connectivity: Vec<i64> = (positions.iter())
        .flat_map(|&position| hexahedron(geometry.corners(position)))
        .map(|point| points.insert_full(point.map(f64::to_bits)).0 as i64)
        .collect();
    let coordinates: Vec<f64> = points.iter().flat_map(|point| point.map(f64::from_bits)).collect();
    let ends: Vec<i64> = (1..=places.len() as i64).map(|cells| 8 * cells).collect();

    let mut taken = HashSet::new();
    let mut named = |name: &str| {
        let mut name = escape(name);
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        format!("Name=\"{name}\"")
    };
    let mut xml = String::from(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<VTKFile type=\"UnstructuredGrid\" \
         version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n",
    );
    if let Some(time) = time {
        xml += "<FieldData>\n";
        write_array(&mut xml, "Name=\"TimeValue\" NumberOfTuples=\"1\"", &[time], None);
        xml += "</FieldData>\n";
    }
    let (planes, cells) = (maps.planes(), places.len());
    xml += &format!("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{cells}\">\n", points.len());
    xml += "<Points>\n";
    write_array(&mut xml, "NumberOfComponents=\"3\"", &coordinates, None);
    xml += "</Points>\n<Cells>\n";
    write_array(&mut xml, "Name=\"connectivity\"", &connectivity, None);
    write_array(&mut xml, "Name=\"offsets\"", &ends, None);
    write_array(&mut xml, "Name=\"types\"", &vec![HEXAHEDRON; cells], None);
    xml += &format!("</Cells>\n<CellData Scalars=\"{}\">\n", escape(&planes[0].name));
    for (plane, property) in planes.iter().enumerate() {
        let (values, unit) = (pick(maps.plane(0, plane), &places), property.unit.map(|u| u.name()));
        write_array(&mut xml, &named(&property.name), &values, unit);
    }
    for (axis, name) in ["i", "j", "layer"].into_iter().enumerate().take(grid.shape().len()) {
        let cells = positions.iter().map(|&position| grid.active_cell(position));
        let indices = cells.map(|cell| [cell.i, cell.j, cell.layer.unwrap_or(0)][axis] as i32);
        write_array(&mut xml, &named(name), &indices.collect::<Vec<_>>(), None);
    }
    if let Some(volumes) = site.pore_volumes() {
        write_array(&mut xml, &named("pore_volume"), &pick(volumes, &positions), Some("m3"));
    }
    if let Some(regions) = site.regions() {
        write_array(&mut xml, &named("region"), &pick(regions, &positions), None);
    }
    xml += "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
    Ok(xml.into_bytes())
}

fn pick<T: Copy>(values: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&at| values[at]).collect()
}

/// A cell's corners with heights for depths, in VTK's order: round one face so that the right hand's
/// thumb points at the other. A grid may be of either hand, and the wrong order gives a negative volume.
fn hexahedron(corners: [[f64; 3]; 8]) -> [[f64; 3]; 8] {
    let corners = corners.map(|[east, north, depth]| [east, north, 0.0 - depth]);
    // The sum of the four edges along each of the grid's axes.
    let [a, b, c]: [[f64; 3]; 3] = [1, 2, 4].map(|step| {
        let starts = || (0..8).filter(|corner| corner & step == 0);
        from_fn(|axis| starts().map(|at| corners[at + step][axis] - corners[at][axis]).sum())
    });
    let term =
        |n: usize| a[n] * (b[(n + 1) % 3] * c[(n + 2) % 3] - b[(n + 2) % 3] * c[(n + 1) % 3]);
    let right_handed = (0..3).map(term).sum::<f64>() >= 0.0;
    let order = if right_handed { [0, 1, 3, 2, 4, 5, 7, 6] } else { [4, 5, 7, 6, 0, 1, 3, 2] };
    order.map(|corner| corners[corner])
}

/// The length in bytes and then the values, in Base64.
fn write_array<T: Scalar>(xml: &mut String, attributes: &str, values: &[T], unit: Option<&str>) {
    *xml += &format!("<DataArray type=\"{}\" {attributes} format=\"binary\">\n", T::NAME);
    let length = (size_of_val(values) as u64).to_le_bytes();
    STANDARD.encode_string([&length, bytemuck::cast_slice(values)].concat(), xml);
    if let Some(unit) = unit.map(escape) {
        *xml += &format!(
            "\n<InformationKey name=\"UNITS_LABEL\" location=\"vtkDataArray\">{unit}</InformationKey>"
        );
    }
    *xml += "\n</DataArray>\n";
}

/// Text for an attribute, with `_` for the characters that XML cannot hold.
fn escape(text: &str) -> String {
    let barred = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(barred, "_").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
