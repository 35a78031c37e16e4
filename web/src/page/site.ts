// `site.json`: what a static host cannot tell the page by itself.

export interface Site {
  version: number;
  /** The names of the files in `fonts/`. */
  fonts: string[];
  /** The names of the files in `examples/`. The first is shown to a newcomer. */
  examples: string[];
  /** A published model, as a path in `model/`. It opens with only its form. */
  model?: string;
  /** Folders of the model's own that are searched for libraries, as the engine names them. */
  libraries?: string[];
}

const VERSION = 1;

export async function loadSite(url: URL): Promise<Site> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`cannot fetch site.json: the server says ${response.status}`);
  const site = (await response.json()) as Partial<Site>;
  if (site.version !== VERSION) throw new Error(`site.json is not of version ${VERSION}`);
  return { version: VERSION, fonts: [], examples: [], ...site };
}
