// Finds the same driver in two snapshots. The two sources name drivers differently, and names are not unique, so
// drivers are paired by a list of keys, from the most exact to the loosest.
import { win32 } from 'node:path';
import { pathIdentityOf } from '../../base/kernel-path.js';
import { foldCase } from '../../base/text.js';
import { pairingKeyOf } from '../../model/build.js';
import { isCrashCopy, moduleKeyOf } from '../../model/module-names.js';
import type { DriverOnMachine } from './compare-drivers.js';

/** Returns null if the driver lacks a fact that the key needs. */
type Key = (entry: DriverOnMachine) => string | null;

export interface Pairing {
  pairs: [before: DriverOnMachine, after: DriverOnMachine][];
  onlyBefore: DriverOnMachine[];
  onlyAfter: DriverOnMachine[];
}

const byName: Key = ({ driver }) => foldCase(driver.name);
const byHash: Key = ({ driver }) => driver.file?.hashes.sha256.toLowerCase() ?? null;
const byServiceOfImage: Key = ({ driver: { loaded, service } }) =>
  service && loaded.status !== 'NO_IMAGE' ? foldCase(service.name) : null;
const byBuild: Key = ({ driver: { loaded } }) => loaded.build && pairingKeyOf(loaded.build);
/** Skips a `dump_` copy, which has the build of its original, and a checksum of zero, which identifies no build. */
const byBuildOfOriginal: Key = (entry) => {
  const { loaded, fileProblem } = entry.driver;
  return fileProblem?.kind === 'not-a-file' || loaded.build?.checksum === 0 ? null : byBuild(entry);
};
export const byFileName: Key = ({ driver: { loaded } }) =>
  loaded.ntPath && foldCase(win32.basename(loaded.ntPath));

const pathKey =
  (withVolume: boolean): Key =>
  ({ driver: { loaded }, systemRoot }) => {
    if (loaded.path === null) return null;
    const { volume, onVolume, inSystemRoot } = pathIdentityOf(loaded.path, systemRoot);
    return inSystemRoot ?? (withVolume ? `${volume ?? ''}${onVolume}` : onVolume);
  };
export const byPath = pathKey(true);
const byPathOnAnyVolume = pathKey(false);

const allOf =
  (...keys: Key[]): Key =>
  (entry) => {
    const parts = keys.map((key) => key(entry));
    return parts.includes(null) ? null : JSON.stringify(parts);
  };

/** Several modules may share a name, so the most similar ones are paired first. */
export const SAME_SOURCE_KEYS = [
  allOf(byName, byPath, byBuild, byHash),
  allOf(byName, byPath, byBuild),
  allOf(byName, byPathOnAnyVolume, byBuild),
  allOf(byName, byPath),
  allOf(byName, byPathOnAnyVolume),
  allOf(byName, byBuild),
  byName,
];

/** A driver object and a module have no name in common. The build finds a module whose path is damaged. */
export const CROSS_SOURCE_KEYS = [
  allOf(byPath, byBuild),
  byPath,
  allOf(byFileName, byBuild),
  byPathOnAnyVolume,
  byFileName,
  byServiceOfImage,
  byBuildOfOriginal,
];

/** A dump may know only a name, and that may be an alias. */
const byAlias: Key = (entry) => {
  const name = byFileName(entry);
  return name && (isCrashCopy(name) ? 'copy of ' : '') + moduleKeyOf(name);
};

export const DUMP_KEYS = [allOf(byPath, byBuild), allOf(byAlias, byBuild), byPath, byFileName, byAlias];

/** Modules first, by their names; then the driver objects with the modules that are left. */
export const MIXED_SOURCE_KEYS = [...SAME_SOURCE_KEYS, ...CROSS_SOURCE_KEYS];

function pairBy(key: Key, { pairs, onlyBefore, onlyAfter }: Pairing): Pairing {
  const waiting = new Map<string | null, DriverOnMachine[]>();
  for (const after of onlyAfter.toReversed()) {
    const id = key(after);
    const queue = waiting.get(id) ?? [];
    queue.push(after);
    if (id !== null) waiting.set(id, queue);
  }
  const found = new Map<DriverOnMachine, DriverOnMachine>();
  for (const before of onlyBefore) {
    const after = waiting.get(key(before))?.pop();
    if (after) found.set(before, after);
  }
  const taken = new Set(found.values());
  return {
    pairs: [...pairs, ...found],
    onlyBefore: onlyBefore.filter((before) => !found.has(before)),
    onlyAfter: onlyAfter.filter((after) => !taken.has(after)),
  };
}

/** Pairs by each key in turn what the earlier ones left over. */
export function pairDrivers(
  before: DriverOnMachine[],
  after: DriverOnMachine[],
  keys: readonly Key[],
): Pairing {
  const start: Pairing = { pairs: [], onlyBefore: before, onlyAfter: after };
  return keys.reduce((pairing, key) => pairBy(key, pairing), start);
}
