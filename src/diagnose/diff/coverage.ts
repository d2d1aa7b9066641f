// A snapshot's coverage is what it was able to see, which depends on its source and on the release that took it.
// A fact that only one of two snapshots could see must be listed as "not compared", and never as a change.
import { isDeepStrictEqual } from 'node:util';
import { without } from '../../base/collections.js';
import { foldCase } from '../../base/text.js';
import type { Snapshot, SnapshotDriver } from '../../formats/snapshot/snapshot.js';
import type { Gap } from '../../model/driver.js';
import { isCrashCopy } from '../../model/module-names.js';
import type { ChangedDriver, DriverOnMachine, Omission } from './compare-drivers.js';
import { isPending, pendingChange } from './fields.js';
import { byFileName, byPath } from './pairing.js';

export interface Coverage {
  /** Taken by version 0.1, which judged only a file's first signature and knew no pending renames. */
  isFromVersion01: boolean;
  isDump: boolean;
  seesObjects: boolean;
  seesModules: boolean;
}

export function coverageOf({ source, includesModules, notLoaded, crash }: Snapshot): Coverage {
  return {
    isFromVersion01: notLoaded === undefined && crash === undefined,
    isDump: crash !== undefined,
    seesObjects: source === 'driver',
    seesModules: source === 'modules' || includesModules === true,
  };
}

export interface SharedFacts {
  driver: SnapshotDriver;
  /** The fields that were left out. */
  omitted: Pick<Omission, 'field' | 'reason'>[];
}

/** A copy of `driver` without the facts that the other snapshot could not have recorded. */
export function limitToSharedFacts(
  driver: SnapshotDriver,
  other: SnapshotDriver,
  theirs: Coverage,
): SharedFacts {
  const { loaded, service, file } = driver;
  const shared: SharedFacts = { driver: { ...driver }, omitted: [] };
  const isFromModules = loaded.build?.sizeOfImage === null;
  const isSizeAlone = loaded.build?.timestamp === 0 && loaded.build.checksum === 0;
  if (
    isFromModules &&
    other.loaded.build === null &&
    (!theirs.seesModules || (theirs.isFromVersion01 && isSizeAlone))
  ) {
    shared.driver.loaded = { ...loaded, build: null };
    shared.driver.fileVerdict &&= 'unknown';
  }
  if (!theirs.isFromVersion01) return shared;

  if (service?.objectName !== undefined && other.service?.name !== service.name) {
    shared.driver.service = other.service;
    shared.omitted.push({
      field: 'service',
      reason: "The older snapshot did not follow a service's ObjectName.",
    });
  }
  const isSameFile = file !== null && file.hashes.sha256 === other.file?.hashes.sha256;
  const judgedEach =
    file !== null && file.signatures.length > 1 && file.signatures.some((each) => 'trust' in each);
  if (
    isSameFile &&
    judgedEach &&
    other.file &&
    !isDeepStrictEqual(without(file.trust, 'catalogSigners'), other.file.trust)
  ) {
    shared.driver.file = { ...file, trust: other.file.trust };
    shared.omitted.push({
      field: 'file.trust',
      reason: "The older snapshot judged only a file's first signature.",
    });
  }
  if (isPending(driver)) {
    shared.driver.nextBoot = undefined;
    shared.omitted.push({
      field: 'nextBoot',
      reason: 'A change awaits the next boot, and the older snapshot would not show one.',
    });
  }
  return shared;
}

type ReasonUnseen = Pick<Omission, 'reason' | 'mayHideChange'>;

/**
 * Returns a function that says why `other` may have missed a driver that `own` has. That function returns null if the
 * driver was certainly not loaded.
 */
export function absenceExplainer(
  own: Snapshot,
  other: Snapshot,
  othersDrivers: readonly DriverOnMachine[],
): (entry: DriverOnMachine) => ReasonUnseen | null {
  const [ours, theirs] = [coverageOf(own), coverageOf(other)];
  const isDump = ours.isDump || theirs.isDump;
  const imageOf = isDump ? byFileName : byPath;
  const theirImages = new Set(othersDrivers.map(imageOf));
  const moduleListFailed = other.gaps?.some(({ fact }) => fact === 'modules') === true;

  return (entry) => {
    const { name, source, loaded } = entry.driver;
    if (isDump && isCrashCopy(name))
      return { reason: 'Copies for crash dumps come and go.', mayHideChange: false };
    if (source === 'modules') {
      // If both snapshots list driver objects, this module is a kernel library, and the verdict can still be `match`.
      // Otherwise it may be a driver that was added or removed.
      const mayHideChange = !ours.seesObjects || moduleListFailed;
      return theirs.seesModules
        ? null
        : { reason: 'The helper does not list a module that has no driver object.', mayHideChange };
    }
    if (theirs.seesObjects) return null;
    if (loaded.status === 'NO_IMAGE')
      return { reason: 'The module list omits a driver object that has no image.', mayHideChange: !isDump };
    const image = imageOf(entry);
    if (image === null)
      return {
        reason: 'Without its path, a driver object cannot be found in the module list.',
        mayHideChange: true,
      };
    const reason = 'The module list has one entry for driver objects that share an image.';
    return theirImages.has(image) ? { reason, mayHideChange: !isDump } : null;
  };
}

/** What one snapshot or both should have seen, and did not. */
export function machineOmissions(a: Snapshot, b: Snapshot): Omission[] {
  const [before, after] = [a, b].map(({ gaps = [], drivers }) => [
    // A dump's lack of files is already listed for each of its drivers.
    ...gaps.filter(({ fact }) => fact !== 'files'),
    ...(drivers.length === 0 ? [{ fact: 'drivers', message: 'The snapshot holds no driver at all.' }] : []),
  ]) as [Gap[], Gap[]];
  const isIn = (gaps: Gap[], { message }: Gap): boolean => gaps.some((gap) => gap.message === message);
  return [...before, ...after.filter((gap) => !isIn(before, gap))].map((gap) => ({
    field: gap.fact,
    unknownIn: !isIn(before, gap) ? 'after' : isIn(after, gap) ? 'both' : 'before',
    reason: gap.message,
    // A diff never compares devices, so a gap there hides no change.
    mayHideChange: gap.fact !== 'devices',
  }));
}

/** A change that is pending for the next boot counts for a stopped driver too. */
export function stoppedDriverChanges(a: Snapshot, b: Snapshot): ChangedDriver[] {
  const earlier = new Map(a.notLoaded?.map((record) => [foldCase(record.name), pendingChange(record)]));
  return (b.notLoaded ?? []).flatMap((record) => {
    const [before, after] = [earlier.get(foldCase(record.name)), pendingChange(record)];
    const hasChanged = before !== undefined && after !== undefined && before !== after;
    return hasChanged ? [{ name: record.name, changes: [{ field: 'nextBoot', before, after }] }] : [];
  });
}
