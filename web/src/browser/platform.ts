// Workers in a browser.

import type { Platform } from "../engine/connection.js";
import { remark, type Notice } from "../engine/protocol.js";

async function compile(url: URL): Promise<WebAssembly.Module> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`the server says ${response.status} for ${url.href}`);
  // Compiling while it arrives needs a type that not every host gives.
  return WebAssembly.compileStreaming(new Response(response.body, { headers: { "content-type": "application/wasm" } }));
}

export function browser(wasm: URL, start: () => Worker, fonts: URL[]): Platform {
  let compiled: Promise<WebAssembly.Module> | undefined;
  return {
    module: () =>
      (compiled ??= compile(wasm).catch((error: unknown) => {
        compiled = undefined;
        throw error;
      })),
    spawn(hear) {
      const worker = start();
      worker.onmessage = (event: MessageEvent<Notice>) => hear(event.data);
      worker.onerror = () => hear({ crash: remark("internal", "the engine's worker cannot be started") });
      return { post: (order) => worker.postMessage(order), terminate: () => worker.terminate() };
    },
    // Shared memory needs headers that a static host does not send. But a busy worker can tell whether the URL
    // of a blob is still valid.
    flag() {
      const token = URL.createObjectURL(new Blob());
      return { token, raise: () => URL.revokeObjectURL(token) };
    },
    folderUrl: (folder) => new URL(folder, location.href),
    fonts,
  };
}
