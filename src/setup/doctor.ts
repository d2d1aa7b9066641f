// `doctor`: gathers what decides whether the helper can load and answer on this machine, and tests the module list. A
// fact that cannot be read becomes null, so that one failure does not hide the rest. doctor-checks.ts judges the facts.
import { orError, orNullOnError } from '../base/errors.js';
import { HELPER_FILE_NAME, OLDEST_FULL_BUILD } from '../base/helper-names.js';
import { version } from '../base/package-info.js';
import { readDriverHeaders } from '../formats/pe/headers.js';
import { readHelperVersion, withDevice } from '../loaded/helper/device.js';
import type { ListedDriver } from '../loaded/listed-driver.js';
import { listFromModules } from '../loaded/module-list.js';
import { binaryPath, loadAddon } from '../windows/addon.js';
import { readBootSecurity } from '../windows/boot-security.js';
import { Disk } from '../windows/disk.js';
import { describeMachine, machineArchitecture } from '../windows/machine.js';
import { call, runAsync } from '../windows/task.js';
import { crossCheck } from './cross-check.js';
import {
  type Diagnosis,
  type Disagreement,
  type DoctorFacts,
  type HelperServiceState,
  type ModuleListSummary,
  diagnose,
} from './doctor-checks.js';
import { type InstalledState, installedFile, readInstalledState } from './installed-state.js';
import { findBuildProblem, testHelper } from './self-test.js';

function helperServiceState({ service, conflict }: InstalledState): HelperServiceState | null {
  if (conflict !== null) return 'foreign';
  if (service === null) return 'absent';
  if (service.state === 'running' || service.state === 'stop-pending') return service.state;
  if (service.markedForDeletion) return 'deleted';
  if (service.state !== 'stopped') return null;
  return service.startType === 'disabled' ? 'disabled' : 'stopped';
}

type Answers = Pick<DoctorFacts, 'query' | 'ownBuild' | 'moduleList' | 'disagreements'>;

async function findDisagreements(objects: ListedDriver[], modules: ListedDriver[]): Promise<Disagreement[]> {
  const { build } = await runAsync(call('windowsVersion'));
  const { disagreements, otherSpellings } = crossCheck(objects, modules, build >= OLDEST_FULL_BUILD);
  const disk = await Disk.open(false);
  for (const { name, paths } of otherSpellings) {
    if (!(await disk.sameFile(...paths)))
      disagreements.push({ name, message: `Its path is ${paths[0]}, and ${paths[1]} in the module list.` });
  }
  return disagreements;
}

function summarise(modules: readonly ListedDriver[]): ModuleListSummary {
  const withTimestamp = modules.filter(({ build }) => build?.timestamp);
  return { images: modules.length, imagesWithTimestamp: withTimestamp.length };
}

async function askBothSources(): Promise<Answers> {
  const modules = await orError(runAsync(listFromModules(true)));
  const moduleList = modules instanceof Error ? { problem: modules.message } : summarise(modules.drivers);
  const test = await orError(runAsync(testHelper()));
  if (test instanceof Error) return { query: test, ownBuild: null, moduleList, disagreements: null };
  const path = test.own.path ?? test.own.ntPath;
  const file = await orError(readDriverHeaders(path));
  return {
    query: { path },
    ownBuild: { problem: file instanceof Error ? file.message : findBuildProblem(test.own, file.build) },
    moduleList,
    disagreements: modules instanceof Error ? null : await findDisagreements(test.objects, modules.drivers),
  };
}

/** A driver that loads or unloads between the two listings looks like a disagreement. Asking again rules that out. */
async function askAgainIfSourcesDisagree(): Promise<Answers> {
  const answers = await askBothSources();
  return answers.disagreements?.length ? askBothSources() : answers;
}

async function gatherFacts(): Promise<DoctorFacts> {
  const architecture = await orNullOnError(runAsync(machineArchitecture()));
  const helperPaths = [
    binaryPath(architecture ?? process.arch, HELPER_FILE_NAME),
    await runAsync(installedFile()),
  ];
  const helperFiles = await Promise.all(helperPaths.map((file) => orNullOnError(readDriverHeaders(file))));
  return {
    ...(await runAsync(readBootSecurity())),
    windowsBuild: (await orNullOnError(runAsync(call('windowsVersion'))))?.build ?? null,
    architecture,
    hasHelperFile: helperFiles.some((file) => file?.architecture === architecture),
    elevated: await orNullOnError(runAsync(call('isAdministrator'))),
    service: await orNullOnError(readInstalledState().then(helperServiceState)),
    helper: await orNullOnError(runAsync(withDevice(readHelperVersion))),
    ...(await askAgainIfSourcesDisagree()),
  };
}

/** Checks all that the helper needs, and says what to do next. It changes nothing. */
export async function diagnoseHelper(): Promise<Diagnosis> {
  // Without the addon nothing can be read. Its error helps more than a table in which every check is unknown.
  loadAddon();
  const windows = (await orNullOnError(runAsync(describeMachine())))?.windowsBuild ?? null;
  const node = `${process.version} ${process.arch}`;
  return { ...diagnose(await gatherFacts()), versions: { driverpath: version, node, windows } };
}
