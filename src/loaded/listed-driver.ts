// A driver in a listing of what is loaded, the options of a query, and the errors for a driver that has no path.
import { DriverPathError } from '../base/errors.js';
import { ntStatusName } from '../base/status-codes.js';
import { compareOrdinal } from '../base/text.js';
import type { LoadedBuild } from '../model/build.js';
import type { DriverStatus, Gap, LoadedDriver, PathWarning, Source } from '../model/driver.js';
import { outOfMemory } from './helper/device.js';

export interface SourceOptions {
  /**
   * `driver` asks the helper, and `modules` the module list. `auto` asks both, and uses one alone if the other cannot
   * answer. Paths and listings default to `driver`. By default the other calls need the helper, and add the images that
   * only the module list knows.
   */
  source?: Source | 'auto';
  /** Called when one of the two sources cannot answer and the other does, with the reason. */
  onFallback?: (reason: Error) => void;
}

export interface FromOption {
  /** A snapshot or a crash dump to ask in place of this machine. Nothing that it names is opened. */
  from?: string;
}

export interface BuildOption {
  /** Adds `build` to each result. */
  includeBuild?: boolean;
}

export interface QueryOptions extends SourceOptions, BuildOption {}

export interface DriverPath {
  /** The driver object's full name, such as `\Driver\disk`. From the module list, the file's name. */
  name: string;
  /** Exactly what the kernel returned. */
  ntPath: string;
  /** The same file as Node opens it, or null for a spelling that names no file. */
  path: string | null;
  source: Source;
  pathWarning?: PathWarning;
  /** With `includeBuild`. Null when the image's header cannot be read. */
  build?: LoadedBuild | null;
}

export interface ListedDriver extends Omit<DriverPath, 'ntPath'> {
  ntPath: string | null;
  status: DriverStatus;
  /** The kernel's exact status, where `status` is not `OK`. */
  ntStatus?: number;
}

/** What is loaded, and how it was seen. */
export interface Listing {
  source: Source;
  /** With the source `driver`: the images that only the module list knows are here too. */
  includesModules: boolean;
  drivers: ListedDriver[];
  gaps: Gap[];
}

/** Why a listed driver has no path. */
export function failureOf({ name, status, ntStatus }: ListedDriver): DriverPathError {
  switch (status) {
    case 'NO_IMAGE':
      return new DriverPathError(
        status,
        `${name} exists but has no file. That is normal for a driver object that the kernel or another driver made.`,
        { ntStatus },
      );
    case 'UNSUPPORTED_WINDOWS':
      return new DriverPathError(
        status,
        "Before Windows 10 1709 the helper may ask only for its own path. Update Windows, or use the source 'modules'.",
        { ntStatus },
      );
    case 'INSUFFICIENT_RESOURCES':
      return outOfMemory({ ntStatus });
    default:
      return new DriverPathError(
        'QUERY_FAILED',
        `The kernel answered ${ntStatusName(ntStatus ?? 0)} for ${name}. Try again, or use the source 'modules'.`,
        { ntStatus },
      );
  }
}

export function requirePath(driver: ListedDriver): DriverPath {
  const { name, ntPath, path, source, pathWarning, build } = driver;
  if (ntPath === null) throw failureOf(driver);
  const result: DriverPath = { name, ntPath, path, source };
  if (pathWarning !== undefined) result.pathWarning = pathWarning;
  if (build !== undefined) result.build = build;
  return result;
}

/**
 * Sorts by name, because the kernel's own order is that of a hash table. Listings compare names in lower case and
 * snapshots in upper case, which differs for `_`. Programs may rely on either order, so both are kept.
 */
export function sortByName<Item extends { name: string }>(items: readonly Item[]): Item[] {
  const keyed = items.map((item) => ({ key: item.name.toLowerCase(), item }));
  return keyed.sort((a, b) => compareOrdinal(a.key, b.key)).map(({ item }) => item);
}

export function toLoaded({ status, ntPath, path, pathWarning, build, ntStatus }: ListedDriver): LoadedDriver {
  const loaded = { status, ntPath, path, pathWarning: pathWarning ?? null, build: build ?? null };
  return ntStatus === undefined ? loaded : { ...loaded, ntStatus };
}
