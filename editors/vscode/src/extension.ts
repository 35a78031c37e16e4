// Starts `rayscad --lsp`, which does all the work.

import * as path from "node:path";
import { commands, type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const output = window.createOutputChannel("rayscad");
  const watcher = workspace.createFileSystemWatcher("**/*.{scad,stl,3mf,off,obj,amf,svg,dxf,dat,json}");

  async function restart(): Promise<void> {
    await deactivate();
    const settings = workspace.getConfiguration("rayscad");
    const command = settings.get("path", "rayscad");
    const args = ["--lsp", ...settings.get<string[]>("arguments", [])];
    const env = { ...process.env, OPENSCADPATH: libraryPath(settings.get<string[]>("libraries", [])) };
    client = new LanguageClient(
      "rayscad",
      { command, args, options: { env } },
      {
        documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "openscad" })),
        synchronize: { fileEvents: watcher },
        outputChannel: output,
      },
    );
    await client.start().catch(() => void offerSettings(command));
  }

  context.subscriptions.push(
    output,
    watcher,
    commands.registerCommand("rayscad.restart", restart),
    commands.registerCommand("rayscad.preview", preview),
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("rayscad") && restart()),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) {
    await client.stop();
  }
}

function libraryPath(folders: string[]): string {
  const root = workspace.workspaceFolders?.[0]?.uri.fsPath ?? "";
  const all = [...folders.map((folder) => path.resolve(root, folder)), process.env.OPENSCADPATH];
  return all.filter(Boolean).join(path.delimiter);
}

async function preview(): Promise<void> {
  const model = window.activeTextEditor?.document.uri.toString();
  await (client?.isRunning() ? commands.executeCommand("rayscad.openWindow", model) : commands.executeCommand("rayscad.restart"));
}

async function offerSettings(command: string): Promise<void> {
  const choice = await window.showErrorMessage(`Cannot start '${command}'. Install rayscad, or say where it is.`, "Set the path");
  if (choice) {
    await commands.executeCommand("workbench.action.openSettings", "rayscad.path");
  }
}
