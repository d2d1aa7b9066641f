// Compares the drivers in the dumps of one machine: each dump with the next, and each driver over the whole period.
// The second view is needed because a driver can be absent from the dump between two of its builds, for example when
// the machine crashed before the driver was loaded.
import { addTo } from '../../base/collections.js';
import type { CrashDump, DumpDriver } from '../../formats/dump/dump.js';
import { type KnownBuild, knownBuildOf, moduleBuild } from '../../model/build.js';
import { type Verdict, compareBuilds } from '../../model/compare-builds.js';
import { type Direction, directionOf } from '../../model/link-time.js';
import { isCrashCopy, moduleKeyOf } from '../../model/module-names.js';
import type { ModuleOrigin } from '../../model/windows-modules.js';

export interface ChangedDumpDriver {
  name: string;
  before: DumpDriver;
  after: DumpDriver;
  /** Whether `after` is the newer or the older build. Null unless both timestamps are dates. */
  direction: Direction | null;
}

/** What differs between a dump and the next dump of the same machine. */
export interface DriverChanges {
  /** The two dumps' paths. */
  from: string;
  to: string;
  /** Loaded in both, as different builds. */
  changed: ChangedDumpDriver[];
  /** Loaded in only one. That need not mean that it was installed or uninstalled. */
  added: DumpDriver[];
  removed: DumpDriver[];
  /** Loaded in both, but a timestamp is missing and the other fields do not decide. */
  notCompared: string[];
}

export interface BuildChange extends ChangedDumpDriver {
  /** The times of the last dump with the earlier build, and of the first dump with the later one. */
  notBefore: string;
  notAfter: string;
}

/** One driver that changed its build, or that is not in all dumps of its machine. */
export interface DriverHistory {
  name: string;
  origin: ModuleOrigin;
  /** How many dumps it is loaded in, and the times of the first and the last of them. */
  dumps: number;
  firstSeen: string;
  lastSeen: string;
  changes: BuildChange[];
}

export type TimedDump = CrashDump & { crashedAt: string };

export function knownBuildOfDriver({ build: { timestamp, checksum, sizeOfImage } }: DumpDriver): KnownBuild {
  return knownBuildOf(moduleBuild(timestamp, checksum, sizeOfImage));
}

export function compareDriverBuilds(a: DumpDriver, b: DumpDriver): Verdict {
  return compareBuilds(knownBuildOfDriver(a), knownBuildOfDriver(b)).verdict;
}

/** Several loaded drivers may share a name. A `dump_` copy stands for its file only if that is not loaded itself. */
function driversByName({ drivers }: CrashDump): Map<string, DumpDriver[]> {
  const byName = new Map<string, DumpDriver[]>();
  const copies = new Map<string, DumpDriver[]>();
  for (const driver of drivers)
    addTo(isCrashCopy(driver.name) ? copies : byName, moduleKeyOf(driver.name), driver);
  for (const [key, group] of copies) if (!byName.has(key)) byName.set(key, group);
  return byName;
}

type Differences = Omit<DriverChanges, 'from' | 'to'>;

/** Compares the drivers of one name in two dumps. Builds that may be the same are paired first. */
function compareSameName(earlier: readonly DumpDriver[], later: readonly DumpDriver[]): Differences {
  const differences: Differences = { changed: [], added: [], removed: [], notCompared: [] };
  const unpaired = [...later];
  const gone = earlier.filter((before) => {
    const index = unpaired.findIndex((after) => compareDriverBuilds(before, after) !== 'different');
    const [after] = index === -1 ? [] : unpaired.splice(index, 1);
    const lacksTimestamp = before.build.timestamp === 0 || after?.build.timestamp === 0;
    if (after && lacksTimestamp && compareDriverBuilds(before, after) === 'unknown')
      differences.notCompared.push(after.name);
    return !after;
  });
  for (const before of gone) {
    const after = unpaired.shift();
    if (after) {
      const direction = directionOf(before.linkedAt, after.linkedAt);
      differences.changed.push({ name: after.name, before, after, direction });
    } else if (!isCrashCopy(before.name)) {
      differences.removed.push(before);
    }
  }
  differences.added.push(...unpaired.filter(({ name }) => !isCrashCopy(name)));
  return differences;
}

/** `dumps` are of one machine, in order of time. */
export function changesBetween(dumps: readonly CrashDump[]): DriverChanges[] {
  const named = dumps.map((dump) => ({ path: dump.path, byName: driversByName(dump) }));
  return named.flatMap((later, index) => {
    const earlier = named[index - 1];
    if (!earlier) return [];
    const all = [...new Set([...earlier.byName.keys(), ...later.byName.keys()])].map((key) =>
      compareSameName(earlier.byName.get(key) ?? [], later.byName.get(key) ?? []),
    );
    return {
      from: earlier.path,
      to: later.path,
      changed: all.flatMap(({ changed }) => changed),
      added: all.flatMap(({ added }) => added),
      removed: all.flatMap(({ removed }) => removed),
      notCompared: all.flatMap(({ notCompared }) => notCompared),
    };
  });
}

/** `dumps` are of one machine, in order of time. */
export function historyOfDrivers(dumps: readonly TimedDump[]): DriverHistory[] {
  const tracked = new Map<string, { history: DriverHistory; latest: DumpDriver[]; latestAt: string }>();
  for (const dump of dumps) {
    const at = dump.crashedAt;
    for (const [key, drivers] of driversByName(dump)) {
      const [{ name, origin }] = drivers as [DumpDriver];
      const track = tracked.get(key) ?? {
        history: { name, origin, dumps: 0, firstSeen: at, lastSeen: at, changes: [] },
        latest: [],
        latestAt: at,
      };
      tracked.set(key, track);
      const { history, latest, latestAt } = track;
      history.dumps++;
      history.lastSeen = at;
      const { changed, notCompared } = compareSameName(latest, drivers);
      history.changes.push(...changed.map((change) => ({ ...change, notBefore: latestAt, notAfter: at })));
      // A dump that records too little about the build must not hide a change between the dumps around it.
      const isBuildUnknown = notCompared.length > 0 && drivers.every(({ build }) => build.timestamp === 0);
      if (!isBuildUnknown) Object.assign(track, { latest: drivers, latestAt: at });
    }
  }
  return [...tracked.values()]
    .map(({ history }) => history)
    .filter(
      ({ name, changes, dumps: count }) => changes.length > 0 || (count < dumps.length && !isCrashCopy(name)),
    );
}
