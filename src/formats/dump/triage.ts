// The triage data, which only a small dump has: the tables of loaded and unloaded modules, the stack of the thread that
// crashed, and some pieces of memory. Microsoft does not publish the layout. It is taken from the readers in rizin and
// Ghidra, and agrees with what WinDbg's .dumpdebug prints for real dumps. Offsets count from the start of the file.
//
// A dump with a damaged table of modules is refused. A damaged stack or memory table only counts as absent, because
// the modules are still worth showing.
import { MEBIBYTE } from '../../base/bytes.js';
import { fileNameOf } from '../../base/kernel-path.js';
import { type LoadContext, linkTimeOfModule } from '../../model/link-time.js';
import { originOf } from '../../model/windows-modules.js';
import type { DumpDriver, DumpSource, UnloadedDriver } from './dump.js';
import {
  type DumpStart,
  damagedDump,
  formatAddress,
  optionalField,
  requireAtMost,
  requireSize,
  unsupportedDump,
} from './header.js';

const TRIAGE = {
  size: 0x2004,
  endMark: 0x2008,
  unloaded: 0x2018,
  stack: 0x2028,
  stackBytes: 0x202c,
  modules: 0x2030,
  moduleCount: 0x2034,
  stackAddress: 0x2048,
  blocks: 0x2078,
  blockCount: 0x207c,
};
/** The dump's header and the fields above. */
export const START_BYTES = 0x2080;
const END_MARK = 'TRGD';
const MODULE = { bytes: 0x90, name: 0, base: 0x38, size: 0x48, checksum: 0x80, timestamp: 0x88 };
const UNLOADED = { bytes: 0x38, nameBytes: 0, name: 0x10, start: 0x28, end: 0x30 };
const UNLOADED_LIST_HEADER_BYTES = 8;
const UNLOADED_NAME_UNITS = 12;
const BLOCK = { bytes: 16, addressLow: 0, addressHigh: 4, offset: 8, size: 12 };

// Each limit is about ten times what a real machine needs.
const MAX_MODULES = 4096;
const MAX_UNLOADED = 1024;
const MAX_NAME_UNITS = 2048;
const MAX_TRIAGE_BYTES = 64 * MEBIBYTE;
const MAX_STACK_BYTES = 256 * 1024;
const MAX_BLOCKS = 65_536;

export interface TriageData extends DumpStart {
  source: DumpSource;
  /** The offset of the end mark. */
  end: number;
}

export async function openTriageData(source: DumpSource, start: DumpStart): Promise<TriageData> {
  requireSize(start, START_BYTES);
  const end = start.header.readUInt32LE(TRIAGE.endMark);
  requireAtMost(start, end, MAX_TRIAGE_BYTES, 'bytes before its end mark');
  requireSize(start, end + END_MARK.length);
  if ((await source.read(end, END_MARK.length)).toString('latin1') !== END_MARK)
    throw damagedDump(start, 'its end mark is missing');
  return { ...start, source, end };
}

/** Where the secondary data starts, if the dump has any. */
export function secondaryDataOffset({ header }: TriageData): number {
  return header.readUInt32LE(TRIAGE.size);
}

function isInside({ end }: TriageData, offset: number, length: number): boolean {
  return offset >= START_BYTES && offset + length <= end;
}

function readRequired(dump: TriageData, offset: number, length: number, part: string): Promise<Buffer> {
  if (!isInside(dump, offset, length)) throw damagedDump(dump, `${part} lies outside it`);
  return dump.source.read(offset, length);
}

function entriesOf(table: Buffer, entryBytes: number): Buffer[] {
  return Array.from({ length: table.length / entryBytes }, (_, index) =>
    table.subarray(index * entryBytes, (index + 1) * entryBytes),
  );
}

function textAt(bytes: Buffer, start: number, units: number): string {
  const text = bytes.toString('utf16le', start, start + units * 2);
  const nul = text.indexOf('\0');
  return nul === -1 ? text : text.slice(0, nul);
}

/** The names lie together, so one read fetches them all. Each is a count of UTF-16 units, then the text. */
async function readNames(dump: TriageData, offsets: number[]): Promise<(offset: number) => string> {
  const first = Math.min(...offsets);
  const last = Math.max(...offsets);
  const end = Math.max(last + 4, Math.min(last + 4 + MAX_NAME_UNITS * 2, dump.end));
  const names = await readRequired(dump, first, end - first, "a driver's name");
  return (offset) => {
    const units = names.readUInt32LE(offset - first);
    requireAtMost(dump, units, MAX_NAME_UNITS, "characters in a driver's name");
    if (offset + 4 + units * 2 > end) throw damagedDump(dump, "a driver's name lies outside it");
    return textAt(names, offset - first + 4, units);
  };
}

/** `recordedName` is a kernel path or only a file's name, depending on the dump. */
export function dumpDriver(
  recordedName: string,
  base: string,
  build: DumpDriver['build'],
  loadContext: LoadContext,
): DumpDriver {
  const name = fileNameOf(recordedName);
  return {
    name,
    ntPath: name === recordedName ? null : recordedName,
    base,
    build,
    origin: originOf(name),
    linkedAt: linkTimeOfModule(name, build.timestamp, loadContext),
  };
}

