//! The caches keep models, datasets and layouts in memory. Their keys are artifacts, which never
//! change, so only the [`Directory`] from names to artifacts can be out of date.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use moka::policy::EvictionPolicy;
use moka::{future, sync};

use super::limits::within;
use super::{Limits, Service, promptly};
use crate::failure::{Failure, Outcome};
use crate::field::Dataset;
use crate::method::{Design, Layout, Model};

/// A model in memory.
pub(crate) struct LoadedModel {
    pub(super) artifact: String,
    pub model: Model,
}

/// An outsize layout is kept this long after its last use, since a dashboard asks again by then.
const OUTSIZE_IDLE: Duration = Duration::from_secs(600);
/// Answers carry a warning once the catalogue has not been read for this long, which is many tries.
const STALE: Duration = Duration::from_secs(10);

/// A layout is found by its model's artifact and its gauges.
type LayoutKey = (String, Design);
type Layouts = sync::Cache<LayoutKey, Arc<Layout>>;

pub(super) struct Caches {
    pub models: future::Cache<String, Arc<LoadedModel>>,
    pub datasets: future::Cache<String, Arc<Dataset>>,
    layouts: Layouts,
    /// This keeps the latest layout that is too large for `layouts`, and so the dearest to prepare.
    outsize: Layouts,
    /// One layout may need at most this much memory.
    largest_layout: ByteSize,
}

/// Returns an entry's weight. Weights have 32 bits, so they count in KiB.
pub(super) fn kibibytes(bytes: usize) -> u32 {
    (bytes / 1024 + 1).try_into().unwrap_or(u32::MAX)
}

fn dataset_weight(dataset: &Dataset) -> u32 {
    kibibytes(dataset.runs().iter().map(|run| size_of_val(run.values())).sum())
}

fn layout_weight((_, design): &LayoutKey, layout: &Arc<Layout>) -> u32 {
    kibibytes(layout.bytes() + 2 * size_of_val(design.gauges.as_slice()))
}

/// Counts a hit or a miss in the metrics.
pub(super) fn count(cache: &'static str, hit: bool) {
    let name = if hit { "fieldlens_cache_hits_total" } else { "fieldlens_cache_misses_total" };
    metrics::counter!(name, "cache" => cache).increment(1);
}

pub(super) fn record_size(cache: &'static str, kibibytes: u64) {
    metrics::gauge!("fieldlens_cache_bytes", "cache" => cache).set(kibibytes as f64 * 1024.0);
}

impl Caches {
    pub(super) fn new(limits: &Limits) -> Self {
        // The default policy may refuse a newcomer, which would reload a new model at every request.
        Self {
            models: future::Cache::builder()
                .eviction_policy(EvictionPolicy::lru())
                .max_capacity(limits.model_cache.0 / 1024)
                .weigher(|_, loaded: &Arc<LoadedModel>| kibibytes(loaded.model.bytes()))
                .build(),
            datasets: future::Cache::builder()
                .eviction_policy(EvictionPolicy::lru())
                .max_capacity(limits.dataset_cache.0 / 1024)
                .weigher(|_, dataset: &Arc<Dataset>| dataset_weight(dataset))
                .build(),
            layouts: sync::Cache::builder()
                .eviction_policy(EvictionPolicy::lru())
                .max_capacity(limits.layout_cache.0 / 1024)
                .weigher(layout_weight)
                .build(),
            outsize: sync::Cache::builder()
                .eviction_policy(EvictionPolicy::lru())
                .max_capacity(limits.layout_cache.0.min(1))
                .time_to_idle(OUTSIZE_IDLE)
                .build(),
            largest_layout: limits.max_decoded,
        }
    }

    /// Returns the solver for a set of gauges. It is prepared once, however many ask together.
    pub(super) fn layout(&self, loaded: &LoadedModel, design: Design) -> Outcome<Arc<Layout>> {
        let key = (loaded.artifact.clone(), design);
        let known = self.layouts.get(&key).or_else(|| self.outsize.get(&key));
        count("layout", known.is_some());
        if let Some(layout) = known {
            return Ok(layout);
        }
        let layout = self.layouts.try_get_with_by_ref(&key, || self.prepare(&loaded.model, &key.1));
        let layout = layout.map_err(Arc::unwrap_or_clone)?;
        // Evictions otherwise wait for a later call, while large layouts pile up.
        self.layouts.run_pending_tasks();
        let capacity = self.layouts.policy().max_capacity().unwrap_or(0);
        if u64::from(layout_weight(&key, &layout)) > capacity {
            self.outsize.insert(key, layout.clone());
            self.outsize.run_pending_tasks();
        }
        Ok(layout)
    }

