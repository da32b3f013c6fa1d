// Uploads, trains, feeds a monitor and gets its field, through the client that openapi-typescript
// generates. It takes the service's address, runs beside the input files, and prints what it got.
import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import createClient from "openapi-fetch";
import type { components, paths } from "./fieldlens.js";

const client = createClient<paths>({ baseUrl: process.argv[2] });
const name = "typescript";
const path = { name };

function expect<T>(answer: { data?: T; error?: components["schemas"]["Problem"] }): T {
  if (answer.data === undefined) throw new Error(answer.error?.detail);
  return answer.data;
}

/** The generated types spell a file as a string, which here is its path. */
function toForm(body: { name?: string; file: string | string[]; wells?: string }): FormData {
  const form = new FormData();
  const attach = (part: string, file: string) => form.append(part, new Blob([readFileSync(file)]), file);
  if (body.name) form.append("name", body.name);
  if (body.wells) attach("wells", body.wells);
  for (const file of [body.file].flat()) attach("file", file);
  return form;
}

const dataset = expect(
  await client.POST("/v1/datasets", {
    body: { name, file: ["runs.npz"], wells: "wells.csv" },
    bodySerializer: toForm,
  }),
);
const runs = dataset.runs.slice(0, -1).map((run) => run.name);
const training = expect(await client.POST("/v1/models", { body: { name, dataset: name, scope: "pooled", runs } }));
// A training that takes long answers with its job.
let job = "state" in training ? training : undefined;
while (job?.state === "queued" || job?.state === "running") {
  await setTimeout(200);
  job = expect(await client.GET("/v1/jobs/{id}", { params: { path: { id: job.id } } }));
}
const model = expect(await client.GET("/v1/models/{name}", { params: { path } }));
expect(await client.POST("/v1/monitors", { body: { name, model: name } }));
const receipt = expect(
  await client.POST("/v1/monitors/{name}/readings", {
    params: { path },
    body: { file: "readings.csv" },
    bodySerializer: () => toForm({ file: "readings.csv" }),
  }),
);

const field = expect(await client.GET("/v1/json/monitors/{name}/field", { params: { path } }));
const pressure: (number | null)[] = field.fields.pressure;
const binary = expect(
  await client.GET("/v1/files/monitors/{name}/field", {
    params: { path, query: { format: "binary" } },
    parseAs: "arrayBuffer",
  }),
);
const placed = expect(
  await client.POST("/v1/json/models/{name}/placements", { params: { path }, body: { among: "wells", budget: 2 } }),
);
const missing = await client.GET("/v1/json/monitors/{name}/field", { params: { path: { name: "nobody" } } });

// The compiler must refuse these, or else the types above prove nothing.
// @ts-expect-error
field.feilds;
// @ts-expect-error
dataset.shape satisfies string;

console.log(
  JSON.stringify({
    shape: dataset.shape,
    trained_on: model.settings.runs,
    stored: receipt.stored,
    json: pressure,
    binary: Array.from(new Float32Array(binary, 0, pressure.length)),
    placed: placed.wells?.length,
    refusal: missing.error?.status,
  }),
);
