// Creates, reads and writes snapshots: JSON files that record which drivers a machine ran at one moment. The
// format is our own, and schema.ts defines it. Every release must read the snapshots of all earlier ones, so
// new fields are optional.
import type { ZodMiniType } from 'zod/mini';
import { checkPath } from '../../base/arguments.js';
import { MEBIBYTE } from '../../base/bytes.js';
import { commandLine } from '../../base/command-line.js';
import { DriverPathError, messageOf } from '../../base/errors.js';
import { type ExpectedTextFile, explainingWrongKind, readTextFile } from '../../base/files/open-file.js';
import { writeAtomically } from '../../base/files/write-file.js';
import { MAX_JSON_DEPTH, scanJsonValue } from '../../base/json-nesting.js';
import { asciiJson, compareOrdinal, foldCase } from '../../base/text.js';
import type { Architecture } from '../../model/driver-file.js';
import type { DriverRecord, Gap, LoadedDriver, Source } from '../../model/driver.js';
import type { CrashException, Hardware, InvolvedDriver, UnloadedDriver } from '../dump/dump.js';
import type * as Schema from './schema.js';

export interface SnapshotMachine {
  name: string;
  /** Such as `10.0.22631.4460`. */
  windowsBuild: string;
  architecture: Architecture;
  /** Such as `C:\Windows`. */
  systemRoot: string;
  /** Whether each of these settings was on. Null if that could not be read. */
  testSigning?: boolean | null;
  memoryIntegrity?: boolean | null;
}

export interface SnapshotDriver extends DriverRecord {
  loaded: LoadedDriver;
}

/** What a snapshot keeps of a crash dump. It holds no address. Version 0.2 stored only `code` and `name`. */
export interface SnapshotCrash {
  code: number;
  name: string | null;
  isLiveReport?: boolean;
  uptimeSeconds?: number | null;
  hardware?: Hardware;
  /** A small number, a status, or a module and offset such as `acme.sys+0x334C`. Null for any other value. */
  parameters?: (string | null)[];
  exception?: Pick<CrashException, 'code' | 'name' | 'text'> | null;
  /** `timestamp` tells apart loaded drivers that share a name. It is null for an unloaded driver. */
  involved?: (Pick<InvolvedDriver, 'module' | 'offset' | 'evidence' | 'parameter' | 'unloaded'> & {
    timestamp: number | null;
  })[];
  stackScanned?: boolean;
  unloaded?: Pick<UnloadedDriver, 'name' | 'nameMayBeCut' | 'size'>[];
}

/** When, how and where a snapshot was taken. */
export interface SnapshotOrigin {
  /** ISO 8601, in UTC. */
  takenAt: string;
  toolVersion: string;
  source: Source;
  /** With the source `driver`: whether it also holds the images that only the module list knows. */
  includesModules?: boolean;
  machine: SnapshotMachine;
  /** In a snapshot that was made from a crash dump. */
  crash?: SnapshotCrash;
  gaps?: Gap[];
}

export interface Snapshot extends SnapshotOrigin {
  formatVersion: 1;
  drivers: SnapshotDriver[];
  /** Drivers that are configured, or named as a filter, and not loaded. Absent from a snapshot of version 0.1. */
  notLoaded?: DriverRecord[];
}

export const FORMAT_VERSION = 1;

const SNAPSHOT_FILE: ExpectedTextFile = {
  noun: 'snapshot',
  kinds: ['snapshot', 'text', 'empty'],
  advice: 'Name the .json file that the snapshot command or save-report.cmd wrote.',
  maxBytes: 64 * MEBIBYTE,
  invalidCode: 'INVALID_SNAPSHOT',
};

/** Setting up zod and the schema takes about 15 ms, which only the commands that use a snapshot should pay. */
const loadSchema = (): Promise<typeof Schema> => import('./schema.js');

function invalidSnapshot(subject: string, problem: string, cause?: unknown): DriverPathError {
  return new DriverPathError(
    'INVALID_SNAPSHOT',
    `${subject} is damaged or is not a snapshot: ${problem}. Use another copy, or take one with "${commandLine('snapshot')}".`,
    { cause },
  );
}

function member(value: unknown, key: PropertyKey): unknown {
  return typeof value === 'object' && value !== null ? Reflect.get(value, key) : undefined;
}

function checkFormatVersion(value: unknown, subject: string): void {
  const version = member(value, 'formatVersion');
  if (version === undefined) throw invalidSnapshot(subject, 'it has no formatVersion');
  if (typeof version === 'number' && Number.isInteger(version) && version > FORMAT_VERSION) {
    throw new DriverPathError(
      'SNAPSHOT_TOO_NEW',
      `${subject} has snapshot format ${version}, which is newer than format ${FORMAT_VERSION}, ` +
        'the latest that this release reads. Update driverpath.',
    );
  }
}

