//! Where the ranked sensors gather, among regions drawn about the wells.

use serde::{Deserialize, Serialize};

use super::kmeans::{self, ClusterCount, Grouping, Point};
use super::plan::{PAPER_SENSORS, SENSOR_LIMIT};
use crate::field::{Cell, Site};
use crate::method::Model;
use crate::{Progress, Result};

const MOST_CLUSTERS: usize = 100;

/// Asks how the QR ranking is spread over clusters of wells. Every field has a default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::IntoParams), into_params(parameter_in = Query))]
#[non_exhaustive]
pub struct Clustering {
    /// How many of the ranked sensors to count; by default the depth, but at most 299.
    pub n: Option<usize>,
    /// The number of clusters, at most 100; by default that from 2 to 10 with the best silhouette.
    pub k: Option<usize>,
    /// The run whose member to use; needed only where the model has several.
    pub run: Option<String>,
    /// Decides the starts of k-means and the samples of the gap statistic; 0 by default.
    pub seed: Option<u64>,
}

/// The answer to a [`Clustering`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Clusters {
    /// The number of clusters.
    pub k: usize,
    /// The number of sensors counted.
    pub n: usize,
    /// The mean silhouette coefficient of the wells; none for one cluster.
    pub silhouette: Option<f64>,
    /// The number of clusters that the gap statistic would choose.
    pub gap_k: usize,
    /// In the order of their centroids' i.
    pub clusters: Vec<Cluster>,
    /// Each well's cluster.
    pub wells: Vec<ClusteredWell>,
    /// Each sensor's cluster, best sensor first.
    pub sensors: Vec<ClusteredSensor>,
    /// Both criteria for each number of clusters up to 10.
    pub selection: Vec<ClusterCount>,
    /// `[I, J]`.
    pub shape: Vec<usize>,
    /// The cluster of each column of cells, at `i * J + j`; null where none of them is active.
    pub partition: Vec<Option<usize>>,
    /// What to know before trusting the table.
    pub warnings: Vec<String>,
}

/// Some wells, and the active cells nearer to their centroid than to any other.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Cluster {
    /// Its number, from 1.
    pub cluster: usize,
    /// The mean `[i, j]` of its wells.
    #[cfg_attr(feature = "service", schema(value_type = Vec<f64>))]
    pub centroid: [f64; 2],
    /// Its wells.
    pub wells: Vec<String>,
    /// Its active cells, |C|.
    pub cells: usize,
    /// Their share of all active cells, P(C).
    pub area_fraction: f64,
    /// The sensors in it, n.
    pub sensors: usize,
    /// Their share of all sensors, P(C|S).
    pub sensor_fraction: f64,
    /// Sensors for each cell, D(C).
    pub density: f64,
}

/// A well and its cluster.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ClusteredWell {
    /// Its name.
    pub well: String,
    /// Its first connection.
    #[cfg_attr(feature = "service", schema(value_type = Vec<usize>))]
    pub cell: Cell,
    /// Its cluster's number.
    pub cluster: usize,
}

/// A ranked sensor and its cluster.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ClusteredSensor {
    /// Its place in the ranking, from 1.
    pub rank: usize,
    /// Where it measures.
    #[cfg_attr(feature = "service", schema(value_type = Vec<usize>))]
    pub cell: Cell,
    /// What it measures.
    pub property: String,
    /// Its cluster's number.
    pub cluster: usize,
}

impl Clustering {
    /// Checks the request, and counts the values that it would go through.
    pub fn cost(&self, model: &Model) -> Result<f64> {
        let (site, (member, count)) = (model.site(), self.ranking(model)?);
        check_count(self.k, &places(site)?)?;
        // The samples of the gap statistic take about as long as this many values for each well.
        let grouping = 1e6 * site.wells().len() as f64;
        Ok(grouping + ranking_cost(model, member, count)?)
    }

