// Finds out why a text file is not in its catalog. A catalog holds only the file's hash, so this undoes the things that
// git and editors do to text, one combination at a time, until the result has a hash that the catalog lists.
import { isUtf8 } from 'node:buffer';
import { CR, LF } from '../../base/encodings.js';

/** What may have been done to a text file since it was signed. */
export type TextChange =
  | 'toLf'
  | 'toCrlf'
  | 'mixedToLf'
  | 'mixedToCrlf'
  | 'markAdded'
  | 'markRemoved'
  | 'toUtf8'
  | 'toUtf16'
  | 'finalLineEnd';

/** Each try hashes the whole file, so the total is limited. */
const MAX_TRIED_BYTES = 128 * 1024 * 1024;
/** Every combination of these is tried, so their number is limited. */
const MAX_EMPTY_COMMENTS = 8;
const MARK = '\ufeff';
const UTF8_MARK = Buffer.from(MARK);

/** One way that the file may have been, and what must have happened to it since. */
interface Form<Value> {
  changes: TextChange[];
  value: Value;
}

/** Where the WDK removes a line about a co-installer, it leaves a semicolon and a bare LF before the CRLF. */
function* mixedLineEnds(crlf: string, change: TextChange): Generator<Form<string>> {
  const [first = '', ...rest] = crlf.split(/(?<=\n[ \t]*;)\r(?=\n\r\n)/);
  if (rest.length > MAX_EMPTY_COMMENTS) return;
  for (let choice = 2 ** rest.length - 1; choice > 0; choice--) {
    yield {
      changes: [change],
      value: first + rest.map((part, at) => ((choice >> at) & 1 ? part : `\r${part}`)).join(''),
    };
  }
}

function* lineEndForms(text: string, lf: string, crlf: string): Generator<Form<string>> {
  const forms: Form<string>[] = [{ changes: [], value: text }];
  if (crlf !== text) forms.push({ changes: ['toLf'], value: crlf });
  if (lf !== text) forms.push({ changes: ['toCrlf'], value: lf });
  yield* forms;
  for (const { changes, value } of forms) {
    const lineEnd = value.includes('\r\n') ? '\r\n' : '\n';
    const other = value.endsWith(lineEnd) ? value.slice(0, -lineEnd.length) : value + lineEnd;
    yield { changes: [...changes, 'finalLineEnd'], value: other };
  }
  yield* mixedLineEnds(crlf, crlf === text ? 'mixedToCrlf' : 'mixedToLf');
}

/** Decodes the text without losing a byte, and gives the encodings that it may have had when it was signed. */
function decode(bytes: Buffer): { text: string; encodings: Form<(text: string) => Buffer>[] } {
  const utf16 = (text: string): Buffer => Buffer.from(MARK + text, 'utf16le');
  if (bytes[0] === 0xff && bytes[1] === 0xfe && bytes.length % 2 === 0) {
    return {
      text: bytes.toString('utf16le', 2),
      encodings: [
        { changes: [], value: utf16 },
        { changes: ['toUtf16'], value: (text) => Buffer.from(text) },
        { changes: ['toUtf16'], value: (text) => Buffer.from(text, 'latin1') },
      ],
    };
  }
  const hasMark = bytes.subarray(0, UTF8_MARK.length).equals(UTF8_MARK);
  const encoding = isUtf8(bytes) ? 'utf8' : 'latin1';
  const plain = (text: string): Buffer => Buffer.from(text, encoding);
  const marked = (text: string): Buffer => Buffer.concat([UTF8_MARK, plain(text)]);
  return {
    text: bytes.toString(encoding, hasMark ? UTF8_MARK.length : 0),
    encodings: [
      { changes: hasMark ? ['markAdded'] : [], value: plain },
      { changes: hasMark ? [] : ['markRemoved'], value: marked },
      { changes: ['toUtf8'], value: utf16 },
    ],
  };
}

/** Puts a CR before each LF of a text that has none. */
function withCarriageReturns(bytes: Buffer): Buffer {
  const result = Buffer.allocUnsafe(2 * bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    if (byte === LF) result[length++] = CR;
    result[length++] = byte;
  }
  return result.subarray(0, length);
}

/** What was done to the file since it had contents that `isListed` accepts. Null if no such contents are found. */
export function findTextChanges(bytes: Buffer, isListed: (contents: Buffer) => boolean): TextChange[] | null {
  // This is by far the most common cause, as git does it to every INF that is not UTF-16. It needs no decoding.
  if (!bytes.includes(CR) && !bytes.includes(0) && isListed(withCarriageReturns(bytes))) return ['toLf'];
  const { text, encodings } = decode(bytes);
  const lf = text.replaceAll('\r\n', '\n');
  const crlf = lf.replaceAll('\n', '\r\n');
  let triedBytes = 0;
  // Line ends are the usual cause, so all their forms are tried in the present encoding first.
  for (const encoding of encodings.toSorted((a, b) => a.changes.length - b.changes.length)) {
    for (const lines of lineEndForms(text, lf, crlf)) {
      const changes = [...lines.changes, ...encoding.changes];
      if (changes.length === 0) continue;
      const contents = encoding.value(lines.value);
      if ((triedBytes += contents.length) > MAX_TRIED_BYTES) return null;
      if (isListed(contents)) return changes;
    }
  }
  return null;
}
