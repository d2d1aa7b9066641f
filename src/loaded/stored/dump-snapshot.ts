// Turns a crash dump into a snapshot, and such a snapshot back into a dump. The snapshot is what an owner can share in
// place of the dump: it keeps the modules and the drivers involved, but no address and none of the machine's memory.
import { resolveKernelPath } from '../../base/kernel-path.js';
import { version } from '../../base/package-info.js';
import type { CrashDump, DumpDriver, Hardware, InvolvedDriver } from '../../formats/dump/dump.js';
import { isLiveReportCode } from '../../formats/dump/header.js';
import { formatModuleOffset } from '../../formats/dump/module-map.js';
import { dumpDriver } from '../../formats/dump/triage.js';
import {
  FORMAT_VERSION,
  type Snapshot,
  type SnapshotCrash,
  type SnapshotDriver,
  sortDrivers,
} from '../../formats/snapshot/snapshot.js';
import { moduleBuild } from '../../model/build.js';
import { originOf } from '../../model/windows-modules.js';

/** A dump does not say where Windows is installed. */
const SYSTEM_ROOT = '%SystemRoot%';

function resolvePath(ntPath: string): string | null {
  // The drive is not known either, so resolve with a placeholder drive and then replace it with a variable.
  const path = resolveKernelPath(ntPath, { systemRoot: '*:\\Windows' });
  return path?.replace(/^\*:\\Windows(?=\\)/i, SYSTEM_ROOT).replace(/^\*:/, '%SystemDrive%') ?? null;
}

function toRecord({ name, ntPath, build: { timestamp, checksum, sizeOfImage } }: DumpDriver): SnapshotDriver {
  return {
    name,
    source: 'modules',
    loaded: {
      status: 'OK',
      ntPath: ntPath ?? name,
      path: ntPath && resolvePath(ntPath),
      pathWarning: null,
      build: moduleBuild(timestamp, checksum, sizeOfImage),
    },
    service: null,
    file: null,
    fileProblem: null,
    fileVerdict: null,
  };
}

/** A subcode of up to five digits, or a warning or error NTSTATUS, which may be sign-extended to 64 bits. */
const HARMLESS_PARAMETER = /^0x(?:0{11,15}([\dA-F]{1,5})|(?:0{8}|F{8})([8C]0[\dA-F]{6}))$/;

/** Keeps harmless values and offsets into modules. Any other value may be an address, or a piece of memory. */
function storableParameters({ bugCheck, addresses }: CrashDump): (string | null)[] {
  return bugCheck.parameters.map((value, index) => {
    const place = addresses.find(({ role }) => role === `parameter${index + 1}`);
    const [, small, status] = HARMLESS_PARAMETER.exec(value) ?? [];
    const digits = small ?? status;
    return place?.text ?? (digits === undefined ? null : `0x${digits}`);
  });
}

function crashOf(dump: CrashDump): SnapshotCrash {
  const { bugCheck, isLiveReport, uptimeSeconds, hardware, exception, involved, stackScanned, unloaded } =
    dump;
  return {
    code: bugCheck.code,
    name: bugCheck.name,
    isLiveReport,
    uptimeSeconds,
    hardware,
    parameters: storableParameters(dump),
    exception: exception && { code: exception.code, name: exception.name, text: exception.text },
    involved: involved.map(({ module, offset, evidence, parameter, driver }) => ({
      ...{ module, offset, evidence, parameter },
      unloaded: driver === null,
      timestamp: driver?.build.timestamp ?? null,
    })),
    stackScanned,
    unloaded: unloaded.map(({ name, nameMayBeCut, size }) => ({ name, nameMayBeCut, size })),
  };
}

export function snapshotOfDump(dump: CrashDump): Snapshot {
  const { crashedAt, windowsBuild, architecture, drivers } = dump;
  const message =
    'A crash dump holds the names and builds of what was loaded, and nothing of its files or services.';
  return {
    formatVersion: FORMAT_VERSION,
    takenAt: crashedAt ?? '',
    toolVersion: version,
    source: 'modules',
    machine: { name: '', windowsBuild: String(windowsBuild), architecture, systemRoot: SYSTEM_ROOT },
    crash: crashOf(dump),
    gaps: [{ fact: 'files', message }],
    drivers: sortDrivers(drivers.map(toRecord)),
  };
}

const UNKNOWN_HARDWARE: Hardware = {
  manufacturer: null,
  model: null,
  board: null,
  bios: null,
  processor: null,
  processors: null,
};

function involvedOf(
  { involved = [], unloaded = [] }: SnapshotCrash,
  drivers: DumpDriver[],
): InvolvedDriver[] {
  const cutNames = new Set(unloaded.filter(({ nameMayBeCut }) => nameMayBeCut).map(({ name }) => name));
  const byBuild = new Map(drivers.map((driver) => [`${driver.build.timestamp} ${driver.name}`, driver]));
  return involved.map(({ module, offset, evidence, parameter, unloaded: isUnloaded, timestamp }) => ({
    module,
    offset,
    text: formatModuleOffset(module, offset),
    evidence,
    parameter,
    origin: originOf(module, isUnloaded && cutNames.has(module)),
    unloaded: isUnloaded,
    driver: byBuild.get(`${timestamp} ${module}`) ?? null,
  }));
}

/** Null for a snapshot of a running machine. */
export function dumpOfSnapshot(
  { crash, takenAt, machine, drivers: records }: Snapshot,
  path: string,
): CrashDump | null {
  if (!crash) return null;
  const windowsBuild = Number(machine.windowsBuild) || 0;
  const time = Date.parse(takenAt);
  const crashedAt = Number.isNaN(time) ? null : new Date(time).toISOString();
  const drivers = records.map(({ name, loaded: { ntPath, build } }) => {
    const { timestamp = 0, checksum = 0, mappedSize = 0 } = build ?? {};
    const identity = { timestamp, checksum, sizeOfImage: mappedSize, codeView: null };
    return dumpDriver(ntPath ?? name, '', identity, { windowsBuild, at: crashedAt });
  });
  const { code, name, exception, parameters = [], unloaded = [] } = crash;
  return {
    path,
    architecture: machine.architecture === 'arm64' ? 'arm64' : 'x64',
    windowsBuild,
    crashedAt,
    isLiveReport: crash.isLiveReport ?? isLiveReportCode(code),
    uptimeSeconds: crash.uptimeSeconds ?? null,
    hardware: crash.hardware ?? UNKNOWN_HARDWARE,
    bugCheck: { code, name, parameters: [0, 1, 2, 3].map((index) => parameters[index] ?? '') },
    exception: exception ? { ...exception, address: null, access: null } : null,
    involved: involvedOf(crash, drivers),
    stackScanned: crash.stackScanned ?? false,
    addresses: [],
    drivers,
    unloaded: unloaded.map((each) => ({ ...each, base: '', origin: originOf(each.name, each.nameMayBeCut) })),
    fromSnapshot: true,
  };
}
