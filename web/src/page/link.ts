// A project in the fragment of a link, which a browser sends to no server.
//
// Version 1 is `#v1.` and then JSON, compressed by raw DEFLATE and written in base64url. The JSON has `main`, a path;
// `values`; `texts` and `binaries`, which map paths to UTF-8 text and to base64url; and perhaps `remote`.

import { absolute } from "../engine/protocol.js";
import type { Bytes, Value } from "../engine/types.js";
import { fromAddress, type Project } from "./project.js";

const VERSION = 1;

/** A short link could otherwise unpack to more than the memory holds. */
const MOST_BYTES = 64 << 20;

interface Stored {
  main: string;
  values: Record<string, Value>;
  texts: Record<string, string>;
  binaries: Record<string, string>;
  remote?: Project["remote"];
}

function toBase64(bytes: Uint8Array): string {
  const text = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

function fromBase64(text: string): Bytes {
  return Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));
}

export async function toFragment({ main, files, remote, values }: Project): Promise<string> {
  const stored: Stored = { main, values: Object.fromEntries(values), texts: {}, binaries: {}, remote };
  for (const [path, bytes] of files) {
    try {
      stored.texts[path] = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
    } catch {
      stored.binaries[path] = toBase64(bytes);
    }
  }
  const packed = new Blob([JSON.stringify(stored)]).stream().pipeThrough(new CompressionStream("deflate-raw"));
  return `#v${VERSION}.${toBase64(new Uint8Array(await new Response(packed).arrayBuffer()))}`;
}

/** Nothing, for a fragment that is not ours. */
export async function fromFragment(fragment: string): Promise<Project | undefined> {
  const [, version, data = ""] = /^#v(\d+)\.(.*)$/.exec(fragment) ?? [];
  if (version === undefined) return undefined;
  if (Number(version) !== VERSION) throw new Error(`this link is of version ${version}, and needs a newer rayscad`);
  let size = 0;
  const bounded = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, out) {
      if ((size += chunk.length) > MOST_BYTES) throw new RangeError();
      out.enqueue(chunk);
    },
  });
  try {
    const unpacked = new Blob([fromBase64(data)]).stream().pipeThrough(new DecompressionStream("deflate-raw"));
    const { main, values, texts, binaries, remote } = (await new Response(
      unpacked.pipeThrough(bounded),
    ).json()) as Stored;
    const files = new Map([
      ...Object.entries(texts).map(([path, text]) => [absolute(path), new TextEncoder().encode(text)] as const),
      ...Object.entries(binaries).map(([path, text]) => [absolute(path), fromBase64(text)] as const),
    ]);
    const checked = remote && fromAddress(remote.model, remote.root).remote;
    return { main: absolute(main), files, remote: checked, values: new Map(Object.entries(values)) };
  } catch {
    throw new Error(size > MOST_BYTES ? "this link holds more than 64 MiB" : "this link is damaged or cut short");
  }
}
