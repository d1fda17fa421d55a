// Carries out a lens, and shows its page in one panel beside the code.

import * as vscode from "vscode";
import { confined, type Job, type Result, run, type Subject } from "./command";
import { slcCommand, timeoutSeconds } from "./settings";

export class Results implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private readonly log = vscode.window.createOutputChannel("slc results");

  /** From the command palette there is no `uri`, and the file at hand is meant. */
  async show(command: Job["command"], uri?: string, lens: Subject = {}): Promise<void> {
    const document = uri
      ? await vscode.workspace.openTextDocument(vscode.Uri.parse(uri))
      : vscode.window.activeTextEditor?.document;
    if (!document || document.isUntitled) {
      void vscode.window.showErrorMessage("slc reads files, so save this one first.");
      return;
    }
    const subject = await completed(lens);
    if (!subject) return;
    // The program may import any other open file.
    const unsaved = vscode.workspace.textDocuments.filter(
      (it) => it.languageId === "sl" && it.isDirty && !it.isUntitled,
    );
    await Promise.all(unsaved.map((it) => it.save()));

    const slc = slcCommand();
    const seconds = timeoutSeconds();
    const title = `slc ${command} ${subject.object ?? subject.query ?? vscode.workspace.asRelativePath(document.uri)}`;
    const result = await withProgress(title, { slc, command, file: document.fileName, subject, seconds });
    if (result) this.present(title, result);
  }

  dispose(): void {
    this.panel?.dispose();
    this.log.dispose();
  }

  private present(title: string, { page, transcript }: Result): void {
    this.log.replace(transcript);
    if (page === undefined) {
      this.log.show(true);
      return;
    }
    if (!this.panel) {
      const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
      this.panel = vscode.window.createWebviewPanel("slc.results", title, beside, { enableScripts: true });
      this.panel.onDidDispose(() => {
        this.panel = undefined;
      });
    }
    this.panel.title = title;
    this.panel.webview.html = confined(page);
    this.panel.reveal(undefined, true);
  }
}

/** Asks for the arguments of an `impl` that has parameters. Gives nothing if the user backs out. */
async function completed(subject: Subject): Promise<Subject | undefined> {
  if (!subject.needsArguments || subject.object === undefined) return subject;
  const object = await vscode.window.showInputBox({
    prompt: "The object to verify, with a value for each parameter",
    value: subject.object,
    valueSelection: [subject.object.indexOf("(") + 1, subject.object.length - 1],
  });
  return object ? { object } : undefined;
}

async function withProgress(title: string, job: Job): Promise<Result | undefined> {
  const options = { location: vscode.ProgressLocation.Notification, title, cancellable: true };
  return vscode.window.withProgress(options, async (_progress, token) => {
    const abort = new AbortController();
    token.onCancellationRequested(() => abort.abort());
    try {
      return await run(job, abort.signal);
    } catch (error) {
      if (!abort.signal.aborted) void vscode.window.showErrorMessage(`Cannot run ${job.slc}: ${String(error)}`);
      return undefined;
    }
  });
}
