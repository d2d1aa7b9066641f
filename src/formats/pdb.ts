// Reads the identity of a PDB: the GUID and the age that tie it to one build. A PDB is a small file system, called MSF.
// It holds numbered streams, each spread over blocks that a directory lists.
//
// Follows LLVM's "The PDB File Format": https://llvm.org/docs/PDB/
import { basename } from 'node:path';
import { formatGuid } from '../base/bytes.js';
import { DriverPathError } from '../base/errors.js';
import { fileSystemError } from '../base/files/file-errors.js';
import type { ExpectedFile } from '../base/files/file-kind.js';
import { type OpenFile, withOpenFile } from '../base/files/open-file.js';
import { WindowReader } from '../base/files/window-reader.js';
import type { CodeView } from '../model/build.js';
import { pdbKey } from './symbol-keys.js';

export interface PdbFile {
  path: string;
  size: number;
  /** Equal to the `codeView` of the image that it was linked with. */
  codeView: CodeView;
  /** Its path on a symbol server, with its present name: `acme.pdb/<index>/acme.pdb`. Null for a GUID of zeros. */
  symbolKey: string | null;
}

export const MSF_SIGNATURE = 'Microsoft C/C++ MSF 7.00\r\n\x1aDS\0\0\0';
const FIELD = { blockBytes: 32, blockCount: 40, directoryBytes: 44, directoryMaps: 52 };
const MIN_BLOCK_BYTES = 512;
const MAX_BLOCK_BYTES = 65536;
const ABSENT_STREAM = 0xffff_ffff;

const INFO = { stream: 1, bytes: 28, version: 0, age: 8, guid: 12 };
const DEBUG_INFO = { stream: 3, bytes: 12, signature: 0, age: 8 };
const FIRST_VERSION_WITH_GUID = 20000404;

function invalidPdb(path: string, what: string): DriverPathError {
  return new DriverPathError('INVALID_PDB', `${path} is ${what}`);
}

/** Reads the stream directory one word at a time, so that a false count in a damaged file cannot cause a large read. */
export class PdbStreams {
  readonly #blockBytes: number;
  readonly #blockCount: number;
  readonly #directoryBytes: number;
  /** The block of the directory that was last looked up. */
  #lastLookup = { index: -1, block: 0 };

  constructor(
    readonly path: string,
    private readonly reader: WindowReader,
  ) {
    const blockBytes = (this.#blockBytes = this.#word(FIELD.blockBytes));
    this.#blockCount = this.#word(FIELD.blockCount);
    this.#directoryBytes = this.#word(FIELD.directoryBytes);
    if (
      blockBytes < MIN_BLOCK_BYTES ||
      blockBytes > MAX_BLOCK_BYTES ||
      (blockBytes & (blockBytes - 1)) !== 0
    ) {
      throw this.damaged(`its block size is ${blockBytes}`);
    }
  }

  damaged(why: string): DriverPathError {
    return invalidPdb(this.path, `a damaged PDB: ${why}. Copy or build it again.`);
  }

  #cutShort(): never {
    throw invalidPdb(this.path, 'cut short. Copy or build it again.');
  }

  requireWhole(fileSize: number): void {
    if (fileSize < this.#blockCount * this.#blockBytes) this.#cutShort();
  }

  #word(offset: number): number {
    return this.reader.word(offset) ?? this.#cutShort();
  }

  #startOf(block: number): number {
    if (block >= this.#blockCount) throw this.damaged('a block lies outside it');
    return block * this.#blockBytes;
  }

  /** The header lists the blocks of a map, which lists the blocks of the directory. */
  #directoryWord(position: number): number {
    if (position * 4 + 4 > this.#directoryBytes) throw this.damaged('its directory is too short');
    const wordsInBlock = this.#blockBytes / 4;
    const index = Math.floor(position / wordsInBlock);
    if (index !== this.#lastLookup.index) {
      const map = this.#word(FIELD.directoryMaps + Math.floor(index / wordsInBlock) * 4);
      this.#lastLookup = { index, block: this.#word(this.#startOf(map) + (index % wordsInBlock) * 4) };
    }
    return this.#word(this.#startOf(this.#lastLookup.block) + (position % wordsInBlock) * 4);
  }

