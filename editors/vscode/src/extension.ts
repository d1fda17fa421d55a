// Starts the language server, and registers the commands of its lenses.

import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";
import type { Subject } from "./command";
import { Results } from "./results";
import { slcCommand } from "./settings";

let client: LanguageClient | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const results = new Results();
  context.subscriptions.push(results);
  for (const command of ["verify", "analyze"] as const) {
    const show = (uri?: string, subject?: Subject): Promise<void> => results.show(command, uri, subject);
    context.subscriptions.push(vscode.commands.registerCommand(`slc.${command}`, show));
  }

  const slc = slcCommand();
  const options = { documentSelector: [{ language: "sl" }], initializationOptions: { lenses: true } };
  client = new LanguageClient("slc", "slc", { command: slc, args: ["lsp"] }, options);
  try {
    await client.start();
  } catch {
    client = undefined;
    void vscode.window.showErrorMessage(`Cannot start ${slc}. Install it, or name it in the setting slc.path.`);
  }
}

export async function deactivate(): Promise<void> {
  await client?.stop();
}
