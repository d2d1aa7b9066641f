// The system's module list, which any user may read without the helper. It lists image files, and knows nothing of
// driver objects. It comes from NtQuerySystemInformation's class 77, SystemModuleInformationEx. Microsoft does not
// document that class: the offsets are those of RTL_PROCESS_MODULE_INFORMATION_EX in a 64-bit process.
// The addresses in it are never read: they are null for most callers, and no result may hold one.
import { DriverPathError, hasCode } from '../base/errors.js';
import { fileNameOf, resolveKernelPath } from '../base/kernel-path.js';
import { NT_STATUS } from '../base/status-codes.js';
import { type LoadedBuild, moduleBuild } from '../model/build.js';
import type { PathWarning } from '../model/driver.js';
import { isKernel } from '../model/module-names.js';
import { machinePathsFor } from '../windows/machine.js';
import { type WindowsTask, call } from '../windows/task.js';
import type { ListedDriver, Listing } from './listed-driver.js';

const SIZE_OFFSET = 32;
const PATH_OFFSET = 48;
const PATH_BYTES = 256;
const CHECKSUM_OFFSET = 304;
const TIMESTAMP_OFFSET = 308;
const RECORD_BYTES = 320;
const QUESTION_MARK = 0x3f;

export interface Module {
  /** In the system's ANSI code page. */
  pathBytes: Buffer;
  pathWarning: PathWarning | null;
  build: LoadedBuild | null;
}

function warningFor(pathBytes: Buffer): PathWarning | null {
  if (pathBytes.length >= PATH_BYTES - 1) return 'truncated';
  // A character that the code page lacks becomes a question mark or a look-alike, so only ASCII can be trusted.
  const start = pathBytes.toString('latin1', 0, 4) === '\\??\\' ? 4 : 0;
  return pathBytes.subarray(start).some((byte) => byte > 0x7f || byte === QUESTION_MARK) ? 'garbled' : null;
}

function decodeModule(record: Buffer): Module {
  const field = record.subarray(PATH_OFFSET, PATH_OFFSET + PATH_BYTES);
  const pathBytes = field.subarray(0, field.includes(0) ? field.indexOf(0) : PATH_BYTES);
  const checksum = record.readUInt32LE(CHECKSUM_OFFSET);
  const timestamp = record.readUInt32LE(TIMESTAMP_OFFSET);
  const build = moduleBuild(timestamp, checksum, record.readUInt32LE(SIZE_OFFSET));
  return { pathBytes, pathWarning: warningFor(pathBytes), build };
}

/** Each record starts with the distance to the next. A zero ends the list, on the last record or after it. */
export function decodeModuleList(buffer: Buffer): Module[] {
  const modules: Module[] = [];
  for (let at = 0; ;) {
    const next = at + 2 <= buffer.length ? buffer.readUInt16LE(at) : -1;
    const whole = at + RECORD_BYTES <= buffer.length;
    if (next !== 0 && (next < RECORD_BYTES || !whole)) {
      const message = `Windows' module list is malformed at byte ${at}. Install the helper and use it as the source.`;
      throw new DriverPathError('MODULE_LIST_UNAVAILABLE', message);
    }
    if (whole && buffer[at + PATH_OFFSET] !== 0) modules.push(decodeModule(buffer.subarray(at)));
    if (next === 0) return modules;
    at += next;
  }
}

const SYSTEM_MODULE_INFORMATION_EX = 77;
// The first buffer has room for about 800 modules, and the last for about 50,000.
const FIRST_BYTES = 256 * 1024;
const LAST_BYTES = 16 * 1024 * 1024;

function* readModuleList(): WindowsTask<Buffer> {
  for (let bytes = FIRST_BYTES; ; bytes *= 4) {
    try {
      return yield* call('querySystemInformation', SYSTEM_MODULE_INFORMATION_EX, Buffer.alloc(bytes));
    } catch (error) {
      if (!hasCode(error, 'WINDOWS_ERROR')) throw error;
      if (error.ntStatus === NT_STATUS.STATUS_INFO_LENGTH_MISMATCH && bytes < LAST_BYTES) continue;
      const message = `Windows did not give its module list. ${error.message} Try from an elevated prompt.`;
      throw new DriverPathError('MODULE_LIST_UNAVAILABLE', message, error);
    }
  }
}

export function* listFromModules(includeBuild: boolean): WindowsTask<Listing> {
  const modules = decodeModuleList(yield* readModuleList());
  const machine = yield* machinePathsFor(modules.map(({ pathBytes }) => pathBytes.toString('latin1')));
  const listed: ListedDriver[] = [];
  for (const { pathBytes, pathWarning, build } of modules) {
    const ntPath = pathWarning === null ? pathBytes.toString('latin1') : yield* call('decodeAnsi', pathBytes);
    listed.push({
      name: fileNameOf(ntPath) || ntPath,
      ntPath,
      path: resolveKernelPath(ntPath, machine),
      source: 'modules',
      status: 'OK',
      ...(pathWarning && { pathWarning }),
      ...(includeBuild && { build }),
    });
  }
  if (!listed.some(({ name }) => isKernel(name))) {
    throw new DriverPathError(
      'MODULE_LIST_UNAVAILABLE',
      `Windows' module list lacks the kernel, so it is incomplete. Try from an elevated prompt, or use the helper.`,
    );
  }
  return { source: 'modules', includesModules: true, drivers: listed, gaps: [] };
}
