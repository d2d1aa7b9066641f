// Expands a compressed source file of a driver package, such as `acme.sy_`, as Windows Setup does when it copies one.
//
// Two tools make them. compress.exe writes the SZDD format, which Stuart Caie's "COMPRESS.EXE file formats" describes.
// makecab.exe writes a cabinet with one file.
import { MEBIBYTE } from '../base/bytes.js';
import { CABINET_MARK, onlyFileOf } from './cabinet.js';

/** For a compressed file and for its contents, which are both held in memory. */
export const MAX_EXPANDED_BYTES = 256 * MEBIBYTE;

/** `why` completes the sentence "It could not be expanded: ...". */
export type Expansion = { status: 'expanded'; bytes: Buffer } | { status: 'failed'; why: string };

const failed = (why: string): Expansion => ({ status: 'failed', why });
const DAMAGED = failed('it is damaged or cut short');
const TOO_LARGE = failed(`it holds more than ${MAX_EXPANDED_BYTES / MEBIBYTE} MiB`);

const SZDD_HEADER_BYTES = 14;
const SZDD_WINDOW_BYTES = 4096;
/** Writing starts this far before the end of the window, which is filled with spaces. */
const SZDD_WINDOW_START = 16;
const SZDD_SHORTEST_MATCH = 3;

/** Each flag byte tells, for the next eight items, whether it is a literal byte or a match in the window. */
function expandSzdd(input: Buffer): Expansion {
  const size = input.readUInt32LE(10);
  if (size > MAX_EXPANDED_BYTES) return TOO_LARGE;
  const bytes = Buffer.alloc(size);
  const window = Buffer.alloc(SZDD_WINDOW_BYTES, ' ');
  let readAt = SZDD_HEADER_BYTES;
  let written = 0;
  const next = (): number => input.readUInt8(readAt++);
  const write = (byte: number): void => {
    window[(written + SZDD_WINDOW_BYTES - SZDD_WINDOW_START) % SZDD_WINDOW_BYTES] = byte;
    bytes[written++] = byte;
  };
  while (written < size) {
    const flags = next();
    for (let bit = 0; bit < 8 && written < size; bit++) {
      if ((flags >> bit) & 1) {
        write(next());
        continue;
      }
      const [low, high] = [next(), next()];
      const start = low | ((high & 0xf0) << 4);
      for (let offset = 0; offset < (high & 0x0f) + SZDD_SHORTEST_MATCH; offset++)
        write(window.readUInt8((start + offset) % SZDD_WINDOW_BYTES));
    }
  }
  return { status: 'expanded', bytes };
}

function expandCabinet(input: Buffer): Expansion {
  const file = onlyFileOf(input);
  if (file === null) return failed('it is a cabinet that does not hold exactly one whole file');
  if (file.size > MAX_EXPANDED_BYTES) return TOO_LARGE;
  if (!file.canExtract) return failed('its compression, LZX or Quantum, is not supported');
  const bytes = file.extract();
  return bytes.length === file.size ? { status: 'expanded', bytes } : DAMAGED;
}

const markOf = (start: Buffer): string => start.toString('latin1', 0, 4);

/** `start` is the file's first bytes. A cabinet counts only if named like `acme.sy_`: any other is a normal file. */
export function isCompressed(start: Buffer, name: string): boolean {
  return ['SZDD', 'KWAJ'].includes(markOf(start)) || (markOf(start) === CABINET_MARK && /[_$]$/.test(name));
}

export function expandFile(input: Buffer): Expansion {
  try {
    if (markOf(input) === 'SZDD') return expandSzdd(input);
    if (markOf(input) === CABINET_MARK) return expandCabinet(input);
    return failed(`its compression, ${markOf(input)}, is not supported`);
  } catch (error) {
    // Reading past the end throws a RangeError, and zlib's own errors have an errno.
    if (error instanceof RangeError || (error instanceof Error && 'errno' in error)) return DAMAGED;
    throw error;
  }
}
