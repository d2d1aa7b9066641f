// Asks this machine what is loaded. There are two live sources: the helper, which lists driver objects, and the
// system's module list, which lists images. This file asks one or both, and falls back when the helper cannot answer.
import { checkOptions, invalidArgument } from '../base/arguments.js';
import { type ErrorCode, hasCode } from '../base/errors.js';
import { HELPER_FILE_NAME } from '../base/helper-names.js';
import type { Source } from '../model/driver.js';
import type { Device } from '../windows/addon.js';
import { machinePathsFor } from '../windows/machine.js';
import { findDriverService } from '../windows/services.js';
import type { WindowsTask } from '../windows/task.js';
import { type DriverName, findListed, parseDriverName, withoutExtension } from './find-by-name.js';
import { withDevice } from './helper/device.js';
import { findObject, listFromHelper } from './helper/queries.js';
import {
  type ListedDriver,
  type Listing,
  type QueryOptions,
  failureOf,
  sortByName,
} from './listed-driver.js';
import { mergeListings } from './merge-sources.js';
import { listFromModules } from './module-list.js';
import type { FailedSearch } from './not-found.js';

/** `both` and `auto` ask both sources. Without the helper, `both` fails and `auto` falls back. */
export type SourceChoice = Source | 'auto' | 'both';

/** A caller's options, checked and with their defaults filled in. */
export interface SourceQuery {
  source: SourceChoice;
  includeBuild: boolean;
  onFallback?: (reason: Error) => void;
}

const SOURCES: readonly unknown[] = ['driver', 'modules', 'auto', undefined];
const HELPER_CANNOT_ANSWER: ErrorCode[] = [
  'HELPER_NOT_RUNNING',
  'HELPER_VERSION_MISMATCH',
  'MALFORMED_REPLY',
  'NOT_ELEVATED',
  'QUERY_FAILED',
  'REPLY_TOO_LARGE',
  'UNSUPPORTED_WINDOWS',
];

export function sourceQueryOf(options: QueryOptions, defaultSource: SourceChoice): SourceQuery {
  checkOptions(options);
  const { source, includeBuild = false, onFallback } = options;
  if (!SOURCES.includes(source)) throw invalidArgument("the source 'driver', 'modules' or 'auto'", source);
  return { source: source ?? defaultSource, includeBuild, onFallback };
}

function* listWithHelper(
  device: Device,
  { source, includeBuild, onFallback }: SourceQuery,
): WindowsTask<Listing> {
  // The builds are also needed to pair each driver object with its module.
  const objects = yield* listFromHelper(device, includeBuild || source !== 'driver');
  if (source === 'driver') return objects;
  const denied = objects.drivers.find(({ status }) => status === 'UNSUPPORTED_WINDOWS');
  if (denied && source === 'auto') throw failureOf(denied);

  let listing: Listing;
  try {
    const drivers = mergeListings(objects.drivers, (yield* listFromModules(true)).drivers);
    listing = { ...objects, includesModules: true, drivers };
  } catch (error) {
    if (!hasCode(error, 'MODULE_LIST_UNAVAILABLE')) throw error;
    onFallback?.(error);
    const message = `The kernel and its libraries were not seen. ${error.message}`;
    listing = { ...objects, gaps: [{ fact: 'modules', message }] };
  }
  if (!includeBuild) for (const driver of listing.drivers) delete driver.build;
  return listing;
}

function* fromSource<Result>(
  { source, onFallback }: SourceQuery,
  askHelper: (device: Device) => WindowsTask<Result>,
  askModules: () => WindowsTask<Result>,
): WindowsTask<Result> {
  if (source !== 'modules') {
    try {
      return yield* withDevice(askHelper);
    } catch (error) {
      if (source !== 'auto' || !hasCode(error, ...HELPER_CANNOT_ANSWER)) throw error;
      onFallback?.(error);
    }
  }
  return yield* askModules();
}

export function* listAll(query: SourceQuery): WindowsTask<Listing> {
  const listing = yield* fromSource(
    query,
    (device) => listWithHelper(device, query),
    () => listFromModules(query.includeBuild),
  );
  return { ...listing, drivers: sortByName(listing.drivers) };
}

/** Finds a name in a listing. If it is not there, the result has what the error message needs. */
function* findIn(listing: Listing, name: DriverName): WindowsTask<ListedDriver | FailedSearch> {
  const service = yield* findDriverService(name.leaf);
  const found = findListed(listing, name, service, yield* machinePathsFor([name.path ?? null]));
  return (
    found ?? { listing, name, service: service ?? (yield* findDriverService(withoutExtension(name.leaf))) }
  );
}

export function* findWithHelper(
  device: Device,
  name: DriverName | null,
  query: SourceQuery,
): WindowsTask<ListedDriver | FailedSearch> {
  const object = yield* findObject(device, name, query.includeBuild);
  const modulesMayKnowMore = query.source !== 'driver' && object?.status === 'OK' && object.build === null;
  const found =
    object && !modulesMayKnowMore
      ? object
      : yield* findIn(yield* listWithHelper(device, query), name ?? parseDriverName(object?.name));
  const hasFailed = 'status' in found && ['UNSUPPORTED_WINDOWS', 'QUERY_FAILED'].includes(found.status);
  if (hasFailed && query.source === 'auto') throw failureOf(found);
  return found;
}

/** With no name, the helper itself. */
export function findDriver(
  name: DriverName | null,
  query: SourceQuery,
): WindowsTask<ListedDriver | FailedSearch> {
  // Do not fall back for the helper's own path: only the helper's error says how to load it.
  const asked = name === null && query.source === 'auto' ? { ...query, source: 'driver' as const } : query;
  return fromSource(
    asked,
    (device) => findWithHelper(device, name, asked),
    function* () {
      return yield* findIn(
        yield* listFromModules(asked.includeBuild),
        name ?? parseDriverName(HELPER_FILE_NAME),
      );
    },
  );
}