export async function readDrivers(dump: TriageData, loadContext: LoadContext): Promise<DumpDriver[]> {
  const count = optionalField(dump.header, TRIAGE.moduleCount);
  if (count === null) {
    const remedy = 'Use another dump, or open this one in WinDbg.';
    throw unsupportedDump(dump, 'a small dump with no table of drivers', remedy);
  }
  requireAtMost(dump, count, MAX_MODULES, 'drivers');
  const offset = dump.header.readUInt32LE(TRIAGE.modules);
  const table = await readRequired(dump, offset, count * MODULE.bytes, 'its table of drivers');
  const entries = entriesOf(table, MODULE.bytes);
  const nameOffsetOf = (entry: Buffer): number => entry.readUInt32LE(MODULE.name);
  const nameAt = await readNames(dump, entries.map(nameOffsetOf));
  return entries.map((entry) => {
    const build = {
      timestamp: entry.readUInt32LE(MODULE.timestamp),
      checksum: entry.readUInt32LE(MODULE.checksum),
      sizeOfImage: entry.readUInt32LE(MODULE.size),
      codeView: null,
    };
    const base = formatAddress(entry.readBigUInt64LE(MODULE.base));
    const driver = dumpDriver(nameAt(nameOffsetOf(entry)), base, build, loadContext);
    if (driver.name === '') throw damagedDump(dump, 'one of its drivers has no name');
    return driver;
  });
}

export async function readUnloaded(dump: TriageData): Promise<UnloadedDriver[]> {
  const part = 'its table of unloaded drivers';
  const offset = optionalField(dump.header, TRIAGE.unloaded);
  if (offset === null) return [];
  const count = (await readRequired(dump, offset, UNLOADED_LIST_HEADER_BYTES, part)).readUInt32LE(0);
  requireAtMost(dump, count, MAX_UNLOADED, 'unloaded drivers');
  const table = await readRequired(dump, offset + UNLOADED_LIST_HEADER_BYTES, count * UNLOADED.bytes, part);
  return entriesOf(table, UNLOADED.bytes).map((entry) => {
    const units = Math.min(entry.readUInt16LE(UNLOADED.nameBytes) >> 1, UNLOADED_NAME_UNITS);
    const name = textAt(entry, UNLOADED.name, units);
    const nameMayBeCut = name.length === UNLOADED_NAME_UNITS && !/\.(?:sys|dll)$/i.test(name);
    const start = entry.readBigUInt64LE(UNLOADED.start);
    const size = entry.readBigUInt64LE(UNLOADED.end) - start;
    return {
      name,
      nameMayBeCut,
      base: formatAddress(start),
      // No image is larger than 4 GiB. Such a range is damaged, and must not match any address.
      size: size === BigInt.asUintN(32, size) ? Number(size) : 0,
      origin: originOf(name, nameMayBeCut),
    };
  });
}

/** The parts of the machine's memory that the dump has saved. */
export interface SavedMemory {
  /** The stack of the thread that crashed, innermost call first. Null if it is absent or damaged. */
  stack: Buffer | null;
  /** Null if these bytes were not saved. */
  read(address: bigint, length: number): Promise<Buffer | null>;
}

export async function readSavedMemory(dump: TriageData): Promise<SavedMemory> {
  const { header, source } = dump;
  const readOptional = async (offset: number, length: number, limit: number): Promise<Buffer | null> =>
    length > 0 && length <= limit && isInside(dump, offset, length) ? source.read(offset, length) : null;
  const field = (offset: number): number => header.readUInt32LE(offset);

  const stack = await readOptional(field(TRIAGE.stack), field(TRIAGE.stackBytes), MAX_STACK_BYTES);
  const stackAddress = header.readBigUInt64LE(TRIAGE.stackAddress);
  const tableBytes = field(TRIAGE.blockCount) * BLOCK.bytes;
  const blocks = await readOptional(field(TRIAGE.blocks), tableBytes, MAX_BLOCKS * BLOCK.bytes);

  async function read(address: bigint, length: number): Promise<Buffer | null> {
    const inStack = Number(address - stackAddress);
    if (stack && inStack >= 0 && inStack + length <= stack.length)
      return stack.subarray(inStack, inStack + length);
    // A table has thousands of entries, and a bigint for each would take longer than all the rest of the reading.
    const [high, low] = [Number(address >> 32n), Number(BigInt.asUintN(32, address))];
    for (let entry = 0; blocks && entry < blocks.length; entry += BLOCK.bytes) {
      const inBlock =
        (high - blocks.readUInt32LE(entry + BLOCK.addressHigh)) * 2 ** 32 +
        low -
        blocks.readUInt32LE(entry + BLOCK.addressLow);
      if (inBlock >= 0 && inBlock + length <= blocks.readUInt32LE(entry + BLOCK.size))
        return readOptional(blocks.readUInt32LE(entry + BLOCK.offset) + inBlock, length, length);
    }
    return null;
  }
  return { stack, read };
}
