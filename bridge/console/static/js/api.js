// Requests to Roadscout.

import { state } from "./state.js";

const token = new URLSearchParams(location.hash.slice(1)).get("token");

/** The server answered, and said no. */
export class Rejection extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
    /** Sending the same again would not help. */
    this.isFinal = [409, 413, 422].includes(status);
  }
}

export async function request(path, { method = "GET", json, body, timeoutS = 4 } = {}) {
  const headers = {};
  if (token) headers.Authorization = `Bearer ${token}`;
  if (json) headers["Content-Type"] = "application/json";
  if (state.session) headers["Roadscout-Survey"] = state.session.survey;
  const signal = AbortSignal.timeout(timeoutS * 1000);
  const response = await fetch(path, { method, headers, body: json ? JSON.stringify(json) : body, signal });
  const status = response.headers.has("Roadscout-Refused") ? 409 : response.status;
  if (status < 300) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Rejection(status, problem.detail ?? `Roadscout failed (${status}). See its terminal.`);
}

export const get = async (path, timeoutS) => (await request(path, { timeoutS })).json();

export const post = async (path, json, timeoutS) => (await request(path, { method: "POST", json, timeoutS })).json();

/** For pictures and links, which cannot send a header. This token cannot command. */
export const readUrl = (path) => `${path}?token=${state.session.read_token}`;

/** `crypto.randomUUID` is missing on a plain http address. */
export const newId = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(10)), (byte) => byte.toString(16).padStart(2, "0")).join("");

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));
