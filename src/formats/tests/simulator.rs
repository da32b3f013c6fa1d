use super::deck::Data::*;
use super::deck::{Deck, binary, formatted, pressure};
use super::*;
use crate::field::{Unit, WellKind};

const CORNER: Cell = Cell::layered(2, 1, 1);

#[test]
fn a_case_gives_its_cells_units_dates_and_wells() {
    let dataset = Deck::new().upload().clean();
    let site = dataset.site();
    assert_eq!((site.grid().shape(), site.grid().active_cells()), (&[3, 2, 2][..], 11));
    for cell in (0..11).map(|position| site.grid().active_cell(position)) {
        assert_eq!(
            value(&dataset, 2, "pressure", cell),
            pressure(2, cell.i, cell.j, cell.layer.unwrap())
        );
    }
    assert_eq!(properties(&dataset), ["pressure", "oil_saturation", "water_saturation"]);
    assert_eq!(value(&dataset, 0, "oil_saturation", CORNER), 0.75);
    assert_eq!(site.properties()[0].unit, Some(Unit::Psi));
    assert_eq!(site.start_date(), Some(jiff::civil::date(2020, 3, 1)));
    assert_eq!(
        (run_names(&dataset), dataset.runs()[0].times()),
        (vec!["CASE"], &[10.5, 15.5, 20.5][..])
    );
    let [producer, injector] = site.wells() else { panic!("{:?}", site.wells()) };
    assert_eq!((producer.name.as_str(), producer.kind), ("PROD 1", Some(WellKind::Producer)));
    assert_eq!(producer.connections, [Cell::layered(0, 0, 0), Cell::layered(0, 0, 1)]);
    assert_eq!((injector.kind, injector.cell), (Some(WellKind::Injector), CORNER));
}

#[test]
fn every_form_of_a_case_reads_the_same() {
    let deck = Deck::new();
    let expected = deck.upload().clean();
    let mut vendor = deck.clone();
    vendor.steps[0].insert(0, ("TNAV HD", Integers(vec![1, 2])));
    let (grid, init) = (formatted(&deck.grid), formatted(&deck.init));
    let text = Upload::new([
        ("CASE.FEGRID", grid),
        ("CASE.FINIT", init),
        ("CASE.FUNRST", formatted(&vendor.steps.concat())),
    ]);
    let mut split = deck.upload();
    split.files.pop();
    split.files.extend(
        [2, 0, 1]
            .map(|step| (format!("case.x000{}", step + 1), binary(&deck.steps[step][1..].into()))),
    );
    let mut misnamed = deck.upload();
    misnamed
        .files
        .iter_mut()
        .zip(["CASE.a", "CASE.b", "CASE.c"])
        .for_each(|(file, name)| file.0 = name.into());
    misnamed.files.push(("CASE.d".into(), binary(&vec![("SEQHDR", Integers(vec![0]))])));
    let unnumbered = deck.clone().without("SEQNUM");
    let (no_flags, wrong_flags) =
        (deck.clone().without("ACTNUM"), deck.clone().set("ACTNUM", Integers(vec![1; 12])));
    for upload in [text, split, misnamed]
        .into_iter()
        .chain([vendor, unnumbered, no_flags, wrong_flags].iter().map(Deck::upload))
    {
        assert_eq!(
            upload.clean(),
            expected,
            "{:?}",
            upload.files.iter().map(|file| &file.0).collect::<Vec<_>>()
        );
    }
    deck.without("ACTNUM")
        .without("PORV")
        .upload()
        .refused(&["11 values for 12 cells", "EGRID and INIT"]);
}

