// The parts that driver packages need of Microsoft's cabinet format, [MS-CAB]: how a catalog hashes a cabinet, and how
// to extract the file from a cabinet that has only one. The MSZIP compression is described in [MS-MCI].
import { inflateRawSync } from 'node:zlib';

export const CABINET_MARK = 'MSCF';

/** The offsets of fields in CFHEADER. The last two are there only with the flag `hasReserve`. */
const HEADER = {
  reserved1: 4,
  size: 8,
  filesOffset: 16,
  fileCount: 28,
  flags: 30,
  headerReserve: 36,
  blockReserve: 39,
};
const HEADER_BYTES = 36;
const RESERVE_SIZES_BYTES = 4;
const FLAGS = { spansCabinets: 0x3, hasReserve: 0x4 };
/** The offsets of fields in CFFOLDER and CFDATA. */
const FOLDER = { firstBlock: 0, blockCount: 4, compression: 6 };
const BLOCK = { storedSize: 4, end: 8 };
const COMPRESSION = { mask: 0xf, none: 0, msZip: 1 };
const MAX_BLOCK_BYTES = 32 * 1024;

const hasFlag = (header: Buffer, flag: number): boolean => (header.readUInt16LE(HEADER.flags) & flag) !== 0;

/**
 * The parts of a cabinet that its hash in a catalog covers, or null if `start` does not begin a cabinet. Real catalogs
 * leave out the first reserved field. A cabinet that can hold a signature is hashed in another way, not known here.
 */
export function cabinetHashRanges(
  start: Buffer,
  size: number,
): { ranges: [number, number][]; isSigned: boolean } | null {
  if (start.length < HEADER_BYTES || start.toString('latin1', 0, CABINET_MARK.length) !== CABINET_MARK)
    return null;
  return {
    ranges: [
      [0, HEADER.reserved1],
      [HEADER.size, size],
    ],
    isSigned: hasFlag(start, FLAGS.hasReserve),
  };
}

export interface CabinetFile {
  size: number;
  canExtract: boolean;
  /** Shorter than `size` if the cabinet ends early. */
  extract(): Buffer;
}

/** Null unless the cabinet holds exactly one whole file. Damage throws a RangeError or an error of zlib. */
export function onlyFileOf(cabinet: Buffer): CabinetFile | null {
  if (cabinet.readUInt16LE(HEADER.fileCount) !== 1 || hasFlag(cabinet, FLAGS.spansCabinets)) return null;
  const size = cabinet.readUInt32LE(cabinet.readUInt32LE(HEADER.filesOffset));
  const hasReserve = hasFlag(cabinet, FLAGS.hasReserve);
  const folder =
    HEADER_BYTES + (hasReserve ? RESERVE_SIZES_BYTES + cabinet.readUInt16LE(HEADER.headerReserve) : 0);
  const blockHeaderBytes = BLOCK.end + (hasReserve ? cabinet.readUInt8(HEADER.blockReserve) : 0);
  const compression = cabinet.readUInt16LE(folder + FOLDER.compression) & COMPRESSION.mask;

  function extract(): Buffer {
    const bytes = Buffer.alloc(size);
    let written = 0;
    let block = cabinet.readUInt32LE(folder + FOLDER.firstBlock);
    for (let left = cabinet.readUInt16LE(folder + FOLDER.blockCount); left > 0 && written < size; left--) {
      const start = block + blockHeaderBytes;
      block = start + cabinet.readUInt16LE(block + BLOCK.storedSize);
      let data = cabinet.subarray(start, block);
      if (compression === COMPRESSION.msZip) {
        // A block is "CK" and then a deflate stream, which may refer back to the blocks before it.
        const history = bytes.subarray(Math.max(written - MAX_BLOCK_BYTES, 0), written);
        const dictionary = written > 0 ? history : undefined;
        data = inflateRawSync(data.subarray(2), { dictionary, maxOutputLength: MAX_BLOCK_BYTES });
      }
      written += data.copy(bytes, written);
    }
    return bytes.subarray(0, written);
  }

  return { size, canExtract: compression === COMPRESSION.none || compression === COMPRESSION.msZip, extract };
}
