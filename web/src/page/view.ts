// Keeps the canvas in step with the camera: a quick picture for each move, and a sharp one at rest.

import type { Connection } from "../engine/connection.js";
import type { Move, Range, Reply, Requests, Shot } from "../engine/protocol.js";
import type { Camera, Control, Picture, Place } from "../engine/types.js";

/** The camera is at rest after so many milliseconds. */
const REST = 160;
/** In pixels. More than this is not worth its time on any screen. */
const LONGEST_SIDE = 4096;

export class View {
  looks: Pick<Picture, "axes" | "edges" | "orthographic" | "studio"> = {};
  /** Whether the user has neither zoomed nor panned since the whole model was brought into view. */
  isFitted = true;
  /** The engine that holds the model. */
  private engine?: Connection;
  private camera?: Camera;
  private readonly moves: Move[] = [];
  private due?: "quick" | "sharp";
  private isDrawing = false;
  private resting?: ReturnType<typeof setTimeout>;
  /** Stops the sharp picture that is being drawn. */
  private refining?: AbortController;

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly fail: (error: unknown) => void,
  ) {
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  move(move: Move): void {
    if (this.engine) this.moves.push(move);
    if (move === "viewAll" || !("orbit" in move)) this.isFitted = move === "viewAll";
    this.redraw();
  }

  redraw(): void {
    this.refining?.abort();
    this.due = "quick";
    void this.work();
  }

  clear(): void {
    [this.engine, this.camera] = [undefined, undefined];
    this.canvas.getContext("2d")?.reset();
    delete this.canvas.dataset.state;
  }

  /** Takes pictures from another engine, once that has drawn its first, for which it may have to compile a shader. */
  async switchTo(engine: Connection, reframes: boolean, control: Control): Promise<void> {
    const camera = reframes ? undefined : this.camera;
    const picture = await engine.call("draw", { ...this.shot(true), camera }, control);
    this.refining?.abort();
    this.engine = engine;
    this.isFitted ||= reframes;
    if (camera && (camera !== this.camera || this.isDrawing)) this.redraw();
    else this.show(picture, "quick");
  }

  /** The present view, for a file. */
  picture(): Picture {
    return { ...this.looks, camera: this.camera, size: this.shot(false).size };
  }

  /** The statements that made what is seen at a place, innermost first. */
  async pick([across, down]: Range): Promise<Place[]> {
    const shot = this.shot(true);
    const pixel: Range = [Math.max(Math.floor(across * shot.size[0]), 0), Math.max(Math.floor(down * shot.size[1]), 0)];
    return (await this.engine?.call("pick", [shot, pixel]))?.result ?? [];
  }

  private shot(moving: boolean): Shot & { size: Range } {
    const { clientWidth, clientHeight } = this.canvas;
    const scale = Math.min(moving ? 1 : devicePixelRatio, 2, LONGEST_SIDE / Math.max(clientWidth, clientHeight));
    const side = (length: number) => Math.max(Math.round(length * scale), 1);
    return { ...this.looks, camera: this.camera, size: [side(clientWidth), side(clientHeight)], moving };
  }

  private async work(): Promise<void> {
    if (this.isDrawing) return;
    this.isDrawing = true;
    while (this.due && this.engine) {
      const [quality, engine, moves] = [this.due, this.engine, this.moves.splice(0)];
      this.due = undefined;
      clearTimeout(this.resting);
      const refining = (this.refining = quality === "sharp" ? new AbortController() : undefined);
      try {
        const shot = { ...this.shot(quality === "quick"), moves };
        const picture = await engine.call("draw", shot, { signal: refining?.signal, isPatient: true });
        if (engine === this.engine) this.show(picture, quality);
        else this.moves.unshift(...moves);
      } catch (error) {
        if (engine === this.engine) this.fail(error);
      }
    }
    this.isDrawing = false;
  }

  private show({ result, bytes }: Reply<Requests["draw"][1]>, quality: "quick" | "sharp"): void {
    const [width, height] = result.size;
    this.camera = result.camera;
    if (this.canvas.width !== width || this.canvas.height !== height) Object.assign(this.canvas, { width, height });
    this.canvas.getContext("2d")?.putImageData(new ImageData(new Uint8ClampedArray(bytes.buffer), width, height), 0, 0);
    Object.assign(this.canvas.dataset, { state: quality, drawnBy: result.drawnBy });
    clearTimeout(this.resting);
    if (quality === "sharp") return;
    this.resting = setTimeout(() => {
      this.due ??= "sharp";
      void this.work();
    }, REST);
  }
}