#[test]
fn oil_is_derived_only_where_there_is_oil() {
    let gas = |share: f32| Deck::new().set("SGAS", Reals(vec![share; 11]));
    let intersect = |deck: Deck| deck.item(14, -2345).item(94, 700);
    let e300 = |deck: Deck| deck.item(14, 6).item(94, 300);
    for deck in [
        Deck::new().item(14, 6),
        gas(0.75).item(14, 6),
        intersect(gas(0.75)),
        e300(gas(0.75)).item(14, 3),
    ] {
        let dataset = deck.upload().clean();
        assert_eq!(properties(&dataset), ["pressure", "water_saturation", "gas_saturation"]);
        assert_eq!(value(&dataset, 0, "gas_saturation", CORNER), 0.75);
    }
    for deck in [gas(0.5).item(14, 7), intersect(gas(0.5)), e300(gas(0.5))] {
        assert_eq!(value(&deck.upload().clean(), 0, "oil_saturation", CORNER), 0.25);
    }
    assert_eq!(gas(0.0).upload().clean(), Deck::new().upload().clean());

    let unsure = intersect(Deck::new()).upload();
    assert_eq!(
        properties(&unsure.warned(&["name SOIL in the option variables"])),
        ["pressure", "water_saturation"]
    );
    let asked = json!({"variables": {"oil_saturation": "soil"}});
    assert_eq!(value(&unsure.with(asked.clone()).clean(), 0, "oil_saturation", CORNER), 0.75);
    Deck::new().item(14, 6).upload().with(asked).refused(&["no array \"SOIL\"", "SWAT [11]"]);
}

#[test]
fn every_further_phase_takes_its_share_of_the_pores() {
    for (keyword, name) in [
        ("SSOLVENT", "solvent_saturation"),
        ("SSOL", "solvent_saturation"),
        ("SSOLID", "solid_saturation"),
    ] {
        let upload = Deck::new().set(keyword, Reals(vec![0.125; 11])).upload();
        let dataset = upload.clean();
        assert_eq!(value(&dataset, 0, "oil_saturation", CORNER), 0.625);
        assert_eq!(value(&dataset, 0, name, CORNER), 0.125);
        assert_eq!(converted(&dataset).clean(), dataset);
        let alone = upload.with(json!({"variables": {"oil_saturation": "SOIL"}})).clean();
        assert_eq!(value(&alone, 0, "oil_saturation", CORNER), 0.625);
    }
}

#[test]
fn wells_that_are_cut_to_one_name_stay_two() {
    let deck = Deck::new().set("ZWEL", Texts(vec!["PLATFORM"; 2]));
    let dataset = deck.upload().warned(&["PLATFORM_i0_j0, PLATFORM_i2_j1"]);
    let expected = Deck::new().upload().clean();
    assert_eq!(dataset.site().wells().len(), 2);
    for (well, expected) in dataset.site().wells().iter().zip(expected.site().wells()) {
        assert_eq!((well.kind, &well.connections), (expected.kind, &expected.connections));
    }
}

#[test]
fn layers_are_averaged_by_pore_volume_or_picked() {
    let upload = Deck::new().upload();
    let mean = upload.with(json!({"layers": "average"})).clean();
    assert_eq!(value(&mean, 0, "pressure", Cell::flat(2, 1)), 1210.75);
    assert_eq!(value(&mean, 0, "pressure", Cell::flat(1, 0)), 1101.0);
    assert_eq!(mean.site().wells()[0].connections, [Cell::flat(0, 0)]);
    let top = upload.with(json!({"layers": 0})).warned(&["left out: INJ"]);
    assert_eq!(
        (top.site().grid().active_cells(), value(&top, 0, "pressure", Cell::flat(2, 1))),
        (5, 1210.0)
    );
    upload.with(json!({"layers": 2})).refused(&["layers", "0 to 1"]);
    Deck::new().without("PORV").upload().with(json!({"layers": "average"})).refused(&["INIT"]);
    // Arrays are averaged alike, where they have the pore volumes.
    let averaged = |upload: &Upload| converted(&upload.clean()).with(json!({"layers": "average"}));
    assert_eq!(averaged(&upload).clean(), mean);
    let equal = averaged(&Deck::new().without("PORV").upload()).warned(&["equal weights"]);
    assert_eq!(value(&equal, 0, "pressure", Cell::flat(2, 1)), 1210.5);
}

