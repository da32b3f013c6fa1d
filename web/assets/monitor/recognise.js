// Telling a survey's file from a table of readings. This only picks the first dialog, which says
// why, and in which the user can say otherwise.

/** Enough of a file for its signature, or for its comments and headings. */
const HEAD_BYTES = 4096;
/** The first number of an IRAP surface, in ASCII and after the record's length in binary. */
const IRAP_SIGNATURE = -996;

const MAP_ENDINGS = /\.(irap\w*|gri|fgr|xyz)$/i;
/** The headings of a map's two coordinates. */
const COORDINATES = [
  ["x", "y"],
  ["i", "j"],
  ["easting", "northing"],
];
/** A table with any of these headings has readings, even if it gives their places too. */
const OF_READINGS = ["date", "time", "well"];

/**
 * Returns the words of a table's first line that is no comment.
 * @param {string} text
 */
function firstWords(text) {
  const line = text.split(/[\r\n]+/).find((line) => !/^\s*(#|--|$)/.test(line)) ?? "";
  return line.toLowerCase().split(/[^\p{L}]+/u);
}

/**
 * Resolves to what makes a file look like a survey, if anything does.
 * @param {File} file
 */
export async function signOfSurvey(file) {
  const head = new DataView(await file.slice(0, HEAD_BYTES).arrayBuffer());
  const text = new TextDecoder().decode(head);
  const isBinaryIrap = head.byteLength >= 8 && head.getInt32(4) === IRAP_SIGNATURE;
  if (isBinaryIrap || Number.parseFloat(text) === IRAP_SIGNATURE) {
    return "it is an IRAP surface";
  }
  if (text.startsWith("NUMPY", 1)) {
    // An array with more axes holds simulation runs.
    return /'shape': \(\d+, \d+(, 1)?\)/.test(text) ? "it is an array with two axes" : undefined;
  }
  if (/^\s*\{\s*"surveys"/.test(text)) return "it lists surveys";
  if (MAP_ENDINGS.test(file.name)) return `its name ends in .${file.name.split(".").at(-1)}`;
  const words = firstWords(text);
  if (OF_READINGS.some((heading) => words.includes(heading))) return undefined;
  const pair = COORDINATES.find((headings) => headings.every((name) => words.includes(name)));
  return pair && `it has the columns ${pair.join(" and ")}`;
}
