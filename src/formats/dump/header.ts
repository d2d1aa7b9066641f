// The header of a kernel dump: DUMP_HEADER64 and DUMP_HEADER32 in Microsoft's mindumpdef.h. Every kind of kernel dump
// has one, so the bug check can be reported even for a dump that is refused. The errors for such dumps are here too.
import { DriverPathError } from '../../base/errors.js';
import { archiveKindOf } from '../../base/files/file-kind.js';
import { hex32 } from '../../base/status-codes.js';
import { bugCheckName } from './bug-check-names.js';
import type { BugCheck } from './dump.js';

const SIGNATURE_64 = 'PAGEDU64';
const SIGNATURE_32 = 'PAGEDUMP';
const PROGRAM_SIGNATURE = 'MDMP';
const HEADER_BYTES = 0x1000;

/** Offsets in the 64-bit header. */
export const HEADER = {
  build: 0x0c,
  machine: 0x30,
  processors: 0x34,
  context: 0x348,
  exception: 0xf00,
  type: 0xf98,
  uptime: 0x1030,
  attributes: 0x1050,
};
const LAYOUT_64 = { code: 0x38, parameters: 0x40, wordBytes: 8, time: 0xfa8 };
const LAYOUT_32 = { code: 0x28, parameters: 0x2c, wordBytes: 4, time: 0xfc0 };

/** Windows fills the fields that it does not use with the text "PAGE". */
const FILLER = 0x45474150;

const TICKS_PER_MILLISECOND = 10_000n;
const MILLISECONDS_FROM_1601_TO_1970 = 11_644_473_600_000;
/** Later dates do not sort correctly as ISO text. The limit also rejects the filler, if it is read as a time. */
const START_OF_YEAR_10000 = 253_402_300_800_000;
/** Longer than any machine runs, and far shorter than the filler if it is read as an uptime. */
const LONGEST_UPTIME_SECONDS = 50 * 365 * 24 * 60 * 60;

export function formatAddress(value: bigint): string {
  return `0x${value.toString(16).toUpperCase().padStart(16, '0')}`;
}

/** A 32-bit field of the header. Null if it is zero or was not filled in. */
export function optionalField(header: Buffer, offset: number): number | null {
  const value = header.readUInt32LE(offset);
  return value === 0 || value === FILLER ? null : value;
}

function layoutOf(header: Buffer): typeof LAYOUT_64 | undefined {
  const signature = header.toString('latin1', 0, SIGNATURE_64.length);
  if (signature === SIGNATURE_64) return LAYOUT_64;
  return signature === SIGNATURE_32 ? LAYOUT_32 : undefined;
}

/** Null unless these bytes are the start of a kernel dump, of any kind, and include its bug check. */
export function parseBugCheck(header: Buffer): BugCheck | null {
  const layout = layoutOf(header);
  if (!layout || header.length < layout.parameters + 4 * layout.wordBytes) return null;
  const code = header.readUInt32LE(layout.code);
  if (code === FILLER) return null;
  const parameters = [0, 1, 2, 3].map((index) => {
    const at = layout.parameters + index * layout.wordBytes;
    return formatAddress(
      layout.wordBytes === 8 ? header.readBigUInt64LE(at) : BigInt(header.readUInt32LE(at)),
    );
  });
  return { code, name: bugCheckName(code), parameters };
}

export function parseCrashTime(header: Buffer): string | null {
  const layout = layoutOf(header);
  if (!layout || header.length < layout.time + 8) return null;
  const time =
    Number(header.readBigUInt64LE(layout.time) / TICKS_PER_MILLISECOND) - MILLISECONDS_FROM_1601_TO_1970;
  return time > 0 && time < START_OF_YEAR_10000 ? new Date(time).toISOString() : null;
}

export function parseUptimeSeconds(header: Buffer): number | null {
  const seconds = Number(header.readBigUInt64LE(HEADER.uptime) / TICKS_PER_MILLISECOND) / 1000;
  return seconds > 0 && seconds < LONGEST_UPTIME_SECONDS ? seconds : null;
}

/** Microsoft's "Kernel live dump code reference": the codes that never stop a machine. */
const LIVE_ONLY_CODES = [
  0xab, 0x117, 0x141, 0x142, 0x156, 0x15c, 0x15d, 0x15e, 0x15f, 0x161, 0x165, 0x166, 0x167, 0x168, 0x169,
  0x16a, 0x16b, 0x16f, 0x175, 0x179, 0x17c, 0x17d, 0x187, 0x188, 0x190, 0x193, 0x195, 0x198, 0x19d, 0x1a1,
  0x1a3, 0x1a4, 0x1a5, 0x1a6, 0x1a7, 0x1a8, 0x1a9, 0x1b0, 0x1b8, 0x1c4, 0x1c5, 0x1c9, 0x1cc, 0x1d1, 0x1d4,
  0x1e1, 0x1f5, 0x21c8,
];
/** The codes that the same page lists for both uses. */
const LIVE_OR_FATAL_CODES = [0x124, 0x144, 0x164];
/** `LiveDumpGeneratedDump` in DUMP_FILE_ATTRIBUTES. */
const LIVE_DUMP_ATTRIBUTE = 0x10;
/** The folder in which Windows keeps live reports. People often send the whole folder. */
const LIVE_REPORT_FOLDER = /(?:^|[\\/])LiveKernelReports[\\/]/i;

