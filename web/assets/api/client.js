// Requests to the service. Paths are relative, so the page also works under a proxy's prefix.

import { askForKey, authorization } from "./key.js";

/** @import { Job } from "../../api" */

/**
 * @typedef {object} Call
 * @property {string} path
 * @property {string} [method] by default POST with a body and GET without
 * @property {object} [body] sent as JSON, or as multipart if it is a `FormData`
 * @property {Record<string, string>} [headers]
 * @property {(fraction: number) => void} [onUpload]
 * @property {AbortSignal} [signal]
 */

/**
 * @typedef {object} Controls for following and cancelling long work
 * @property {(fraction: number, stage?: string | null) => void} onProgress
 * @property {AbortSignal} signal
 */

const LONGEST_POLL_MS = 500;

/**
 * @param {(string | number)[]} segments the path under /v1
 * @param {Record<string, string | number | undefined>} [query]
 */
export function route(segments, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  const search = new URLSearchParams(given.map(([name, value]) => [name, `${value}`]));
  return `v1/${segments.map(encodeURIComponent).join("/")}${given.length ? `?${search}` : ""}`;
}

/**
 * Like `fetch`, which cannot report the progress of an upload.
 * @param {Call} call
 * @returns {Promise<XMLHttpRequest>}
 */
function exchange({ path, body, method = body ? "POST" : "GET", headers, onUpload, signal }) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const request = new XMLHttpRequest();
    request.open(method, path);
    request.responseType = "blob";
    const asJson = body && !(body instanceof FormData);
    const all = { ...authorization(), ...headers };
    if (asJson) all["Content-Type"] = "application/json";
    for (const [name, value] of Object.entries(all)) request.setRequestHeader(name, value);
    if (onUpload) request.upload.onprogress = (event) => onUpload(event.loaded / event.total);
    request.onload = () => resolve(request);
    request.onerror = () =>
      reject(new Error("The service cannot be reached. Check that it is still running."));
    request.onabort = () => reject(signal?.reason);
    signal?.addEventListener("abort", () => request.abort());
    request.send(asJson ? JSON.stringify(body) : body);
  });
}

/** @param {XMLHttpRequest} answer */
const parse = async (answer) => JSON.parse(await answer.response.text());

/** @param {XMLHttpRequest} answer */
async function refusal(answer) {
  const problem = await parse(answer).catch(() => ({}));
  return problem.detail ?? `The service answered with status ${answer.status}.`;
}

/**
 * Asks for a key when one is wanted, and throws any other problem in the service's own words.
 * @param {Call} call
 * @returns {Promise<XMLHttpRequest>}
 */
async function send(call) {
  const answer = await exchange(call);
  if (answer.status < 400) return answer;
  const detail = await refusal(answer);
  if ([401, 403].includes(answer.status) && (await askForKey(detail))) return send(call);
  throw new Error(detail);
}

/**
 * @param {Call} call
 * @returns {Promise<Blob>}
 */
export const bytes = async (call) => (await send(call)).response;

/**
 * The answer with its ETag, or nothing if that is still `tag`. Nobody is waiting at a poll, so it
 * does not ask for a key.
 * @template T
 * @param {string} path
 * @param {string | null} tag
 * @returns {Promise<{ value: T, tag: string | null } | undefined>}
 */
export async function poll(path, tag) {
  const answer = await exchange({ path, headers: tag ? { "If-None-Match": tag } : {} });
  if (answer.status === 304) return undefined;
  if (answer.status >= 400) throw new Error(await refusal(answer));
  return { value: await parse(answer), tag: answer.getResponseHeader("ETag") };
}

/**
 * The answer as JSON. Where that is a job, follows it to its result; `signal` cancels it.
 * @template T
 * @param {Call & Partial<Controls>} call
 * @returns {Promise<T>}
 */
export async function json(call) {
  // A job asked for at once is cancelled by its id, which dropping the request would lose.
  const answer = await send(call.headers?.Prefer ? { ...call, signal: undefined } : call);
  if (answer.status !== 202) return parse(answer);
  /** @type {Job} */
  let job = await parse(answer);
  const path = route(["jobs", job.id]);
  for (let pause = 50; ["queued", "running"].includes(job.state); pause *= 1.5) {
    call.onProgress?.(job.progress, job.stage);
    await new Promise((resolve) => setTimeout(resolve, Math.min(pause, LONGEST_POLL_MS)));
    // 409 means that it ended before it could be cancelled.
    if (call.signal?.aborted && (await exchange({ path, method: "DELETE" })).status !== 409) {
      throw call.signal.reason;
    }
    job = await parse(await send({ path }));
  }
  if (job.state !== "succeeded") throw new Error(job.error?.detail ?? `The job was ${job.state}.`);
  return json({ path: `.${job.result}` });
}

/**
 * Like `json`, but asks for a job at once, so that there is progress to show.
 * @type {typeof json}
 */
export const job = (call) => json({ ...call, headers: { Prefer: "respond-async" } });
