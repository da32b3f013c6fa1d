//! The monitors and their readings.

use super::*;

const YEAR: i64 = 365 * 86_400_000;

on_both_back_ends!(
    a_monitor_is_added_changed_and_deleted,
    quarters_are_replaced_and_found_by_their_numbers,
    a_commit_counts_the_readings_and_an_edit_without_one_leaves_nothing,
    days_tell_of_the_change_that_wrote_them,
);

/// Adds the models `m` and `n`, and the monitors `north` and `south` on `m`. Returns `north`, which
/// is empty. `south` has readings, so that a statement that strays to another monitor shows.
async fn watch(store: &Store) -> MonitorRecord {
    let catalogue = &store.catalogue;
    let (key, _) = add_dataset(store, "d", "data").await.unwrap();
    for name in ["m", "n"] {
        catalogue.put_model(&model(name, "f", &key), "4", false, None).await.unwrap();
    }
    for name in ["south", "north"] {
        assert!(catalogue.add_monitor(name, "m", "settings", "legend").await.unwrap());
    }
    let south = catalogue.monitor("south").await.unwrap().unwrap();
    let mut feeding = edit(store, &south).await;
    feeding.put_quarters(vec![quarter(2, "south", ""), quarter(4, "south", "")]).await.unwrap();
    feeding.put_days(blocks([(2, "south")])).await.unwrap();
    feeding.commit(2, "legend").await.unwrap();
    north(store).await
}

async fn assert_south_is_untouched(store: &Store) {
    let south = store.catalogue.monitor("south").await.unwrap().unwrap();
    assert_eq!((south.version.revision, south.readings, south.span), (1, 2, Some([20, 45])));
    let quarters = view(store, &south).await.quarters(0..=9, 9).await.unwrap();
    assert_eq!(quarters, blocks([(2, "south"), (4, "south")]));
}

async fn north(store: &Store) -> MonitorRecord {
    store.catalogue.monitor("north").await.unwrap().unwrap()
}

async fn edit<'a>(store: &'a Store, monitor: &MonitorRecord) -> ReadingsTransaction<'a> {
    store.catalogue.edit_readings(&monitor.version.id).await.unwrap().unwrap()
}

async fn view<'a>(store: &'a Store, monitor: &MonitorRecord) -> ReadingsTransaction<'a> {
    store.catalogue.view_readings(&monitor.version.id).await.unwrap().unwrap()
}

/// Returns a quarter whose readings lie from 10 times its number to 5 more, unless it has none.
fn quarter(number: i64, readings: &str, thinned: &str) -> Quarter {
    let span = (!readings.is_empty()).then_some([10 * number, 10 * number + 5]);
    Quarter { number, span, thinned: thinned.into(), readings: readings.into() }
}

fn blocks<const N: usize>(blocks: [(i64, &str); N]) -> Vec<Block> {
    blocks.map(|(number, text)| (number, text.into())).into()
}

