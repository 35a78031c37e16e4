// The worker's side: runs the WebAssembly module, and gives it files.

import { Files, isInstalledFont, type Disk } from "./files.js";
import init, { Instance } from "./generated/rayscad.js";
import { reasonOf, remark, type Notice, type Order, type Outcome, type Setup } from "./protocol.js";
import type { Bytes, Message } from "./types.js";

export interface Port {
  post(notice: Notice, transfer?: ArrayBuffer[]): void;
  listen(take: (order: Order) => void, crash: (error: unknown) => void): void;
  /** Whether the caller has raised the flag that this token belongs to. */
  isRaised(token: unknown): boolean;
  disk?: Disk;
}

/** As arguments of one call, these take 128 KiB of the stack. */
const STACK_FILLER = new Array<number>(1 << 14).fill(0);

/** The time between two looks at the flag while files are fetched, in milliseconds. */
const FETCH_POLL = 100;

function hasStack(): boolean {
  try {
    return Math.max.apply(null, STACK_FILLER) === 0;
  } catch {
    return false;
  }
}

function describeCrash(error: unknown): Message {
  // Firefox has a kind of its own for this.
  if (/call stack|too much recursion/i.test(reasonOf(error))) {
    return remark("limit", "the model is nested too deeply for WebAssembly's stack; the desktop program has far more");
  }
  return remark("internal", `internal error: ${reasonOf(error)}`);
}

class Server {
  private isCancelled = () => false;
  private instance: Promise<Instance>;
  private readonly files: Files;
  /** The paths of the files that have changed since the engine was last told. */
  private changed: string[] = [];

  constructor(
    private readonly port: Port,
    setup: Setup,
    module: WebAssembly.Module,
  ) {
    const files = (this.files = new Files(setup, port.disk));
    const crash = (message: Message): never => {
      port.post({ crash: message });
      throw new Error(message.text);
    };
    const rayscadHost = {
      has: (path: string) => files.has(path),
      read: (path: string) => files.read(path),
      list: (folder: string) => files.list(folder),
      fonts: () => files.fonts(),
      progress: (stage: string, share?: number) => {
        port.post({ progress: { stage, share } });
        // Work that lacks a file would only be thrown away.
        return !files.isWaiting && !this.isCancelled();
      },
      hasStack,
      outOfMemory: () => {
        const limit = Math.round(setup.memoryLimit / 2 ** 20);
        crash(remark("limit", `out of memory: the model needs more than the ${limit} MiB that it may have here`));
      },
      panic: (reason: string) => crash(describeCrash(reason)),
    };
    Object.assign(globalThis, { rayscadHost });
    const gpu = setup.gpu && "gpu" in navigator;
    this.instance = init({ module_or_path: module }).then(() =>
      Instance.start(setup.libraries, gpu, setup.memoryLimit),
    );
  }

  setFile(...[path, stored]: Parameters<Files["set"]>): void {
    this.files.set(path, stored);
    this.changed.push(path);
  }

  async answer(request: string, token: unknown): Promise<void> {
    const instance = await this.instance;
    this.isCancelled = () => this.port.isRaised(token);
    for (;;) {
      const changed = this.changed.splice(0);
      if (changed.length > 0) await instance.answer('"filesChanged"');
      if (changed.some(isInstalledFont)) await instance.answer('"fontsChanged"');
      const [json, bytes] = (await instance.answer(request)) as [string, Bytes];
      const outcome = { ...(JSON.parse(json) as Outcome), bytes };
      if (this.files.isWaiting) {
        if (await this.fetchWanted()) continue;
        outcome.error = remark("cancelled", "cancelled");
      }
      if (
        [outcome.error, ...outcome.messages].some((message) => ["file-not-found", "font"].includes(message?.code ?? ""))
      ) {
        for (const [url, reason] of this.files.failures) {
          outcome.messages.push(remark("file-refused", `cannot fetch ${url}: ${reason}`, "warning"));
        }
      }
      // Text in a stand-in font would be a wrong part.
      const lost = this.files.takeLostFonts();
      this.changed.push(...lost);
      if (lost.length > 0) outcome.error = remark("font", `cannot fetch ${lost.join(", ")}`);
      this.port.post({ outcome }, [bytes.buffer]);
      return;
    }
  }

  /** Returns whether to go on. */
  private async fetchWanted(): Promise<boolean> {
    this.port.post({ progress: { stage: "Fetching files" } });
    const fetching = new AbortController();
    const timer = setInterval(() => {
      if (this.isCancelled()) fetching.abort();
    }, FETCH_POLL);
    this.changed.push(...(await this.files.fetchWanted(fetching.signal)));
    clearInterval(timer);
    return !this.isCancelled();
  }
}

export function serve(port: Port): void {
  let server: Server | undefined;
  const crash = (error: unknown) => port.post({ crash: describeCrash(error) });
  port.listen((order) => {
    if ("setup" in order) server = new Server(port, order.setup, order.module);
    else if ("file" in order) server?.setFile(order.file, order.stored);
    else server?.answer(order.request, order.token).catch(crash);
  }, crash);
}
