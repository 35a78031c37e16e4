// The choice of a format and a part, and the download itself.

import type { Connection } from "../engine/connection.js";
import type { Shown } from "../engine/protocol.js";
import type { Format, Model, Picture } from "../engine/types.js";
import { find, make, saveFile } from "./dom.js";
import type { Messages } from "./messages.js";

const SOLIDS: Format[] = ["binstl", "3mf", "step", "obj", "off", "amf", "wrl", "pov"];
const DRAWINGS: Format[] = ["svg", "dxf", "pdf"];
const OTHERS: Format[] = ["png", "gif", "apng", "csg"];

/** The longer side of an animation, in pixels. */
const ANIMATION_SIDE = 480;

function extension(format: Format): string {
  return format === "binstl" ? "stl" : format;
}

export class Downloads {
  private readonly kind = find("#kind", HTMLSelectElement);
  private readonly part = find("#part", HTMLSelectElement);
  private readonly start = find("#download button", HTMLButtonElement);
  private shown?: Shown;

  /** `engine` is for exports alone, so that previews go on meanwhile. */
  constructor(
    private readonly engine: Connection,
    private readonly messages: Messages,
    present: () => { title: string; model: Model; picture: Picture },
  ) {
    this.offer(false);
    this.part.hidden = true;
    this.start.disabled = false;
    this.start.onclick = () => void this.download(present()).catch(messages.fail);
  }

  follow(shown: Shown): void {
    if (shown.isFlat !== (this.shown?.isFlat ?? false)) this.offer(shown.isFlat);
    if (JSON.stringify(shown.parts) !== JSON.stringify(this.shown?.parts)) {
      this.part.replaceChildren(...["All parts", ...shown.parts].map((name) => make("option", {}, name)));
      this.part.hidden = shown.parts.length === 0;
    }
    this.shown = shown;
  }

  /** A model's export can be of another kind than its preview, so the others are only further down. */
  private offer(isFlat: boolean): void {
    const formats = isFlat ? [...DRAWINGS, ...SOLIDS, ...OTHERS] : [...SOLIDS, ...DRAWINGS, ...OTHERS];
    this.kind.replaceChildren(...formats.map((value) => make("option", { value }, extension(value).toUpperCase())));
  }

  private async download({ title, model, picture }: { title: string; model: Model; picture: Picture }): Promise<void> {
    const [format, part] = [this.kind.value as Format, this.shown?.parts[this.part.selectedIndex - 1]];
    if (picture.size && (format === "gif" || format === "apng")) {
      const [width, height] = picture.size;
      const scale = ANIMATION_SIDE / Math.max(width, height);
      picture.size = [Math.ceil(width * scale), Math.ceil(height * scale)];
    }
    const controller = new AbortController();
    this.start.disabled = true;
    const { result, bytes, messages } = await this.messages
      .follow(
        () => controller.abort(),
        (onProgress) =>
          this.engine.call(
            "export",
            [
              { ...model, part },
              { format, picture },
            ],
            { signal: controller.signal, onProgress },
          ),
      )
      .finally(() => (this.start.disabled = false));
    saveFile(part === undefined ? title : `${title}-${part}`, extension(format), bytes);
    const warning = messages.find((message) => message.severity === "warning");
    if (warning) this.messages.tell(`Downloaded, but there was a warning: ${warning.text}`, "warning");
    else this.messages.tell(result.summary ? `Downloaded: ${result.summary}` : "Downloaded");
  }
}
