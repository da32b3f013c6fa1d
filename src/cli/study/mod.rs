//! `fieldlens study`: the paper's study on any dataset, as tables and plots.

mod charts;
mod maps;
mod sheet;

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::Serialize;

use crate::Progress;
use crate::failure::{Failure, Outcome};
use crate::field::{Dataset, Gauge};
use crate::formats::export::rows_to_csv;
use crate::formats::{self, InputFile, ReadOptions, json};
use crate::method::{Design, Model, Options, Preset, Readings, Scope, Solver, Training};
use crate::study::{Clustering, Estimator, Evaluation, Regime, Significance};

/// The sensors behind the paper's maps of a reconstruction.
const MAPPED_SENSORS: usize = 200;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The runs, in any format that the service reads.
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The wells, as CSV or JSON. Without any, only the studies of the grid are made.
    #[arg(long, value_name = "FILE")]
    wells: Option<PathBuf>,

    /// The folder for the tables and plots; files of the same names in it are replaced.
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,

    /// How to read the files: an upload's options.
    #[arg(long, value_name = "JSON", default_value = "{}")]
    options: String,

    /// The solvers and baselines of the sweeps, with commas [default: all]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = estimator)]
    solvers: Option<Vec<Estimator>>,

    /// Random sets of gauges for each run and budget [default: 10 of wells, 3 of sensors]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000))]
    subsets: Option<u16>,

    /// The noise of the noisy sweeps, in percent of the largest reading.
    #[arg(long, value_name = "PERCENT", default_value_t = 10.0)]
    noise: f64,

    /// The number of clusters of wells [default: by silhouette]
    #[arg(long, value_name = "K")]
    clusters: Option<usize>,

    /// Decides the random sets and the noise.
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

fn estimator(name: &str) -> crate::Result<Estimator> {
    json::explained(serde_json::Value::from(name))
}

pub(super) fn run(args: Args) -> Outcome<()> {
    ensure!(
        args.noise > 0.0 && args.noise <= 1000.0,
        "--noise is {}; give a percentage above 0 and at most 1000",
        args.noise
    );
    let dataset = read(&args)?;
    std::fs::create_dir_all(&args.output).map_err(|error| unwritable(&args.output, error))?;
    let report = StudyReport { args: &args, dataset: &dataset };
    let site = dataset.site();
    if site.wells().is_empty() {
        eprintln!("warning: there are no wells, so only the grid is studied; give --wells");
    }
    report.of_properties(None)?;
    if site.properties().len() > 1 && site.property("pressure").is_ok() {
        report.of_properties(Some("pressure"))?;
    }
    report.of_unseen_runs()
}

fn read(args: &Args) -> Outcome<Dataset> {
    let input = |path: &PathBuf| InputFile { name: path.display().to_string(), path: path.clone() };
    let options: ReadOptions =
        json::parse(args.options.as_bytes()).map_err(|error| error.within("--options"))?;
    let (files, wells) =
        (Vec::from_iter(args.files.iter().map(input)), args.wells.as_ref().map(input));
    let (scratch, progress) = (tempfile::tempdir()?, Progress::default());
    let (dataset, warnings) = formats::read_dataset(
        &files,
        wells.as_ref(),
        &options,
        u64::MAX,
        scratch.path(),
        &progress,
    )?;
    warn(&warnings);
    Ok(dataset)
}

fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
}

fn unwritable(path: &Path, error: std::io::Error) -> Failure {
    invalid!("cannot write {}: {error}; choose another --output", path.display()).into()
}

struct StudyReport<'a> {
    args: &'a Args,
    dataset: &'a Dataset,
}