    /// Carries it out on the current rayon pool.
    pub fn run(&self, model: &Model, progress: &Progress) -> Result<Clusters> {
        let (site, (member, count)) = (model.site(), self.ranking(model)?);
        let (places, seed) = (places(site)?, self.seed.unwrap_or(0));
        let grouping = group(&places, self.k, seed)?;
        let selection = kmeans::compare(&places, seed, &progress.part(0.5))?;
        let cluster = |cell: Cell| kmeans::nearest(&grouping.centroids, place(cell)) + 1;

        let pivots = model.ranking(member, &|_| true, count, &progress.part(0.5))?;
        let sensor = |(index, entry): (usize, usize)| {
            let (cell, property) = locate(site, entry);
            ClusteredSensor { rank: index + 1, cell, property, cluster: cluster(cell) }
        };
        let sensors: Vec<_> =
            pivots.iter().map(|pivot| pivot.entry).enumerate().map(sensor).collect();
        let wells = site.wells().iter().map(|well| ClusteredWell {
            well: well.name.clone(),
            cell: well.cell,
            cluster: cluster(well.cell),
        });
        let wells: Vec<_> = wells.collect();

        let grid = site.grid();
        let mut partition = vec![None; grid.cells() / grid.layers()];
        let mut cells = vec![0; grouping.centroids.len()];
        for index in grid.active().iter().map(|&index| index as usize) {
            let column = &mut partition[index / grid.layers()];
            cells[*column.get_or_insert_with(|| cluster(grid.cell(index))) - 1] += 1;
        }
        let describe = |(index, (&centroid, cells)): (usize, (&Point, usize))| {
            let cluster = index + 1;
            let inside = sensors.iter().filter(|sensor| sensor.cluster == cluster).count();
            let wells = wells.iter().filter(|well| well.cluster == cluster);
            let share = |part: usize, whole: usize| part as f64 / whole.max(1) as f64;
            Cluster {
                cluster,
                centroid,
                wells: wells.map(|well| well.well.clone()).collect(),
                cells,
                area_fraction: share(cells, grid.active_cells()),
                sensors: inside,
                sensor_fraction: share(inside, sensors.len()),
                density: share(inside, cells),
            }
        };
        let short = (sensors.len() < count).then(|| {
            format!("only {} of the {count} sensors asked for could be ranked, so only those are counted", sensors.len())
        });
        Ok(Clusters {
            k: grouping.centroids.len(),
            n: sensors.len(),
            silhouette: grouping.silhouette(&places),
            gap_k: kmeans::by_gap(&selection),
            clusters: grouping.centroids.iter().zip(cells).enumerate().map(describe).collect(),
            wells,
            sensors,
            selection,
            shape: grid.shape()[..2].to_vec(),
            partition,
            warnings: short.into_iter().collect(),
        })
    }

    /// The member, and how many of its sensors to count.
    fn ranking(&self, model: &Model) -> Result<(usize, usize)> {
        let member = model.member(self.run.as_deref())?;
        let depth = model.fitted(member)?.dictionary.depth();
        let count = self.n.unwrap_or(depth.min(PAPER_SENSORS));
        ensure!(
            (1..=depth).contains(&count),
            "n is {count}; give a number from 1 to {depth}, {SENSOR_LIMIT}"
        );
        Ok((member, count))
    }
}

/// The values that ranking `count` sensors goes through: none where training ranked as many.
pub(super) fn ranking_cost(model: &Model, member: usize, count: usize) -> Result<f64> {
    let member = model.fitted(member)?;
    let atoms = (model.site().entries() * member.dictionary.depth()) as f64;
    Ok(if member.ranking.known(count).is_some_and(|known| known.len() == count) {
        0.0
    } else {
        atoms * count as f64
    })
}

/// The cell and the property of an entry.
pub(super) fn locate(site: &Site, entry: usize) -> (Cell, String) {
    let cells = site.grid().active_cells();
    (site.grid().active_cell(entry % cells), site.properties()[entry / cells].name.clone())
}

pub(super) fn place(cell: Cell) -> Point {
    [cell.i as f64, cell.j as f64]
}

/// Where the wells are, of which there is at least one.
pub(super) fn places(site: &Site) -> Result<Vec<Point>> {
    ensure!(!site.wells().is_empty(), "the dataset has no wells; upload it with a wells file");
    Ok(site.wells().iter().map(|well| place(well.cell)).collect())
}

/// The wells in `k` clusters, or in as many as the silhouette chooses.
pub(super) fn group(places: &[Point], k: Option<usize>, seed: u64) -> Result<Grouping> {
    check_count(k, places)?;
    Ok(k.map_or_else(|| kmeans::by_silhouette(places, seed), |k| Grouping::best(places, k, seed)))
}

pub(super) fn check_count(k: Option<usize>, places: &[Point]) -> Result<()> {
    let distinct = kmeans::distinct(places);
    let most = distinct.min(MOST_CLUSTERS);
    match k {
        Some(k) if !(1..=most).contains(&k) => Err(invalid!(
            "k is {k}; give a number from 1 to {most}, as the wells lie at only {distinct} different places"
        )),
        _ => Ok(()),
    }
}
