// The program behind the ZIP's save-report.cmd. It saves a snapshot of this computer and an HTML report, for a user who
// only double-clicks. Both are kept whatever the report says. If the computer has crashed, it saves a report of the
// crashes too. It is bundled into the ZIP's runtime folder.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { messageOf } from '../../src/base/errors.js';
import type { Crashes, Snapshot } from '../../src/index.js';
import { claimReportFiles, reportName } from './report-files.js';

const FAILED = 2;
const RUN_AS_ADMINISTRATOR =
  'Some drivers could not be read, so the report is not complete. If you have not\n' +
  'done so yet, right-click save-report.cmd and choose "Run as administrator".\n';
const CRASHES_NEED_ADMINISTRATOR =
  "Only an administrator may read this computer's crash dumps. If you were asked\n" +
  'about a crash or a blue screen, right-click save-report.cmd and choose\n' +
  '"Run as administrator".\n';
const zipRoot = path.dirname(import.meta.dirname);
const cli = path.join(zipRoot, 'node_modules/driverpath/dist/cli.js');

/** Runs the CLI and returns its exit status. The CLI prints its own errors in this window. */
function driverpath(...args: string[]): number {
  const { status, error } = spawnSync(process.execPath, [cli, ...args], { stdio: 'inherit' });
  if (error) console.error(error.message);
  return status ?? FAILED;
}

/** Whether Windows kept a driver's file or registry key from us. Most often the user is not an administrator. */
function hasUnreadableDrivers(snapshotFile: string): boolean {
  const { drivers, notLoaded = [] } = JSON.parse(fs.readFileSync(snapshotFile, 'utf8')) as Snapshot;
  return [...drivers, ...notLoaded].some(
    ({ loaded, fileProblem, service }) =>
      // More rights do not help with a path that the module list has damaged.
      (fileProblem?.kind === 'unreadable' && !loaded?.pathWarning) || service?.problem !== undefined,
  );
}

function parseJson(text: string | null): unknown {
  try {
    return JSON.parse(text ?? '');
  } catch {
    return null;
  }
}

/** Saves the crash report, if there are crashes. Returns what to tell the user. A failure here loses nothing else. */
function saveCrashes(file: string): string[] {
  const options = { encoding: 'utf8', maxBuffer: Infinity } as const;
  const { stdout, stderr } = spawnSync(process.execPath, [cli, 'crash', '--json'], options);
  const crashes = parseJson(stdout) as Crashes | null;
  if (crashes === null) {
    const { error } = (parseJson(stderr) ?? {}) as { error?: { code: string; message: string } };
    if (error?.code === 'NOT_ELEVATED') return [CRASHES_NEED_ADMINISTRATOR];
    return [`This computer's crash dumps could not be read. ${error?.message ?? ''}\n`];
  }
  // The notes say where no dump was found, and whether dumps are off or some need an administrator.
  const notes = crashes.notes.map((note) => `${note}\n`);
  if (crashes.dumps.length + crashes.unreadable.length === 0) return notes;
  spawnSync(process.execPath, [cli, 'crash', '-o', file], options);
  if (!fs.existsSync(file)) return [`The report of this computer's crashes could not be saved as ${file}\n`];
  return [`This computer has crash dumps. Send the report of those too:\n  ${file}\n`, ...notes];
}

/** Returns the exit status of `check`. */
function saveReport(): number {
  const folders = [zipRoot, os.homedir(), os.tmpdir()];
  const { snapshot, report, crashes } = claimReportFiles(folders, reportName(os.hostname(), new Date()));
  console.error("Reading this computer's drivers. That can take a minute.\n");
  if (driverpath('snapshot', '-o', snapshot) !== 0) {
    fs.rmSync(snapshot, { force: true });
    throw new Error('The drivers could not be read. The lines above say why.');
  }

  // `check` also writes the report when it exits with 1 (findings) or 2 (something could not be checked).
  const status = driverpath('check', '--from', snapshot, '-o', report);
  if (!fs.existsSync(report))
    throw new Error(`The lines above say why. The snapshot was saved, so send that:\n  ${snapshot}`);
  console.log(`\nSaved a report, to open in a browser:\n  ${report}\nand a snapshot:\n  ${snapshot}`);
  console.log('Send both to whoever asked for them. There is no need to install anything.\n');
  for (const message of saveCrashes(crashes)) console.log(message);
  if (hasUnreadableDrivers(snapshot)) console.log(RUN_AS_ADMINISTRATOR);
  return status;
}

try {
  process.exitCode = saveReport();
} catch (error) {
  console.error(`\nNo report was saved. ${messageOf(error)}\n`);
  process.exitCode = FAILED;
}