#[test]
fn matrix_and_fracture_are_joined_by_pore_volume() {
    let deck = Deck::new()
        .set("GRIDHEAD", Integers(vec![1, 3, 2, 1]))
        .set("ACTNUM", Integers(vec![3, 2, 3, 3, 3, 3]));
    let dataset = deck.upload().warned(&["dual porosity"]);
    assert_eq!(dataset.site().grid().shape(), [3, 2, 1]);
    assert_eq!(value(&dataset, 0, "pressure", Cell::flat(2, 1)), 1210.75);
    assert_eq!(dataset.site().wells()[1].connections, [Cell::layered(2, 1, 0)]);
}

#[test]
fn refinements_and_steps_without_a_solution_are_left_out() {
    let mut deck = Deck::new();
    let local = [
        ("LGR", Texts(vec!["FINE"])),
        deck.steps[0][1].clone(),
        ("PRESSURE", Reals(vec![1.0; 11])),
        ("ENDLGR", Message),
    ];
    deck.steps[1].retain(|record| record.0 != "PRESSURE");
    deck.steps.iter_mut().for_each(|step| step.extend(local.clone()));
    let dataset = deck.upload().warned(&["local refinements", "left out: 2"]);
    assert_eq!(dataset.runs()[0].times(), [10.5, 20.5]);
    assert_eq!(value(&dataset, 1, "pressure", CORNER), pressure(2, 2, 1, 1));
}

#[test]
fn wells_may_appear_late_or_lack_connections() {
    let mut deck = Deck::new();
    deck.steps[0] = Deck::new().item(16, 0).without("IWEL").steps.remove(0);
    assert_eq!(deck.upload().clean(), Deck::new().upload().clean());
    let shut = Integers([[1, 1, 1, 1, 0, 0], [2, 1, 1, 2, 0, 1], [0; 6], [0; 6]].concat());
    let dataset = deck.set("ICON", shut).upload().warned(&["left out: INJ"]);
    assert_eq!(dataset.site().wells()[0].connections, [Cell::layered(0, 0, 1)]);
}

#[test]
fn a_file_cut_anywhere_in_a_solution_names_the_step() {
    let deck = Deck::new();
    for (name, encode) in [("CASE.UNRST", binary as fn(&_) -> _), ("CASE.FUNRST", formatted)] {
        let whole = encode(&deck.steps[..2].concat());
        let solution = encode(&deck.steps[1][7..].into()).len();
        for end in (whole.len() - solution..whole.len() - 8).step_by(3) {
            let mut upload = deck.upload();
            upload.files[2] = (name.into(), whole[..end].into());
            assert!(matches!(
                upload.refused(&[name, "report step 2", "cut short"]),
                Error::Unreadable(_)
            ));
        }
    }
}

#[test]
fn huge_claims_are_refused_before_allocation() {
    let mut upload = Deck::new().upload();
    upload.files[2].1[12..16].copy_from_slice(&i32::MAX.to_be_bytes());
    upload.refused(&["claims 2147483647 values"]);
    let vast =
        Deck::new().without("GRIDHEAD").item(8, i32::MAX).item(9, i32::MAX).item(10, i32::MAX);
    assert!(matches!(vast.upload().refused(&["--max-decoded"]), Error::TooLarge(_)));
    assert!(matches!(
        Deck::new().upload().limit(3 * 3 * 11 * 4 - 1).refused(&["limit"]),
        Error::TooLarge(_)
    ));
}

#[test]
fn laboratory_hours_and_missing_clocks_give_days() {
    let mut lab = Deck::new().item(2, 3);
    lab.steps
        .iter_mut()
        .zip([240.0, 360.0, 480.0])
        .for_each(|(step, hours)| step[2].1 = Doubles(vec![hours]));
    for deck in [lab, Deck::new().without("DOUBHEAD")] {
        let dataset = deck.upload().clean();
        assert_eq!(dataset.runs()[0].times(), [10.0, 15.0, 20.0]);
        assert_eq!(dataset.site().start_date(), Some(jiff::civil::date(2020, 3, 1)));
    }
}

