// Lists the driver objects, or finds one by name, through the helper. It turns the helper's entries into drivers with
// Win32 paths, and deals with drivers that load or unload while they are being listed.
import { commandLine } from '../../base/command-line.js';
import { DriverPathError } from '../../base/errors.js';
import { HELPER_OBJECT_NAME } from '../../base/helper-names.js';
import { type MachinePaths, resolveKernelPath } from '../../base/kernel-path.js';
import { NT_STATUS, ntStatusName } from '../../base/status-codes.js';
import type { DriverStatus } from '../../model/driver.js';
import type { Device } from '../../windows/addon.js';
import { machinePathsFor } from '../../windows/machine.js';
import type { WindowsTask } from '../../windows/task.js';
import type { DriverName } from '../find-by-name.js';
import type { ListedDriver, Listing } from '../listed-driver.js';
import { requestAll, requestOne } from './device.js';
import type { Entry } from './protocol.js';

const STATUSES = new Map<number, DriverStatus>([
  [NT_STATUS.STATUS_SUCCESS, 'OK'],
  [NT_STATUS.STATUS_NOT_FOUND, 'NO_IMAGE'],
  [NT_STATUS.STATUS_ACCESS_DENIED, 'UNSUPPORTED_WINDOWS'],
  [NT_STATUS.STATUS_INSUFFICIENT_RESOURCES, 'INSUFFICIENT_RESOURCES'],
]);

/** No object has the name. For an entry of a listing, that means that the driver may just have unloaded. */
const NAME_NOT_FOUND: readonly number[] = [
  NT_STATUS.STATUS_OBJECT_NAME_NOT_FOUND,
  NT_STATUS.STATUS_OBJECT_PATH_NOT_FOUND,
];
/** Two listings are enough for a driver that unloads once. One that keeps loading and unloading needs more. */
const MAX_LISTINGS = 4;

function toListed(entry: Entry, machine: MachinePaths, includeBuild: boolean): ListedDriver {
  const { name, ntPath } = entry;
  const status = STATUSES.get(entry.status) ?? 'QUERY_FAILED';
  const listed: ListedDriver =
    status === 'OK'
      ? { name, ntPath, path: resolveKernelPath(ntPath, machine), source: 'driver', status }
      : { name, ntPath: null, path: null, source: 'driver', status, ntStatus: entry.status };
  if (includeBuild) listed.build = entry.build;
  return listed;
}

/**
 * Lists again if an object was in the directory but could not be looked up. It is left out only if a later listing
 * shows that it was loading or unloading. If it fails every time, it stays, with its error.
 */
function* requestStableListing(device: Device, includeBuild: boolean): WindowsTask<Entry[]> {
  let notFoundBefore: Set<string> | undefined;
  for (let listings = 1; ; listings++) {
    const entries = yield* requestAll(device, includeBuild);
    const notFound = entries.filter(({ status }) => NAME_NOT_FOUND.includes(status));
    if (notFound.length === 0) return entries;
    const stillNotFound = new Set(
      notFound.map(({ name }) => name).filter((name) => notFoundBefore?.has(name) ?? true),
    );
    if (stillNotFound.size === 0 || listings === MAX_LISTINGS)
      return entries.filter(
        ({ name, status }) => !NAME_NOT_FOUND.includes(status) || stillNotFound.has(name),
      );
    notFoundBefore = stillNotFound;
  }
}

/** The helper is loaded, since it answered. If its own listing does not show it, that listing cannot be trusted. */
function* requireHelperIn(drivers: readonly ListedDriver[], device: Device): WindowsTask<void> {
  const findNamed = (name: string): ListedDriver | undefined =>
    drivers.find((driver) => driver.name === name);
  const own = findNamed(HELPER_OBJECT_NAME) ?? findNamed((yield* requestOne(device, null, false)).name);
  if (own && own.status !== 'QUERY_FAILED' && own.status !== 'NO_IMAGE') return;
  const problem = own
    ? `cannot look itself up (${ntStatusName(own.ntStatus ?? 0)})`
    : 'is missing from its own listing';
  throw new DriverPathError(
    'QUERY_FAILED',
    `The helper ${problem}, so its answers cannot be trusted. Run "${commandLine('install')}" to load this ` +
      `package's helper. If that does not help, report it with the output of "${commandLine('doctor --json')}".`,
    { ntStatus: own?.ntStatus },
  );
}

export function* listFromHelper(device: Device, includeBuild: boolean): WindowsTask<Listing> {
  const entries = yield* requestStableListing(device, includeBuild);
  const machine = yield* machinePathsFor(entries.map(({ ntPath }) => ntPath));
  const drivers = entries.map((entry) => toListed(entry, machine, includeBuild));
  yield* requireHelperIn(drivers, device);
  return { source: 'driver', includesModules: false, drivers, gaps: [] };
}

/**
 * Tries each object name that `name` may mean, such as `\Driver\x` and `\FileSystem\x`. With a null `name`, it
 * finds the helper itself.
 */
export function* findObject(
  device: Device,
  name: DriverName | null,
  includeBuild: boolean,
): WindowsTask<ListedDriver | undefined> {
  for (const objectName of name?.objectNames ?? [null]) {
    const entry = yield* requestOne(device, objectName, includeBuild);
    // The name may also be a device's or a directory's.
    const isNoDriver =
      NAME_NOT_FOUND.includes(entry.status) || entry.status === NT_STATUS.STATUS_OBJECT_TYPE_MISMATCH;
    if (name === null || !isNoDriver)
      return toListed(entry, yield* machinePathsFor([entry.ntPath]), includeBuild);
  }
  return undefined;
}
