use std::sync::LazyLock;

use proptest::prelude::*;
use serde_json::{Value, json};

use super::optimal_design::PosteriorCovariance;
use super::plan::GreedySearch;
use super::rules::Slot;
use super::{ChosenBy, Pick, Placed, Placement};
use crate::field::{Cell, Dataset, Gauge, Geometry};
use crate::method::synthetic::{dataset, read, train, well_gauges};
use crate::method::{Design, Model, Options, Readings, Solver};
use crate::{Progress, Result};

static DATA: LazyLock<Dataset> = LazyLock::new(|| dataset(&[20, 16], 10, 10, 1));
static MODEL: LazyLock<Model> = LazyLock::new(|| {
    let runs: Vec<_> = (1..=6).map(|run| format!("run{run}")).collect();
    train(&DATA, json!({"scope": "pooled", "runs": runs, "ranks": [20, 16, 2, 3]})).unwrap()
});

fn place_with(model: &Model, request: Value) -> Result<Placed> {
    model.place(&serde_json::from_value(request).unwrap(), &Progress::default())
}

fn picks(request: Value) -> Vec<Pick> {
    place_with(&MODEL, request).unwrap().picks().to_vec()
}

fn apart(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The RMSE of pressure on the runs not trained on, from gauges at these cells.
fn unseen_error(gauges: &[Gauge]) -> f64 {
    let design = Design { time_known: true, ..Design::new(0, Solver::Kriging, gauges.to_vec()) };
    let (layout, cells) = (MODEL.layout(&design).unwrap(), DATA.site().grid().active_cells());
    let square = |(run, step): (usize, usize)| {
        let readings = Readings::new(read(&DATA, run, step, gauges), Some(30.0 * step as f64));
        let field = MODEL.reconstruct(&layout, &readings, &Options::default()).unwrap().field;
        let pairs = field
            .values()
            .iter()
            .filter(|value| !value.is_nan())
            .zip(DATA.runs()[run].snapshot(step));
        pairs.take(cells).map(|(a, b)| f64::from(a - b).powi(2)).sum::<f64>() / cells as f64
    };
    ((6..10).flat_map(|run| (0..10).map(move |step| (run, step))).map(square).sum::<f64>() / 40.0)
        .sqrt()
}

#[test]
fn picks_by_error_beat_an_even_spread_and_foretell_their_error() {
    let picks = picks(json!({"budget": 5, "properties": ["pressure"], "time_known": true}));
    let gauges: Vec<_> =
        picks.iter().map(|pick| DATA.site().cell_gauge(pick.cell, "pressure").unwrap()).collect();
    let even: Vec<_> =
        (0..5).map(|n| Gauge::of_entry(30 + 63 * n, DATA.site().grid().active_cells())).collect();
    let (chosen, expected) = (unseen_error(&gauges), picks[4].expected_error["pressure"]);
    assert!(chosen < 0.85 * unseen_error(&even), "{chosen} against {}", unseen_error(&even));
    assert!((0.5..2.0).contains(&(chosen / expected)), "{chosen} against {expected}");
}

#[test]
fn qr_gives_the_trained_ranking_and_goes_on_by_error_beyond_the_depth() {
    let (sensors, picks) =
        (MODEL.sensors(0).unwrap(), picks(json!({"method": "qr", "budget": 40})));
    assert_eq!((sensors.len(), picks.len()), (18, 40));
    for (sensor, pick) in sensors.iter().zip(&picks) {
        assert_eq!(
            (sensor.cell, Some(&sensor.property), ChosenBy::Qr),
            (pick.cell, pick.property.as_ref(), pick.chosen_by)
        );
    }
    let installed: Vec<_> =
        sensors.iter().map(|s| json!({"cell": s.cell, "property": s.property})).collect();
    assert_eq!(picks[18..], self::picks(json!({"installed": installed, "budget": 40}))[18..]);
    for pair in picks.windows(2) {
        assert!(
            pair[1]
                .expected_error
                .iter()
                .all(|(name, error)| *error <= pair[0].expected_error[name])
        );
    }
}

#[test]
fn installed_gauges_come_first_and_change_later_picks() {
    for method in ["error", "qr"] {
        let free = picks(json!({"among": "wells", "method": method}));
        let names = |picks: &[Pick]| {
            picks.iter().map(|pick| pick.well.clone().unwrap()).collect::<Vec<_>>()
        };
        let resumed = picks(
            json!({"among": "wells", "method": method, "installed": [{"well": free[0].well}]}),
        );
        assert_eq!(
            (names(&free), resumed[0].chosen_by, resumed[0].cost),
            (names(&resumed), ChosenBy::Installed, 0.0)
        );

        let best = picks(json!({"method": method, "budget": 1})).remove(0);
        let beside = json!({"cell": [best.cell.i, best.cell.j + 1], "property": best.property});
        assert_ne!(
            picks(json!({"method": method, "budget": 2, "installed": [beside]}))[1].cell,
            best.cell
        );
    }
    let ranked =
        MODEL.rank_wells(0, &[0]).unwrap().into_iter().map(|well| Some(format!("W{}", well + 1)));
    assert!(
        ranked.eq(picks(json!({"among": "wells", "properties": ["pressure"]}))
            .into_iter()
            .map(|pick| pick.well))
    );
}

#[test]
fn every_constraint_holds_when_all_are_combined() {
    for method in ["error", "qr"] {
        let request = json!({
            "method": method, "budget": 9, "properties": ["pressure"], "min_spacing": 3.5, "max_cost": 10,
            "installed": [{"well": "W3"}],
            "allowed": [{"i": [0, 9]}, {"polygon": [[9, 0], [19, 0], [9, 15]]}],
            "forbidden": [{"center": [4, 8], "radius": 2}],
            "quotas": [{"region": {"i": [14, 20]}, "exactly": 2}, {"region": {"j": [0, 4]}, "at_most": 2}],
            "costs": [{"region": {"j": [10, 16]}, "cost": 3}],
        });
        let (placed, mut cost) = (place_with(&MODEL, request).unwrap(), 0.0);
        let cells: Vec<_> = placed.picks().iter().map(|pick| [pick.cell.i, pick.cell.j]).collect();
        assert_eq!((cells.len(), cells[0]), (9, [10, 8]));
        for (at, &[i, j]) in cells.iter().enumerate().skip(1) {
            assert!(
                (i < 9 || 15 * (i - 9) + 10 * j <= 150)
                    && apart([i as f64, j as f64], [4.0, 8.0]) > 2.0,
                "{cells:?}"
            );
            let spaced =
                |other: &[usize; 2]| apart(other.map(|at| at as f64), [i as f64, j as f64]) >= 3.5;
            assert!(cells[..at].iter().all(spaced), "{cells:?}");
            cost += if j >= 10 { 3.0 } else { 1.0 };
        }
        assert_eq!(cells.iter().filter(|cell| cell[0] >= 14).count(), 2);
        assert!(cells.iter().filter(|cell| cell[1] < 4).count() <= 2);
        assert!(cost <= 10.0 && cost == placed.total_cost);
    }
}

#[test]
fn a_dear_place_gives_way_to_a_cheap_one() {
    let best = picks(json!({"among": "wells", "budget": 1})).remove(0).well;
    let costs = json!([{"region": {"wells": [best]}, "cost": 1000}]);
    assert_eq!(picks(json!({"among": "wells", "costs": costs}))[5].well, best);
}

#[test]
fn the_tightest_packing_is_found_though_the_best_cell_is_not_in_it() {
    let request = json!({"budget": 9, "min_spacing": 4, "allowed": [{"i": [5, 14], "j": [3, 12]}]});
    let cells: Vec<_> = picks(request).iter().map(|pick| pick.cell).collect();
    assert!(
        cells.len() == 9 && cells.iter().all(|cell| cell.i % 4 == 1 && cell.j % 4 == 3),
        "{cells:?}"
    );
}

#[test]
fn a_large_layered_grid_is_thinned_without_losing_a_small_region() {
    let model = train(&dataset(&[60, 50, 4], 1, 5, 2), json!({})).unwrap();
    let quota = json!({"region": {"cells": [[31, 17]], "layer": [1, 4]}, "exactly": 6});
    let placed = place_with(&model, json!({"budget": 8, "quotas": [quota]})).unwrap();
    let inside = |pick: &&Pick| (1..4).any(|layer| pick.cell == Cell::layered(31, 17, layer));
    assert_eq!(placed.picks().iter().filter(inside).count(), 6);
    assert!(placed.warnings[0].contains("one run"));
}

#[test]
fn what_cannot_be_met_is_named_and_nothing_else() {
    let quota =
        |i: [usize; 2], bound: &str, count: usize| json!({"region": {"i": i}, bound: count});
    let harmless = quota([0, 3], "at_most", 9);
    for (request, words) in [
        (
            json!({"budget": 4, "min_spacing": 30, "quotas": [harmless]}),
            "meets min_spacing 30; relax",
        ),
        (json!({"budget": 4, "min_spacing": 2, "max_cost": 3}), "meets max_cost 3; relax"),
        (
            json!({"budget": 4, "min_spacing": 2, "quotas": [harmless, quota([0, 9], "exactly", 3), quota([9, 20], "at_least", 2)]}),
            "meets quotas[1] (exactly 3 of the 286 candidates in its region) and quotas[2] (at least 2",
        ),
        (
            json!({"budget": 4, "min_spacing": 9, "quotas": [quota([5, 6], "exactly", 3)]}),
            "min_spacing 9 and quotas[0]",
        ),
        (
            json!({"installed": [{"well": "W1"}], "quotas": [quota([0, 9], "at_most", 1)]}),
            "installed has 2 there",
        ),
        (json!({"budget": 1, "installed": [{"well": "W1"}]}), "they count towards it"),
        (json!({"among": "wells", "budget": 7}), "only 6 wells"),
        (
            json!({"forbidden": [{"i": [0, 99]}]}),
            "only 0 entries of the grid to choose from under forbidden",
        ),
        (json!({"allowed": [{"i": [3, 3]}]}), "allowed[0]: i is [3, 3]"),
        (json!({"allowed": [{"cells": [[20, 0]]}]}), "outside the grid"),
        (json!({"forbidden": [{"wells": ["W9"]}]}), "forbidden[0]: unknown well"),
        (json!({"installed": [{"cell": [0, 0]}]}), "installed[0]: cell [0, 0] is inactive"),
        (json!({"installed": [{"well": "W1"}, {"well": "W1"}]}), "twice"),
        (json!({"quotas": [{"region": {"i": [0, 1]}}]}), "either exactly"),
        (json!({"min_spacing": -1}), "min_spacing is -1.0"),
        (json!({"noise": {"presure": 1}}), "did you mean \"pressure\""),
        (json!({"budget": 1001}), "at most 1000"),
    ] {
        let error = place_with(&MODEL, request).unwrap_err().to_string();
        assert!(error.contains(words), "{error:?} lacks {words:?}");
    }
}

#[test]
fn a_distance_in_metres_follows_the_cells_shape() {
    let request = json!({"budget": 5, "min_distance": 300});
    let refusal = place_with(&MODEL, request.clone()).unwrap_err().to_string();
    assert!(refusal.contains("no geometry"), "{refusal}");

    let geometry = Geometry::regular(DATA.site().grid(), [100.0, 10.0, 5.0]).unwrap();
    let site = DATA.site().clone().with_geometry(geometry).unwrap();
    let data = Dataset::new(site, DATA.runs()[..4].to_vec()).unwrap();
    let model = train(&data, json!({"scope": "pooled"})).unwrap();
    let placed = place_with(&model, request).unwrap();
    let place = |pick: &Pick| [100.0 * pick.cell.i as f64, 10.0 * pick.cell.j as f64];
    let places = Vec::from_iter(placed.picks().iter().map(place));
    assert_eq!(places.len(), 5);
    for (at, &a) in places.iter().enumerate() {
        assert!(places[..at].iter().all(|&b| apart(a, b) >= 300.0), "{places:?}");
    }
    let refusal = place_with(&model, json!({"budget": 2, "min_distance": 2000})).unwrap_err();
    assert!(refusal.to_string().contains("min_distance 2000"), "{refusal}");
}

proptest! {
    #![proptest_config(crate::seeded(600))]

    /// Among all subsets that meet the rules, greedy picks give the one that is first by worth.
    #[test]
    fn a_plan_agrees_with_trying_every_subset(
        slots in prop::collection::vec((0..6usize, 0..6usize, 0..8u64, 1..4u8), 3..11),
        bounds in prop::collection::vec((0..3usize, 0..4usize), 0..4),
        (installed, more) in (0..2usize, 1..5usize),
        spacing in prop::option::of(0.5..3.5f64),
        width in prop_oneof![Just(1.0), 0.5..1.5],
        max_cost in prop::option::of(2..9u8),
    ) {
        let slot = |(at, &(i, j, quotas, cost)): (usize, &(usize, usize, u64, u8))| {
            Slot { place: [i, j].map(|along| along as f64 * width), quotas: quotas % (1 << bounds.len()), cost: if at < installed { 0.0 } else { cost.into() } }
        };
        let slots: Vec<Slot> = slots.iter().enumerate().map(slot).collect();
        let meets = |set: &Vec<usize>| {
            let count = |quota: usize| set.iter().filter(|&&at| slots[at].quotas & (1 << quota) != 0).count();
            set.len() == installed + more
                && (0..installed).all(|at| set.contains(&at))
                && set.iter().map(|&at| slots[at].cost).sum::<f64>() <= max_cost.map_or(99.0, f64::from)
                && bounds.iter().enumerate().all(|(quota, &(least, room))| (least..=least + room).contains(&count(quota)))
                && set.iter().all(|&a| set.iter().all(|&b| a == b || apart(slots[a].place, slots[b].place) >= spacing.unwrap_or(0.0)))
        };
        let subsets = (0..1u32 << slots.len()).map(|bits| Vec::from_iter((0..slots.len()).filter(|at| bits >> at & 1 == 1)));
        let first = subsets.filter(meets).min().map(|set| set[installed..].to_vec());

        let quota = |&(least, room): &(usize, usize)| json!({"region": {}, "at_least": least, "at_most": least + room});
        let request = json!({"min_spacing": spacing, "max_cost": max_cost, "quotas": Vec::from_iter(bounds.iter().map(quota))});
        let request: Placement = serde_json::from_value(request).unwrap();
        let search = GreedySearch::new(&slots, installed, false, &request, installed + more);
        let planned = search.ok().map(|mut plan| {
            std::iter::from_fn(|| plan.pick(|at| slots[at].cost / (1.0 + at as f64))).collect::<Vec<_>>()
        });
        prop_assert_eq!(planned, first);
    }
}

/// Conditioning on some observations at once is the same as on one after another.
#[test]
fn gauges_that_are_read_together_remove_what_they_do_in_turn() {
    let prior = &MODEL.fitted(0).unwrap().prior;
    let gauges = well_gauges(DATA.site());
    let posterior = || PosteriorCovariance::of_gauges(prior, &gauges, &[], true).unwrap();
    let mut in_turn = posterior();
    let mut together = posterior();
    (0..3).for_each(|gauge| in_turn.read(&(gauge..gauge + 1)));
    together.read(&(0..3));
    let before = together.deviations();
    let promised = together.joint_gain(&(3..8));
    (3..8).for_each(|gauge| in_turn.read(&(gauge..gauge + 1)));
    together.read(&(3..8));
    let mut removed = 0.0;
    for (property, deviation) in in_turn.deviations().into_iter().enumerate() {
        assert!((together.deviations()[property] / deviation - 1.0).abs() < 1e-2);
        removed += 1.0 - (deviation / before[property]).powi(2);
    }
    assert!(removed > 0.1 && (promised - removed).abs() < 1e-2, "{promised} {removed}");
}
