// The library's two calls for crash dumps. find-dumps.ts finds and reads the files, local-files.ts adds versions,
// machines.ts sums up each machine's crashes, and changes.ts compares the builds in them.
import { checkOptions, listPlaces } from '../../base/arguments.js';
import type { ProgressOptions } from '../../base/concurrency.js';
import type { ErrorCode } from '../../base/errors.js';
import { compareOrdinal } from '../../base/text.js';
import type { CrashDump } from '../../formats/dump/dump.js';
import { type DriverChanges, changesBetween } from './changes.js';
import { findDumpsIn, findDumpsOfThisMachine, readDumpOrSnapshot } from './find-dumps.js';
import { addLocalFiles } from './local-files.js';
import { type MachineCrashes, findCopies, isTimed, splitByMachine, sumUpMachine } from './machines.js';

export interface UnreadDump {
  path: string;
  /** For a kernel dump that is not a small one, the message gives its bug check. */
  error: { code: ErrorCode; message: string };
}

export interface Crashes {
  /** The summary. The machine with the most dumps comes first. */
  machines: MachineCrashes[];
  /** The oldest first. Those that record no time come last. */
  dumps: CrashDump[];
  unreadable: UnreadDump[];
  /** One for each dump that has a time and follows another dump of the same machine. */
  changes: DriverChanges[];
  /** What else a reader should know, for example that a folder holds no dump, or that dumps are turned off. */
  notes: string[];
}

/**
 * Reads a small kernel dump of x64 or arm64 Windows, on any platform. `file` may also be a ZIP archive that holds one
 * dump, a dump inside an archive (`logs.zip/a.dmp`), or a snapshot that was made from a dump.
 */
export async function readDump(file: string): Promise<CrashDump> {
  const { dump } = await readDumpOrSnapshot(file);
  await addLocalFiles([dump]);
  return dump;
}

/** Of two copies, the dump comes before a snapshot of it, because it holds more. */
function byTime(a: CrashDump, b: CrashDump): number {
  return (
    Number(!isTimed(a)) - Number(!isTimed(b)) ||
    compareOrdinal(a.crashedAt ?? '', b.crashedAt ?? '') ||
    Number(a.fromSnapshot ?? false) - Number(b.fromSnapshot ?? false) ||
    compareOrdinal(a.path, b.path)
  );
}

function describeCopies(copies: [copy: CrashDump, original: CrashDump][]): string[] {
  if (!copies[0]) return [];
  const [[copy, original]] = copies;
  const more = copies.length > 1 ? ` In all, ${copies.length} of the files are copies.` : '';
  return [`${copy.path} is a copy of ${original.path}.${more} Each crash is counted once.`];
}

/**
 * Reads the crash dumps in these files, folders and ZIP archives, on any platform. Without any, it reads this machine's
 * own. A file that cannot be read is listed with its error, and does not stop the rest.
 */
export async function readCrashes(
  places: string | readonly string[] = [],
  options: ProgressOptions = {},
): Promise<Crashes> {
  const given = listPlaces(places);
  checkOptions(options);
  const found = await (given.length > 0 ? findDumpsIn(given, options) : findDumpsOfThisMachine(options));
  const parsed = found.parsed.sort((a, b) => byTime(a.dump, b.dump));
  const dumps = parsed.map(({ dump }) => dump);
  await addLocalFiles(dumps, options.signal);

  const machines = splitByMachine(parsed).map((all) => {
    const copies = findCopies(all);
    return { all, copies, summary: sumUpMachine(all.filter((dump) => !copies.has(dump))) };
  });
  machines.sort((a, b) => b.summary.dumps.length - a.summary.dumps.length);
  const untimed = dumps.length > 1 ? dumps.filter((dump) => !isTimed(dump)) : [];
  return {
    machines: machines.map(({ summary }) => summary),
    dumps,
    unreadable: found.failures.map(({ path, error: { code, message } }) => ({
      path,
      error: { code, message },
    })),
    changes: machines.flatMap(({ all }) => changesBetween(all.filter(isTimed))),
    notes: [
      ...found.notes,
      ...describeCopies(machines.flatMap(({ copies }) => [...copies])),
      ...untimed.map(({ path }) => `${path} records no time, so it is compared with no other dump.`),
    ],
  };
}
