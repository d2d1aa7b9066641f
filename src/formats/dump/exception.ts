// Finds the fault behind a bug check: the faulting instruction and, if there was one, the exception.
//
// The exception record in a dump's header is of little use, because it nearly always describes the kernel's own bug
// check routine. The real exception is in the parameters of the bug check, or in a record that one of them points to.
// Which parameter holds what is taken from Microsoft's "Bug check code reference".
import { isKernel } from '../../model/module-names.js';
import type { CrashException } from './dump.js';
import { HEADER, formatAddress } from './header.js';
import { type ModuleMap, formatModuleOffset } from './module-map.js';
import type { SavedMemory } from './triage.js';

/** The number, from 1 to 4, of the parameter that holds each fact. */
interface ParameterUse {
  exceptionCode?: number;
  instruction?: number;
  exceptionRecord?: number;
}

const PARAMETER_USES: [bugChecks: number[], use: ParameterUse][] = [
  [[0x1e, 0x3b, 0x8e], { exceptionCode: 1, instruction: 2 }],
  [[0x7e], { exceptionCode: 1, instruction: 2, exceptionRecord: 3 }],
  [[0x135], { exceptionCode: 1 }],
  [[0x50, 0xcc, 0xcd, 0xce, 0xcf, 0xd5, 0xd6], { instruction: 3 }],
  [[0xa, 0xc5, 0xd0, 0xd1, 0xd3, 0xd4, 0x1ea], { instruction: 4 }],
  [[0x3d, 0x10f], { exceptionRecord: 1 }],
  [[0x23, 0x24, 0x26, 0x27, 0x9b, 0x108, 0x12c], { exceptionRecord: 2 }],
  [[0x139], { exceptionRecord: 3 }],
  [[0x1aa], { exceptionRecord: 4 }],
];
/** 0x1000007E and the like have the same parameters as the code without this bit. */
const MINIDUMP_VARIANT_BIT = 0x1000_0000;

const BREAKPOINT = 0x80000003;
const ACCESS_VIOLATION = 0xc0000005;
const EXCEPTION_NAMES: Readonly<Record<number, string>> = {
  0x80000001: 'STATUS_GUARD_PAGE_VIOLATION',
  0x80000002: 'STATUS_DATATYPE_MISALIGNMENT',
  0x80000003: 'STATUS_BREAKPOINT',
  0x80000004: 'STATUS_SINGLE_STEP',
  0xc0000005: 'STATUS_ACCESS_VIOLATION',
  0xc0000006: 'STATUS_IN_PAGE_ERROR',
  0xc0000008: 'STATUS_INVALID_HANDLE',
  0xc000000d: 'STATUS_INVALID_PARAMETER',
  0xc0000017: 'STATUS_NO_MEMORY',
  0xc000001d: 'STATUS_ILLEGAL_INSTRUCTION',
  0xc0000025: 'STATUS_NONCONTINUABLE_EXCEPTION',
  0xc0000026: 'STATUS_INVALID_DISPOSITION',
  0xc0000028: 'STATUS_BAD_STACK',
  0xc000008c: 'STATUS_ARRAY_BOUNDS_EXCEEDED',
  0xc000008e: 'STATUS_FLOAT_DIVIDE_BY_ZERO',
  0xc0000090: 'STATUS_FLOAT_INVALID_OPERATION',
  0xc0000094: 'STATUS_INTEGER_DIVIDE_BY_ZERO',
  0xc0000095: 'STATUS_INTEGER_OVERFLOW',
  0xc0000096: 'STATUS_PRIVILEGED_INSTRUCTION',
  0xc000009a: 'STATUS_INSUFFICIENT_RESOURCES',
  0xc00000fd: 'STATUS_STACK_OVERFLOW',
  0xc0000374: 'STATUS_HEAP_CORRUPTION',
  0xc0000409: 'STATUS_STACK_BUFFER_OVERRUN',
  0xc0000420: 'STATUS_ASSERTION_FAILURE',
};

