// Calls to the server. A failure is an ApiError whose message can be shown; its status is 0 with no answer.
import { t, words } from "./words.js";

class ApiError extends Error {
  constructor(status, message, english = message) {
    super(message);
    this.status = status;
    this.english = english;
  }
}

const WORDS = `/api/words?lang=${words.language}`;
let csrf = "";

/** Signing in again in another tab changes the CSRF token, so a refused change is tried once more. */
export async function call(method, path, body, options = {}) {
  const used = csrf;
  try {
    return await request(method, path, body, options);
  } catch (error) {
    if (error.status !== 403 || method === "GET") throw error;
    await fetchSession(options);
    if (csrf === used) throw error;
    return request(method, path, body, options);
  }
}

async function request(method, path, body, options) {
  let response, answer;
  try {
    const isFile = body instanceof Blob;
    const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json", "X-CSRF-Token": csrf };
    response = await fetch(path, { method, headers, body: isFile ? body : JSON.stringify(body), ...options });
    // A proxy's error, or the login page of some wifi, is not JSON, and is no answer from our server.
    answer = response.status === 204 ? null : await response.json();
  } catch {
    throw response?.status >= 500
      ? new ApiError(response.status, t`The server failed (status ${response.status}).`)
      : new ApiError(0, t`The server cannot be reached.`);
  }
  if (response.ok) return answer;
  if (response.status === 401) throw new ApiError(401, t`You are signed out.`);
  throw new ApiError(response.status, path === WORDS ? answer.detail : await inOwnWords(answer.detail), answer.detail);
}

/** The API speaks English. If a translation cannot be had, the English is better than nothing. */
export const translated = (sentences) => request("POST", WORDS, sentences, { signal: AbortSignal.timeout(5000) });
export const inOwnWords = async (sentence) => (words.isAsStored ? sentence : translated([sentence]).then(([own]) => own, () => sentence));

/** To a route that takes a list. An error then need not say which entry it is about. */
export const postOne = (path, entry) => call("POST", path, [entry]).catch(async (error) => {
  const [, first, rest] = error.english?.match(/^\w+, entry 1[,:] (.)(.*)$/s) ?? [];
  throw first ? new ApiError(error.status, await inOwnWords(first.toUpperCase() + rest)) : error;
});

export async function fetchSession(options) {
  const session = await call("GET", "/api/session", undefined, options);
  csrf = session.csrf ?? "";
  return { ...session, csrf: undefined };
}

/** With null, it is the browser's. */
export async function chooseLanguage(language) {
  await call("PUT", "/api/session/language", { language });
  location.reload();
}

export async function signOut() {
  await call("POST", "/api/session/end");
  location.assign("/login");
}

// randomUUID needs https, which a depot's own network may lack.
export const newId = () => [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(16).padStart(8, "0")).join("");

/** A path with those of the parameters that have a value. */
export function withQuery(path, parameters) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value != null && value !== ""));
  return query.size ? `${path}?${query}` : path;
}