    /// A layout takes most of its memory only when it is first used, so it can be refused here.
    fn prepare(&self, model: &Model, design: &Design) -> Outcome<Arc<Layout>> {
        let layout = model.layout(design)?;
        let memory = ByteSize(layout.bytes() as u64);
        within("the memory for so many readings", memory, self.largest_layout, "--max-decoded")?;
        Ok(Arc::new(layout))
    }

    /// Frees the models whose artifacts are not `in_use`, with their layouts.
    async fn retain(&self, in_use: HashSet<&String>) {
        for (artifact, _) in &self.models {
            if !in_use.contains(&*artifact) {
                self.models.invalidate(&*artifact).await;
            }
        }
        for layouts in [&self.layouts, &self.outsize] {
            for (key, _) in layouts {
                if !in_use.contains(&key.0) {
                    layouts.invalidate(&*key);
                }
            }
        }
        self.measure().await;
    }

    /// Carries out the evictions that are due, and records the caches' sizes in the metrics.
    pub(super) async fn measure(&self) {
        self.models.run_pending_tasks().await;
        self.datasets.run_pending_tasks().await;
        self.layouts.run_pending_tasks();
        self.outsize.run_pending_tasks();
        let outsize_weight: u64 =
            self.outsize.iter().map(|(key, layout)| u64::from(layout_weight(&key, &layout))).sum();
        record_size("model", self.models.weighted_size());
        record_size("dataset", self.datasets.weighted_size());
        record_size("layout", self.layouts.weighted_size() + outsize_weight);
    }
}

/// Returns the value of an artifact. It is read once, however many ask for it together.
pub(super) async fn load<T: Send + Sync + 'static>(
    name: &'static str,
    cache: &future::Cache<String, Arc<T>>,
    artifact: &str,
    read: impl Future<Output = Outcome<T>>,
) -> Outcome<Arc<T>> {
    let known = cache.get(artifact).await;
    count(name, known.is_some());
    if let Some(value) = known {
        return Ok(value);
    }
    let read_shared = async { read.await.map(Arc::new) };
    let value = Box::pin(cache.try_get_with_by_ref(artifact, read_shared)).await;
    cache.run_pending_tasks().await;
    value.map_err(Arc::<Failure>::unwrap_or_clone)
}

/// The directory knows each model's artifact, so that a reconstruction needs no database.
#[derive(Default)]
pub(super) struct Directory {
    artifacts: RwLock<Arc<HashMap<String, String>>>,
    /// This is held from reading the catalogue to keeping the result, so an older view never wins.
    turn: tokio::sync::Mutex<()>,
    /// The catalogue was last read at this moment. It is unset unless others may change that.
    last_read: RwLock<Option<Instant>>,
}

impl Directory {
    /// Returns the artifacts by the models' names.
    pub(super) fn view(&self) -> Arc<HashMap<String, String>> {
        self.artifacts.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Returns a warning if other replicas may have made changes that this one has not learnt of.
    pub(super) fn doubt(&self) -> Option<String> {
        let last_read = *self.last_read.read().unwrap_or_else(PoisonError::into_inner);
        let age = last_read?.elapsed();
        (age > STALE).then(|| {
            format!(
                "this replica has not reached its database for {} s, so the model may have been replaced or deleted",
                age.as_secs()
            )
        })
    }

    fn set(&self, artifacts: HashMap<String, String>) {
        *self.artifacts.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(artifacts);
    }
}

impl Service {
    /// Reads the directory again from the catalogue, and frees the models that have left it.
    pub(super) async fn refresh_directory(&self) -> Outcome<()> {
        let _turn = self.directory.turn.lock().await;
        let artifacts = promptly(self.store.catalogue.model_artifacts()).await?;
        *self.directory.last_read.write().unwrap_or_else(PoisonError::into_inner) =
            self.store.catalogue.is_shared().then(Instant::now);
        if artifacts != *self.directory.view() {
            self.directory.set(artifacts);
            self.caches.retain(self.directory.view().values().collect()).await;
        }
        Ok(())
    }

    /// Makes a committed change to a model visible here, and deletes what it left unused.
    pub(super) async fn model_changed(&self, name: &str) {
        if let Err(failure) = self.refresh_directory().await {
            tracing::warn!(%failure, name, "could not reread the models");
            let _turn = self.directory.turn.lock().await;
            let mut artifacts = HashMap::clone(&self.directory.view());
            artifacts.remove(name);
            self.directory.set(artifacts);
        }
        self.store.collect().await;
    }
}
