// Installs and uninstalls the helper. An install copies the file, creates the service, starts it and tests it. Each
// step adds its own undo step to a list, so that a failed install leaves the machine as it was.
import fs from 'node:fs/promises';
import { DriverPathError, hasCode, messageOf, systemCodeOf } from '../base/errors.js';
import { retryWhileInUse } from '../base/files/write-file.js';
import { version as packageVersion } from '../base/package-info.js';
import { readHelperVersion, withDevice } from '../loaded/helper/device.js';
import type { BuildIdentity } from '../model/build.js';
import { runAsync } from '../windows/task.js';
import { type ChosenFile, chooseHelperFile } from './choose-helper-file.js';
import { type WaitOptions, asInstallError, withInstallLock, timeoutOf } from './install-lock.js';
import { type InstalledState, requireNoConflict } from './installed-state.js';
import { findBuildProblem, testHelper } from './self-test.js';
import {
  waitForDeletion,
  createService,
  deleteService,
  setStartType,
  startService,
  stopService,
} from './service-control.js';

export interface InstallOptions extends WaitOptions {
  /** A helper that you built or signed, in place of the package's. */
  driverFile?: string;
}

export interface InstallResult {
  action: 'installed' | 'replaced' | 'started' | 'unchanged';
  /** The file that the kernel says the helper runs from. */
  path: string;
  version: string;
}

export interface UninstallResult {
  /** False when there was nothing to remove. */
  removed: boolean;
}

type Undo = () => Promise<unknown>;

const previousFile = (file: string): string => `${file}.old`;

/** Runs a file operation. Returns false if the file does not exist. */
function ifPresent(work: () => Promise<void>): Promise<boolean> {
  return retryWhileInUse(work).then(
    () => true,
    (error: unknown) => {
      if (systemCodeOf(error) === 'ENOENT') return false;
      throw error;
    },
  );
}

const remove = (file: string): Promise<boolean> => ifPresent(() => fs.unlink(file));
const move = (from: string, to: string): Promise<boolean> => ifPresent(() => fs.rename(from, to));

/** Sends the helper real requests, and makes sure that the build that answers is the one that was just installed. */
async function testLoadedHelper(expected: BuildIdentity): Promise<Omit<InstallResult, 'action'>> {
  const { own } = await runAsync(testHelper());
  const problem = findBuildProblem(own, expected);
  if (problem !== null) throw new DriverPathError('HELPER_START_FAILED', problem);
  const { version } = await runAsync(withDevice(readHelperVersion));
  return { path: own.path ?? own.ntPath, version };
}

async function replaceFile(file: string, bytes: Buffer, undo: Undo[]): Promise<void> {
  if (await move(file, previousFile(file))) undo.push(() => move(previousFile(file), file));
  undo.push(() => remove(file));
  // Written as a new file, so that it inherits the folder's permissions. A copy could keep those of its source.
  await fs.writeFile(file, bytes, { flag: 'wx', flush: true });
}

async function installAndStart(
  { file, service }: InstalledState,
  { bytes }: ChosenFile,
  timeoutMs: number,
  undo: Undo[],
): Promise<void> {
  if (service !== null) await stopService(timeoutMs);
  if (service?.state === 'running') undo.push(startService);
  if (bytes !== null) await replaceFile(file, bytes, undo);

  if (service?.markedForDeletion) await waitForDeletion(timeoutMs);
  if (service === null || service.markedForDeletion) {
    await createService();
    undo.push(deleteService);
  } else if (service.startType === 'disabled') {
    await setStartType('demand');
    undo.push(() => setStartType('disabled'));
  }
  await startService();
  undo.push(() => stopService(timeoutMs));
}

/** These errors normally advise running `install`. That is what has just failed, so they get other advice here. */
function explainFailedTest(error: unknown, { contents }: ChosenFile): unknown {
  if (hasCode(error, 'QUERY_FAILED')) {
    const message = `The helper started, but failed its test, so the install was undone. ${error.message}`;
    return new DriverPathError('HELPER_START_FAILED', message, error);
  }
  if (!hasCode(error, 'HELPER_VERSION_MISMATCH')) return error;
  const message =
    `${contents.path} is a helper that speaks another protocol version, so the install was undone. ` +
    `Use one that was built from driverpath ${packageVersion}.`;
  return new DriverPathError(error.code, message, { cause: error });
}

/** Undoes as much as it can, last step first. Returns the error to throw, which names any undo step that failed. */
async function rollBack(undo: Undo[], failure: unknown): Promise<unknown> {
  const error = asInstallError(failure);
  for (const step of undo.reverse()) {
    await step().catch((undoError: unknown) => {
      if (error instanceof Error) error.message += ` Undoing the install failed too: ${messageOf(undoError)}`;
    });
  }
  return error;
}

/**
 * Copies the helper to System32\drivers, gives it a demand-start service, starts it and tests every kind of request. It
 * is safe to repeat, and undoes its work if it fails. It changes no boot setting and no certificate store.
 */
export async function installHelper(options: InstallOptions = {}): Promise<InstallResult> {
  const timeoutMs = timeoutOf(options);
  return withInstallLock(async () => {
    const installed = await requireNoConflict();
    const { file, service } = installed;
    const chosen = await chooseHelperFile(file, options.driverFile);
    const isServiceHealthy =
      service?.state === 'running' && !service.markedForDeletion && service.startType !== 'disabled';
    const unchanged =
      isServiceHealthy && chosen.bytes === null
        ? await testLoadedHelper(chosen.contents.build).catch(() => null)
        : null;
    if (unchanged) return { action: 'unchanged', ...unchanged };

    const undo: Undo[] = [];
    try {
      await installAndStart(installed, chosen, timeoutMs, undo);
      const tested = await testLoadedHelper(chosen.contents.build);
      await remove(previousFile(file));
      return {
        action: service === null ? 'installed' : chosen.bytes === null ? 'started' : 'replaced',
        ...tested,
      };
    } catch (error) {
      throw await rollBack(undo, explainFailedTest(error, chosen));
    }
  });
}

/** Stops the helper and removes its service and its file. */
export async function uninstallHelper(options: WaitOptions = {}): Promise<UninstallResult> {
  const timeoutMs = timeoutOf(options);
  return withInstallLock(async () => {
    const { file, service } = await requireNoConflict();
    if (service !== null) {
      await stopService(timeoutMs);
      await deleteService();
    }
    const hadFiles = await Promise.all([file, previousFile(file)].map(remove));
    await waitForDeletion(timeoutMs);
    return { removed: service !== null || hadFiles.includes(true) };
  });
}
