// Files, folders and archives from the user's computer.

import type { Connection } from "../engine/connection.js";
import { absolute } from "../engine/protocol.js";
import type { Bytes } from "../engine/types.js";
import { FOLDER } from "./project.js";

/** With its path from the folder that was chosen or dropped. */
export type Brought = [path: string, file: Blob];

const MOST_BYTES = 1 << 29;
const MOST_FILES = 20_000;

/** Version control, and the shadows that macOS adds. */
function isClutter(path: string): boolean {
  return /(^|\/)(\.git|\.DS_Store|__MACOSX|node_modules)(\/|$)/.test(path);
}

export function chosen(input: HTMLInputElement): Brought[] {
  return [...(input.files ?? [])].map((file) => [file.webkitRelativePath || file.name, file]);
}

export async function dropped(transfer: DataTransfer): Promise<Brought[]> {
  const found: Brought[] = [];
  const visit = async (entry: FileSystemEntry): Promise<void> => {
    if (isClutter(entry.fullPath) || found.length > MOST_FILES) return;
    if (entry.isFile) {
      found.push([entry.fullPath, await new Promise<File>((...ends) => (entry as FileSystemFileEntry).file(...ends))]);
      return;
    }
    // A folder gives its entries in batches, and then an empty one.
    const reader = (entry as FileSystemDirectoryEntry).createReader();
    const next = () => new Promise<FileSystemEntry[]>((...ends) => reader.readEntries(...ends));
    for (let batch = await next(); batch.length > 0; batch = await next()) await Promise.all(batch.map(visit));
  };
  // The items can be had only during the event itself.
  const items = [...transfer.items].map((item) => [item.webkitGetAsEntry(), item.getAsFile()] as const);
  for (const [entry, file] of items) {
    if (entry) await visit(entry);
    else if (file) found.push([file.name, file]);
  }
  return found;
}

/** The files by their paths below `folder`. An archive that was brought by itself is unpacked by `engine`. */
export async function gather(brought: Brought[], engine: Connection, folder = FOLDER): Promise<Map<string, Bytes>> {
  const wanted = brought.filter(([path]) => !isClutter(path));
  if (wanted.length > MOST_FILES || wanted.reduce((sum, [, file]) => sum + file.size, 0) > MOST_BYTES) {
    throw new Error(`that is more than the ${MOST_FILES} files or ${MOST_BYTES >> 20} MiB that the page opens`);
  }
  const files = new Map<string, Bytes>();
  const add = (path: string, bytes: Bytes) => isClutter(path) || files.set(folder + absolute(path).slice(1), bytes);
  for (const [path, file] of wanted) {
    const bytes = new Uint8Array(await file.arrayBuffer());
    if (!/^\/?[^/]*\.zip$/i.test(path)) {
      add(path, bytes);
      continue;
    }
    engine.setFile(path, bytes);
    const unpacked = await engine.call("unpack", path);
    let start = 0;
    for (const [name, length] of unpacked.result) add(name, unpacked.bytes.slice(start, (start += length)));
  }
  return files;
}
