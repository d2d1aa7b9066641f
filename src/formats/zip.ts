// Reads the files in a ZIP archive (PKWARE's APPNOTE.TXT) into memory. Nothing is written to disk, so an entry's name
// is only ever text. The caller decides which entries are small enough to read whole.
//
// yauzl parses the archive, and Node's zlib unpacks the data. yauzl's own streams are not used: version 3.4 throws an
// uncaught error if one is closed early while a read is waiting, and most entries are only read for their first bytes.
import fs from 'node:fs';
import { promisify } from 'node:util';
import { constants, crc32, createInflateRaw } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { messageOf } from '../base/errors.js';
import { type OpenFile, withOpenFile } from '../base/files/open-file.js';

const MAX_ZIP_ENTRIES = 10_000;
const STORED = 0;
const DEFLATED = 8;
/** Deflate makes data that it cannot compress slightly larger. No packer needs more than an eighth, plus this. */
const DEFLATE_OVERHEAD_BYTES = 1024;
const CHUNK_BYTES = 256 * 1024;

/** What is wrong with an archive or an entry. The message completes a sentence that starts with its path. */
export class ZipError extends Error {
  constructor(
    readonly problem: 'damaged' | 'unsupported' | 'tooManyEntries',
    message: string,
  ) {
    super(message);
  }
}

export interface ZipEntry {
  /** With `/` between folders. */
  name: string;
  /** Its size when unpacked, as the archive states it. No more than this is ever unpacked. */
  size: number;
  /** Unpacks the first `length` bytes and no more. If that is the whole entry, its CRC is checked. */
  read(length: number): Promise<Buffer>;
}

function damaged(cause: unknown): ZipError {
  return new ZipError('damaged', `is damaged or cut short (${messageOf(cause).replace(/\.$/, '')})`);
}

/** As much of an entry's packed data as its first `length` bytes can need. `file.read` would keep it all in memory. */
async function readPacked(file: OpenFile, zip: ZipFile, entry: Entry, length: number): Promise<Buffer> {
  const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
  const packed = Buffer.alloc(
    Math.min(entry.compressedSize, Math.ceil(length * 1.125) + DEFLATE_OVERHEAD_BYTES),
  );
  const { bytesRead } = await promisify(fs.read)(file.fd, packed, 0, packed.length, fileDataStart);
  return packed.subarray(0, bytesRead);
}

/** Stops as soon as it has `length` bytes, however many the data would unpack to. */
async function inflateUpTo(packed: Buffer, length: number): Promise<Buffer> {
  const chunkSize = Math.max(constants.Z_MIN_CHUNK, Math.min(length, CHUNK_BYTES));
  const inflater = createInflateRaw({ finishFlush: constants.Z_SYNC_FLUSH, chunkSize }).end(packed);
  const chunks: Buffer[] = [];
  let total = 0;
  for await (const chunk of inflater as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    total += chunk.length;
    if (total >= length) break;
  }
  return Buffer.concat(chunks);
}

async function unpack(file: OpenFile, zip: ZipFile, entry: Entry, wanted: number): Promise<Buffer> {
  const { compressionMethod, uncompressedSize } = entry;
  if (entry.isEncrypted()) throw new ZipError('unsupported', 'is protected by a password');
  if (![STORED, DEFLATED].includes(compressionMethod))
    throw new ZipError('unsupported', `is packed with method ${compressionMethod}, not with Deflate`);
  const length = Math.min(wanted, uncompressedSize);
  let unpacked: Buffer;
  try {
    const packed = await readPacked(file, zip, entry, length);
    unpacked = compressionMethod === STORED ? packed : await inflateUpTo(packed, length);
  } catch (error) {
    throw damaged(error);
  }
  if (unpacked.length < length) throw damaged('its data ends too soon');
  const bytes = unpacked.subarray(0, length);
  if (length === uncompressedSize && crc32(bytes) !== entry.crc32) throw damaged('wrong CRC');
  return bytes;
}

async function listEntries(file: OpenFile): Promise<ZipEntry[]> {
  const { default: yauzl } = await import('yauzl');
  // If yauzl decodes the names, it refuses a whole archive for one name that would be unsafe to extract.
  const zip = await yauzl.fromFdPromise(file.fd, { autoClose: false, decodeStrings: false }).catch(() => {
    throw damaged('its list of files cannot be found');
  });
  if (zip.entryCount > MAX_ZIP_ENTRIES)
    throw new ZipError(
      'tooManyEntries',
      `has ${zip.entryCount} entries, and the limit is ${MAX_ZIP_ENTRIES}`,
    );
  const entries: ZipEntry[] = [];
  try {
    for await (const entry of zip.eachEntry()) {
      const { generalPurposeBitFlag, fileNameRaw, extraFields, uncompressedSize } = entry;
      const name = yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
      if (!name.endsWith('/'))
        entries.push({ name, size: uncompressedSize, read: (length) => unpack(file, zip, entry, length) });
    }
  } catch (error) {
    throw damaged(error);
  }
  return entries;
}

/** Lets `use` read the files of an archive, which is closed afterwards. Folders are left out. */
export function withZipEntries<T>(path: string, use: (entries: ZipEntry[]) => Promise<T>): Promise<T> {
  return withOpenFile(path, async (file) => use(await listEntries(file)));
}
