// Reads the dumps in a ZIP archive, which is how most dumps are sent. Other files in the archive, such as logs, are
// ignored. A dump in an archive gets the path `logs.zip\Minidump\a.dmp`, and can be named by that path too.
import { dirname, sep } from 'node:path';
import { GIBIBYTE, MEBIBYTE } from '../../base/bytes.js';
import { type ProgressOptions, mapConcurrently } from '../../base/concurrency.js';
import { DriverPathError, hasCode } from '../../base/errors.js';
import { isNamedAsArchive, kindOf } from '../../base/files/file-kind.js';
import { readFileKind } from '../../base/files/open-file.js';
import { foldCase } from '../../base/text.js';
import { type ZipEntry, ZipError, withZipEntries } from '../zip.js';
import type { ParsedDump } from './dump.js';
import { requireSmallDump } from './header.js';
import { parseDump } from './parse-dump.js';
import { START_BYTES } from './triage.js';

/** A real small dump has 1 to 10 MiB. The limit does not apply to a large dump, of which only the header is read. */
const MAX_DUMP_BYTES = 128 * MEBIBYTE;
const MAX_TOTAL_BYTES = 4 * GIBIBYTE;
const EXTRACT_IT = 'Extract the archive, and name the folder that holds the dumps.';
/** macOS adds a file of metadata for each file that it packs, under the same extension. */
const MACOS_METADATA = /(?:^|\/)\._[^/]*$/;

export interface UnreadFile {
  path: string;
  error: DriverPathError;
}

/** An archive, or with `entry` one file or folder in it. */
export interface ZipPlace {
  archive: string;
  entry?: string;
}

/** The ZIP archive in a path such as `logs.zip\a.dmp`, which does not exist on disk. Null if there is none. */
export async function findEnclosingZip(path: string): Promise<ZipPlace | null> {
  for (
    let child = path, archive = dirname(path);
    archive !== child;
    child = archive, archive = dirname(archive)
  ) {
    const kind = await readFileKind(archive).catch(() => null);
    if (kind !== null) return kind === 'zip' ? { archive, entry: path.slice(archive.length + 1) } : null;
  }
  return null;
}

function asDumpError(path: string, error: unknown): DriverPathError {
  if (error instanceof DriverPathError) return error;
  if (!(error instanceof ZipError)) throw error;
  const code = error.problem === 'tooManyEntries' ? 'FILE_TOO_LARGE' : 'UNSUPPORTED_DUMP';
  const remedy = error.problem === 'damaged' ? 'Copy or download the ZIP archive again.' : EXTRACT_IT;
  return new DriverPathError(code, `${path} ${error.message}. ${remedy}`);
}

function isWithin(entry: ZipEntry, wanted: string | undefined): boolean {
  const key = (name: string): string =>
    `${foldCase(name)
      .replaceAll('\\', '/')
      .replace(/^\/+|\/+$/g, '')}/`;
  return wanted === undefined || key(entry.name).startsWith(key(wanted));
}

type Examined =
  { kind: 'dump'; path: string; entry: ZipEntry } | ({ kind: 'unread' } & UnreadFile) | { kind: 'other' };

/** Unpacks only the start of an entry. People rename dumps, so the name alone does not tell. */
async function examine(entry: ZipEntry, path: string): Promise<Examined> {
  const isNamedAsDump = /\.dmp$/i.test(entry.name) || isNamedAsArchive(entry.name);
  try {
    const header = await entry.read(START_BYTES);
    if (!isNamedAsDump && kindOf(header) !== 'dump') return { kind: 'other' };
    requireSmallDump({ path, size: entry.size, header });
    if (entry.size <= MAX_DUMP_BYTES) return { kind: 'dump', path, entry };
    const message = `${path} unpacks to more than ${MAX_DUMP_BYTES / MEBIBYTE} MiB, the limit for a dump in an archive.`;
    throw new DriverPathError('FILE_TOO_LARGE', `${message} ${EXTRACT_IT}`);
  } catch (error) {
    // An entry that cannot be unpacked, such as an encrypted one, may be a dump whatever its name.
    return { kind: 'unread', path, error: asDumpError(path, error) };
  }
}

