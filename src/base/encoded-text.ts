// A text that is searched as it is stored, and decoded only in the slices that are asked for. That is many times as
// fast as decoding all of it, for a reader that skips most of it.
import { endianness } from 'node:os';
import { WESTERN_CODE_PAGE } from './code-pages.js';
import { type Decoder, MARKS, decodeKeepingLineEnds, decoderFor, wideEncodingOf } from './encodings.js';

/** A file that was converted several times may start with several byte-order marks. */
const MAX_MARK_BYTES = 64;

/** Positions count bytes, or pairs of bytes in UTF-16. */
export class EncodedText {
  readonly length: number;

  constructor(
    private readonly units: Buffer | Uint16Array,
    private readonly decode: Decoder,
  ) {
    this.length = units.length;
  }

  /** `code` is that of an ASCII character. In an East Asian code page, the second byte of a character may match too. */
  indexOf(code: number, from = 0): number {
    return this.units.indexOf(code, from);
  }

  at(position: number): number | undefined {
    return this.units[position];
  }

  slice(start: number, end = this.length): string {
    const { buffer, byteOffset, BYTES_PER_ELEMENT: width } = this.units;
    return this.decode(Buffer.from(buffer, byteOffset + start * width, (end - start) * width));
  }

  /** The text before `end`. */
  upTo(end: number): EncodedText {
    return new EncodedText(this.units.subarray(0, end), this.decode);
  }
}

function withoutMarks(bytes: Buffer, encoding: 'utf8' | 'utf16le'): Buffer {
  const [marks = ''] = MARKS.exec(bytes.toString(encoding, 0, MAX_MARK_BYTES)) ?? [];
  return bytes.subarray(Buffer.byteLength(marks, encoding));
}

/** Keeps the line ends as they are. `bytes` must stay unchanged while the result is in use. */
export async function openEncodedText(bytes: Buffer, codePage = WESTERN_CODE_PAGE): Promise<EncodedText> {
  const wide = wideEncodingOf(bytes);
  if (wide === undefined)
    return new EncodedText(withoutMarks(bytes, 'utf8'), await decoderFor(bytes, codePage));
  // Any other wide text is rare, and is converted to UTF-8 first.
  const fitsUint16Array = wide === 'utf-16le' && endianness() === 'LE' && bytes.byteOffset % 2 === 0;
  if (!fitsUint16Array) return openEncodedText(Buffer.from(await decodeKeepingLineEnds(bytes)));
  const { buffer, byteOffset, length } = withoutMarks(bytes, 'utf16le');
  const units = new Uint16Array(buffer, byteOffset, Math.floor(length / 2));
  return new EncodedText(units, await decoderFor(bytes, codePage));
}
