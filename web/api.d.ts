// The parts of the API's answers that the page reads. api/openapi.yaml has them in full.

/** `[i, j]` or `[i, j, layer]`. */
export type Cell = number[];
export type ByProperty<T> = Record<string, T>;

export interface Property {
  name: string;
  unit?: string | null;
}

export interface Well {
  name: string;
  cell: Cell;
  kind?: "producer" | "injector" | "observer";
  connections: Cell[];
}

export interface Dataset {
  name: string;
  shape: number[];
  active_cells: number;
  properties: Property[];
  quantities?: Property[];
  runs: { name: string; steps: number; times: number[] }[];
  wells: Well[];
  regions: number[];
  geometry: object | null;
  start_date: string | null;
  warnings: string[];
}

export interface RunSeries {
  time: number[];
  wells: Record<string, Record<string, (number | null)[]>>;
}

export interface Outlines {
  shapes: { map_unit: "m" | "ft" | "cm"; size: number[]; corners: (number | null)[] } | null;
  pore_volumes?: (number | null)[];
}

export interface Geometry {
  map_unit: "m" | "ft" | "cm";
  cells: Cell[];
  corners: number[][][];
}

export interface CrossValidation {
  held_out: "runs" | "last_steps";
  rmse: ByProperty<number>;
  records?: { rmse: ByProperty<number>; rmse_without_readings: ByProperty<number> } | null;
}

export interface Member {
  run: string | null;
  depth: number;
  trained_on: { run: string; steps: number }[];
  default_noise: ByProperty<number>;
  cross_validation: CrossValidation | null;
}

export interface Model {
  name: string;
  dataset: string;
  shape: number[];
  properties: Property[];
  wells: Well[];
  default_solver: string;
  settings: { inactive: "mask" | "zeros" };
  members: Member[];
  warnings: string[];
}

export interface Exclusion {
  well: string;
  quantity?: string | null;
  from?: string | number | null;
  to?: string | number | null;
}

export interface Monitor {
  name: string;
  model: string;
  model_version: string;
  dataset: string;
  run: string | null;
  reject_suspects: boolean;
  exclude?: Exclusion[];
  volumes: boolean;
  readings: number;
  surveys: number;
  first_time: number | null;
  last_time: number | null;
  horizon: number | null;
  start_date: string | null;
}

export interface Job {
  id: string;
  state: "queued" | "running" | "succeeded" | "failed" | "cancelled";
  progress: number;
  stage: string | null;
  result: string | null;
  error: { detail: string } | null;
}

export interface Sensor {
  cell: Cell;
  property: string;
}

export interface Readings {
  wells?: Record<string, ByProperty<number | null>>;
  cells?: (Sensor & { value: number | null })[];
}

/** A reading of a property or of a well quantity that disagrees with the others. */
export interface Suspect {
  well: string | null;
  cell: Cell;
  property?: string;
  quantity?: string;
  value: number;
  expected: number;
  z: number;
  time?: number;
  span?: [number, number];
}

export interface Reconstruction {
  fields: ByProperty<(number | null)[]>;
  std?: ByProperty<(number | null)[]>;
  diagnostics: {
    solver: string;
    converged: boolean;
    iterations: number;
    readings: number;
    suspects: Suspect[];
  };
  warnings: string[];
}

/** A stretch of one gauge's records. */
export interface SuspectRecord extends Suspect {
  time: number;
}

export interface MonitorField extends Pick<Reconstruction, "fields" | "std" | "warnings"> {
  units: ByProperty<string | null>;
  diagnostics: { suspects: SuspectRecord[] };
}

export interface MonitorSeries {
  units: ByProperty<string | null>;
  series: ({ time: number; forecast: boolean } & Record<string, number>)[];
  warnings: string[];
}

export interface WellRow {
  time: number;
  well: string | null;
  cell?: Cell;
  quantity: string;
  unit: string | null;
  value: number | null;
  expected: number | null;
  low: number | null;
  high: number | null;
  runs_low?: number | null;
  runs_high?: number | null;
  suspect: boolean;
  forecast: boolean;
}

export interface Finding {
  cause: "gauge_bias" | "gauge_fault" | "controls" | "outside_runs";
  wells: string[];
  detail: string;
}

export interface GaugeFit {
  well: string | null;
  cell?: Cell;
  quantity: string;
  unit: string | null;
  readings: number;
  latest: number;
  inside_runs: number | null;
  bias: { value: number; std: number; unit: string } | null;
  error: number | null;
  error_without_readings: number | null;
}

export interface Survey {
  id: string;
  time: number;
  baseline: number | null;
  property: string;
  unit: string | null;
  layers: [first: number, end: number] | null;
  noise: number | null;
  resolution: { cells?: number; metres?: number } | null;
  points: number;
  bins: number | null;
  warnings: string[];
}

export interface SurveyMap extends Survey {
  values: (number | null)[];
}

export interface SurveyReceipt {
  stored: number;
  surveys: Survey[];
  warnings: string[];
}

export interface SurveyFit extends Pick<Survey, "time" | "baseline" | "property" | "unit"> {
  used: boolean;
  inside_runs: number | null;
  noise: number | null;
  error: number | null;
  error_without_readings: number | null;
}

export interface Fit {
  time: number;
  findings: Finding[];
  gauges: GaugeFit[];
  surveys?: SurveyFit[];
  runs: { run: string; misfit: number }[];
  warnings: string[];
}

export interface ProductionRow {
  time: number;
  quantity: string;
  unit: string | null;
  low: number;
  mid: number;
  high: number;
  measured: number | null;
  forecast: boolean;
}

interface Ranked {
  rank: number;
  expected_error: ByProperty<number>;
}

export interface Meter {
  well: string;
  quantity: string;
}

export interface Placement {
  wells?: (Ranked & { well: string; cell: Cell; properties: string[] })[];
  sensors?: (Ranked & Sensor)[];
  meters?: (Ranked & Meter & { cell: Cell })[];
  surveys?: (Ranked & { time: number })[];
  prior_error?: ByProperty<number>;
  warnings?: string[];
}

interface Scores {
  rmse: ByProperty<number>;
}

export interface Evaluation {
  rows: (Scores & { solver: string; budget: number; runs: number; spread: Scores })[];
}

export interface Clusters {
  n: number;
  clusters: { cluster: number; area_fraction: number; sensors: number }[];
  wells: { well: string; cell: Cell; cluster: number }[];
  sensors: Sensor[];
  partition: (number | null)[];
}

export interface Significance {
  wells: { well: string; cell: Cell; score: number; left_out: { change: number } | null }[];
  all_wells: { relative_error: number } | null;
}
