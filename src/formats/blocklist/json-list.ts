// Reads the JSON forms of a blocklist: LOLDrivers' drivers.json (https://www.loldrivers.io), an array of hashes, or the
// output of `Get-FileHash | ConvertTo-Json`.
//
// The array's elements are parsed one at a time. That keeps only one in memory, and tells on which line each stands.
import { MEBIBYTE } from '../../base/bytes.js';
import { messageOf } from '../../base/errors.js';
import { MAX_JSON_DEPTH, scanJsonValue } from '../../base/json-nesting.js';
import {
  type BlocklistKind,
  type EntryCollector,
  type HashWords,
  damagedList,
  lineCounter,
  pastLimit,
  quoted,
  unknownShape,
} from './blocklist.js';
import { findHashWords, isBlank } from './hash-list.js';

const MAX_ELEMENT_LENGTH = 16 * MEBIBYTE;

const SAMPLES = 'KnownVulnerableSamples';
const ALGORITHMS = ['MD5', 'SHA1', 'SHA256'];
const HASH_MEMBER = /"(?:md5|sha1|sha256)"\s*:\s*"([^"]*)"/gi;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The member of that name in any letter case, or null. */
function field(value: unknown, name: string): unknown {
  if (!isObject(value)) return null;
  if (Object.hasOwn(value, name)) return value[name];
  const wanted = name.toLowerCase();
  const key = Object.keys(value).find((other) => other.toLowerCase() === wanted);
  return key === undefined ? null : value[key];
}

/** A lone value counts as a list of one, and null as an empty list. */
const listOf = (value: unknown): unknown[] => (value === null ? [] : [value].flat());

/** A string, or the strings of a list, or null if there is none. */
function textOf(value: unknown): string | null {
  const strings = listOf(value).filter((item) => typeof item === 'string');
  return strings.join(', ').trim() || null;
}

interface JsonElement {
  value: unknown;
  /** The text that it was parsed from. */
  source: string;
  line: number;
}

/** The offset of the comma or bracket that ends the element, or the text's length if there is none. */
function endOfElement(text: string, start: number, depth: number, file: string): number {
  const { isTooDeep, offset } = scanJsonValue(text, start, depth);
  if (isTooDeep) throw unknownShape(file, `JSON that is nested more than ${MAX_JSON_DEPTH} deep`);
  return offset;
}

function parseElement(source: string, line: number, file: string): JsonElement {
  if (source.length > MAX_ELEMENT_LENGTH) {
    const limit = `${MAX_ELEMENT_LENGTH / MEBIBYTE} MiB, the limit for one entry of a blocklist`;
    throw pastLimit(file, `has a JSON value on line ${line} that is larger than ${limit}`);
  }
  try {
    return { value: JSON.parse(source), source, line };
  } catch (cause) {
    const problem = messageOf(cause).replace(/\s+/g, ' ');
    throw damagedList(file, `the value that starts on line ${line} is not JSON: ${problem}`, cause);
  }
}

/** The elements of the JSON array in `text`. A lone object counts too, as PowerShell writes one for a single item. */
function* jsonElements(text: string, file: string): Generator<JsonElement> {
  const lineAt = lineCounter(text);
  let end = text.search(/\S/);
  if (text[end] === '{') {
    // Called only for its check of the nesting.
    endOfElement(text, end, 0, file);
    yield parseElement(text.trim(), lineAt(end), file);
    return;
  }
  do {
    const start = end + 1;
    end = endOfElement(text, start, 1, file);
    const source = text.slice(start, end).trimStart();
    // An array that was typed by hand may have a comma after its last element.
    if (source !== '') yield parseElement(source, lineAt(end - source.length), file);
  } while (text[end] === ',');
  if (text[end] !== ']') throw damagedList(file, `its JSON array is not closed on line ${lineAt(end)}`);
  if (text.slice(end + 1).trim() !== '')
    throw damagedList(file, `more follows the JSON array that ends on line ${lineAt(end)}`);
}

/** LOLDrivers' schema allows a record without samples, which is recognised by its other fields. */
const isLolDriversRecord = (value: unknown): boolean =>
  field(value, SAMPLES) !== null ||
  ['Id', 'Category', 'MitreID'].every((name) => field(value, name) !== null);

function linesOfHashes({ source, line }: JsonElement): Map<unknown, number> {
  const lines = new Map<unknown, number>();
  const lineAt = lineCounter(source);
  for (const { 1: hash, index } of source.matchAll(HASH_MEMBER)) {
    if (!lines.has(hash)) lines.set(hash, line + lineAt(index) - 1);
  }
  return lines;
}

/** A placeholder such as `-` gets no warning, but a hash that is cut short does. */
function hashIn(value: string): HashWords {
  const words = findHashWords(value);
  return words.hashes.length === 0 && /^[\da-f]+$/i.test(value) ? { ...words, damaged: [value] } : words;
}

/** Takes each sample's file and Authenticode hashes. Its import, Rich header and certificate hashes name no file. */
function readLolDriversRecord(element: JsonElement, list: EntryCollector): void {
  const { value: record } = element;
  const lines = linesOfHashes(element);
  const id = textOf(field(record, 'Id'));
  const category = textOf(field(record, 'Category'));
  const tags = textOf(field(record, 'Tags'));

  for (const sample of listOf(field(record, SAMPLES))) {
    for (const hashes of [sample, field(sample, 'Authentihash')]) {
      if (hashes && !isObject(hashes))
        list.warn(element.line, 'a sample of this driver, or its Authentihash, is not a JSON object.');
      for (const algorithm of ALGORITHMS) {
        const value = field(hashes, algorithm);
        if (value === null) continue;
        const line = lines.get(value) ?? element.line;
        if (typeof value === 'string') list.add(hashIn(value), { line, id, category, tags });
        else list.warn(line, `the ${algorithm} of a sample of this driver is not a string.`);
      }
    }
  }
}

function readHash(text: string, line: number, tags: string | null, list: EntryCollector): void {
  const words = findHashWords(text);
  list.add(words, { line, id: null, category: null, tags: tags ?? textOf(words.rest) });
  if (words.hashes.length === 0 && words.damaged.length === 0 && !isBlank(text))
    list.warn(line, `${quoted(text)} holds no hash.`);
}

function describeValue(value: unknown): string {
  if (!isObject(value)) return Array.isArray(value) ? 'an array within an array' : `a ${typeof value}`;
  const keys = Object.keys(value);
  return keys.length === 0 ? 'an empty object' : `an object with the keys ${quoted(keys.join(', '))}`;
}

/** Reads an array of hashes, of LOLDrivers' records, or of what `Get-FileHash | ConvertTo-Json` writes. */
export function readJsonList(text: string, file: string, list: EntryCollector): BlocklistKind {
  let kind: BlocklistKind = 'hashes';
  for (const element of jsonElements(text, file)) {
    const { value, line } = element;
    const hash = field(value, 'Hash');
    if (typeof value === 'string') {
      readHash(value, line, null, list);
    } else if (isLolDriversRecord(value)) {
      readLolDriversRecord(element, list);
      kind = 'loldrivers';
    } else if (typeof hash === 'string' && field(value, 'Algorithm') !== null) {
      readHash(hash, line, textOf(field(value, 'Path')), list);
    } else if (value !== null) {
      throw unknownShape(file, `JSON of an unknown shape, with ${describeValue(value)} on line ${line}`);
    }
  }
  return kind;
}
