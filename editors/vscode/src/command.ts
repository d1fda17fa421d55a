// Runs slc for a lens, and gives the page that it writes. Nothing here needs the editor.

import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve as resolvePath } from "node:path";

/** What a lens is about. Without either field, it is the whole file. */
export interface Subject {
  object?: string;
  /** Whether `object` still has the names of its parameters in place of values. */
  needsArguments?: boolean;
  query?: string;
}

export interface Job {
  slc: string;
  command: "verify" | "analyze";
  file: string;
  subject: Subject;
  seconds: number;
}

export interface Result {
  /** Missing if slc refused the program. */
  page?: string;
  /** All that it printed. */
  transcript: string;
}

/** The command that the setting names, from any folder. A relative path starts at `root`, and a bare name stays one. */
export function located(setting: string, root = "."): string {
  return basename(setting) === setting ? setting : resolvePath(root, setting);
}

export async function run(job: Job, signal?: AbortSignal): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), "slc-"));
  const page = join(folder, "page.html");
  const { object, query } = job.subject;
  const flags = [
    ...(object === undefined ? [] : [`--object=${object}`]),
    ...(query === undefined ? [] : [`--query=${query}`]),
    `--timeout=${job.seconds}`,
    `--html=${page}`,
  ];
  try {
    const transcript = await new Promise<string>((resolve, reject) => {
      const options = { cwd: dirname(job.file), signal, maxBuffer: 1 << 28 };
      execFile(job.slc, [job.command, ...flags, "--", basename(job.file)], options, (error, stdout, stderr) => {
        // A status of its own is an answer, such as a "no".
        if (error && typeof error.code !== "number") reject(error);
        else resolve(stdout + stderr);
      });
    });
    return { page: await readFile(page, "utf8").catch(() => undefined), transcript };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** The page with a policy that allows its own style and script, and nothing from elsewhere. */
export function confined(page: string): string {
  const policy = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
  return page.replace("<head>", `<head>\n<meta http-equiv="Content-Security-Policy" content="${policy}">`);
}
