// Groups dumps by machine, and summarises the crashes of each machine: which of them share a bug check and a leading
// driver, and which third-party drivers keep appearing. Pure.
import { addTo } from '../../base/collections.js';
import { compareOrdinal } from '../../base/text.js';
import type { CrashDump, DumpDriver, Evidence, Hardware, ParsedDump } from '../../formats/dump/dump.js';
import type { Snapshot } from '../../formats/snapshot/snapshot.js';
import { moduleKeyOf } from '../../model/module-names.js';
import type { ModuleOrigin } from '../../model/windows-modules.js';
import { type DriverHistory, type TimedDump, compareDriverBuilds, historyOfDrivers } from './changes.js';

/** How one driver is involved in a set of dumps. */
export interface DriverInCrashes {
  module: string;
  origin: ModuleOrigin;
  /** In how many of the dumps it is involved. */
  count: number;
  /** The kinds of evidence, the most frequent first. */
  evidence: { kind: Evidence; count: number }[];
  /** Its builds in those dumps, in order of appearance. Windows keeps no build of an unloaded driver. */
  builds: { driver: DumpDriver; count: number }[];
}

/** The dumps that have the same bug check, and the same driver first in `involved`. */
export interface CrashGroup {
  bugCheck: { code: number; name: string | null };
  isLiveReport: boolean;
  /** Null if no driver is known to be involved. */
  leading: DriverInCrashes | null;
  /** Their paths, the oldest first. */
  dumps: string[];
  /** The times of the oldest and the latest. Null if none records a time. */
  first: string | null;
  last: string | null;
}

export interface MachineCrashes {
  /** As the latest dump gives it. */
  hardware: Hardware;
  /** The paths of its dumps, the oldest first. A second copy of a dump is left out, here and in the counts below. */
  dumps: string[];
  /** Crashes before live reports, and the largest group first. */
  groups: CrashGroup[];
  /** Every third-party driver that is involved in any of the dumps, the most frequent first. */
  thirdParty: DriverInCrashes[];
  history: DriverHistory[];
}

/**
 * Identifies a machine's model. The BIOS version is left out because it gets updated. The number of processors depends
 * on a BIOS setting, so it is used only if the dump has no names.
 */
function modelKeyOf(architecture: string, hardware: Hardware): string {
  const { manufacturer, model, board, processor, processors } = hardware;
  const names = [manufacturer, model, board, processor];
  return JSON.stringify([architecture, names.some((name) => name !== null) ? names : processors]);
}

/** For two snapshots that were made from dumps. They have no UUID, so two machines of one model count as one. */
export function areOfTwoMachines(a: Snapshot, b: Snapshot): boolean {
  const [first, second] = [a, b].map(
    ({ machine, crash }) => crash?.hardware && modelKeyOf(machine.architecture, crash.hardware),
  );
  return first !== undefined && second !== undefined && first !== second;
}

/** Keeps the order of the dumps. Machines of one model are told apart by their UUIDs, which snapshots lack. */
export function splitByMachine(parsed: readonly ParsedDump[]): CrashDump[][] {
  const keyed = parsed.map((each) => ({
    ...each,
    model: modelKeyOf(each.dump.architecture, each.dump.hardware),
  }));
  const idsOfModel = new Map<string, Set<string>>();
  for (const { model, machineId } of keyed)
    if (machineId !== null)
      idsOfModel.set(model, (idsOfModel.get(model) ?? new Set<string>()).add(machineId));

  const machines = new Map<string, CrashDump[]>();
  for (const { dump, model, machineId } of keyed) {
    const isAmbiguous = (idsOfModel.get(model)?.size ?? 0) > 1;
    addTo(machines, isAmbiguous ? `${model} ${machineId ?? ''}` : model, dump);
  }
  return [...machines.values()];
}

