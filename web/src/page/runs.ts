// Runs the model whenever it changes, without ever holding up the picture.
//
// Workers share no memory, so there are two engines that take turns. The front one holds the last good model and
// draws it. The back one runs the next, and comes to the front if that succeeds. So an endless model, a crash or a
// cancellation costs neither the picture nor the camera.

import { isCancellation, type Connection } from "../engine/connection.js";
import { remark, type Reply, type Requests, type Shown } from "../engine/protocol.js";
import { ModelError, type Control, type Message, type Model } from "../engine/types.js";
import type { Messages } from "./messages.js";
import type { View } from "./view.js";

/** A marched model is meshed once it has been left alone for so many milliseconds. */
const TAKEOVER_DELAY = 400;

export interface Listener {
  parameters(found: Requests["parameters"][1]): void;
  /** With no `shown`, the run failed. */
  finished(messages: Message[], shown?: Reply<Shown>): void;
}

export class Runs {
  private next?: Model;
  private running?: { controller: AbortController; isTakeover: boolean };
  private viewport?: string;
  /** Of the box around the model that the camera was last fitted to. */
  private fittedDiagonal = 0;
  private takeover?: ReturnType<typeof setTimeout>;

  constructor(
    public front: Connection,
    public back: Connection,
    private readonly view: View,
    private readonly messages: Messages,
    private readonly listener: Listener,
  ) {}

  /** While the user is `adjusting` a control, a run is left to end, or the picture would never catch up. */
  request(model: Model, adjusting = false): void {
    this.next = model;
    clearTimeout(this.takeover);
    if (!this.running) void this.work();
    else if (!adjusting || this.running.isTakeover) this.running.controller.abort();
  }

  /** The next model is another, and gets a camera of its own. */
  reframe(): void {
    this.viewport = undefined;
  }

  close(): void {
    this.next = undefined;
    clearTimeout(this.takeover);
    this.running?.controller.abort();
  }

  private async work(takeover?: Model): Promise<void> {
    if (takeover) {
      this.running = { controller: new AbortController(), isTakeover: true };
      // A model that cannot be meshed simply stays with the marcher.
      await this.show(takeover, true, { signal: this.running.controller.signal }).catch(() => undefined);
    }
    for (let model = this.next; model; model = this.next) {
      this.next = undefined;
      await this.run(model);
    }
    this.running = undefined;
  }

  private async run(model: Model): Promise<void> {
    const controller = new AbortController();
    this.running = { controller, isTakeover: false };
    const cancel = () => {
      this.close();
      const note = remark("cancelled", "cancelled; the next change runs the model again", "warning");
      this.messages.setRun([], note);
      this.listener.finished([note]);
    };
    try {
      const shown = await this.messages.follow(cancel, async (onProgress) => {
        const control = { signal: controller.signal, onProgress };
        this.listener.parameters((await this.back.call("parameters", model, control)).result);
        return this.show(model, false, control);
      });
      this.messages.setRun(shown.messages);
      this.listener.finished(shown.messages, shown);
      if (shown.result.isWorthMeshing && !this.next) {
        this.takeover = setTimeout(() => void this.work(model), TAKEOVER_DELAY);
      }
    } catch (error) {
      if (isCancellation(error)) return;
      if (!(error instanceof ModelError)) {
        this.messages.fail(error);
        return;
      }
      this.messages.setRun(error.messages, error.cause);
      this.listener.finished([...error.messages, error.cause]);
    }
  }

  private async show(model: Model, meshesAll: boolean, control: Control): Promise<Reply<Shown>> {
    const shown = await this.back.call("show", [model, meshesAll], control);
    // The camera is the user's, until the model assigns other `$vp*` variables or outgrows the picture.
    const { viewport, size } = shown.result;
    const [reframes, diagonal] = [viewport !== this.viewport, Math.hypot(...(size ?? []))];
    await this.view.switchTo(this.back, reframes, control);
    const growth = diagonal / this.fittedDiagonal;
    const refits = !reframes && size && !viewport && this.view.isFitted && (growth > 1.1 || growth < 0.4);
    if (refits) this.view.move("viewAll");
    if (reframes || refits) this.fittedDiagonal = diagonal;
    this.viewport = size ? viewport : this.viewport;
    [this.front, this.back] = [this.back, this.front];
    return shown;
  }
}
