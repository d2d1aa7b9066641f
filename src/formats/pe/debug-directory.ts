// Reads a PE file's debug directory, for the identity and the name of the PDB that it was linked with. A current linker
// writes them in an RSDS record, and an old one in an NB10 record.
//
// Follows "The .debug Section" in Microsoft's "PE Format".
import { formatGuid } from '../../base/bytes.js';
import type { OpenFile } from '../../base/files/open-file.js';
import type { CodeView, LegacyCodeView } from '../../model/build.js';
import { type PeLayout, readMapped } from './layout.js';

/** The helper driver has the same limit, so that it finds the same record in memory as we find in the file. */
const MAX_DEBUG_ENTRIES = 32;
const DEBUG_ENTRY_BYTES = 28;
const DEBUG_TYPE = { codeView: 2, repro: 16 };
/** The size of the part before the PDB's path: the mark, a GUID (RSDS) or an offset and a time (NB10), and the age. */
const FIXED_BYTES = new Map([
  ['RSDS', 24],
  ['NB10', 16],
]);
const MAX_RECORD_BYTES = 4096;

interface Entry {
  type: number;
  size: number;
  address: number;
  fileOffset: number;
}

interface PdbRecord {
  mark: string;
  fixed: Buffer;
  /** Whether the record is part of the image in memory, and not only of the file. */
  loaded: boolean;
  pdbName: string | null;
}

export interface DebugFacts {
  codeView: CodeView | null;
  legacyCodeView: LegacyCodeView | null;
  pdbName: string | null;
  /** Whether this is a reproducible build, whose timestamp is a hash and not a time. */
  reproducible: boolean;
}

async function readEntries(file: OpenFile, layout: PeLayout): Promise<Entry[]> {
  const { start, size } = layout.debug ?? { start: 0, size: 0 };
  const entries = [];
  for (let index = 0; index < Math.min(Math.floor(size / DEBUG_ENTRY_BYTES), MAX_DEBUG_ENTRIES); index++) {
    const entry = await readMapped(file, layout, start + index * DEBUG_ENTRY_BYTES, DEBUG_ENTRY_BYTES);
    if (!entry) break;
    entries.push({
      type: entry.readUInt32LE(12),
      size: entry.readUInt32LE(16),
      address: entry.readUInt32LE(20),
      fileOffset: entry.readUInt32LE(24),
    });
  }
  return entries;
}

/** Null if the path does not end within the record, because its file name is then unknown. */
function fileNameIn(path: Buffer, encoding: 'utf8' | 'latin1'): string | null {
  const end = path.indexOf(0);
  return (end > 0 && path.toString(encoding, 0, end).split(/[\\/]/).at(-1)) || null;
}

async function readRecordBytes(file: OpenFile, layout: PeLayout, entry: Entry): Promise<Buffer | null> {
  const { address, fileOffset } = entry;
  const size = Math.min(entry.size, MAX_RECORD_BYTES);
  // Old linkers put the record after the sections, where it has no address.
  if (address === 0) return fileOffset + size <= file.size ? file.read(fileOffset, size) : null;
  // If the record's size runs past its section, the identity at its start may still be there.
  const identitySize = Math.min(size, Math.max(...FIXED_BYTES.values()));
  return (await readMapped(file, layout, address, size)) ?? readMapped(file, layout, address, identitySize);
}

async function readRecord(file: OpenFile, layout: PeLayout, entry: Entry): Promise<PdbRecord | null> {
  const bytes = await readRecordBytes(file, layout, entry);
  if (!bytes) return null;
  const mark = bytes.toString('latin1', 0, 4);
  const fixedBytes = FIXED_BYTES.get(mark);
  if (fixedBytes === undefined || bytes.length < fixedBytes) return null;
  const pdbName = fileNameIn(bytes.subarray(fixedBytes), mark === 'RSDS' ? 'utf8' : 'latin1');
  return { mark, fixed: bytes.subarray(0, fixedBytes), loaded: entry.address !== 0, pdbName };
}

export async function readDebugFacts(file: OpenFile, layout: PeLayout): Promise<DebugFacts> {
  const entries = await readEntries(file, layout);
  const records = [];
  for (const entry of entries) {
    const record = entry.type === DEBUG_TYPE.codeView && (await readRecord(file, layout, entry));
    if (record) records.push(record);
  }
  // A build's identity is compared with the helper's answer, and the helper reads only a loaded RSDS record.
  const current = records.find(({ mark, loaded }) => mark === 'RSDS' && loaded);
  const legacy = records.find(({ mark }) => mark === 'NB10');
  return {
    codeView: current
      ? { guid: formatGuid(current.fixed.subarray(4, 20)), age: current.fixed.readUInt32LE(20) }
      : null,
    legacyCodeView: legacy
      ? { signature: legacy.fixed.readUInt32LE(8), age: legacy.fixed.readUInt32LE(12) }
      : null,
    pdbName: (current ?? records[0])?.pdbName ?? null,
    reproducible: entries.some(({ type }) => type === DEBUG_TYPE.repro),
  };
}