/** Maps each copy of a dump to the first one in the list. People send a ZIP together with its extracted files. */
export function findCopies(dumps: readonly CrashDump[]): Map<CrashDump, CrashDump> {
  const originals = new Map<string, CrashDump>();
  const copies = new Map<CrashDump, CrashDump>();
  for (const dump of dumps.filter(isTimed)) {
    const builds = dump.drivers.reduce((sum, { build }) => sum + build.timestamp + build.checksum, 0);
    const key = [
      dump.crashedAt,
      dump.bugCheck.code,
      dump.uptimeSeconds,
      dump.involved[0]?.text,
      builds,
    ].join();
    const original = originals.get(key);
    if (original) copies.set(dump, original);
    else originals.set(key, dump);
  }
  return copies;
}

export function isTimed(dump: CrashDump): dump is TimedDump {
  return dump.crashedAt !== null;
}

type Involved = CrashDump['involved'][number];

/** `appearances` has one entry for each dump, all of one driver. */
function sumUpDriver(appearances: readonly Involved[]): DriverInCrashes | null {
  const [first] = appearances;
  if (!first) return null;
  const evidence = new Map<Evidence, number>();
  const builds: DriverInCrashes['builds'] = [];
  for (const { evidence: kind, driver } of appearances) {
    evidence.set(kind, (evidence.get(kind) ?? 0) + 1);
    if (driver === null) continue;
    const known = builds.findLast((build) => compareDriverBuilds(build.driver, driver) !== 'different');
    if (known) known.count++;
    else builds.push({ driver, count: 1 });
  }
  return {
    module: first.module,
    origin: first.origin,
    count: appearances.length,
    evidence: [...evidence].map(([kind, count]) => ({ kind, count })).sort((a, b) => b.count - a.count),
    builds,
  };
}

function groupCrashes(dumps: readonly CrashDump[]): CrashGroup[] {
  const groups = new Map<string, CrashDump[]>();
  for (const dump of dumps) {
    const { bugCheck, isLiveReport, involved } = dump;
    addTo(groups, [bugCheck.code, isLiveReport, moduleKeyOf(involved[0]?.module ?? '')].join(), dump);
  }
  return [...groups.values()]
    .map((group): CrashGroup => {
      const [{ bugCheck, isLiveReport }] = group as [CrashDump];
      const timed = group.filter(isTimed);
      return {
        bugCheck: { code: bugCheck.code, name: bugCheck.name },
        isLiveReport,
        leading: sumUpDriver(group.flatMap(({ involved }) => involved.slice(0, 1))),
        dumps: group.map(({ path }) => path),
        first: timed[0]?.crashedAt ?? null,
        last: timed.at(-1)?.crashedAt ?? null,
      };
    })
    .sort(
      (a, b) =>
        Number(a.isLiveReport) - Number(b.isLiveReport) ||
        b.dumps.length - a.dumps.length ||
        compareOrdinal(b.last ?? '', a.last ?? ''),
    );
}

function thirdPartyInvolved(dumps: readonly CrashDump[]): DriverInCrashes[] {
  const appearances = new Map<string, Involved[]>();
  for (const { involved } of dumps) {
    const seen = new Set<string>();
    for (const driver of involved) {
      const key = moduleKeyOf(driver.module);
      if (driver.origin === 'third-party' && !seen.has(key)) addTo(appearances, key, driver);
      seen.add(key);
    }
  }
  return [...appearances.values()]
    .flatMap((each) => sumUpDriver(each) ?? [])
    .sort((a, b) => b.count - a.count);
}

/** `dumps` are of one machine, in order of time, and at least one. */
export function sumUpMachine(dumps: readonly CrashDump[]): MachineCrashes {
  const timed = dumps.filter(isTimed);
  const [anyDump] = dumps as [CrashDump];
  return {
    hardware: (timed.at(-1) ?? anyDump).hardware,
    dumps: dumps.map(({ path }) => path),
    groups: groupCrashes(dumps),
    thirdParty: thirdPartyInvolved(dumps),
    history: historyOfDrivers(timed),
  };
}
