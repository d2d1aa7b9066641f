// Reads an INF file: its encoding, its sections and its %tokens%, by Microsoft's "General syntax rules for INF files",
// "INF Strings section" and "INF Version section". What the sections mean for an install is in install-plan.ts.
import { isAscii, isUtf8 } from 'node:buffer';
import { MEBIBYTE } from '../../base/bytes.js';
import { guessCodePage } from '../../base/code-pages.js';
import { addTo } from '../../base/collections.js';
import { type EncodedText, openEncodedText } from '../../base/encoded-text.js';
import { LF, wideEncodingOf } from '../../base/encodings.js';
import { DriverPathError } from '../../base/errors.js';
import { explainWrongKind, tooLarge } from '../../base/files/file-errors.js';
import { type ExpectedFile, KIND_BYTES, kindOf } from '../../base/files/file-kind.js';
import type { OpenFile } from '../../base/files/open-file.js';
import { foldCase } from '../../base/text.js';
import { type InfLine, InfSyntaxError, OPENING_BRACKET, SectionIndex, isStringsSection } from './syntax.js';

/** What an INF's [Version] section says of its package. */
export interface PackageVersion {
  provider: string | null;
  class: string | null;
  /** DriverVer's date, as `2026-01-31`. Null if it is absent or no date. */
  date: string | null;
  /** DriverVer's version, as it is written. */
  version: string | null;
}

const SIGNATURES = ['$WINDOWS NT$', '$CHICAGO$', '$WINDOWS 95$'];
/** Windows chooses by the user's language, but a result here must be the same on every machine. */
const PREFERRED_STRINGS = ['STRINGS', 'STRINGS.0409', 'STRINGS.0009'];
/** Windows' own limit, before and after substitution. */
const MAX_FIELD_CHARACTERS = 4095;
/** A short token can stand for a long string, so the file's size is no limit on the result. */
const MAX_SUBSTITUTED_CHARACTERS = 32_000_000;

/** Longer sections are seldom repeated, and are slow to look up by their text. */
const MAX_SHARED_CHARACTERS = 4096;

export function invalidInf(
  file: string,
  why: string,
  remedy = 'Correct it, or check that it is the right file.',
): DriverPathError {
  return new DriverPathError('INVALID_INF', `${file} is not a valid INF: ${why}. ${remedy}`);
}

function explainingSyntax<Result>(file: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof InfSyntaxError ? invalidInf(file, error.message) : error;
  }
}

/** The value of each token, by its name after `foldCase`. */
function stringsOf(index: SectionIndex): Map<string, string> {
  const name = PREFERRED_STRINGS.find((each) => index.has(each)) ?? index.names().find(isStringsSection);
  const lines = name === undefined ? [] : index.splitLines(index.textOf(name), '');
  // The first definition counts.
  return new Map(lines.toReversed().map(({ key, fields: [value = ''] }) => [foldCase(key ?? value), value]));
}

/** The lines of one section, with their %tokens% replaced. Keys ignore letter case. */
export class InfSection {
  readonly #byKey = new Map<string, InfLine[]>();

  constructor(readonly lines: readonly InfLine[]) {
    for (const line of lines) addTo(this.#byKey, foldCase(line.key ?? ''), line);
  }

  linesWithKey(key: string): readonly InfLine[] {
    return this.#byKey.get(foldCase(key)) ?? [];
  }

  /** The fields of the first line with this key. */
  fields(key: string): string[] | undefined {
    return this.linesWithKey(key)[0]?.fields;
  }

  /** The fields of all the lines of a directive such as `CopyFiles`, without the empty ones. */
  values(directive: string): string[] {
    const values = [];
    for (const { fields } of this.linesWithKey(directive))
      for (const field of fields) if (field !== '') values.push(field);
    return values;
  }
}

const ABSENT_SECTION = new InfSection([]);

/** A parsed INF. Names ignore letter case, and `%tokens%` are replaced when a section is first read. */
export class Inf {
  readonly #index: SectionIndex;
  readonly #strings: Map<string, string>;
  readonly #byName = new Map<string, InfSection>();
  readonly #byText = new Map<string, { section: InfSection; substitutedCharacters: number }>();
  readonly #firstFields = new Map<string, string[]>();
  #substitutedCharacters = 0;

