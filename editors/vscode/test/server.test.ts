// The language server, driven by the library under VS Code's client, and its lenses carried out as the extension does.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import * as lsp from "vscode-languageserver-protocol/node";
import { confined, located, run } from "../src/command";

const slc = resolve(process.env.SLC ?? "../../target/debug/slc");
const PROGRAM = `use "size.sl";
impl Racy() of Counter(0) {
    shared value = Register(0);
    op fetch_inc() -> int { let old = value.read(); value.write(old + 1); return old; }
}
process p { return flip(0..SIZE); }
query high = max E[p.result];
`;

test("a session, from the first error to the pages of the lenses", { timeout: 120_000 }, async (context) => {
  const folder = mkdtempSync(join(tmpdir(), "slc [test] "));
  const server = spawn(slc, ["lsp", "--stdio", `--clientProcessId=${process.pid}`]);
  context.after(() => {
    server.kill();
    rmSync(folder, { recursive: true });
  });
  const client = lsp.createProtocolConnection(server.stdout, server.stdin);
  const published = () =>
    new Promise<lsp.PublishDiagnosticsParams>((done) =>
      client.onNotification(lsp.PublishDiagnosticsNotification.type, done),
    );
  client.listen();
  const options = { processId: process.pid, rootUri: null, capabilities: {}, initializationOptions: { lenses: true } };
  assert.ok((await client.sendRequest(lsp.InitializeRequest.type, options)).capabilities.codeLensProvider);
  await client.sendNotification(lsp.InitializedNotification.type, {});

  const file = join(folder, "main.sl");
  const uri = pathToFileURL(file).href.replace("%5B", "[").replace("%5D", "]");
  writeFileSync(file, PROGRAM);
  const first = published();
  await client.sendNotification(lsp.DidOpenTextDocumentNotification.type, {
    textDocument: { uri, languageId: "sl", version: 1, text: PROGRAM },
  });
  assert.equal((await first).uri, uri);
  assert.match(String((await first).diagnostics[0]?.message), /size\.sl/);
  const second = published();
  writeFileSync(join(folder, "size.sl"), "const SIZE = 4;\n");
  assert.deepEqual((await second).diagnostics, []);

  const textDocument = { uri };
  const hover = await client.sendRequest(lsp.HoverRequest.type, { textDocument, position: { line: 3, character: 46 } });
  assert.match(JSON.stringify(hover), /op read\(\) -> int/);

  const lenses = (await client.sendRequest(lsp.CodeLensRequest.type, { textDocument })) ?? [];
  const [verify, analyze] = lenses.map((lens) => lens.command);
  assert.deepEqual([verify?.command, analyze?.command], ["slc.verify", "slc.analyze"]);
  const verdicts = await run({ slc, command: "verify", file, subject: verify?.arguments?.[1], seconds: 60 });
  assert.match(confined(verdicts.page ?? ""), /Content-Security-Policy.*Racy\(\)<\/code> is not linearizable/s);
  const values = await run({ slc, command: "analyze", file, subject: analyze?.arguments?.[1], seconds: 60 });
  assert.match(values.page ?? "", /<td>3\/2<\/td>/);
  const refused = await run({ slc, command: "verify", file, subject: { object: "Missing()" }, seconds: 60 });
  assert.deepEqual([refused.page, /cannot find `Missing`/.test(refused.transcript)], [undefined, true]);

  await client.sendRequest(lsp.ShutdownRequest.type);
  const exit = once(server, "exit");
  await client.sendNotification(lsp.ExitNotification.type);
  assert.deepEqual(await exit, [0, null]);
});

test("a relative slc.path serves a file in any folder", async (context) => {
  const folder = mkdtempSync(join(tmpdir(), "slc-"));
  context.after(() => rmSync(folder, { recursive: true }));
  const file = join(folder, "main.sl");
  writeFileSync(file, "process p { return flip(0..4); }\nquery high = max E[p.result];\n");
  const command = located(`./${basename(slc)}`, dirname(slc));
  const values = await run({ slc: command, command: "analyze", file, subject: {}, seconds: 60 });
  assert.match(values.transcript, /3\/2/);
  assert.equal(located("slc", folder), "slc");
  assert.equal(located(slc, folder), slc);
});
