//! Geometry, pore volumes and regions. tests/python/test_ensembles.py compares with resdata.

use super::deck::Data::{self, *};
use super::deck::Deck;
use super::ensembles::{all_but, cases, realisation};
use super::*;
use crate::field::LengthUnit;

const CORNER: Cell = Cell::layered(2, 1, 1);
const BARREL: f32 = 0.158_987_3;

/// Cells of 100 x 50 x 10 from the depth 1000, on pillars that lean one east for one down. A fault
/// throws the cells with i = 2 down by 5.
fn placed(mut deck: Deck, more: &[(&'static str, Data)]) -> Deck {
    let pillar = |node: usize| {
        let [x, y] = [100.0 * (node % 4) as f32, 50.0 * (node / 4) as f32];
        [x, y, 1000.0, x + 40.0, y, 1040.0]
    };
    let depth = |at: usize| (1000 + 10 * (at / 24).div_ceil(2) + 5 * (at % 6 / 4)) as f32;
    deck.grid.push(("COORD", Reals((0..12).flat_map(pillar).collect())));
    deck.grid.push(("ZCORN", Reals((0..96).map(depth).collect())));
    deck.grid.extend_from_slice(more);
    deck
}

fn with_regions(mut deck: Deck, regions: Vec<i32>) -> Deck {
    deck.init.push(("FIPNUM", Integers(regions)));
    deck
}

fn corners(dataset: &Dataset, cell: Cell) -> [[f64; 3]; 8] {
    dataset.site().geometry().unwrap().corners(dataset.site().grid().position(cell).unwrap())
}

#[track_caller]
fn assert_at(found: [f64; 3], expected: [f64; 3]) {
    assert!((0..3).all(|at| (found[at] - expected[at]).abs() < 1e-3), "{found:?} != {expected:?}");
}

#[test]
fn corners_follow_their_pillars_the_map_axes_and_both_units() {
    let metres = || ("GRIDUNIT", Texts(vec!["METRES", ""]));
    // The grid's x axis points north, and its y axis west.
    let axes = || ("MAPAXES", Reals(vec![499e3, 6e6, 500e3, 6e6, 500e3, 6.002e6]));
    let map_in = |unit| ("MAPUNITS", Texts(vec![unit]));
    let (foot, [x, y, z]) = (0.3048, [325.0, 100.0, 1025.0]);
    for (records, expected, unit) in [
        (vec![metres()], [x, y, z], LengthUnit::Metres),
        (vec![], [x * foot, y * foot, z * foot], LengthUnit::Feet),
        (vec![metres(), axes()], [5e5 - y, 6e6 + x, z], LengthUnit::Metres),
        (
            vec![axes(), map_in("METRES")],
            [5e5 - y * foot, 6e6 + x * foot, z * foot],
            LengthUnit::Metres,
        ),
        (
            vec![metres(), axes(), map_in("FEET")],
            [5e5 * foot - y, 6e6 * foot + x, z],
            LengthUnit::Feet,
        ),
        (vec![("GRIDUNIT", Texts(vec!["METRES", "MAP"])), axes()], [x, y, z], LengthUnit::Metres),
        (vec![metres(), ("MAPAXES", Reals(vec![0.0; 6]))], [x, y, z], LengthUnit::Metres),
    ] {
        let dataset = placed(Deck::new(), &records).upload().clean();
        assert_at(corners(&dataset, CORNER)[7], expected);
        assert_eq!(dataset.site().geometry().unwrap().map_unit(), unit);
        assert_eq!(converted(&dataset).clean(), dataset);
    }
}

#[test]
fn an_averaged_cell_is_its_columns_active_layers_together() {
    let layers = [vec![1; 5], vec![2; 6]].concat();
    let upload = placed(with_regions(Deck::new().item(2, 1), layers), &[]).upload();
    let whole = upload.clean();
    assert_eq!(whole.site().regions().unwrap(), [1, 2, 1, 2, 2, 1, 2, 1, 2, 1, 2]);

    let options = json!({"layers": "average"});
    for upload in [upload.with(options.clone()), converted(&whole).with(options)] {
        let mean = upload.warned(&["different regions"]);
        let depths = |i| corners(&mean, Cell::flat(i, 0)).map(|point| point[2]);
        let spans = [0, 1, 2].map(|i| [depths(i)[0], depths(i)[7]]);
        assert_eq!(spans, [[1000.0, 1020.0], [1010.0, 1020.0], [1005.0, 1025.0]]);
        assert_eq!(mean.site().pore_volumes().unwrap(), [4.0, 4.0, 3.0, 4.0, 4.0, 4.0]);
        assert_eq!(mean.site().region_numbers(), [2]);
        assert_eq!(converted(&mean).clean(), mean);
    }
    let lower = upload.with(json!({"layers": 1})).clean();
    assert_eq!(corners(&lower, Cell::flat(2, 1)), corners(&whole, CORNER));
}

#[test]
fn pore_volumes_are_in_cubic_metres_and_stored_once_where_runs_agree() {
    let same = cases(&[Deck::new(), Deck::new()]).clean();
    assert_near(same.site().pore_volumes().unwrap()[1], 3.0 * BARREL);
    assert!(same.runs().iter().all(|run| run.pore_volumes().is_none()));

    let [small, large] = [100.0, 300.0].map(|volume| realisation(&[true; 12], volume, &[0.0]));
    let mut upload = cases(&[small.clone(), large, small.without("PORV")]);
    let dataset = upload.warned(&["is used; add their INIT files or an array porv: R2"]);
    let own: Vec<_> = dataset.runs().iter().map(|run| run.pore_volumes().unwrap()[0]).collect();
    assert_eq!((own, dataset.site().pore_volumes().unwrap()[0]), (vec![100., 300., 200.], 200.));
    assert_eq!(converted(&dataset).clean(), dataset);

    upload.files.retain(|(name, _)| !name.ends_with("INIT"));
    assert_eq!(upload.clean().site().pore_volumes(), None);
}

#[test]
fn runs_with_other_cells_keep_their_regions_and_convert_back() {
    let deck = |lacking: usize| {
        let regions = (0..12).filter(|&cell| cell != lacking as i32).collect();
        placed(with_regions(realisation(&all_but(lacking), 100.0, &[0.0, 5.0]), regions), &[])
    };
    let any = json!({"active": "any"});
    let mut decks = [deck(1), deck(5)];
    for steps in [2, 1] {
        decks[1].steps.truncate(steps);
        let dataset = cases(&decks).with(any.clone()).read().unwrap().0;
        assert_eq!(dataset.site().regions().unwrap(), [0, 6, 3, 9, 1, 7, 4, 10, 2, 8, 5, 11]);
        assert_at(corners(&dataset, Cell::layered(1, 0, 0))[0], [100.0, 0.0, 1000.0]);
        assert_eq!(converted(&dataset).with(any.clone()).clean(), dataset);
    }
}

#[test]
fn a_refinements_regions_are_not_the_main_grids() {
    let mut deck = Deck::new();
    let local = [("LGR", Texts(vec!["FINE"])), ("FIPNUM", Integers(vec![9; 11]))];
    deck.init.extend(local.into_iter().chain([("LGRSGONE", Message)]));
    assert_eq!(with_regions(deck, vec![4; 11]).upload().clean().site().region_numbers(), [4]);
}

#[test]
fn a_geometry_that_cannot_be_used_costs_only_itself() {
    let sound = placed(Deck::new(), &[]);
    let radial = [vec![1, 3, 2, 2], vec![0; 22], vec![1]].concat();
    for (deck, cause) in [
        (sound.clone().set("GRIDHEAD", Integers(radial)), "radial"),
        (sound.clone().set("ZCORN", Reals(vec![0.0; 95])), "ZCORN 95"),
        (sound.clone().set("ZCORN", Reals(vec![f32::NAN; 96])), "NaN"),
        (sound.clone().set("COORD", Reals(vec![0.0; 72])), "one point"),
        (placed(Deck::new(), &[("GRIDUNIT", Texts(vec!["CUBITS"]))]), "\"CUBITS\""),
    ] {
        let dataset = deck.upload().warned(&[cause]);
        assert!(dataset.site().geometry().is_none() && dataset.site().pore_volumes().is_some());
    }
    let deeper = sound.clone().set("ZCORN", Reals(vec![1030.0; 96]));
    let dataset = cases(&[sound.clone(), deeper]).warned(&["take the first run's geometry"]);
    assert_eq!(dataset.site().geometry(), sound.upload().clean().site().geometry());
}