async function examineAll(
  entries: ZipEntry[],
  place: ZipPlace,
  { signal }: ProgressOptions,
): Promise<Examined[]> {
  const wanted = entries.filter((entry) => isWithin(entry, place.entry) && !MACOS_METADATA.test(entry.name));
  if (place.entry !== undefined && wanted.length === 0)
    throw new DriverPathError(
      'FILE_NOT_FOUND',
      `There is no ${place.entry} in ${place.archive}. Check the path.`,
    );
  const pathOf = ({ name }: ZipEntry): string => place.archive + sep + name.replaceAll('/', sep);
  return mapConcurrently(wanted, (entry) => examine(entry, pathOf(entry)), { signal });
}

async function parseEntry(entry: ZipEntry, path: string): Promise<ParsedDump | UnreadFile> {
  try {
    const bytes = await entry.read(entry.size);
    const read = (offset: number, length: number): Promise<Buffer> =>
      Promise.resolve(bytes.subarray(offset, offset + length));
    return await parseDump({ path, size: bytes.length, read });
  } catch (error) {
    return { path, error: asDumpError(path, error) };
  }
}

function withExamined<T>(
  place: ZipPlace,
  options: ProgressOptions,
  use: (dumps: { path: string; entry: ZipEntry }[], unread: UnreadFile[]) => Promise<T>,
): Promise<T> {
  return withZipEntries(place.archive, async (entries) => {
    const examined = await examineAll(entries, place, options);
    return use(
      examined.filter((each) => each.kind === 'dump'),
      examined.filter((each) => each.kind === 'unread').map(({ path, error }) => ({ path, error })),
    );
  }).catch((error: unknown) => {
    throw error instanceof ZipError ? asDumpError(place.archive, error) : error;
  });
}

/** Every dump in an archive. Rejects only if the archive as a whole cannot be read. */
export function readZippedDumps(
  place: ZipPlace,
  options: ProgressOptions,
): Promise<(ParsedDump | UnreadFile)[]> {
  return withExamined(place, options, async (dumps, unread) => {
    if (dumps.reduce((total, { entry }) => total + entry.size, 0) > MAX_TOTAL_BYTES) {
      const message = `The dumps in ${place.archive} unpack to more than ${MAX_TOTAL_BYTES / GIBIBYTE} GiB, the limit for an archive.`;
      throw new DriverPathError('FILE_TOO_LARGE', `${message} ${EXTRACT_IT}`);
    }
    return [
      ...(await mapConcurrently(dumps, ({ entry, path }) => parseEntry(entry, path), options)),
      ...unread,
    ];
  });
}

/** The one small dump in an archive. A large dump beside it does not count: Windows writes both for one crash. */
export function readOnlyZippedDump(place: ZipPlace): Promise<ParsedDump> {
  return withExamined(place, {}, async (dumps, unread) => {
    const candidates = [...dumps, ...unread.filter(({ error }) => hasCode(error, 'INVALID_DUMP'))];
    const [only] = dumps;
    if (only && candidates.length > 1) {
      const message = `${place.archive} holds ${candidates.length} dumps. Name one of them, such as ${only.path}`;
      throw new DriverPathError('UNSUPPORTED_DUMP', `${message} (the command crash lists them all).`);
    }
    const outcome = only ? await parseEntry(only.entry, only.path) : unread[0];
    if (outcome === undefined) {
      const message = `${place.archive} is a ZIP archive that holds no crash dump. If it holds a snapshot, extract that.`;
      throw new DriverPathError('UNSUPPORTED_DUMP', message);
    }
    if ('error' in outcome) throw outcome.error;
    return outcome;
  });
}
