// Parses one small kernel dump of x64 or arm64 Windows, wherever its bytes come from. The files beside this one read
// the parts: header.ts, triage.ts and hardware.ts give the facts, and exception.ts and involved.ts interpret them.
import { hex32 } from '../../base/status-codes.js';
import { architectureOf } from '../../model/driver-file.js';
import type { DumpSource, LocatedAddress, ParsedDump } from './dump.js';
import { type CrashState, findFault } from './exception.js';
import { readHardware } from './hardware.js';
import {
  type DumpStart,
  HEADER,
  damagedDump,
  formatAddress,
  isLiveReport,
  parseBugCheck,
  parseCrashTime,
  parseUptimeSeconds,
  requireSmallDump,
  unsupportedDump,
} from './header.js';
import { findInvolved, instructionPointerOf } from './involved.js';
import { ModuleMap, formatModuleOffset, isLoaded } from './module-map.js';
import { START_BYTES, openTriageData, readDrivers, readSavedMemory, readUnloaded } from './triage.js';

const PARAMETER_ROLES = ['parameter1', 'parameter2', 'parameter3', 'parameter4'] as const;
const EXCEPTION_ADDRESS = HEADER.exception + 0x10;

export async function readDumpStart(source: DumpSource): Promise<DumpStart> {
  const { path, size } = source;
  return { path, size, header: await source.read(0, Math.min(size, START_BYTES)) };
}

function requireArchitecture(start: DumpStart): 'x64' | 'arm64' {
  const machine = start.header.readUInt32LE(HEADER.machine);
  const architecture = architectureOf(machine);
  if (architecture === 'x64' || architecture === 'arm64') return architecture;
  const what = `a dump of machine type ${hex32(machine)}, neither x64 nor arm64`;
  throw unsupportedDump(start, what, 'Open it in WinDbg.');
}

function locateHeaderAddresses(state: CrashState): LocatedAddress[] {
  const locate = (role: LocatedAddress['role'], address: bigint): LocatedAddress[] =>
    state.modules.locate(address).map(({ module, offset }) => ({
      role,
      address: formatAddress(address),
      text: formatModuleOffset(module.name, offset),
      module: module.name,
      offset,
      unloaded: !isLoaded(module),
      build: isLoaded(module) ? module.build : null,
    }));
  return [
    ...PARAMETER_ROLES.flatMap((role, index) => locate(role, state.parameters[index] ?? 0n)),
    ...locate('exceptionAddress', state.header.readBigUInt64LE(EXCEPTION_ADDRESS)),
    ...locate('instructionPointer', instructionPointerOf(state)),
  ];
}

export async function parseDump(source: DumpSource): Promise<ParsedDump> {
  const start = await readDumpStart(source);
  requireSmallDump(start);
  const { header } = start;
  const architecture = requireArchitecture(start);
  const bugCheck = parseBugCheck(header);
  if (!bugCheck) throw damagedDump(start, 'it records no bug check');
  const windowsBuild = header.readUInt32LE(HEADER.build);
  const crashedAt = parseCrashTime(header);

  const triage = await openTriageData(source, start);
  const drivers = await readDrivers(triage, { windowsBuild, at: crashedAt });
  const unloaded = await readUnloaded(triage);
  const { hardware, machineId } = await readHardware(triage);
  const state: CrashState = {
    architecture,
    header,
    code: bugCheck.code,
    parameters: bugCheck.parameters.map(BigInt),
    modules: new ModuleMap(drivers, unloaded),
    memory: await readSavedMemory(triage),
  };
  const fault = await findFault(state);
  const isLive = isLiveReport(start, bugCheck.code);
  return {
    machineId,
    dump: {
      path: source.path,
      architecture,
      windowsBuild,
      crashedAt,
      isLiveReport: isLive,
      uptimeSeconds: parseUptimeSeconds(header),
      hardware,
      bugCheck,
      exception: fault.exception,
      involved: await findInvolved(state, fault, isLive),
      stackScanned: state.memory.stack !== null,
      addresses: locateHeaderAddresses(state),
      drivers,
      unloaded,
    },
  };
}