async fn a_monitor_is_added_changed_and_deleted(store: &Store) {
    let catalogue = &store.catalogue;
    let added = watch(store).await;
    assert_eq!((added.readings, added.span, added.idle), (0, None, None));
    assert_eq!([&added.dataset, &added.settings, &added.legend], ["d", "settings", "legend"]);
    assert!(!catalogue.add_monitor("north", "n", "", "").await.unwrap());
    let refusal = catalogue.add_monitor("east", "gone", "", "").await.unwrap_err();
    assert_eq!(refusal.kind, Kind::Conflict);
    let refusal = catalogue.delete_model("m").await.unwrap_err();
    assert!(refusal.detail.contains(r#"["north", "south"]"#), "{refusal}");
    assert_eq!(catalogue.monitors().await.unwrap()[0], added);

    assert_eq!(
        catalogue.change_monitor(&added, "gone", "").await.unwrap_err().kind,
        Kind::Conflict
    );
    assert!(catalogue.change_monitor(&added, "n", "other").await.unwrap());
    let changed = north(store).await;
    for stale in [
        MonitorRecord { model: added.model.clone(), ..changed.clone() },
        MonitorRecord { settings: added.settings.clone(), ..changed.clone() },
    ] {
        assert!(!catalogue.change_monitor(&stale, "m", "lost").await.unwrap());
    }
    assert_eq!([&changed.model, &changed.settings], ["n", "other"]);
    assert!(changed.version.revision == 1 && changed.version.tag != added.version.tag);
    assert_eq!(catalogue.monitor_version("north").await.unwrap().unwrap(), changed.version);
    let same_model = model("n", "f", &changed.version.artifact);
    catalogue.put_model(&same_model, "4", true, None).await.unwrap();
    assert_ne!(north(store).await.version, changed.version);

    // These are more than one statement deletes.
    let mut filling = edit(store, &added).await;
    filling.put_quarters((0..600).map(|number| quarter(number, "r", "")).collect()).await.unwrap();
    filling.commit(600, "legend").await.unwrap();
    catalogue.delete_monitor(&added.version.id).await.unwrap();
    assert_eq!(catalogue.monitor_version("north").await.unwrap(), None);
    assert_eq!(catalogue.span_within(&added.version.id, 0..=600).await.unwrap(), None);
    assert!(catalogue.edit_readings(&added.version.id).await.unwrap().is_none());
    assert_south_is_untouched(store).await;
}

async fn quarters_are_replaced_and_found_by_their_numbers(store: &Store) {
    let monitor = watch(store).await;
    let mut change = edit(store, &monitor).await;
    let first =
        vec![quarter(7, "c", "C"), quarter(-1, "a", ""), quarter(2, "x", ""), quarter(3, "y", "Y")];
    change.put_quarters(first).await.unwrap();
    change
        .put_quarters(vec![Quarter { span: Some([31, 34]), ..quarter(3, "b", "") }])
        .await
        .unwrap();
    change.put_quarters(vec![quarter(2, "", "")]).await.unwrap();
    change.commit(3, "legend").await.unwrap();

    let mut seen = view(store, &monitor).await;
    assert_eq!(seen.quarters(-1..=7, 9).await.unwrap(), blocks([(-1, "a"), (3, "b"), (7, "c")]));
    assert_eq!(seen.quarters(0..=9, 1).await.unwrap(), blocks([(3, "b")]));
    assert_eq!(seen.thinned_quarters(3..=7).await.unwrap(), blocks([(3, "b"), (7, "C")]));
    assert_eq!(seen.quarters_among(&[2, 4, 7]).await.unwrap(), blocks([(7, "c")]));
    assert_eq!(seen.span_within(0..=7).await.unwrap(), Some([31, 75]));
    assert_eq!(seen.span_within(4..=6).await.unwrap(), None);
    let early = store.catalogue.span_within(&monitor.version.id, i64::MIN..=3).await;
    assert_eq!(early.unwrap(), Some([-10, 34]));
    assert_south_is_untouched(store).await;
}

async fn a_commit_counts_the_readings_and_an_edit_without_one_leaves_nothing(store: &Store) {
    let monitor = watch(store).await;
    let mut before = view(store, &monitor).await;
    let mut feeding = edit(store, &monitor).await;
    feeding.put_quarters(vec![quarter(1, "a", ""), quarter(8, "b", "")]).await.unwrap();
    feeding.commit(5, "longer").await.unwrap();
    assert_eq!(before.quarters(0..=9, 9).await.unwrap(), []);
    let fed = north(store).await;
    assert_eq!((fed.readings, fed.span, &*fed.legend), (5, Some([10, 85]), "longer"));
    assert!(fed.idle.unwrap() < YEAR && fed.version.revision == 1);

    let mut abandoned = edit(store, &monitor).await;
    abandoned.put_quarters(vec![quarter(9, "c", "")]).await.unwrap();
    let lost = abandoned.monitor.version.clone();
    drop(abandoned);
    assert_eq!(north(store).await.version, fed.version);

    execute(store, "UPDATE monitors SET fed = 1").await;
    let mut deleting = edit(store, &monitor).await;
    assert_eq!(deleting.monitor.version.revision, lost.revision);
    assert_ne!(deleting.monitor.version, lost);
    deleting.put_quarters(vec![quarter(1, "", "")]).await.unwrap();
    deleting.commit(-4, "longer").await.unwrap();
    let thinner = north(store).await;
    assert_eq!((thinner.readings, thinner.span), (1, Some([80, 85])));
    // A deletion is no sign of life, so the last reading still came in 1970.
    assert!(thinner.idle.unwrap() > YEAR);
    // A correction is one, although it adds no reading.
    edit(store, &monitor).await.commit(0, "longer").await.unwrap();
    assert!(north(store).await.idle.unwrap() < YEAR);
    assert_south_is_untouched(store).await;
}

async fn days_tell_of_the_change_that_wrote_them(store: &Store) {
    let monitor = watch(store).await;
    assert_eq!(view(store, &monitor).await.sum_of_tags().await.unwrap(), 0);
    let mut tags = Vec::new();
    for days in [blocks([(1, "a"), (2, "x")]), blocks([(2, "b"), (3, "c")])] {
        let mut change = edit(store, &monitor).await;
        tags.push(change.monitor.version.tag);
        change.put_days(days).await.unwrap();
        change.commit(0, "legend").await.unwrap();
    }
    let mut seen = view(store, &monitor).await;
    let mut changed = seen.days_since(1).await.unwrap();
    changed.sort_by_key(|day| day.block.0);
    assert!(changed.iter().all(|day| day.tag == tags[1]));
    assert_eq!(
        Vec::from_iter(changed.into_iter().map(|day| day.block)),
        blocks([(2, "b"), (3, "c")])
    );
    assert_eq!(seen.days_since(0).await.unwrap().len(), 3);
    assert_eq!(seen.sum_of_tags().await.unwrap(), tags[0] + 2 * tags[1]);
}

#[test]
fn tags_use_all_of_their_forty_bits_and_no_more() {
    let tags = Vec::from_iter((0..100).map(|_| catalogue::new_tag()));
    assert_eq!(tags.iter().fold(0, |set, tag| set | tag), (1 << 40) - 1);
    assert_eq!(tags.iter().fold(-1, |set, tag| set & tag), 0);
}
