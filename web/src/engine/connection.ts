// The caller's side: keeps a worker, gives it one request at a time, and replaces it when it has to be ended.

import { absolute, reasonOf, remark } from "./protocol.js";
import type { Notice, Order, Outcome, Reply, Requests, Setup, Stored } from "./protocol.js";
import { ModelError, type Content, type Control, type Options } from "./types.js";

export interface Thread {
  post(order: Order): void;
  terminate(): void;
  /** An idle worker does not keep Node from exiting. */
  setBusy?(isBusy: boolean): void;
}

interface Urging extends Control {
  /** The worker holds something of value, and is not ended however long it takes to stop. */
  isPatient?: boolean;
}

/** What differs between Node and a browser. */
export interface Platform {
  module(): Promise<WebAssembly.Module>;
  spawn(hear: (notice: Notice) => void): Thread;
  /** A signal that a worker can see while it computes, when no message would reach it. */
  flag(): { token: unknown; raise(): void };
  folderUrl(folder: string): URL;
  /** Those that come with the package. */
  fonts: URL[];
}

/** Some steps of meshing cannot be interrupted. A cancelled worker has so many milliseconds to stop by itself. */
const GRACE = 400;

const USUAL_MEMORY_LIMIT = 2 ** 31;

export function isCancellation(error: unknown): boolean {
  return error instanceof ModelError && error.cause.code === "cancelled";
}

function store(content: Content): Stored {
  if (typeof content === "string") return new TextEncoder().encode(content);
  return content instanceof URL ? content.href : new Uint8Array(content);
}

export class Connection {
  private readonly setup: Setup;
  private thread?: Thread;
  private queue: Promise<unknown> = Promise.resolve();
  /** Takes the notices for the running request. */
  private hear?: (notice: Notice) => void;
  /** Rises with each call of `close`. */
  private generation = 0;

  constructor(
    private readonly platform: Platform,
    options: Options,
    gpu = false,
  ) {
    const folderUrl = (folder: string | URL) => {
      const url = typeof folder === "string" ? platform.folderUrl(folder) : folder;
      return url.href.replace(/[?#].*/, "").replace(/\/?$/, "/");
    };
    this.setup = {
      files: new Map(platform.fonts.map((url) => ["/fonts/" + url.pathname.replace(/.*\//, ""), url.href])),
      folders: new Map(Object.entries(options.folders ?? {}).map(([path, it]) => [absolute(path), folderUrl(it)])),
      libraries: (options.libraries ?? ["/libraries"]).map(absolute),
      memoryLimit: options.memoryLimit ?? USUAL_MEMORY_LIMIT,
      gpu,
    };
    for (const [path, content] of Object.entries(options.files ?? {})) this.setFile(path, content);
  }

  /** It takes effect after the requests that were made before, and before any that are made after. */
  setFile(path: string, content: Content | undefined): void {
    const [file, stored] = [absolute(path), content === undefined ? undefined : store(content)];
    this.queue = this.queue.then(() => {
      if (stored === undefined) this.setup.files.delete(file);
      else this.setup.files.set(file, stored);
      this.thread?.post({ file, stored });
    });
  }

  call<Name extends keyof Requests>(
    name: Name,
    argument: Requests[Name][0],
    control: Urging = {},
  ): Promise<Reply<Requests[Name][1]>> {
    const [request, generation, signal] = [JSON.stringify({ [name]: argument }), this.generation, control.signal];
    const cancelled = () => new ModelError(remark("cancelled", "cancelled"));
    const work = this.queue.then(async () => {
      const module = await this.platform.module().catch((error: unknown) => {
        throw new ModelError(remark("internal", `cannot load the engine: ${reasonOf(error)}`));
      });
      if (signal?.aborted || generation !== this.generation) throw cancelled();
      const { error, ...reply } = await this.run(module, request, control);
      if (error) throw new ModelError(error, reply.messages);
      return reply as Reply<Requests[Name][1]>;
    });
    this.queue = work.catch(() => undefined);
    return new Promise((resolve, reject) => {
      const abort = () => reject(cancelled());
      signal?.addEventListener("abort", abort);
      void work.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
    });
  }

  /** Ends the worker and cancels all requests. A later one starts a new worker. */
  close(): void {
    this.generation++;
    this.end(remark("cancelled", "cancelled"));
  }

  private end(cause: ModelError["cause"]): void {
    this.thread?.terminate();
    this.thread = undefined;
    this.hear?.({ crash: cause });
  }

  private start(module: WebAssembly.Module): Thread {
    const thread = this.platform.spawn((notice) => {
      if (thread !== this.thread) return;
      if ("crash" in notice) this.end(notice.crash);
      else this.hear?.(notice);
    });
    thread.post({ setup: this.setup, module });
    return thread;
  }

  private run(
    module: WebAssembly.Module,
    request: string,
    { signal, onProgress, isPatient }: Urging,
  ): Promise<Outcome> {
    const [thread, flag] = [(this.thread ??= this.start(module)), this.platform.flag()];
    let timer: ReturnType<typeof setTimeout> | undefined;
    const abort = () => {
      flag.raise();
      if (!isPatient) timer = setTimeout(() => this.end(remark("cancelled", "cancelled")), GRACE);
    };
    signal?.addEventListener("abort", abort);
    thread.setBusy?.(true);
    thread.post({ request, token: flag.token });
    return new Promise<Outcome>((resolve, reject) => {
      this.hear = (notice) => {
        if ("outcome" in notice) resolve(notice.outcome);
        else if ("crash" in notice) reject(new ModelError(notice.crash));
        else if (!signal?.aborted) onProgress?.(notice.progress);
      };
    }).finally(() => {
      this.hear = undefined;
      clearTimeout(timer);
      flag.raise();
      signal?.removeEventListener("abort", abort);
      thread.setBusy?.(false);
    });
  }
}
