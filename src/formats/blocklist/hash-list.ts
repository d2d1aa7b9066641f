// Reads a plain list: any text in which MD5, SHA-1 or SHA-256 hashes stand as words. It has no specification. People
// type such lists, or save the output of sha256sum, certutil or Get-FileHash, so the reader is tolerant. It warns about
// every line that looks like an entry but is not a valid one.
import { type EntryCollector, type HashWords, lineCounter, quoted } from './blocklist.js';

// Slashes, dots and hyphens do not end a word, so that a hash in a file name or a URL is not taken for an entry.
const WORD = /[^\s\p{Control}\p{Format}\p{Quotation_Mark},;:=|*#`()[\]{}<>]{1,4096}/gu;
// sha256sum starts a line with a backslash when the file name holds one.
const HASH = /^(?:\\|0x)?([\da-f]{64}|[\da-f]{40}|[\da-f]{32})\.?$/i;
/** What a spreadsheet makes of a hash that has no letter, or a single `e`. */
const ROUNDED_NUMBER = /^[\d.]+e\+\d+$/i;
const SHORTEST_DAMAGED_HASH = 20;

/** Also true of a separator line such as `-----`. */
export const isBlank = (text: string): boolean => !/[\p{Letter}\d]/u.test(text);

export const isComment = (line: string): boolean => /^\s*(?:#|;|\/\/)/.test(line);

/** A hash that was cut short or mistyped, or one of another algorithm. */
function looksLikeHash(word: string): boolean {
  if (ROUNDED_NUMBER.test(word)) return true;
  if (word.length < SHORTEST_DAMAGED_HASH || /[\\/]|\.[a-z]{3}$/i.test(word)) return false;
  // At most a tenth may be other characters. That rules out a GUID, with its four hyphens in 36 characters.
  return word.replace(/[\da-f]|\.{1,3}$/gi, '').length <= word.length / 10;
}

export function findHashWords(text: string): HashWords {
  const hashes: string[] = [];
  const damaged: string[] = [];
  let end = 0;
  for (const { 0: word, index } of text.matchAll(WORD)) {
    const hash = HASH.exec(word)?.[1];
    if (hash !== undefined) {
      hashes.push(hash.toLowerCase());
      end = index + word.length;
    } else if (looksLikeHash(word)) {
      damaged.push(word);
    }
  }
  return { hashes, damaged, rest: text.slice(end) };
}

// The next patterns recognise what certutil and Get-FileHash print around their hashes, which deserves no warning.

const LABEL =
  /^(?:algorithm\b|path\s*:|hash\s+path$|certutil\s*:|(?:md5|sha1|sha256) hash of )|\bcertutil(?:\.exe)?\s+[-/]hashfile\b/i;
const CERTUTIL_FAILURE = /^certutil\s*:.*\b0x[89c][\da-f]{7}\b/i;
const ALGORITHM = /(?<![a-z\d])(?:md5|sha-?(?:1|256))(?![a-z\d])/i;
const DIGITS_BY_ALGORITHM: Record<string, number> = { md5: 32, sha1: 40, sha256: 64 };
const START_OF_HASH = /^\s*[\da-f]{2} ?[\da-f]{2}/i;
const CLOSING_LINE = /^\s*\S.*\n\s*certutil\s*:/i;
const SPACED_BYTES = /^[\da-f]{2}(?: [\da-f]{2}){15,31}$/i;
/** Ends where Format-List starts the path, or at the last heading of Format-Table. */
const BEFORE_PATH = /^\s*(?:path\s*: (?=\S)|(?:algorithm\s+)?hash\s+(?=path\s*$))/i;

const isToolLabel = (content: string): boolean => LABEL.test(content);

const isCertutilFailure = (content: string): boolean => CERTUTIL_FAILURE.test(content);

/** The heading is localised, so it is recognised by the algorithm and a colon, or by certutil's last line. */
function isCertutilHeading(content: string, below: string): boolean {
  if (!START_OF_HASH.test(below)) return false;
  return (/[:\uff1a]$/.test(content) && ALGORITHM.test(content)) || CLOSING_LINE.test(below);
}

/** Older releases of certutil put a space between the bytes. `heading` is the line above, if that is certutil's. */
function joinSpacedHash(content: string, heading: string | null): string {
  if (!SPACED_BYTES.test(content)) return content;
  const joined = content.replaceAll(' ', '');
  const algorithm = ALGORITHM.exec(heading ?? '')?.[0] ?? '';
  const digits = DIGITS_BY_ALGORITHM[algorithm.toLowerCase().replace('-', '')];
  // If no algorithm is named, 16 bytes may be one row of a hex dump rather than an MD5 hash.
  return (digits === undefined ? joined.length > 32 : joined.length === digits) ? joined : content;
}

/** The column to which PowerShell indents the rest of a long path, if this line sets one. */
const pathColumnOf = (text: string): number | undefined => BEFORE_PATH.exec(text)?.[0].length;

/** Enough for a hash with spaces and the start of the next line. */
const LOOK_AHEAD_CHARACTERS = 200;
/** A # starts a comment only between spaces: a CSV's `issue #12` must not hide the hash in the next cell. */
const TRAILING_COMMENT = /\s(?:#\s|\/\/)(.*)/s;

/** The file name or remark beside a hash, without the punctuation that sets it off. */
function noteFrom(text: string): string | null {
  return /[^\s,;|*#"'\]}](?:.*[^\s,;|"'])?/s.exec(text)?.[0] ?? null;
}

/** False for a line with nothing like a hash. */
function readHashes(text: string, line: number, list: EntryCollector): boolean {
  const [beforeComment = '', comment = ''] = text.split(TRAILING_COMMENT);
  const words = findHashWords(findHashWords(beforeComment).hashes.length > 0 ? beforeComment : text);
  if (words.hashes.length === 0 && words.damaged.length === 0) return false;
  list.add(words, { line, id: null, category: null, tags: noteFrom(words.rest) ?? noteFrom(comment) });
  return true;
}

function warnUnlessLabel(content: string, line: number, list: EntryCollector): void {
  const isTitle = list.isEmpty && !/^[\da-f]{2}[\s:-]?[\da-f]{2}[\s:-]?[\da-f]{2}/i.test(content);
  if (isCertutilFailure(content)) {
    list.warn(line, `certutil gave no hash for a file: ${quoted(content)}`);
  } else if (!isBlank(content) && !isTitle && !isToolLabel(content)) {
    list.warn(line, `${quoted(content)} holds no hash. Start the line with # if it is a comment.`);
  }
}

/** Whether this line continues a path that PowerShell wrapped. A line with a whole hash is an entry instead. */
function isRestOfPath(text: string, pathColumn: number): boolean {
  return text.search(/\S/) === pathColumn && findHashWords(text).hashes.length === 0;
}

/** Reads every word that is a hash, wherever it stands on its line. */
export function readPlainList(whole: string, list: EntryCollector): void {
  const lineAt = lineCounter(whole);
  let heading: string | null = null;
  let pathColumn = Infinity;
  for (const { 0: text, index } of whole.matchAll(/[^\n]+/g)) {
    const content = text.trim();
    // An empty line ends PowerShell's record or table.
    if (content === '' || whole[index - 2] === '\n') pathColumn = Infinity;
    if (content === '' || isComment(content) || isRestOfPath(text, pathColumn)) continue;
    pathColumn = pathColumnOf(text) ?? pathColumn;
    const line = lineAt(index);
    const hasHashes = readHashes(joinSpacedHash(content, heading), line, list);
    heading = null;
    if (hasHashes) continue;
    const next = index + text.length + 1;
    if (isCertutilHeading(content, whole.slice(next, next + LOOK_AHEAD_CHARACTERS))) heading = content;
    else warnUnlessLabel(content, line, list);
  }
}
