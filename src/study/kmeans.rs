//! k-means in the plane, and the choice of k.

use rand::{Rng, RngExt};
use serde::Serialize;

use super::experiment::each;
use super::statistics::MeanInterval;
use super::{Draw, stream};
use crate::{Progress, Result};

pub(super) type Point = [f64; 2];

/// The largest k that is compared with others.
const LARGEST_COMPARED: usize = 10;
/// The uniform samples behind the gap statistic.
const REFERENCES: usize = 30;
const MOST_ITERATIONS: usize = 100;

/// How well one number of clusters suits the wells.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ClusterCount {
    /// The number of clusters.
    pub k: usize,
    /// The sum of squared distances from wells to their centroids, in cells.
    pub inertia: f64,
    /// The mean silhouette coefficient, from -1 to 1; none for one cluster.
    pub silhouette: Option<f64>,
    /// The gap statistic of Tibshirani, Walther and Hastie, against uniform points in the wells'
    /// bounding box.
    pub gap: f64,
    /// Its standard error.
    pub gap_error: f64,
}

/// Points grouped about centroids, which are in ascending order.
pub(super) struct Grouping {
    pub(super) centroids: Vec<Point>,
    pub(super) labels: Vec<usize>,
    inertia: f64,
}

impl Grouping {
    /// The best of many starts, for a `k` from 1 to the number of [`distinct`] points.
    pub(super) fn best(points: &[Point], k: usize, seed: u64) -> Self {
        let mut random = stream(seed, Draw::Centroids, [k, 0, 0]);
        let mut start = || Self::settle(points, &spread_out(points, k, &mut random));
        // Few points are cheap, and their optimum matters most.
        let starts = (3000 / points.len()).clamp(4, 100);
        (1..starts).fold(start(), |best, _| {
            let next = start();
            if next.inertia < best.inertia { next } else { best }
        })
    }

    /// Hartigan's method: a point moves wherever that lowers the inertia, counting the shift of both
    /// centroids. It escapes most of the local optima in which Lloyd's iteration stops.
    fn settle(points: &[Point], starts: &[Point]) -> Self {
        let assign =
            |centroids: &[Point]| Vec::from_iter(points.iter().map(|&p| nearest(centroids, p)));
        let mut labels = assign(starts);
        // Of each cluster, the sums of i and j and the number of points.
        let mut sums = vec![[0.0; 3]; starts.len()];
        let add = |[i, j, n]: [f64; 3], [x, y]: Point, times: f64| {
            [i + times * x, j + times * y, n + times]
        };
        let centroid = |[i, j, n]: [f64; 3]| [i / n.max(1.0), j / n.max(1.0)];
        points.iter().zip(&labels).for_each(|(&point, &l)| sums[l] = add(sums[l], point, 1.0));
        for _ in 0..MOST_ITERATIONS {
            let mut moved = false;
            for (&point, label) in points.iter().zip(&mut labels) {
                sums[*label] = add(sums[*label], point, -1.0);
                let rise = |sum: [f64; 3]| squared(point, centroid(sum)) * sum[2] / (sum[2] + 1.0);
                let rises = sums.iter().map(|&sum| rise(sum)).enumerate();
                let stay = (*label, rise(sums[*label]));
                let (best, _) =
                    rises.fold(stay, |best, next| if next.1 < best.1 { next } else { best });
                sums[best] = add(sums[best], point, 1.0);
                moved |= std::mem::replace(label, best) != best;
            }
            if !moved {
                break;
            }
        }
        let mut centroids: Vec<Point> = sums.into_iter().map(centroid).collect();
        centroids.sort_by(order);
        let labels = assign(&centroids);
        let inertia = points.iter().zip(&labels).map(|(&p, &l)| squared(p, centroids[l])).sum();
        Self { centroids, labels, inertia }
    }

    /// The mean of `(b - a) / max(a, b)`, with `a` a point's mean distance within its cluster and
    /// `b` that to the nearest other. A point alone counts 0, as in Rousseeuw (1987).
    pub(super) fn silhouette(&self, points: &[Point]) -> Option<f64> {
        let of_point = |(&point, &own): (&Point, &usize)| {
            let mut sums = vec![(0.0, 0.0); self.centroids.len()];
            for (&other, &label) in points.iter().zip(&self.labels) {
                sums[label] = (sums[label].0 + squared(point, other).sqrt(), sums[label].1 + 1.0);
            }
            let (distance, count) = sums.swap_remove(own);
            let others = sums.iter().filter(|(_, count)| *count > 0.0);
            let b = others.map(|(distance, count)| distance / count).reduce(f64::min)?;
            let a = distance / (count - 1.0);
            Some(if count > 1.0 { (b - a) / a.max(b) } else { 0.0 })
        };
        let total: Option<f64> = points.iter().zip(&self.labels).map(of_point).sum();
        Some(total? / points.len() as f64)
    }
}

/// The start of k-means++: each centroid is drawn by its squared distance from those before it.
fn spread_out(points: &[Point], k: usize, random: &mut impl Rng) -> Vec<Point> {
    let (mut centroids, mut weights) = (Vec::new(), vec![1.0; points.len()]);
    for _ in 0..k {
        let mut left = random.random::<f64>() * weights.iter().sum::<f64>();
        let drawn = weights.iter().position(|weight| {
            left -= weight;
            left < 0.0
        });
        let centroid = points[drawn.unwrap_or(0)];
        for (weight, &point) in weights.iter_mut().zip(points) {
            let distance = squared(point, centroid);
            *weight = if centroids.is_empty() { distance } else { distance.min(*weight) };
        }
        centroids.push(centroid);
    }
    centroids
}

