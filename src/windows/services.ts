// Reads driver services. The configuration comes from the registry, which has it exactly as stored. The state and the
// last error come from the service manager.
import { resolveKernelPath } from '../base/kernel-path.js';
import { WIN32 } from '../base/status-codes.js';
import { foldCase } from '../base/text.js';
import type { DriverService, ServiceState, StartType } from '../model/driver.js';
import { machinePathsFor } from './machine.js';
import { asNumber, asText, readValues } from './registry.js';
import { type WindowsTask, call, orFailure, orNull } from './task.js';

const SERVICES_KEY = 'SYSTEM\\CurrentControlSet\\Services';
const DRIVER_TYPES = [1, 2, 8]; // Kernel, file system, recogniser.
export const START_TYPES: readonly StartType[] = ['boot', 'system', 'auto', 'demand', 'disabled'];
const STATES: readonly ServiceState[] = ['unknown', 'stopped', 'start-pending', 'stop-pending', 'running'];

/** ERROR_SERVICE_NEVER_STARTED: the exit code of a service that has not been started since the boot. */
const NEVER_STARTED = 1077;

export interface ServiceConfig extends Omit<DriverService, 'state' | 'lastError' | 'problem'> {
  isDriver: boolean;
}

interface ServiceStatus {
  state: ServiceState;
  exitCode: number;
}

const NO_STATUS: ServiceStatus = { state: 'unknown', exitCode: 0 };

/** Null when no service of any kind has this name. */
export function* readServiceConfig(name: string): WindowsTask<ServiceConfig | null> {
  const names = ['Type', 'Start', 'ImagePath', 'DeleteFlag', 'ObjectName'];
  const [type, start, image, deleteFlag, object] = yield* readValues(`${SERVICES_KEY}\\${name}`, names);
  if (!type) return null;
  const imagePath = asText(image);
  const objectName = asText(object);
  const effective = imagePath ?? `System32\\drivers\\${name}.sys`;
  return {
    name,
    imagePath,
    path: resolveKernelPath(effective, yield* machinePathsFor([effective])),
    startType: START_TYPES[asNumber(start) ?? -1] ?? 'unknown',
    isDriver: DRIVER_TYPES.includes(asNumber(type) ?? 0),
    // For a user-mode service, ObjectName is the account that it runs as.
    ...(objectName?.startsWith('\\') && { objectName }),
    ...(asNumber(deleteFlag) === 1 && { markedForDeletion: true }),
  };
}

/** Null when the service manager knows no such service. */
export function* readServiceState(name: string): WindowsTask<ServiceState | null> {
  const state = yield* orNull(call('queryServiceState', name), WIN32.ERROR_SERVICE_DOES_NOT_EXIST);
  return state === null ? null : (STATES[state] ?? 'unknown');
}

function* readStatus(name: string): WindowsTask<ServiceStatus> {
  const state = (yield* orNull(readServiceState(name))) ?? 'unknown';
  const exitCode = state === 'stopped' ? yield* orNull(call('queryServiceExitCode', name)) : 0;
  return { state, exitCode: exitCode ?? 0 };
}

/** Null if the service is not a driver. An unreadable key might be a driver's, so it is returned with a `problem`. */
function* readDriverService(
  name: string,
  statusOf: (name: string) => ServiceStatus | WindowsTask<ServiceStatus>,
): WindowsTask<DriverService | null> {
  const config = /[\0\\]/.test(name) ? null : yield* orFailure(readServiceConfig(name));
  if (!(config instanceof Error) && !config?.isDriver) return null;
  const pending = statusOf(name);
  const { state, exitCode } = 'state' in pending ? pending : yield* pending;
  const hasFailed = state === 'stopped' && exitCode !== 0 && exitCode !== NEVER_STARTED;
  const status = { state, ...(hasFailed && { lastError: exitCode }) };
  if (config instanceof Error)
    return { name, imagePath: null, path: null, startType: 'unknown', ...status, problem: config.message };
  const { imagePath, path, startType, objectName, markedForDeletion } = config;
  return {
    ...{ name, imagePath, path, startType, ...status },
    ...(objectName !== undefined && { objectName }),
    ...(markedForDeletion && { markedForDeletion }),
  };
}

/** Null if there is no such driver service. The result's name has the letter case of `name`. */
export function findDriverService(name: string): WindowsTask<DriverService | null> {
  return readDriverService(name, readStatus);
}

/** The same service, with its name in the letter case that the registry has. */
export function* asRegistered(service: DriverService): WindowsTask<DriverService> {
  const names = yield* call('listRegistryKeys', SERVICES_KEY);
  return {
    ...service,
    name: names.find((name) => foldCase(name) === foldCase(service.name)) ?? service.name,
  };
}

interface ServiceListing {
  /** Includes services that are in the registry but not known to the service manager. */
  services: DriverService[];
  /** Why the services' states could not be read. Null if they were. */
  statesProblem: string | null;
}

export function* listDriverServices(): WindowsTask<ServiceListing> {
  const known = yield* orFailure(call('listDriverStates'));
  const statuses = new Map<string, ServiceStatus>();
  for (const { name, state, exitCode } of known instanceof Error ? [] : known)
    statuses.set(foldCase(name), { state: STATES[state] ?? 'unknown', exitCode });
  const services: DriverService[] = [];
  for (const name of yield* call('listRegistryKeys', SERVICES_KEY)) {
    const service = yield* readDriverService(name, () => statuses.get(foldCase(name)) ?? NO_STATUS);
    if (service) services.push(service);
  }
  return { services, statesProblem: known instanceof Error ? known.message : null };
}
