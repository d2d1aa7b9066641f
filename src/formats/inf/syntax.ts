// Splits an INF's text into sections, lines and fields, by Microsoft's "General syntax rules for INF files".
//
// Most of a large INF is registry values and translations that nobody asks for. So the section headers are found
// first, and a section is only decoded and split into lines when it is read.
import { addTo } from '../../base/collections.js';
import type { EncodedText } from '../../base/encoded-text.js';
import { CR, LF } from '../../base/encodings.js';
import { foldCase } from '../../base/text.js';

export interface InfLine {
  /** The text before the equals sign, or null if there is none. */
  key: string | null;
  fields: string[];
}

/** Its message completes the sentence "The file is not a valid INF: ...". */
export class InfSyntaxError extends Error {}

/** Ten times as many as the largest graphics and audio INFs have. */
const MAX_FIELDS = 2_000_000;
const END_OF_FILE = 0x1a;
export const OPENING_BRACKET = 0x5b;
/**
 * The next piece of a line: plain text, blanks, a quoted string, backslashes, a %token% or any one character.
 * A semicolon in a token starts no comment. Backslashes include the blanks after them, to show if they end the line.
 */
const PIECE = /[^\s"\\,;=%]+|[^\S\n]+|"[^"\r\n]*"?|\\[\\ \t\r]*|%[^\s"\\,=%]{0,255}%|[^]/y;
/** The two usual kinds of field: one quoted string, or text without quotation marks. */
const QUOTED_FIELD = /[ \t]*"[^"\n]*"[ \t\r]*/y;
const PLAIN_FIELD = /[^\n",;=]*/y;
/** A whole line such as `%Name% = Install, PCI\VEN_1234`, in which no backslash could continue the line. */
const USUAL_MODEL = /(?:"[^"\n]*"[ \t]*|[^\n",;=\\]*)=([^\n",;=\\]*),[^\n\\]*(?:\\\w[^\n\\]*){0,16}(?:\n|$)/y;
const BLANKS_OR_COMMENT = /\s+|;[^\n]*/y;
/** Only a backslash before a comment or the end of its line can continue the line. */
const MAYBE_CONTINUED = /\\[ \t\r]*(?:;|$)/;

/** The scanner takes the CR of a CR LF for a blank. Text that was converted twice ends its lines in CR CR LF. */
const LONE_CARRIAGE_RETURNS = /\r(?!\r?\n)/g;

export function isStringsSection(foldedName: string): boolean {
  return /^STRINGS(?:\.[\dA-F]+)?$/.test(foldedName);
}

const isContinuation = (piece: string, next = '\n'): boolean =>
  piece.startsWith('\\') && (next === '\n' || next === ';');

/** Reads the lines of one section's text. */
class LineScanner {
  #at = 0;

  constructor(
    private readonly text: string,
    private readonly countField: () => void,
  ) {}

  #take(pattern: RegExp): string | undefined {
    const start = (pattern.lastIndex = this.#at);
    return pattern.test(this.text) ? this.text.slice(start, (this.#at = pattern.lastIndex)) : undefined;
  }

  #skipRestOfLine(): void {
    const end = this.text.indexOf('\n', this.#at);
    this.#at = end === -1 ? this.text.length : end + 1;
  }

  /** Skips blank lines and comments. False if nothing else is left. */
  findNextLine(): boolean {
    BLANKS_OR_COMMENT.lastIndex = this.#at;
    while (BLANKS_OR_COMMENT.test(this.text)) this.#at = BLANKS_OR_COMMENT.lastIndex;
    return this.#at < this.text.length;
  }

  /** A shortcut for `#readField` that reads most fields in one step. Null if the field needs the full rules. */
  #readSimpleField(separators: string): { value: string; end: string } | null {
    const start = this.#at;
    const quoted = this.#take(QUOTED_FIELD);
    const text = (quoted ?? this.#take(PLAIN_FIELD) ?? '').trim();
    const end = this.text[this.#at] ?? '\n';
    // A semicolon may be part of a %token%, and a backslash may continue the line.
    const endsHere = end === '\n' || separators.includes(end) || (end === ';' && !text.includes('%'));
    if (!endsHere || text.endsWith('\\')) {
      this.#at = start;
      return null;
    }
    if (end === ';') this.#skipRestOfLine();
    else this.#at = Math.min(this.#at + 1, this.text.length);
    return { value: quoted === undefined ? text : text.slice(1, -1), end };
  }

  /** Reads up to one of `separators` or the end of the line. `end` tells which of them it was. */
  #readField(separators: string): { value: string; end: string } {
    const simple = this.#readSimpleField(separators);
    if (simple) return simple;
    let value = '';
    // Blanks count only between two other pieces of one line.
    let blanks: string | null = null;
    for (;;) {
      const piece = this.#take(PIECE) ?? '\n';
      const first = piece.charAt(0);
      const next = this.text[this.#at];
      if (first === ';') this.#skipRestOfLine();
      if (first === '\n' || first === ';' || separators.includes(first)) return { value, end: first };
      if (isContinuation(piece, next)) {
        this.#skipRestOfLine();
        blanks = null;
      } else if (first === '"') {
        const isClosed = piece.length > 1 && piece.endsWith('"');
        value += (blanks ?? '') + piece.slice(1, isClosed ? -1 : undefined) + (next === '"' ? '"' : '');
        blanks = '';
      } else {
        const visible = piece.trimEnd();
        if (visible !== '') value += (blanks ?? '') + visible;
        if (visible !== '' || blanks !== null) blanks = piece.slice(visible.length);
      }
    }
  }

  /** The first field of a line that has a key, or null. */
  readFirstField(): string | null {
    USUAL_MODEL.lastIndex = this.#at;
    const usual = USUAL_MODEL.exec(this.text)?.[1];
    if (usual === undefined) {
      const { key, fields } = this.readLine(',');
      return key === null ? null : (fields[0] ?? null);
    }
    this.countField();
    this.#at = USUAL_MODEL.lastIndex;
    return usual.trim();
  }

  /** `separator` is empty in a section where a comma is ordinary text. */
  readLine(separator: ',' | ''): InfLine {
    this.countField();
    const first = this.#readField(separator === ',' ? '=,' : '=');
    const hasKey = first.end === '=';
    let field = hasKey ? this.#readField(separator) : first;
    const line = { key: hasKey ? first.value : null, fields: [field.value] };
    while (field.end === ',') {
      this.countField();
      field = this.#readField(separator);
      line.fields.push(field.value);
    }
    return line;
  }
}

/** Whether a backslash joins this line to the next one. */
function isContinued(line: string): boolean {
  if (!MAYBE_CONTINUED.test(line)) return false;
  for (let start = (PIECE.lastIndex = 0); PIECE.test(line); start = PIECE.lastIndex) {
    const piece = line.slice(start, PIECE.lastIndex);
    if (piece === ';') return false;
    if (isContinuation(piece, line[PIECE.lastIndex])) return true;
  }
  return false;
}

const isLineEnd = (code: number | undefined): boolean => code === CR || code === LF;

function startOfLine(text: EncodedText, at: number): number {
  let start = at;
  while (start > 0 && !isLineEnd(text.at(start - 1))) start--;
  return start;
}

function endOfLine(text: EncodedText, at: number): number {
  let end = at;
  while (end < text.length && !isLineEnd(text.at(end))) end++;
  return end;
}

/** Where the line before the one at `lineStart` ends: at its LF, CR, CR LF or CR CR LF. */
function endOfPreviousLine(text: EncodedText, lineStart: number): number {
  let end = lineStart - 1;
  if (text.at(end) === LF) while (lineStart - end < 3 && text.at(end - 1) === CR) end--;
  return end;
}

/** Where the bracket of the first section header after `from` is, or -1. `from` is 0, or the end of a header's line. */
function findHeader(text: EncodedText, from: number): number {
  for (
    let at = text.indexOf(OPENING_BRACKET, from);
    at !== -1;
    at = text.indexOf(OPENING_BRACKET, endOfLine(text, at))
  ) {
    const lineStart = startOfLine(text, at);
    if (lineStart < at && text.slice(lineStart, at).trim() !== '') continue;
    const end = endOfPreviousLine(text, lineStart);
    const start = startOfLine(text, end);
    if (end <= from || start === end || !isContinued(text.slice(start, end).trimEnd())) return at;
  }
  return -1;
}

/** Where each section lies in the text, by its name after `foldCase`. Sections of the same name are merged. */
export class SectionIndex {
  readonly #text: EncodedText;
  readonly #bodies = new Map<string, { start: number; end: number }[]>();
  #fieldCount = 0;

  constructor(wholeText: EncodedText) {
    const endOfFile = wholeText.indexOf(END_OF_FILE);
    const text = (this.#text = endOfFile === -1 ? wholeText : wholeText.upTo(endOfFile));
    const firstHeader = findHeader(text, 0);
    for (let header = firstHeader; header !== -1;) {
      this.#countField();
      const start = endOfLine(text, header);
      const line = text.slice(header + 1, start);
      const nameEnd = line.indexOf(']');
      if (nameEnd === -1) {
        const lineNumber = text.slice(0, header).split(/\r\r\n|\r\n?|\n/).length;
        throw new InfSyntaxError(`the section name on line ${lineNumber} has no closing bracket`);
      }
      header = findHeader(text, start);
      addTo(this.#bodies, foldCase(line.slice(0, nameEnd)), {
        start,
        end: header === -1 ? text.length : header,
      });
    }
    // Windows accepts such text in a file that has a [Strings] section, and real INFs rely on that.
    const startsWithText = firstHeader > 0 && this.#scan(text.slice(0, firstHeader)).findNextLine();
    if (startsWithText && !this.names().some(isStringsSection))
      throw new InfSyntaxError('it has text before its first section that is not a comment');
  }

  readonly #countField = (): void => {
    if (++this.#fieldCount > MAX_FIELDS) throw new InfSyntaxError(`it has more than ${MAX_FIELDS} fields`);
  };

  #scan(text: string): LineScanner {
    return new LineScanner(text.replace(LONE_CARRIAGE_RETURNS, '\n'), this.#countField);
  }

  names(): string[] {
    return [...this.#bodies.keys()];
  }

  has(foldedName: string): boolean {
    return this.#bodies.has(foldedName);
  }

  /** All that stands under the headers of this name. Empty for a section that is not there. */
  textOf(foldedName: string): string {
    const bodies = this.#bodies.get(foldedName) ?? [];
    return bodies.map(({ start, end }) => this.#text.slice(start, end)).join('\n');
  }

  /** Splits the text of a section, and leaves its %tokens% in place. A strings section has no `separator`. */
  splitLines(text: string, separator: ',' | ''): InfLine[] {
    const lines = [];
    const scanner = this.#scan(text);
    while (scanner.findNextLine()) lines.push(scanner.readLine(separator));
    return lines;
  }

  /** The first field of each line that has a key, each once, with the %tokens% still in place. */
  firstFieldsIn(text: string): string[] {
    const fields = new Set<string | null>();
    const scanner = this.#scan(text);
    while (scanner.findNextLine()) fields.add(scanner.readFirstField());
    return [...fields].filter((field) => field !== null);
  }
}
