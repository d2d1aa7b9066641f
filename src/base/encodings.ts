// Decodes text files as people save them: UTF-8, UTF-16, UTF-32 or an ANSI code page, with any kind of line end.
import { isAscii, isUtf8 } from 'node:buffer';
import { WESTERN_CODE_PAGE } from './code-pages.js';

// UTF-32LE comes first because its mark starts with that of UTF-16LE.
const BYTE_ORDER_MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

/** Which of every four bytes are zero when a wide encoding holds ASCII. */
const ZERO_PATTERNS = [
  ['x000', 'utf-32le'],
  ['000x', 'utf-32be'],
  ['x0x0', 'utf-16le'],
  ['0x0x', 'utf-16be'],
] as const;

const SAMPLE_BYTES = 4096;
export const CR = 0x0d;
export const LF = 0x0a;

/** The name of the encoding, if these bytes start a text in UTF-16 or UTF-32. */
export function wideEncodingOf(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];

  // If UTF-16 begins only later in the file, it was appended. Decoding the whole file as UTF-16 would garble the start.
  if (!bytes.subarray(0, 16).includes(0)) return undefined;
  const sample = Array.from(bytes.subarray(0, SAMPLE_BYTES), (byte) => (byte === 0 ? '0' : 'x')).join('');
  const groups = sample.match(/.{4}/g) ?? [];
  const isCommon = (pattern: string): boolean =>
    groups.filter((group) => group === pattern).length > groups.length / 3;
  return ZERO_PATTERNS.find(([pattern]) => isCommon(pattern))?.[1];
}

/** Converts every line end to LF. It works on bytes, because doing so in a string takes several times the memory. */
function withLineFeeds(bytes: Buffer): Buffer {
  if (!bytes.includes(CR)) return bytes;
  const copy = Buffer.from(bytes);
  let length = 0;
  let start = 0;
  for (let end; (end = copy.indexOf(CR, start)) !== -1;) {
    copy.copyWithin(length, start, end);
    length += end - start;
    // Text that went through newline conversion twice ends its lines in CR CR LF.
    if (copy[end + 1] === LF) start = end + 2;
    else start = end + (copy[end + 1] === CR && copy[end + 2] === LF ? 3 : 1);
    copy[length++] = LF;
  }
  return copy.copyWithin(length, start).subarray(0, length + copy.length - start);
}

/** From the first byte of a line that is not ASCII to the end of that line, in Latin-1. */
const NON_ASCII_PART = /[\u0080-\u00ff][^\n]*/g;

export type Decoder = (bytes: Buffer) => string;

/** A function that decodes `bytes`. Except in UTF-16 BE and UTF-32, it can also decode a part of them. */
export async function decoderFor(bytes: Buffer, codePage: number): Promise<Decoder> {
  const wide = wideEncodingOf(bytes);
  const isWestern = codePage === WESTERN_CODE_PAGE;
  if (wide === 'utf-16le') return (part) => part.toString('utf16le');
  if (wide === undefined && isAscii(bytes)) return (part) => part.toString('latin1');
  if (wide === undefined && isWestern && isUtf8(bytes)) return (part) => part.toString('utf8');
  // Node 20's own TextDecoder gets windows-1252 wrong and has no UTF-32.
  // iconv-lite takes about 10 ms to load, and most files do not need it.
  const { default: iconv } = await import('iconv-lite');
  if (wide !== undefined) return (part) => iconv.decode(part, wide);

  const decodeRestOfLine = (latin1: string): string => {
    const rest = Buffer.from(latin1, 'latin1');
    // Line by line, because a legacy program may have added to a UTF-8 file.
    return isWestern && isUtf8(rest) ? rest.toString('utf8') : iconv.decode(rest, `windows-${codePage}`);
  };
  return (part) => part.toString('latin1').replace(NON_ASCII_PART, decodeRestOfLine);
}

/** The byte-order marks that start a text. The second form is a UTF-8 mark that was read as windows-1252. */
export const MARKS = /^(?:\ufeff|\u00ef\u00bb\u00bf)*/;

/** An ANSI file does not name its code page, and is read as Western text. Its ASCII then comes out right. */
export async function decodeKeepingLineEnds(bytes: Buffer): Promise<string> {
  const decode = await decoderFor(bytes, WESTERN_CODE_PAGE);
  return decode(bytes).replace(MARKS, '');
}

/** Decodes text that is mostly ASCII. Every line end becomes `\n`. */
export async function decodeText(bytes: Buffer): Promise<string> {
  if (wideEncodingOf(bytes) === undefined) return decodeKeepingLineEnds(withLineFeeds(bytes));
  return withLineFeeds(Buffer.from(await decodeKeepingLineEnds(bytes))).toString('utf8');
}
