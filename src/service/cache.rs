//! What is kept in memory. All of it is keyed by artifact or by revision, which never change, so
//! only the [`Directory`] from names to artifacts can be out of date.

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

/// A dashboard asks again within this time.
const OUTSIZE_IDLE: Duration = Duration::from_secs(600);
/// Answers say so once the catalogue has not been read for this long, which is many tries.
const STALE: Duration = Duration::from_secs(10);

/// By the model's artifact and the gauges.
type Layouts = sync::Cache<(String, Design), Arc<Layout>>;

pub(super) struct Caches {
    pub models: future::Cache<String, Arc<LoadedModel>>,
    pub datasets: future::Cache<String, Arc<Dataset>>,
    layouts: Layouts,
    /// The latest layout that is larger than all of `layouts`: it is the dearest to prepare again.
    outsize: Layouts,
    /// The most memory that one layout may need.
    largest_layout: ByteSize,
}

/// Weights are 32 bits, so they count in KiB.
pub(super) fn kibibytes(bytes: usize) -> u32 {
    (bytes / 1024 + 1).try_into().unwrap_or(u32::MAX)
}

fn weight((_, design): &(String, Design), layout: &Arc<Layout>) -> u32 {
    kibibytes(layout.bytes() + 2 * size_of_val(design.gauges.as_slice()))
}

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
        let recent = EvictionPolicy::lru;
        Self {
            models: future::Cache::builder()
                .eviction_policy(recent())
                .max_capacity(limits.model_cache.0 / 1024)
                .weigher(|_, loaded: &Arc<LoadedModel>| kibibytes(loaded.model.bytes()))
                .build(),
            datasets: future::Cache::builder()
                .eviction_policy(recent())
                .max_capacity(limits.dataset_cache.0 / 1024)
                .weigher(|_, dataset: &Arc<Dataset>| {
                    kibibytes(dataset.runs().iter().map(|run| size_of_val(run.values())).sum())
                })
                .build(),
            layouts: sync::Cache::builder()
                .eviction_policy(recent())
                .max_capacity(limits.layout_cache.0 / 1024)
                .weigher(weight)
                .build(),
            outsize: sync::Cache::builder()
                .eviction_policy(recent())
                .max_capacity(limits.layout_cache.0.min(1))
                .time_to_idle(OUTSIZE_IDLE)
                .build(),
            largest_layout: limits.max_decoded,
        }
    }

    /// The solver for a set of gauges, prepared once however many ask for it together.
    pub(super) fn layout(&self, loaded: &LoadedModel, design: Design) -> Outcome<Arc<Layout>> {
        let key = (loaded.artifact.clone(), design);
        let known = self.layouts.get(&key).or_else(|| self.outsize.get(&key));
        count("layout", known.is_some());
        if let Some(layout) = known {
            return Ok(layout);
        }
        // It takes most of its memory only when it is first used.
        let prepare = || {
            let (layout, what) = (loaded.model.layout(&key.1)?, "the memory for so many readings");
            within(what, ByteSize(layout.bytes() as u64), self.largest_layout, "--max-decoded")?;
            Outcome::Ok(Arc::new(layout))
        };
        let layout = self.layouts.try_get_with_by_ref(&key, prepare);
        let layout = layout.map_err(Arc::unwrap_or_clone)?;
        // Evictions otherwise wait for a later call, while large layouts pile up.
        self.layouts.run_pending_tasks();
        if Some(weight(&key, &layout).into()) > self.layouts.policy().max_capacity() {
            self.outsize.insert(key, layout.clone());
            self.outsize.run_pending_tasks();
        }
        Ok(layout)
    }

    /// Frees the models that no name refers to, with their layouts.
    async fn retain(&self, artifacts: HashSet<&String>) {
        for (artifact, _) in
            self.models.iter().filter(|(artifact, _)| !artifacts.contains(&**artifact))
        {
            self.models.invalidate(&*artifact).await;
        }
        for layouts in [&self.layouts, &self.outsize] {
            for (key, _) in layouts.iter().filter(|(key, _)| !artifacts.contains(&key.0)) {
                layouts.invalidate(&*key);
            }
        }
        self.measure().await;
    }

    pub(super) async fn measure(&self) {
        self.models.run_pending_tasks().await;
        self.datasets.run_pending_tasks().await;
        self.layouts.run_pending_tasks();
        self.outsize.run_pending_tasks();
        let outsize = self.outsize.iter().map(|(key, layout)| u64::from(weight(&key, &layout)));
        let outsize: u64 = outsize.sum();
        for (cache, weight) in [
            ("model", self.models.weighted_size()),
            ("dataset", self.datasets.weighted_size()),
            ("layout", self.layouts.weighted_size() + outsize),
        ] {
            record_size(cache, weight);
        }
    }
}

/// The value under `artifact`, loaded once however many ask for it together.
pub(super) async fn load<T: Send + Sync + 'static>(
    name: &'static str,
    cache: &future::Cache<String, Arc<T>>,
    artifact: &str,
    load: impl Future<Output = Outcome<T>>,
) -> Outcome<Arc<T>> {
    let known = cache.get(artifact).await;
    count(name, known.is_some());
    if let Some(value) = known {
        return Ok(value);
    }
    let value =
        Box::pin(cache.try_get_with_by_ref(artifact, async { load.await.map(Arc::new) })).await;
    cache.run_pending_tasks().await;
    value.map_err(Arc::<Failure>::unwrap_or_clone)
}

/// Each model's artifact, so that a reconstruction needs no database.
#[derive(Default)]
pub(super) struct Directory {
    artifacts: RwLock<Arc<HashMap<String, String>>>,
    /// Held from reading the catalogue to keeping what was read, so an older view never wins.
    turn: tokio::sync::Mutex<()>,
    /// When a catalogue that others may change was last read.
    read: RwLock<Option<Instant>>,
}

impl Directory {
    pub(super) fn view(&self) -> Arc<HashMap<String, String>> {
        self.artifacts.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// A warning, if other replicas may have made changes that this one has not learnt of.
    pub(super) fn doubt(&self) -> Option<String> {
        let age = (*self.read.read().unwrap_or_else(PoisonError::into_inner))?.elapsed();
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
    pub(super) async fn refresh_directory(&self) -> Outcome<()> {
        let _turn = self.directory.turn.lock().await;
        let artifacts = promptly(self.store.catalogue.model_artifacts()).await?;
        *self.directory.read.write().unwrap_or_else(PoisonError::into_inner) =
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