#[test]
fn cases_that_differ_are_merged_and_convert_back() {
    let mut other = Deck::new()
        .item(2, 1)
        .item(65, 4)
        .set("ZWEL", Texts(vec!["PROD 1", "INJ2"]))
        .without("PORV");
    other = other.set("ACTNUM", Integers((0..12).map(|cell| i32::from(cell != 2)).collect()));
    other.steps.pop();
    let upload = Upload::new([Deck::new().files("a/CASE"), other.files("b/CASE")].concat());
    let dataset = upload.warned(&[
        "converted to psi",
        "2 cells are active in some",
        "different dates",
        "end before the others",
        "report dates differ",
        "b-CASE",
        "are read in the same cells: INJ, INJ2",
    ]);
    assert_eq!(
        (run_names(&dataset), dataset.site().grid().active_cells()),
        (vec!["a-CASE", "b-CASE"], 10)
    );
    assert_eq!(dataset.runs()[1].times(), [41.5, 46.5]);
    assert_near(dataset.runs()[1].values()[0], 14_503.774);
    assert_eq!(converted(&dataset).clean(), dataset);

    let twice =
        Upload::new([Deck::new().files("CASE"), Deck::new().item(65, 4).files("CASE")].concat());
    let odd = json!({"variables": {"time": "PRESSURE", "a/b": "SWAT", "soil": "SOIL"}});
    let twice = twice.with(odd).warned(&[
        "CASE-2.EGRID, CASE-2.INIT, CASE-2.UNRST: an earlier file had the same name",
        "different dates",
        "end before the others",
        "report dates differ",
    ]);
    assert_eq!(run_names(&twice), ["CASE", "CASE-2"]);
    assert_eq!(converted(&twice).clean(), twice);
}

#[test]
fn restarts_may_share_one_grid() {
    let mut upload = Deck::new().upload();
    upload.files.push(Deck::new().files("OTHER").remove(2));
    let dataset = upload.warned(&["CASE.EGRID is also used", "CASE.INIT is also used"]);
    assert_eq!(dataset.runs()[0].values(), dataset.runs()[1].values());
    upload.files.truncate(2);
    upload.refused(&["add the restart"]);
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs FIELDLENS_TEST_DATA")]
fn real_cases_have_their_known_mean_pressure() {
    for (case, shape, cells, steps, wells, mean, warnings) in [
        ("spe1-unified", [10, 10, 3], 300, 12, 2, Some(5166.937), &[][..]),
        ("spe1-multiple", [10, 10, 3], 300, 12, 2, Some(5166.937), &[]),
        ("spe1-formatted", [10, 10, 3], 300, 12, 2, Some(5166.937), &[]),
        ("eclipse100", [4, 2, 3], 22, 2, 0, Some(270.036), &[]),
        ("intersect", [4, 2, 3], 22, 2, 0, Some(270.035), &[]),
        ("single-porosity", [5, 3, 1], 11, 4, 2, Some(501.977), &[]),
        ("dual-porosity", [5, 3, 1], 13, 4, 2, None, &["dual porosity", "different regions"]),
        ("local-refinement", [2, 3, 5], 30, 4, 2, None, &["local refinements"]),
    ] {
        let dataset = Upload::shared(&format!("simulator/{case}")).warned(warnings);
        let (site, run) = (dataset.site(), &dataset.runs()[0]);
        let found =
            (site.grid().shape(), site.grid().active_cells(), run.steps(), site.wells().len());
        assert_eq!(found, (&shape[..], cells, steps, wells), "{case}");
        let own = run.snapshot(steps - 1)[..cells].iter().map(|&p| f64::from(p)).sum::<f64>()
            / cells as f64;
        assert!(mean.is_none_or(|mean| (own - mean).abs() < 1e-3), "{case}: {own}");
        assert_eq!(converted(&dataset).clean(), dataset, "{case}");
    }
}