  constructor(
    readonly path: string,
    text: EncodedText,
    /** The ANSI code page that `text` was decoded from. Null for ASCII and Unicode. */
    readonly codePage: number | null,
  ) {
    this.#index = explainingSyntax(path, () => new SectionIndex(text));
    this.#strings = explainingSyntax(path, () => stringsOf(this.#index));
    if (!SIGNATURES.includes(foldCase(this.section('Version').fields('Signature')?.[0] ?? ''))) {
      throw invalidInf(path, 'it has no [Version] section with Signature="$Windows NT$"');
    }
  }

  /** A token that is not defined stays as it is, as do directory numbers such as `%12%`. */
  #substitute(text: string): string {
    if (!this.#withinLimit(text).includes('%')) return text;
    const substituted = text.replace(/%([^%]*)%/g, (token, name: string) => {
      const value = name === '' ? '%' : (this.#strings.get(foldCase(name)) ?? token);
      this.#countSubstituted(value.length);
      return value;
    });
    return this.#withinLimit(substituted);
  }

  #countSubstituted(characters: number): void {
    if ((this.#substitutedCharacters += characters) > MAX_SUBSTITUTED_CHARACTERS)
      throw invalidInf(this.path, `its tokens stand for more than ${MAX_SUBSTITUTED_CHARACTERS} characters`);
  }

  #withinLimit(field: string): string {
    if (field.length <= MAX_FIELD_CHARACTERS) return field;
    throw invalidInf(this.path, `it has a field of more than ${MAX_FIELD_CHARACTERS} characters`);
  }

  has(section: string): boolean {
    return this.#index.has(foldCase(section));
  }

  #parseSection(text: string): InfSection {
    const lines = explainingSyntax(this.path, () => this.#index.splitLines(text, ','));
    for (const line of lines) {
      if (line.key !== null) line.key = this.#substitute(line.key);
      line.fields = line.fields.map((field) => this.#substitute(field));
    }
    return new InfSection(lines);
  }

  /** An INF for many devices repeats a few short sections under thousands of names. Those become one object. */
  #parseOnce(text: string): InfSection {
    if (text.length > MAX_SHARED_CHARACTERS) return this.#parseSection(text);
    const known = this.#byText.get(text);
    if (known) {
      // Callers may still go through it once for each name, so it counts towards the limit again.
      this.#countSubstituted(known.substitutedCharacters);
      return known.section;
    }
    const before = this.#substitutedCharacters;
    const section = this.#parseSection(text);
    this.#byText.set(text, { section, substitutedCharacters: this.#substitutedCharacters - before });
    return section;
  }

  /** Empty for a section that is not there. */
  section(name: string): InfSection {
    const foldedName = foldCase(name);
    if (!this.#index.has(foldedName)) return ABSENT_SECTION;
    let section = this.#byName.get(foldedName);
    if (!section) this.#byName.set(foldedName, (section = this.#parseOnce(this.#index.textOf(foldedName))));
    return section;
  }

  /** The sections of these names, each once. */
  sections(names: readonly string[]): InfSection[] {
    return [...new Set(names.map((name) => this.section(name)))];
  }

  /** The first field of each line that has a key, each once. A models section can have thousands of such lines. */
  firstFields(section: string): string[] {
    const name = foldCase(section);
    let fields = this.#firstFields.get(name);
    if (!fields) {
      const text = this.#index.textOf(name);
      const written = explainingSyntax(this.path, () => this.#index.firstFieldsIn(text));
      fields = written.map((field) => this.#substitute(field));
      this.#firstFields.set(name, fields);
    }
    return fields;
  }
}

/** An INF's date has the month first in every country. */
function isoDate(text: string): string | null {
  const [, month, day, year] = /^(\d\d?)[/-](\d\d?)[/-](\d{4})$/.exec(text) ?? [];
  if (!month || !day || !year) return null;
  const iso = `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
  return new Date(iso).getUTCDate() === Number(day) ? iso : null;
}

export function versionEntry(inf: Inf, key: string, index = 0): string | null {
  const value = inf.section('Version').fields(key)?.[index];
  return value === undefined || value === '' ? null : value;
}

export function packageVersionOf(inf: Inf): PackageVersion {
  return {
    provider: versionEntry(inf, 'Provider'),
    class: versionEntry(inf, 'Class'),
    date: isoDate(versionEntry(inf, 'DriverVer') ?? ''),
    version: versionEntry(inf, 'DriverVer', 1),
  };
}

export const MAX_INF_BYTES = 16 * MEBIBYTE;

export const INF_FILE: ExpectedFile = {
  noun: 'INF',
  kinds: ['inf', 'text'],
  advice: "Name the package's .inf file, or its folder.",
  maxBytes: MAX_INF_BYTES,
};

/** Matches the first four bytes of a UTF-32 or binary file, in hexadecimal. */
const UTF32 = /^0000|0000$/;
const UTF8_MARK = 'efbbbf';
const SAVE_AGAIN = 'Save it as ANSI or UTF-16 LE, and then make its catalog again.';

/** Catalogs and the driver store go by an INF's exact bytes. */
export async function infBytesOf(file: OpenFile): Promise<Buffer> {
  if (file.size <= MAX_INF_BYTES) return file.read(0, file.size);
  throw tooLarge(file.path, INF_FILE);
}

/** Whether the code page could matter. A short ANSI text may happen to be valid UTF-8 as well. */
export function mayBeAnsi(bytes: Buffer): boolean {
  return !isAscii(bytes) && wideEncodingOf(bytes) === undefined && bytes.toString('hex', 0, 3) !== UTF8_MARK;
}

const TRANSLATION_HEADER = /^\[Strings\.[\da-f]+\]/i;
/** More than the header of any strings section. */
const HEADER_BYTES = 32;

/** The offset of each `[` that starts a line. `SectionIndex` cannot find them yet, because it needs the code page. */
function* headerOffsets(bytes: Buffer): Generator<number> {
  for (let at = -1; (at = bytes.indexOf(OPENING_BRACKET, at + 1)) !== -1;) {
    let before = at - 1;
    while (bytes[before] === 0x20 || bytes[before] === 0x09) before--;
    if (bytes[before] === LF) yield at;
  }
}

/**
 * An international ANSI INF has each [Strings.<language>] in that language's own code page. They are never read beside
 * a [Strings] section, and would mislead the guess at the code page of the rest.
 */
function withoutTranslations(bytes: Buffer): Buffer {
  const kept = [];
  let keepFrom: number | null = 0;
  let hasDefaultStrings = false;
  for (const at of headerOffsets(bytes)) {
    const header = bytes.toString('latin1', at, at + HEADER_BYTES);
    hasDefaultStrings ||= /^\[Strings\]/i.test(header);
    if (TRANSLATION_HEADER.test(header)) {
      if (keepFrom !== null) kept.push(bytes.subarray(keepFrom, at));
      keepFrom = null;
    } else keepFrom ??= at;
  }
  if (!hasDefaultStrings || kept.length === 0) return bytes;
  return Buffer.concat([...kept, bytes.subarray(keepFrom ?? bytes.length)]);
}

/**
 * Without `codePage`, an ANSI file's code page is guessed from its text. Sections are decoded when they are first asked
 * for, so `bytes` must stay unchanged while the result is in use.
 */
export function parseInf(file: string, bytes: Buffer, codePage?: number): Promise<Inf> {
  const isAnsi = (content: Buffer): boolean => wideEncodingOf(content) === undefined && !isUtf8(content);
  const content = isAnsi(bytes) ? withoutTranslations(bytes) : bytes;
  const guessed = codePage ?? (isAnsi(content) ? guessCodePage(content) : undefined);
  return decodeAndParse(file, content, guessed).catch((error: unknown) => {
    throw explainWrongKind(error, file, kindOf(bytes.subarray(0, KIND_BYTES), file), INF_FILE);
  });
}

async function decodeAndParse(file: string, bytes: Buffer, codePage?: number): Promise<Inf> {
  if (UTF32.test(bytes.toString('hex', 0, 4))) {
    throw invalidInf(file, 'it is binary or UTF-32, which Windows does not read', SAVE_AGAIN);
  }
  const text = await openEncodedText(bytes, codePage);
  const firstNul = text.indexOf(0);
  if (firstNul === -1) return new Inf(file, text, codePage ?? null);
  // Some tools pad a file with NULs.
  if (!/[^\0\s]/.test(text.slice(firstNul))) return new Inf(file, text.upTo(firstNul), codePage ?? null);
  throw invalidInf(
    file,
    'it holds NUL characters, so it is binary or mixes two encodings, as after >> in Windows PowerShell',
    `Check that it is the right file. ${SAVE_AGAIN}`,
  );
}
