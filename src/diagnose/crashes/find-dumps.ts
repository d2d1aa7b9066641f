// Finds and reads the dumps that a user means: those in the named files, folders and ZIP archives, or this machine's
// own. A file that cannot be read becomes a failure in the result, so that the others are still shown.
import { readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { type ProgressOptions, mapConcurrently } from '../../base/concurrency.js';
import { DriverPathError, hasCode, systemCodeOf } from '../../base/errors.js';
import { isAccessDenied, placeError } from '../../base/files/file-errors.js';
import { type FileKind, isNamedAsArchive } from '../../base/files/file-kind.js';
import { readFileKind } from '../../base/files/open-file.js';
import { foldCase } from '../../base/text.js';
import type { ParsedDump } from '../../formats/dump/dump.js';
import { readCrashTime, readDumpFile } from '../../formats/dump/read-dump.js';
import {
  type UnreadFile,
  type ZipPlace,
  findEnclosingZip,
  readZippedDumps,
} from '../../formats/dump/zipped-dumps.js';
import { readSnapshot } from '../../formats/snapshot/snapshot.js';
import { dumpOfSnapshot } from '../../loaded/stored/dump-snapshot.js';
import { type DumpSettings, readDumpSettings } from '../../windows/dump-settings.js';
import { call, runAsync } from '../../windows/task.js';

export interface FoundDumps {
  parsed: ParsedDump[];
  failures: UnreadFile[];
  notes: string[];
}

/** A file to read. A `snapshot` was found in a folder, and is skipped unless it was made from a dump. */
type Candidate = { path: string; kind: 'dump' | 'snapshot' } | { path: string; kind: 'zip'; zip: ZipPlace };

async function readCrashSnapshot(path: string): Promise<ParsedDump | null> {
  const dump = dumpOfSnapshot(await readSnapshot(path), path);
  return dump && { dump, machineId: null };
}

export async function readDumpOrSnapshot(path: string): Promise<ParsedDump> {
  try {
    return await readDumpFile(path);
  } catch (error) {
    const kind = hasCode(error, 'INVALID_DUMP') ? await readFileKind(path).catch(() => null) : null;
    if (kind !== 'snapshot' && kind !== 'text') throw error;
    // A snapshot with reordered keys looks like plain text. If the text is not a snapshot, keep the first error.
    const parsed = await readCrashSnapshot(path).catch((cause: unknown) => {
      throw kind === 'text' ? error : cause;
    });
    if (parsed) return parsed;
    throw error;
  }
}

function candidateOf(path: string, kind: FileKind | null, isInFolder: boolean): Candidate {
  if (kind === 'zip') return { path, kind, zip: { archive: path } };
  return { path, kind: kind === 'snapshot' && isInFolder ? 'snapshot' : 'dump' };
}

/** Subfolders are left out, because they often hold the dumps of other cases. */
async function candidatesInFolder(folder: string, signal?: AbortSignal): Promise<Candidate[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  const paths = entries.filter((entry) => !entry.isDirectory()).map(({ name }) => join(folder, name));
  const examine = async (path: string): Promise<Candidate[]> => {
    // A file that cannot be opened is kept, so that its error is reported.
    const kind = await readFileKind(path).catch(() => null);
    // People rename a dump in order to attach it, so the content counts as well as the name.
    const isWanted =
      /\.dmp$/i.test(path) || isNamedAsArchive(path) || [null, 'dump', 'snapshot'].includes(kind);
    return isWanted ? [candidateOf(path, kind, true)] : [];
  };
  return (await mapConcurrently(paths, examine, { signal })).flat();
}

async function candidatesAt(path: string, signal?: AbortSignal): Promise<Candidate[]> {
  let kind: FileKind;
  try {
    kind = await readFileKind(path);
  } catch (error) {
    if (!hasCode(error, 'FILE_NOT_FOUND')) throw error;
    const zip = await findEnclosingZip(path);
    if (zip === null) throw placeError(path, error.cause);
    return [{ path, kind: 'zip', zip }];
  }
  return kind === 'folder' ? candidatesInFolder(path, signal) : [candidateOf(path, kind, false)];
}

async function readCandidate(
  candidate: Candidate,
  signal?: AbortSignal,
): Promise<(ParsedDump | UnreadFile)[]> {
  const { path } = candidate;
  try {
    if (candidate.kind === 'zip') return await readZippedDumps(candidate.zip, { signal });
    if (candidate.kind === 'dump') return [await readDumpOrSnapshot(path)];
    const parsed = await readCrashSnapshot(path);
    return parsed ? [parsed] : [];
  } catch (error) {
    if (error instanceof DriverPathError) return [{ path, error }];
    throw error;
  }
}

/** Reads each file once, however often it is named. */
async function readCandidates(
  candidates: readonly Candidate[],
  options: ProgressOptions,
): Promise<FoundDumps> {
  const keyOf = (path: string): string =>
    process.platform === 'win32' ? foldCase(resolve(path)) : resolve(path);
  const distinct = [...new Map(candidates.map((candidate) => [keyOf(candidate.path), candidate])).values()];
  // One archive at a time, because each keeps several unpacked dumps in memory.
  let previousZip: Promise<unknown> = Promise.resolve();
  const read = (candidate: Candidate): Promise<(ParsedDump | UnreadFile)[]> => {
    if (candidate.kind !== 'zip') return readCandidate(candidate, options.signal);
    const reading = previousZip.then(() => readCandidate(candidate, options.signal));
    previousZip = reading;
    return reading;
  };
  const outcomes = await mapConcurrently(distinct, read, options);
  const emptyZips = distinct.filter(({ kind }, index) => kind === 'zip' && outcomes[index]?.length === 0);
  return {
    parsed: outcomes.flat().filter((outcome) => 'dump' in outcome),
    failures: outcomes.flat().filter((outcome) => 'error' in outcome),
    notes: emptyZips.map(({ path }) => `${path} holds no crash dump.`),
  };
}

export async function findDumpsIn(places: readonly string[], options: ProgressOptions): Promise<FoundDumps> {
  const candidates: Candidate[][] = [];
  const failures: UnreadFile[] = [];
  const notes: string[] = [];
  for (const path of places) {
    try {
      const found = await candidatesAt(path, options.signal);
      if (found.length === 0) notes.push(`${path} holds no crash dump. Its subfolders are not searched.`);
      candidates.push(found);
    } catch (cause) {
      options.signal?.throwIfAborted();
      failures.push({ path, error: cause instanceof DriverPathError ? cause : placeError(path, cause) });
    }
  }
  const read = await readCandidates(candidates.flat(), options);
  notes.push(...read.notes);
  if (read.parsed.length + read.failures.length + failures.length + notes.length === 0)
    notes.push('No crash dump was found. The snapshots that were found are of running machines.');
  return { parsed: read.parsed, failures: [...failures, ...read.failures], notes };
}

/** Two dumps this close in time are of the same crash, because no machine restarts this fast. */
const SAME_CRASH_MS = 2000;
const HOW_TO_ELEVATE = 'Open a terminal with "Run as administrator" and try again.';
const DUMPS_ARE_OFF =
  'Crash dumps are off, so a crash leaves none. Turn them on under "Startup and Recovery" in the advanced ' +
  'system settings (SystemPropertiesAdvanced.exe), and restart.';

function readSettings(): Promise<DumpSettings> {
  return runAsync(readDumpSettings()).catch((error: unknown) => {
    if (!hasCode(error, 'UNSUPPORTED_PLATFORM')) throw error;
    throw new DriverPathError(
      'UNSUPPORTED_PLATFORM',
      'Only Windows has crash dumps of its own. Name a dump, a folder of dumps or a ZIP archive.',
    );
  });
}

async function readSmallDumps(folder: string, options: ProgressOptions): Promise<FoundDumps> {
  let candidates: Candidate[] = [];
  try {
    candidates = await candidatesInFolder(folder, options.signal);
  } catch (cause) {
    options.signal?.throwIfAborted();
    // Windows creates the folder at the first crash.
    if (systemCodeOf(cause) !== 'ENOENT')
      return { parsed: [], failures: [{ path: folder, error: placeError(folder, cause) }], notes: [] };
  }
  return readCandidates(candidates, options);
}

/** Windows usually writes a small dump as well as the large one, and then the large one adds nothing. */
async function isOfAnotherCrash(largeDump: string, small: readonly ParsedDump[]): Promise<boolean> {
  try {
    const time = Date.parse((await readCrashTime(largeDump)) ?? '');
    return !small.some(({ dump }) => Math.abs(Date.parse(dump.crashedAt ?? '') - time) < SAME_CRASH_MS);
  } catch (error) {
    return !hasCode(error, 'FILE_NOT_FOUND');
  }
}

export async function findDumpsOfThisMachine(options: ProgressOptions): Promise<FoundDumps> {
  const { off, folder, largeDump } = await readSettings();
  const { parsed, failures, notes } = await readSmallDumps(folder, options);
  if (!failures.some(({ path }) => path === largeDump) && (await isOfAnotherCrash(largeDump, parsed))) {
    const large = await readCandidates([{ path: largeDump, kind: 'dump' }], { signal: options.signal });
    parsed.push(...large.parsed);
    failures.push(...large.failures);
  }

  const isDenied = failures.some(({ error }) => isAccessDenied(error.cause));
  if (isDenied && !(await runAsync(call('isAdministrator')))) {
    if (parsed.length === 0) {
      const message = `Only administrators may read this machine's crash dumps. ${HOW_TO_ELEVATE}`;
      throw new DriverPathError('NOT_ELEVATED', message);
    }
    notes.push(`Only administrators may read some of this machine's crash dumps. ${HOW_TO_ELEVATE}`);
  }
  if (parsed.length + failures.length === 0)
    notes.push(`There is no crash dump in ${folder}, nor at ${largeDump}.`);
  if (off) notes.push(DUMPS_ARE_OFF);
  return { parsed, failures, notes };
}
