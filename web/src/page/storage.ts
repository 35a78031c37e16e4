// Work in progress, kept in the browser's database. Nothing is removed unless the user asks.

import { BASE, title, type Project } from "./project.js";

/** Of a record. One of a later version is left for the release that wrote it. */
const VERSION = 1;

export interface Work {
  version: number;
  id: string;
  title: string;
  /** In milliseconds since 1970. */
  changed: number;
}

let opened: Promise<IDBDatabase> | undefined;

function settled<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error ?? new Error("the database failed"));
  });
}

/** `works` has what a list shows, so that listing does not read every file. Both stores go by the same ids. */
async function stores(mode: IDBTransactionMode): Promise<[works: IDBObjectStore, projects: IDBObjectStore]> {
  if (!opened) {
    // Several sites can share an origin.
    const request = indexedDB.open(`rayscad ${BASE.pathname}`, 1);
    request.onupgradeneeded = () => ["works", "projects"].forEach((name) => request.result.createObjectStore(name));
    opened = settled(request);
  }
  const transaction = (await opened).transaction(["works", "projects"], mode);
  return [transaction.objectStore("works"), transaction.objectStore("projects")];
}

async function change(edit: (works: IDBObjectStore, projects: IDBObjectStore) => void): Promise<void> {
  const [works, projects] = await stores("readwrite");
  edit(works, projects);
  const { transaction } = works;
  // A page that is being left would not get to commit it later.
  transaction.commit();
  await new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error ?? new Error("the database failed"));
  });
}

export function save(id: string, project: Project): Promise<void> {
  const work: Work = { version: VERSION, id, title: title(project), changed: Date.now() };
  return change((works, projects) => [works.put(work, id), projects.put(project, id)]);
}

export function remove(id: string): Promise<void> {
  return change((works, projects) => [works.delete(id), projects.delete(id)]);
}

/** Newest first. Where the browser refuses the page a database, there are none. */
export async function list(): Promise<Work[]> {
  const all = await stores("readonly").then(
    ([works]) => settled(works.getAll()) as Promise<Work[]>,
    () => [],
  );
  return all.filter((work) => work.version === VERSION).sort((a, b) => b.changed - a.changed);
}

export async function load(id: string): Promise<Project | undefined> {
  if (!(await list()).some((work) => work.id === id)) return undefined;
  const [, projects] = await stores("readonly");
  return settled(projects.get(id)) as Promise<Project | undefined>;
}

let release: (() => void) | undefined;

/** The id under which this tab saves: `wanted` unless another tab has that, so that neither overwrites the other. */
export async function claim(wanted?: string): Promise<string> {
  release?.();
  const hold = (id: string) =>
    new Promise<boolean>((resolve) => {
      // Without a secure connection there are no locks, and each opening makes a copy.
      if (!isSecureContext) {
        resolve(false);
        return;
      }
      const keep = (lock: Lock | null) => {
        resolve(lock !== null);
        return lock && new Promise<void>((done) => (release = done));
      };
      navigator.locks.request(`rayscad ${id}`, { ifAvailable: true }, keep).catch(() => resolve(false));
    });
  if (wanted !== undefined && (await hold(wanted))) return wanted;
  const fresh = crypto.getRandomValues(new Uint32Array(2)).join("-");
  await hold(fresh);
  return fresh;
}
