// Showing the service's numbers in metric or in field units.

/** @typedef {{ unit: string, factor: number }} Conversion the unit on show, and the factor to it */

// In cubic metres, bars and metres. All are exact by definition (NIST SP 811, appendix B).
const BARREL = 0.158987294928;
const MSCF = 28.316846592;
const PSI = 0.0689475729316836;
const KGF_PER_CM2 = 0.980665;
export const METRES = { m: 1, ft: 0.3048, cm: 0.01 };

/**
 * Each kind of measure has its units' sizes, and the unit that each system takes. A gauge pressure
 * stays a gauge pressure, so one factor converts values, differences and deviations alike.
 * @type {{ sizes: Record<string, number>, metric: string, field: string, gas?: string }[]}
 */
const MEASURES = [
  {
    sizes: { bar: 1, psi: PSI, kPa: 0.01, MPa: 10, Pa: 1e-5, atm: 1.01325, "kgf/cm2": KGF_PER_CM2 },
    metric: "bar",
    field: "psi",
  },
  {
    sizes: { barg: 1, psig: PSI, kPag: 0.01, MPag: 10, "kgf/cm2g": KGF_PER_CM2 },
    metric: "barg",
    field: "psig",
  },
  {
    sizes: {
      "Sm3/d": 1,
      "Sm3/h": 24,
      "Sm3/s": 86_400,
      "kSm3/d": 1e3,
      "scc/h": 24e-6,
      "stb/d": BARREL,
      "Mstb/d": 1e3 * BARREL,
      "scf/d": MSCF / 1e3,
      "Mscf/d": MSCF,
      "MMscf/d": 1e3 * MSCF,
    },
    metric: "Sm3/d",
    field: "stb/d",
    gas: "Mscf/d",
  },
  {
    sizes: {
      Sm3: 1,
      kSm3: 1e3,
      scc: 1e-6,
      stb: BARREL,
      Mstb: 1e3 * BARREL,
      MMstb: 1e6 * BARREL,
      scf: MSCF / 1e3,
      Mscf: MSCF,
      MMscf: 1e3 * MSCF,
    },
    metric: "Sm3",
    field: "stb",
    gas: "Mscf",
  },
  {
    sizes: { "Sm3/Sm3": 1, "scf/stb": MSCF / 1e3 / BARREL, "Mscf/stb": MSCF / BARREL },
    metric: "Sm3/Sm3",
    field: "Mscf/stb",
  },
  { sizes: { m3: 1, rb: BARREL }, metric: "m3", field: "rb" },
  { sizes: METRES, metric: "m", field: "ft" },
];

/**
 * @param {string} system "metric" or "field"; any other leaves the unit as it is
 * @param {string} name of the quantity, since field units measure gas otherwise than liquids
 * @param {string | null | undefined} unit
 * @returns {Conversion}
 */
export function conversion(system, name, unit) {
  const measure = MEASURES.find(({ sizes }) => Object.hasOwn(sizes, unit ?? ""));
  if (!unit || !measure || (system !== "metric" && system !== "field")) {
    return { unit: unit ?? "", factor: 1 };
  }
  const isFieldGas = system === "field" && name.startsWith("gas_");
  const shown = (isFieldGas && measure.gas) || measure[system];
  return { unit: shown, factor: measure.sizes[unit] / measure.sizes[shown] };
}

const SHARES = { fraction: 1, percent: 0.01 };
const SIZES = [SHARES, ...MEASURES.map(({ sizes }) => sizes)];

/**
 * Returns the factor that takes a deviation or a difference from one unit of its measure to another.
 * @param {string | null | undefined} from
 * @param {string | null | undefined} to
 */
export function factorBetween(from, to) {
  /** @param {string | null | undefined} unit */
  const sizeOf = (unit) => new Map(SIZES.flatMap(Object.entries)).get(unit ?? "") ?? 1;
  return sizeOf(from) / sizeOf(to);
}

/**
 * Returns a property's unit, and the others that a map of it may come in.
 * @param {string | null | undefined} unit
 */
export function unitsLike(unit) {
  if (!unit) return [];
  const family = SIZES.map(Object.keys).find((units) => units.includes(unit)) ?? [];
  return [...new Set([unit, ...family])];
}

/**
 * @param {number | null | undefined} value
 * @param {number} factor
 */
export const scaled = (value, factor) => (typeof value === "number" ? value * factor : null);