impl StudyReport<'_> {
    /// The paper's sections for one property alone, or for all jointly.
    fn of_properties(&self, alone: Option<&str>) -> Outcome<()> {
        let name = alone.unwrap_or("joint");
        let published = |scope| Training {
            preset: Some(Preset::Published),
            scope: Some(scope),
            properties: alone.map(|property| vec![property.into()]),
            ..Training::default()
        };
        let has_wells = !self.dataset.site().wells().is_empty();
        let run_wise = self.train(&published(Scope::RunWise))?;
        let full = Evaluation { regime: Some(Regime::Full), ..Evaluation::default() };
        // With every cell read, the paper's solver is past its limit on a large grid.
        match full.run(&run_wise, self.dataset, &Progress::default()) {
            Err(crate::Error::TooLarge(why)) => {
                warn(&[format!("the test with every cell read is left out: {why}")])
            }
            found => self.table(&format!("full-{name}"), &found?.rows)?,
        }
        if has_wells {
            let title = format!("Random wells, {name}");
            self.exact_and_noisy(&format!("wells-{name}"), &title, &run_wise, Regime::Wells)?;
        }
        let pooled = self.train(&published(Scope::Pooled))?;
        let title = format!("QR sensors on the grid, {name}, exact readings");
        self.sweep(&format!("grid-{name}"), &title, &pooled, Regime::Grid, None)?;
        if alone.is_some() {
            return Ok(());
        }
        let sensors = pooled.first_sensors(0, MAPPED_SENSORS, &Progress::default())?.into_iter();
        let gauges = sensors.map(|sensor| pooled.site().cell_gauge(sensor.cell, &sensor.property));
        self.fields("fields-grid", &pooled, gauges.collect::<crate::Result<_>>()?)?;
        if has_wells { self.of_wells(&run_wise, &pooled) } else { Ok(()) }
    }

    fn of_wells(&self, run_wise: &Model, pooled: &Model) -> Outcome<()> {
        let (site, k, seed) = (pooled.site(), self.args.clusters, Some(self.args.seed));
        let gauges = |well| (0..site.properties().len()).map(move |p| site.gauge(well, p));
        self.fields("fields-wells", run_wise, (0..site.wells().len()).flat_map(gauges).collect())?;
        self.exact_and_noisy("ranked-wells", "Ranked wells, joint", run_wise, Regime::RankedWells)?;

        let found =
            Clustering { k, seed, ..Clustering::default() }.run(pooled, &Progress::default())?;
        warn(&found.warnings);
        self.table("clusters", &found.clusters)?;
        self.table("cluster-counts", &found.selection)?;
        self.write("clusters.svg", maps::clusters(site.grid(), &found))?;

        let request = Significance { k, seed, ..Significance::default() };
        let found = request.run(pooled, self.dataset, &Progress::default())?;
        warn(&found.warnings);
        self.table("well-significance", &found.wells)?;
        self.table("cluster-significance", &found.clusters)?;
        self.write("well-significance.svg", maps::significance(site.grid(), &found))
    }

    /// Beyond the paper: the default settings, tested on the last fifth of the runs.
    fn of_unseen_runs(&self) -> Outcome<()> {
        let runs = self.dataset.runs();
        if runs.len() < 2 || self.dataset.site().wells().is_empty() {
            return Ok(());
        }
        let learnt = runs[..runs.len() * 4 / 5].iter().map(|run| run.name().into()).collect();
        let training =
            Training { scope: Some(Scope::Pooled), runs: Some(learnt), ..Training::default() };
        let title = "Ranked wells, runs never seen";
        self.exact_and_noisy("unseen-runs", title, &self.train(&training)?, Regime::RankedWells)
    }

    fn train(&self, training: &Training) -> Outcome<Model> {
        let settings = training.resolve(&self.dataset.outline())?;
        let model = Model::train(self.dataset, &settings, &Progress::default())?;
        warn(model.warnings());
        Ok(model)
    }

    fn exact_and_noisy(
        &self,
        name: &str,
        title: &str,
        model: &Model,
        regime: Regime,
    ) -> Outcome<()> {
        self.sweep(name, &format!("{title}, exact readings"), model, regime, None)?;
        let (percent, noisy) = (self.args.noise, format!("{name}-noisy"));
        self.sweep(
            &noisy,
            &format!("{title}, {percent} % noise"),
            model,
            regime,
            Some(percent / 100.0),
        )
    }

    fn sweep(
        &self,
        name: &str,
        title: &str,
        model: &Model,
        regime: Regime,
        noise: Option<f64>,
    ) -> Outcome<()> {
        let request = Evaluation {
            regime: Some(regime),
            solvers: self.args.solvers.clone(),
            relative_noise: noise,
            subsets: self.args.subsets.map(usize::from),
            seed: Some(self.args.seed),
            ..Evaluation::default()
        };
        eprint!("{title}: ");
        let started = Instant::now();
        let found = request.run(model, self.dataset, &Progress::default())?;
        eprintln!("{:.1} s", started.elapsed().as_secs_f64());
        warn(&found.warnings);
        self.table(name, &found.rows)?;
        self.write(&format!("{name}.svg"), charts::curves(title, &found))
    }

    /// Maps the first run's last step, as ADMM recovers it from exact readings.
    fn fields(&self, name: &str, model: &Model, gauges: Vec<Gauge>) -> Outcome<()> {
        let (run, site) = (&self.dataset.runs()[0], model.site());
        let step = run.steps() - 1;
        let read = |gauge: &Gauge| gauge.read(run.snapshot(step), site.grid().active_cells());
        let readings = Readings::new(gauges.iter().map(read).collect(), None);
        let title =
            format!("{}, step {step}, by ADMM from {} exact readings", run.name(), gauges.len());
        let layout = model.layout(&Design::new(0, Solver::Admm, gauges))?;
        let estimate = model.reconstruct(&layout, &readings, &Options::default())?.field;
        let truth = self.dataset.field(run.name(), step)?;
        self.write(&format!("{name}.svg"), maps::fields(&title, site, &truth, &estimate))
    }

    fn table(&self, name: &str, rows: &[impl Serialize]) -> Outcome<()> {
        self.write(&format!("{name}.csv"), rows_to_csv(rows)?)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Outcome<()> {
        let path = self.args.output.join(name);
        std::fs::write(&path, content).map_err(|error| unwritable(&path, error))
    }
}
