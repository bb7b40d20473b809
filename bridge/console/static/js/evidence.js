// Uploads the picture behind a verdict, apart from the verdict. Until that is done, the browser's database holds it.

import { pause, request } from "./api.js";
import { state } from "./state.js";

let database;

export async function startEvidence() {
  database = new Promise((resolve, reject) => {
    const opening = indexedDB.open("roadscout", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("pictures", { keyPath: "name" });
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
  const leftOver = (await inDatabase((pictures) => pictures.getAll())) ?? [];
  for (const picture of leftOver) if (picture.survey === state.session.survey) await upload(picture);
}

/** `jpeg` is a promise of a Blob. */
export async function keepPicture(name, jpeg) {
  const blob = await jpeg;
  if (!blob) return;
  const picture = { name, survey: state.session.survey, bytes: await blob.arrayBuffer() };
  inDatabase((pictures) => pictures.put(picture));
  await pause(0.15); // the verdict has the disk first
  await upload(picture);
}

async function upload({ name, bytes }) {
  for (;;) {
    try {
      await request(`/api/evidence/${name}`, { method: "PUT", body: bytes, timeoutS: 20 });
      break;
    } catch (error) {
      if (error.isFinal) break;
      await pause(2);
    }
  }
  await inDatabase((pictures) => pictures.delete(name));
}

/** Resolves to null where the browser forbids a database. */
async function inDatabase(action) {
  try {
    const query = action((await database).transaction("pictures", "readwrite").objectStore("pictures"));
    return await new Promise((resolve, reject) => {
      query.onsuccess = () => resolve(query.result);
      query.onerror = () => reject(query.error);
    });
  } catch {
    return null;
  }
}