function describeIssue(root: unknown, path: readonly PropertyKey[], message: string): string {
  const place = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`)).join('');
  const name = path.length > 2 ? member(path.slice(0, 2).reduce(member, root), 'name') : undefined;
  const owner = typeof name === 'string' && name !== '' ? ` (driver ${name})` : '';
  const problem = path.reduce(member, root) === undefined ? 'is missing' : `is wrong (${message})`;
  return `${place.slice(1)}${owner} ${problem}`;
}

/** Returns `value` itself, so that fields from a later release are kept. `subject` starts each message. */
async function validateSnapshot(value: unknown, subject: string): Promise<Snapshot> {
  checkFormatVersion(value, subject);
  const { IN_ENGLISH, LISTS, snapshotSchema } = await loadSchema();
  const check = (schema: ZodMiniType, part: unknown, at: PropertyKey[]): void => {
    const issue = schema.safeParse(part, IN_ENGLISH).error?.issues[0];
    if (issue) throw invalidSnapshot(subject, describeIssue(value, [...at, ...issue.path], issue.message));
  };
  // One driver at a time: zod would otherwise gather every error in the file before reporting the first.
  const lists = Object.entries(LISTS).filter(([name]) => Array.isArray(member(value, name)));
  check(
    snapshotSchema,
    { ...(value as object), ...Object.fromEntries(lists.map(([name]) => [name, []])) },
    [],
  );
  for (const [name, schema] of lists) {
    for (const [index, item] of (member(value, name) as unknown[]).entries())
      check(schema, item, [name, index]);
  }
  return value as Snapshot;
}

/** Sorts by name in any letter case, then by content, so that the order in which drivers were found has no effect. */
export function sortDrivers<Driver extends { name: string }>(drivers: readonly Driver[]): Driver[] {
  return drivers
    .map((driver) => ({ driver, key: foldCase(driver.name) }))
    .sort(
      (a, b) =>
        compareOrdinal(a.key, b.key) || compareOrdinal(JSON.stringify(a.driver), JSON.stringify(b.driver)),
    )
    .map(({ driver }) => driver);
}

/** Format 1 has no value for the Itanium architecture, and a new value would break older readers. */
function storable(record: DriverRecord): DriverRecord {
  return record.file?.architecture === 'ia64'
    ? { ...record, file: { ...record.file, architecture: 'unknown' } }
    : record;
}

/** The same facts always give the same JSON: the schema fixes the order of the keys, and drops unknown ones. */
export async function createSnapshot(
  origin: SnapshotOrigin,
  drivers: readonly DriverRecord[],
  notLoaded?: readonly DriverRecord[],
): Promise<Snapshot> {
  const { snapshotSchema } = await loadSchema();
  const snapshot = snapshotSchema.parse({
    ...origin,
    formatVersion: FORMAT_VERSION,
    drivers: drivers.map(storable),
    ...(notLoaded && { notLoaded: notLoaded.map(storable) }),
  });
  snapshot.drivers = sortDrivers(snapshot.drivers);
  if (snapshot.notLoaded) snapshot.notLoaded = sortDrivers(snapshot.notLoaded);
  return snapshot;
}

function describeSyntaxError(text: string, error: unknown): string {
  const content = text.trim();
  if (content === '') return 'it is empty';
  // Node 22 adds the line itself; Node 20 gives only an offset.
  const [, problem = messageOf(error), offset] = /^(.*) at position (\d+)/s.exec(messageOf(error)) ?? [];
  const reachedEnd =
    offset === undefined ? problem.includes('end of JSON') : Number(offset) >= text.trimEnd().length;
  if (reachedEnd) return 'it is cut short';
  const place = offset === undefined ? '' : ` at line ${text.slice(0, Number(offset)).split('\n').length}`;
  return `it is not JSON${place} (${problem.replace(/\s+/g, ' ')})`;
}

function checkNesting(text: string, subject: string): void {
  if (scanJsonValue(text).isTooDeep)
    throw invalidSnapshot(subject, `it is nested more than ${MAX_JSON_DEPTH} deep`);
}

function parseJson(text: string, file: string): unknown {
  checkNesting(text, file);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw invalidSnapshot(file, describeSyntaxError(text, error), error);
  }
}

async function readAndValidate(file: string): Promise<Snapshot> {
  return validateSnapshot(parseJson(await readTextFile(file, SNAPSHOT_FILE), file), file);
}

/** Reads and validates a snapshot, on any platform. Fields that this release does not know are kept. */
export function readSnapshot(file: string): Promise<Snapshot> {
  return explainingWrongKind(file, SNAPSHOT_FILE, readAndValidate(file));
}

/** Writes ASCII JSON atomically. It never replaces a file with one that `readSnapshot` would refuse. */
export async function writeSnapshot(file: string, snapshot: Snapshot): Promise<void> {
  checkPath(file);
  const subject = `The value to write to ${file}`;
  const text = `${asciiJson(await validateSnapshot(snapshot, subject), 2)}\n`;
  if (text.length > SNAPSHOT_FILE.maxBytes) {
    throw new DriverPathError(
      'FILE_TOO_LARGE',
      `The snapshot is larger than the limit of ${SNAPSHOT_FILE.maxBytes / MEBIBYTE} MiB, so ${file} was not written.`,
    );
  }
  checkNesting(text, subject);
  await writeAtomically(file, text);
}