  #sizeOf(stream: number): number {
    const size = this.#directoryWord(1 + stream);
    return size === ABSENT_STREAM ? 0 : size;
  }

  /** A stream's first bytes, at most one block. They are valid until the next read. Null if it is absent or shorter. */
  readStart(stream: number, length: number): Buffer | null {
    // The directory is a count, each stream's size, and then each stream's blocks.
    const count = this.#directoryWord(0);
    if (stream >= count || this.#sizeOf(stream) < length) return null;
    let position = 1 + count;
    for (let earlier = 0; earlier < stream; earlier++)
      position += Math.ceil(this.#sizeOf(earlier) / this.#blockBytes);
    return this.reader.bytes(this.#startOf(this.#directoryWord(position)), length) ?? this.#cutShort();
  }
}

function readInfo(streams: PdbStreams): Buffer {
  const info = streams.readStart(INFO.stream, INFO.bytes);
  if (!info) throw streams.damaged('it has no stream with a GUID');
  if (info.readUInt32LE(INFO.version) < FIRST_VERSION_WITH_GUID) {
    throw invalidPdb(streams.path, 'a PDB of a version that has no GUID. Compare the .sys file instead.');
  }
  return info;
}

/** The GUID's bytes in hexadecimal. When searching many files, this is cheaper than the usual spelling. */
export function readStoredGuid(streams: PdbStreams): string {
  return readInfo(streams).toString('hex', INFO.guid);
}

/** What `readStoredGuid` gives for a PDB with this GUID. */
export function toStoredGuid(guid: string): string {
  const fields = guid.split('-').map((field) => Buffer.from(field, 'hex'));
  return fields.map((field, index) => (index < 3 ? field.reverse() : field).toString('hex')).join('');
}

/** Tools that edit a PDB raise the age in its info stream. The age in its DBI stream still matches the image. */
function readPdbIdentity(streams: PdbStreams): CodeView {
  const info = readInfo(streams);
  const identity = { guid: formatGuid(info.subarray(INFO.guid)), age: info.readUInt32LE(INFO.age) };
  const debugInfo = streams.readStart(DEBUG_INFO.stream, DEBUG_INFO.bytes);
  // A compiler's own PDB, such as vc143.pdb, has no such stream.
  if (debugInfo?.readInt32LE(DEBUG_INFO.signature) !== -1) return identity;
  return { ...identity, age: debugInfo.readUInt32LE(DEBUG_INFO.age) || identity.age };
}

const PDB_FILE: ExpectedFile = { noun: 'PDB', kinds: ['pdb'], advice: "Name the driver's .pdb file." };
const OTHER_FORMATS = [
  [
    'BSJB',
    "a portable PDB, which describes .NET code and never a driver. Use the PDB from the driver's link.",
  ],
  [
    'Microsoft C/C++ program database 2.00',
    'a PDB in the format of Visual C++ 6 and older, which has no GUID. Compare the .sys file instead.',
  ],
  ['Microsoft MSFZ Container', 'a compressed PDB (PDZ). Convert it to an ordinary PDB first.'],
] as const;

async function describePdb(file: OpenFile): Promise<PdbFile> {
  const { path, size } = file;
  const signature = (await file.read(0, Math.min(size, 64))).toString('latin1');
  if (!signature.startsWith(MSF_SIGNATURE)) {
    const otherFormat = OTHER_FORMATS.find(([start]) => signature.startsWith(start))?.[1];
    throw invalidPdb(path, otherFormat ?? 'not a PDB. Check that it is the right file.');
  }
  try {
    const streams = new PdbStreams(path, new WindowReader().use(file.fd));
    streams.requireWhole(size);
    const codeView = readPdbIdentity(streams);
    return { path, size, codeView, symbolKey: pdbKey(basename(path), codeView) };
  } catch (error) {
    throw error instanceof DriverPathError ? error : fileSystemError(path, error);
  }
}

/** Reads a PDB's identity in a few small reads, whatever its size, on any platform. */
export function readPdb(file: string): Promise<PdbFile> {
  return withOpenFile(file, describePdb, PDB_FILE);
}