/// The values of k that can be compared: with as many clusters as places, nothing is left to measure.
fn compared(points: &[Point]) -> std::ops::RangeInclusive<usize> {
    1..=(distinct(points) - 1).min(LARGEST_COMPARED)
}

/// The grouping with the best silhouette; one cluster where there are fewer than three places.
pub(super) fn by_silhouette(points: &[Point], seed: u64) -> Grouping {
    let scored = |k| {
        let grouping = Grouping::best(points, k, seed);
        Some((grouping.silhouette(points)?, grouping))
    };
    let best = compared(points).filter_map(scored).reduce(|a, b| if b.0 > a.0 { b } else { a });
    best.map_or_else(|| Grouping::best(points, 1, seed), |(_, grouping)| grouping)
}

/// The silhouette and the gap of each k that can be compared.
pub(super) fn compare(
    points: &[Point],
    seed: u64,
    progress: &Progress,
) -> Result<Vec<ClusterCount>> {
    let [i, j] = [0, 1].map(|axis| {
        let along = points.iter().map(move |point| point[axis]);
        along.clone().fold(f64::MAX, f64::min)..=along.fold(f64::MIN, f64::max)
    });
    let reference = |&sample: &usize| {
        progress.advance(1.0 / REFERENCES as f64)?;
        let mut random = stream(seed, Draw::Reference, [sample, 0, 0]);
        let uniform = |_| [random.random_range(i.clone()), random.random_range(j.clone())];
        let uniform: Vec<Point> = points.iter().map(uniform).collect();
        Ok(Vec::from_iter(compared(points).map(|k| Grouping::best(&uniform, k, seed).inertia.ln())))
    };
    let expected = MeanInterval::of(&each(&Vec::from_iter(0..REFERENCES), reference)?);
    let count = |k: usize| {
        let grouping = Grouping::best(points, k, seed);
        ClusterCount {
            k,
            inertia: grouping.inertia,
            silhouette: grouping.silhouette(points),
            gap: expected.mean[k - 1] - grouping.inertia.ln(),
            gap_error: expected.spread[k - 1] * (1.0 + 1.0 / REFERENCES as f64).sqrt(),
        }
    };
    Ok(compared(points).map(count).collect())
}

/// The least k whose gap is within one standard error of the largest. Comparing with the next k
/// only would stop at 1 for three clumps in a triangle, which no two clusters suit.
pub(super) fn by_gap(counts: &[ClusterCount]) -> usize {
    let largest = counts.iter().max_by(|a, b| a.gap.total_cmp(&b.gap));
    let enough = largest.map_or(0.0, |largest| largest.gap - largest.gap_error);
    counts.iter().find(|count| count.gap >= enough).map_or(1, |count| count.k)
}

/// The index of the nearest centroid; of several, the first.
pub(super) fn nearest(centroids: &[Point], point: Point) -> usize {
    let distances = centroids.iter().map(|&centroid| squared(point, centroid)).enumerate();
    distances.fold((0, f64::MAX), |best, next| if next.1 < best.1 { next } else { best }).0
}

/// The number of different points.
pub(super) fn distinct(points: &[Point]) -> usize {
    let mut sorted = points.to_vec();
    sorted.sort_by(order);
    sorted.dedup();
    sorted.len()
}

fn order(a: &Point, b: &Point) -> std::cmp::Ordering {
    a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1]))
}

fn squared(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn both_criteria_find_three_clumps() {
        let clump =
            |[x, y]: Point| (0..8).map(move |n| [x + f64::from(n % 3), y + f64::from(n / 3)]);
        let points: Vec<Point> =
            [[40.0, 0.0], [0.0, 0.0], [18.0, 35.0]].into_iter().flat_map(clump).collect();
        assert_eq!(by_silhouette(&points, 0).labels, [[2; 8], [0; 8], [1; 8]].concat());
        assert_eq!(by_gap(&compare(&points, 0, &Progress::default()).unwrap()), 3);
    }

    #[test]
    fn the_silhouette_of_three_points_is_as_worked_out() {
        let points = [[0.0, 0.0], [2.0, 0.0], [10.0, 0.0]];
        let silhouette = Grouping::best(&points, 2, 0).silhouette(&points).unwrap();
        assert!((silhouette - (8.0 / 10.0 + 6.0 / 8.0 + 0.0) / 3.0).abs() < 1e-12);
    }

    proptest! {
        #![proptest_config(crate::seeded(40))]

        #[test]
        fn two_means_of_few_points_reach_the_optimum_and_all_figures_are_finite(
            points in prop::collection::vec((0..4u8, 0..6u8), 1..9), seed: u64,
        ) {
            let points: Vec<Point> = points.iter().map(|&(i, j)| [i.into(), j.into()]).collect();
            for count in compare(&points, seed, &Progress::default()).unwrap() {
                prop_assert!((count.gap + count.gap_error + count.silhouette.unwrap_or(0.0)).is_finite());
            }
            let scatter = |subset: usize| {
                let part = || (0..points.len()).filter(|at| subset >> at & 1 == 1).map(|at| points[at]);
                let pairs: f64 = part().flat_map(|a| part().map(move |b| squared(a, b))).sum();
                pairs / (2 * part().count().max(1)) as f64
            };
            let least = (0..1usize << points.len()).map(|s| scatter(s) + scatter(!s)).fold(f64::MAX, f64::min);
            let found = Grouping::best(&points, distinct(&points).min(2), seed).inertia;
            prop_assert!((found - least).abs() < 1e-9, "{found} > {least}");
        }
    }
}
