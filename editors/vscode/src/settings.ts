// The extension's settings.

import * as vscode from "vscode";
import { located } from "./command";

/** The server and the lenses run the same slc, so a relative path starts at the first folder of the workspace. */
export function slcCommand(): string {
  const setting = vscode.workspace.getConfiguration("slc").get("path", "slc");
  return located(setting, vscode.workspace.workspaceFolders?.[0]?.uri.fsPath);
}

export function timeoutSeconds(): number {
  return vscode.workspace.getConfiguration("slc").get("timeout", 20);
}
