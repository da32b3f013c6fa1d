// node routes.js RELEASED.yaml NOW.yaml: lists the changes that would break a released client.
import { readFileSync } from "node:fs";
import { apiCompare } from "api-smart-diff";
import { parse } from "yaml";

const [released, now] = process.argv.slice(2).map((path) => parse(readFileSync(path, "utf8")));

// Changes that only a caller who uses a later feature can meet.
const HARMLESS = [
  // More units and formats.
  /^add: .* enum \d+$/,
  // A suspect that is a well quantity has no property.
  /^remove: .* properties suspects items required 1$/,
];

const breaks = apiCompare(released, now)
  // A component's changes are listed again under each path that uses it.
  .diffs.filter(({ path }) => path[0] !== "components")
  // The tool lets an optional member go, which a client may yet rely on.
  .filter(({ type, action, path }) => type === "breaking" || (action === "remove" && path.at(-2) === "properties"))
  .map(({ action, path }) => `${action}: ${path.join(" ")}`)
  .filter((change) => !HARMLESS.some((pattern) => pattern.test(change)));
for (const change of breaks) console.log(change);
console.log(`${Object.keys(released.paths).length} released paths, ${breaks.length} breaking changes`);
process.exitCode = breaks.length > 0 ? 1 : 0;
