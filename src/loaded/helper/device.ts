// Opens the helper's device and sends it requests. A request is repeated with a larger buffer if the reply does not
// fit, and each failure becomes an error that says what to do. protocol.ts encodes the requests and decodes the
// replies, and queries.ts turns the replies into drivers.
import { commandLine } from '../../base/command-line.js';
import { DriverPathError } from '../../base/errors.js';
import { HELPER_OBJECT_NAME, SERVICE_NAME } from '../../base/helper-names.js';
import { version } from '../../base/package-info.js';
import { NT_STATUS, WIN32, ntStatusName } from '../../base/status-codes.js';
import type { ServiceState } from '../../model/driver.js';
import type { Device } from '../../windows/addon.js';
import { readServiceState } from '../../windows/services.js';
import { type WindowsTask, call, failedWith, orNull } from '../../windows/task.js';
import {
  DEVICE_PATH,
  type Entry,
  type HelperVersion,
  IOCTL,
  MAX_REPLY_BYTES,
  PROTOCOL_VERSION,
  VERSION_BYTES,
  decodeReply,
  decodeVersion,
  encodeRequest,
  malformedReply,
} from './protocol.js';

const MAX_ATTEMPTS = 5;
const ONE_ENTRY_BYTES = 1024;
const USUAL_LISTING_BYTES = 128 * 1024;
const NO_SUCH_DEVICE = [WIN32.ERROR_FILE_NOT_FOUND, WIN32.ERROR_PATH_NOT_FOUND, WIN32.ERROR_NO_SUCH_DEVICE];

// Remembers the size that the last listing needed, so that a machine with many drivers needs a retry only once.
let listingBytes = USUAL_LISTING_BYTES;

/** `state` is that of the helper's service, or null if there is none. */
function explainNotRunning(state: ServiceState | null): string {
  if (state === null) return 'is not installed. On a test machine, install it';
  if (state === 'stopped') return 'is installed but stopped, as it is after every reboot. Start it';
  if (state === 'stop-pending')
    return 'is stopping, and waits for a program to close it. Close that program, then start the helper';
  return 'is not answering. Install it again';
}

export function* openDevice(): WindowsTask<Device> {
  try {
    return yield* call('openDevice', DEVICE_PATH);
  } catch (error) {
    if (failedWith(error, WIN32.ERROR_ACCESS_DENIED)) {
      const message =
        'Only administrators may ask the helper. Use an elevated prompt ("Run as administrator").';
      throw new DriverPathError('NOT_ELEVATED', message, error);
    }
    if (!failedWith(error, ...NO_SUCH_DEVICE)) throw error;
    const state = yield* orNull(readServiceState(SERVICE_NAME));
    const message = `The helper ${explainNotRunning(state)} from an elevated prompt with: ${commandLine('install')}`;
    throw new DriverPathError('HELPER_NOT_RUNNING', message, {
      win32Error: error.win32Error,
      helperInstalled: state !== null,
    });
  }
}

/** Holds the device open only for as long as `work` runs, since an open handle delays the helper's unload. */
export function* withDevice<Result>(work: (device: Device) => WindowsTask<Result>): WindowsTask<Result> {
  const device = yield* openDevice();
  try {
    return yield* work(device);
  } finally {
    yield* call('closeDevice', device);
  }
}

export function* readHelperVersion(device: Device): WindowsTask<HelperVersion> {
  return decodeVersion(
    yield* call('deviceControl', device, IOCTL.getVersion, new Uint8Array(), VERSION_BYTES),
  );
}

export function outOfMemory(details: { ntStatus?: number; win32Error?: number }): DriverPathError {
  const message = 'The kernel had no memory for the request. Try again, or free some memory first.';
  return new DriverPathError('INSUFFICIENT_RESOURCES', message, details);
}

function* explainFailedRequest(device: Device, error: unknown): WindowsTask<unknown> {
  if (failedWith(error, WIN32.ERROR_NO_SYSTEM_RESOURCES, WIN32.ERROR_NOT_ENOUGH_MEMORY))
    return outOfMemory(error);
  if (failedWith(error, WIN32.ERROR_INVALID_HANDLE)) {
    return new DriverPathError('HANDLE_CLOSED', 'This handle is closed. Call openHelper() for a new one.');
  }
  if (!failedWith(error, WIN32.ERROR_REVISION_MISMATCH, WIN32.ERROR_INVALID_FUNCTION)) return error;
  const loaded = yield* orNull(readHelperVersion(device));
  return new DriverPathError(
    'HELPER_VERSION_MISMATCH',
    `The loaded helper is ${loaded ? `version ${loaded.version} (protocol ${loaded.protocol})` : 'of no known version'}, ` +
      `and driverpath ${version} needs protocol ${PROTOCOL_VERSION}. ` +
      `Replace it from an elevated prompt with: ${commandLine('install')}`,
    error,
  );
}

function errorOfReply(ntStatus: number): DriverPathError {
  if (ntStatus === NT_STATUS.STATUS_INSUFFICIENT_RESOURCES) return outOfMemory({ ntStatus });
  const advice = 'Ask for drivers by name, or use the module list.';
  if (ntStatus === NT_STATUS.STATUS_IMPLEMENTATION_LIMIT || ntStatus === NT_STATUS.STATUS_BUFFER_OVERFLOW) {
    const message = `The reply kept growing, or passed the limit of ${MAX_REPLY_BYTES / 2 ** 20} MiB. ${advice}`;
    return new DriverPathError('REPLY_TOO_LARGE', message, { ntStatus });
  }
  return new DriverPathError('QUERY_FAILED', `The kernel failed with ${ntStatusName(ntStatus)}. ${advice}`, {
    ntStatus,
  });
}

function* sendRequest(
  device: Device,
  code: number,
  request: Buffer,
  firstBytes: number,
): WindowsTask<Entry[]> {
  let bytes = firstBytes;
  for (let attempt = 1; ; attempt++) {
    let answer: Buffer;
    try {
      answer = yield* call('deviceControl', device, code, request, bytes);
    } catch (error) {
      throw yield* explainFailedRequest(device, error);
    }
    const { status, totalBytes, entries } = decodeReply(answer);
    // Add a sixteenth, for drivers that load before the next attempt.
    bytes = Math.min(totalBytes + (totalBytes >> 4), MAX_REPLY_BYTES);
    if (code === IOCTL.list) listingBytes = Math.max(bytes, USUAL_LISTING_BYTES);
    if (status === NT_STATUS.STATUS_SUCCESS) return entries;
    if (status !== NT_STATUS.STATUS_BUFFER_OVERFLOW || attempt === MAX_ATTEMPTS) throw errorOfReply(status);
  }
}

/** Asks about one driver object. With no name, it asks about the helper's own. */
export function* requestOne(
  device: Device,
  objectName: string | null,
  includeBuild: boolean,
): WindowsTask<Entry> {
  const code = objectName === null ? IOCTL.querySelf : IOCTL.queryName;
  const entries = yield* sendRequest(
    device,
    code,
    encodeRequest(objectName ?? '', includeBuild),
    ONE_ENTRY_BYTES,
  );
  const [entry] = entries;
  if (entry === undefined || entries.length > 1)
    throw malformedReply(`it has ${entries.length} entries for one name`);
  return entry.name === '' ? { ...entry, name: objectName ?? HELPER_OBJECT_NAME } : entry;
}

export function requestAll(device: Device, includeBuild: boolean): WindowsTask<Entry[]> {
  return sendRequest(device, IOCTL.list, encodeRequest('', includeBuild), listingBytes);
}