/** EXCEPTION_RECORD64, up to the second of its values. */
const RECORD = { bytes: 0x30, code: 0, address: 0x10, valueCount: 0x18, values: 0x20 };
const MAX_RECORD_VALUES = 15;
const ACCESS_KINDS: Readonly<Record<number, 'read' | 'write' | 'execute'>> = {
  0: 'read',
  1: 'write',
  8: 'execute',
};

/** The facts from a dump that are needed to find the fault and the drivers involved. */
export interface CrashState {
  architecture: 'x64' | 'arm64';
  header: Buffer;
  code: number;
  parameters: bigint[];
  modules: ModuleMap;
  memory: SavedMemory;
}

export interface Fault {
  /** The address of the faulting instruction. */
  instruction: bigint | null;
  /** The number of the parameter that holds that address, if one does. */
  parameter: number | null;
  exception: CrashException | null;
}

interface ExceptionRecord {
  code: number;
  address: bigint;
  access: CrashException['access'];
}

/** Null if these bytes are no exception record. Some bug checks point to one only for some of their causes. */
function parseRecord(bytes: Buffer | null): ExceptionRecord | null {
  if (bytes === null) return null;
  const code = bytes.readUInt32LE(RECORD.code);
  const valueCount = bytes.readUInt32LE(RECORD.valueCount);
  // The codes of warnings start with 0x80, and those of errors with 0xC0.
  if (![0x80, 0xc0].includes(code >>> 24) || valueCount > MAX_RECORD_VALUES) return null;
  const hasAccess = code === ACCESS_VIOLATION && valueCount >= 2;
  const kind = hasAccess ? ACCESS_KINDS[bytes.readUInt32LE(RECORD.values)] : undefined;
  return {
    code,
    address: bytes.readBigUInt64LE(RECORD.address),
    access: kind ? { kind, address: formatAddress(bytes.readBigUInt64LE(RECORD.values + 8)) } : null,
  };
}

/** The header's record, unless it is the usual breakpoint in the kernel's bug check routine. */
function recordInHeader({ header, modules }: CrashState): ExceptionRecord | null {
  const record = parseRecord(header.subarray(HEADER.exception));
  if (record?.code !== BREAKPOINT) return record;
  return modules.locate(record.address).some(({ module }) => !isKernel(module.name)) ? record : null;
}

export async function findFault(state: CrashState): Promise<Fault> {
  const { code, parameters, modules, memory } = state;
  const use = PARAMETER_USES.find(([codes]) => codes.includes(code & ~MINIDUMP_VARIANT_BIT))?.[1] ?? {};
  // Windows passes zero for what it does not know.
  const valueOf = (number: number | undefined): bigint | null => {
    const value = number === undefined ? undefined : parameters[number - 1];
    return value === undefined || value === 0n ? null : value;
  };

  const recordAddress = valueOf(use.exceptionRecord);
  const savedRecord = recordAddress === null ? null : await memory.read(recordAddress, RECORD.bytes);
  const record = parseRecord(savedRecord) ?? recordInHeader(state);
  const inParameter = valueOf(use.instruction);
  const instruction = inParameter ?? record?.address ?? null;
  const fault = { instruction, parameter: inParameter === null ? null : (use.instruction ?? null) };

  const codeInParameter = valueOf(use.exceptionCode);
  const exceptionCode = codeInParameter === null ? record?.code : Number(BigInt.asUintN(32, codeInParameter));
  if (exceptionCode === undefined) return { ...fault, exception: null };
  const [place] = instruction === null ? [] : modules.locate(instruction);
  return {
    ...fault,
    exception: {
      code: exceptionCode,
      name: EXCEPTION_NAMES[exceptionCode] ?? null,
      address: instruction === null ? null : formatAddress(instruction),
      text: place ? formatModuleOffset(place.module.name, place.offset) : null,
      access: record?.code === exceptionCode ? record.access : null,
    },
  };
}