export function isLiveReportCode(code: number): boolean {
  // The SDK has more such codes than that page, and says so in their names.
  return LIVE_ONLY_CODES.includes(code) || /LIVE_?DUMP/.test(bugCheckName(code) ?? '');
}

/** Small dumps of Windows 10 leave the attributes unfilled, so the code and the folder count too. */
export function isLiveReport({ path, header }: DumpStart, code: number): boolean {
  return (
    isLiveReportCode(code) ||
    ((optionalField(header, HEADER.attributes) ?? 0) & LIVE_DUMP_ATTRIBUTE) !== 0 ||
    (LIVE_OR_FATAL_CODES.includes(code) && LIVE_REPORT_FOLDER.test(path))
  );
}

const SMALL_DUMP = 4;
const LARGE_DUMPS: Readonly<Record<number, string>> = {
  1: 'a complete memory dump',
  2: 'a kernel memory dump',
  5: 'a complete or active memory dump, in bitmap form',
  6: 'a kernel memory dump, in bitmap form',
  7: 'an automatic memory dump',
};

export const WHERE_DUMPS_ARE = 'Windows keeps its small dumps in C:\\Windows\\Minidump.';

/** What an error message needs to know about a file. */
export interface DumpStart {
  path: string;
  size: number;
  /** Its first bytes. */
  header: Buffer;
}

function describeHeader(header: Buffer): string {
  const bugCheck = parseBugCheck(header);
  if (!bugCheck) return '';
  const { code, name, parameters } = bugCheck;
  const time = parseCrashTime(header);
  const kind = isLiveReportCode(code) ? 'live kernel report' : 'bug check';
  const title = name === null ? hex32(code) : `${hex32(code)} ${name}`;
  return ` Its header records ${kind} ${title} (${parameters.join(', ')})${time === null ? '' : ` at ${time}`}.`;
}

export function unsupportedDump({ path, header }: DumpStart, what: string, remedy: string): DriverPathError {
  return new DriverPathError('UNSUPPORTED_DUMP', `${path} is ${what}.${describeHeader(header)} ${remedy}`);
}

function invalidDump({ path, header }: DumpStart, what: string, remedy: string): DriverPathError {
  return new DriverPathError('INVALID_DUMP', `${path} is ${what}.${describeHeader(header)} ${remedy}`);
}

export function damagedDump(dump: DumpStart, why: string): DriverPathError {
  return invalidDump(dump, `a damaged dump: ${why}`, 'Copy it again as binary data, or use another dump.');
}

export function requireSize(dump: DumpStart, needed: number): void {
  if (dump.size >= needed) return;
  throw invalidDump(
    dump,
    `cut short: it has ${dump.size} bytes, and needs at least ${needed}`,
    'Copy or download it again. If the original is just as short, Windows could not finish writing it.',
  );
}

export function requireAtMost(dump: DumpStart, count: number, limit: number, things: string): void {
  if (count > limit) throw damagedDump(dump, `it claims ${count} ${things}, and the limit is ${limit}`);
}

function notKernelDump(dump: DumpStart, signature: string): DriverPathError {
  const archive = archiveKindOf(signature);
  if (archive !== undefined) {
    return unsupportedDump(dump, `a ${archive} archive`, 'Extract it, and name what comes out.');
  }
  if (signature.startsWith(PROGRAM_SIGNATURE)) {
    return unsupportedDump(
      dump,
      "a program's dump, which lists no drivers",
      `Use a dump of the system: ${WHERE_DUMPS_ARE}`,
    );
  }
  if (dump.header.every((byte) => byte === 0)) {
    return invalidDump(
      dump,
      dump.size === 0 ? 'empty' : 'blank where its header should be',
      'Copy it again, or use another dump: Windows may have failed to write this one.',
    );
  }
  const what = `not a Windows crash dump: it does not start with "${SIGNATURE_64}"`;
  return invalidDump(dump, what, WHERE_DUMPS_ARE);
}

/** Throws unless the header is that of a small dump of 64-bit Windows. */
export function requireSmallDump(dump: DumpStart): void {
  const signature = dump.header.toString('latin1', 0, SIGNATURE_64.length);
  if (signature === SIGNATURE_32) {
    throw unsupportedDump(
      dump,
      'a dump of 32-bit Windows',
      'Only x64 and arm64 dumps can be read here. Open it in WinDbg.',
    );
  }
  if (signature === '' || !SIGNATURE_64.startsWith(signature)) throw notKernelDump(dump, signature);
  requireSize(dump, HEADER_BYTES);
  const type = dump.header.readUInt32LE(HEADER.type);
  if (type === SMALL_DUMP) return;
  throw unsupportedDump(
    dump,
    `${LARGE_DUMPS[type] ?? `a kernel dump of type ${type}`}, and only a small dump has a table of drivers`,
    'Use the small dump of the same crash, from C:\\Windows\\Minidump, or make one from this file with ' +
      '".dump /m small.dmp" in WinDbg.',
  );
}
