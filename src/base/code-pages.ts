// Windows' ANSI code pages. A file saved as "ANSI" does not say which one it is in, so that has to be guessed.
//
// The guess matters most for the East Asian code pages. They use two bytes for a character, and the second byte can be
// that of a backslash or a bracket, so reading such a file as Western text changes its syntax, not just its letters.
import { isAscii } from 'node:buffer';

export const WESTERN_CODE_PAGE = 1252;

/** The language of each ANSI code page, the more common ones first. */
export const CODE_PAGE_NAMES = new Map([
  [WESTERN_CODE_PAGE, 'Western European'],
  [936, 'Simplified Chinese'],
  [932, 'Japanese'],
  [950, 'Traditional Chinese'],
  [949, 'Korean'],
  [1251, 'Cyrillic'],
  [1250, 'Central European'],
  [1254, 'Turkish'],
  [1253, 'Greek'],
  [1257, 'Baltic'],
  [1255, 'Hebrew'],
  [1256, 'Arabic'],
  [874, 'Thai'],
  [1258, 'Vietnamese'],
]);

interface DoubleByteCodePage {
  codePage: number;
  /** Matches one of its everyday characters, given as two bytes in Latin-1. */
  everyday: RegExp;
  /** With fewer characters than this, the text could just as well be in another code page of the list. */
  minCharacters?: number;
}

/** The first wins a tie. Korean's everyday bytes are a subset of Simplified Chinese's, so it needs a longer text. */
const DOUBLE_BYTE_CODE_PAGES: DoubleByteCodePage[] = [
  // KS X 1001: punctuation and Hangul.
  { codePage: 949, everyday: /[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]/, minCharacters: 10 },
  // GB 2312: punctuation and the level 1 characters.
  { codePage: 936, everyday: /[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]/ },
  // Shift JIS: punctuation, kana and the level 1 kanji.
  { codePage: 932, everyday: /[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]/ },
  // Big5: punctuation and the frequently used characters.
  { codePage: 950, everyday: /[\xa1-\xc6][\x40-\x7e\xa1-\xfe]/ },
];

const SAMPLE_BYTES = 2048;
/** The share of the non-ASCII bytes that must be everyday characters. Real text also has rare and isolated ones. */
const MIN_SHARE = 0.6;

const countNonAscii = (text: string): number => text.replace(/[^\x80-\xff]+/g, '').length;

/** The first lines that are not ASCII, each from its first non-ASCII byte. Blocks of ASCII are skipped quickly. */
function sampleOf(bytes: Buffer): string {
  let sample = '';
  for (let start = 0; start < bytes.length && sample.length < SAMPLE_BYTES;) {
    // A block ends with a line, so that no character is cut in two.
    const end = bytes.indexOf('\n', start + SAMPLE_BYTES) + 1 || bytes.length;
    const block = bytes.subarray(start, end);
    if (!isAscii(block)) sample += (block.toString('latin1').match(/[\x80-\xff][^\n]*\n?/g) ?? []).join('');
    start = end;
  }
  return sample.slice(0, 2 * SAMPLE_BYTES);
}

/**
 * The East Asian code page in which most of the text is everyday words, or else the Western one. Only runs of two or
 * more characters count, because an accented Western letter and the letter after it can also look like one character.
 * The exception is a character whose second byte is a backslash, which Western text hardly ever has.
 */
export function guessCodePage(bytes: Buffer): number {
  const sample = sampleOf(bytes);
  const characters = (sample.match(/(?:[\x81-\xfe][\x40-\xfe])+/g) ?? [])
    .filter((run) => run.length >= 4 || run.endsWith('\\'))
    .flatMap((run) => run.match(/[^]{2}/g) ?? []);
  let best = { codePage: WESTERN_CODE_PAGE, count: countNonAscii(sample) * MIN_SHARE };
  for (const { codePage, everyday, minCharacters = 0 } of DOUBLE_BYTE_CODE_PAGES) {
    const known = characters.filter((character) => everyday.test(character));
    const count = countNonAscii(known.join(''));
    if (count > best.count && known.length >= minCharacters) best = { codePage, count };
  }
  return best.codePage;
}
