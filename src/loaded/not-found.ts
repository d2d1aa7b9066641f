// The error for a name that matches no loaded driver. It says "not loaded" only if every driver was seen. Pure.
import { asArgument, commandLine } from '../base/command-line.js';
import { DriverPathError } from '../base/errors.js';
import { NT_STATUS } from '../base/status-codes.js';
import type { DriverService } from '../model/driver.js';
import { type DriverName, type Named, nearestNames, withoutExtension } from './find-by-name.js';
import { type Listing, failureOf } from './listed-driver.js';

/** The result of a search in which no loaded driver had the name. It holds what the error message needs. */
export interface FailedSearch {
  listing: Listing;
  name: DriverName;
  /** The service of that name. */
  service: DriverService | null;
  /** The snapshot or dump that was asked. */
  from?: string;
  /** If a dump lists the driver as unloaded. */
  unloaded?: { name: string; isLiveReport: boolean };
}

export const isFailedSearch = (found: object): found is FailedSearch => 'listing' in found;

function errorIfUncertain({
  listing: { drivers, source, gaps },
  name,
  service,
}: FailedSearch): DriverPathError | null {
  const unseen = gaps.find(({ fact }) => fact === 'modules');
  if (unseen && !name.isFull) {
    return new DriverPathError(
      'MODULE_LIST_UNAVAILABLE',
      `No driver object is called "${name.text}". ${unseen.message}`,
    );
  }
  if (source === 'modules' && service?.problem !== undefined && service.state !== 'stopped') {
    const message = `The service ${service.name} could not be read, so its file is not known. ${service.problem}`;
    return new DriverPathError('WINDOWS_ERROR', `${message} Try from an elevated prompt.`);
  }
  // The file may be among those whose paths could not be read.
  const namesFile = !name.isFull && withoutExtension(name.leaf) !== name.leaf;
  const unread = drivers.find(({ status }) => status !== 'OK' && status !== 'NO_IMAGE');
  return unread && namesFile && drivers.every((driver) => driver.source === 'driver')
    ? failureOf(unread)
    : null;
}

/** A suggested command must use the same snapshot or dump. */
const commandFor = ({ from }: FailedSearch, args: string): string =>
  commandLine(from === undefined ? args : `${args} --from ${asArgument(from, 'FILE')}`);

function adviceFor(
  search: FailedSearch,
  { name, path, startType }: DriverService,
  isFileGone: boolean,
): string {
  if (isFileGone) return `Its file, ${path ?? ''}, is gone: reinstall the driver, or delete its service.`;
  const why = `"${commandFor(search, `inspect ${asArgument(name, 'NAME')}`)}" says what may keep it from loading.`;
  return `${startType === 'disabled' ? 'Its service is disabled: enable it, then start it' : 'Start its service first'}. ${why}`;
}

export function driverNotFound(search: FailedSearch, isFileGone = false): DriverPathError {
  const { listing, name, service } = search;
  const uncertain = errorIfUncertain(search);
  if (uncertain) return uncertain;
  if (search.unloaded) {
    const event = search.unloaded.isLiveReport ? 'report' : 'crash';
    const message = `${search.unloaded.name} was unloaded before the ${event}, and a dump keeps no path or build of such a driver.`;
    const advice = `"${commandLine(`crash ${asArgument(search.from ?? '', 'FILE')}`)}" shows whether it was involved.`;
    return new DriverPathError('DRIVER_NOT_FOUND', `${message} ${advice}`, { candidates: [] });
  }
  const candidates = nearestNames(listing.drivers, name);
  let message = `No loaded driver is called "${name.text}". `;
  if (service?.state === 'stopped') {
    message = `"${name.text}" is configured but not loaded. ${adviceFor(search, service, isFileGone)}`;
  } else if (candidates.length > 0) {
    message += `Did you mean ${candidates.join(' or ')}?`;
  } else {
    message += `"${commandFor(search, 'list')}" shows the loaded drivers.`;
  }
  if (!listing.includesModules && service?.state !== 'stopped' && candidates.length === 0)
    message += ' Only driver objects were seen: the kernel and its libraries are in the module list.';
  if (listing.source === 'modules' && name.isFull && service === null)
    message +=
      ' The module list has no names of driver objects. On a test machine, the helper can look them up.';
  const ntStatus = listing.source === 'driver' ? NT_STATUS.STATUS_OBJECT_NAME_NOT_FOUND : undefined;
  return new DriverPathError('DRIVER_NOT_FOUND', message, { ntStatus, candidates });
}

/** For a name that matches no service either. Suggests similar services if no loaded driver has a similar name. */
export function unknownDriver(
  notFound: DriverPathError,
  name: DriverName,
  services: readonly Named[],
): DriverPathError {
  const candidates = notFound.candidates?.length ? [] : nearestNames(services, name);
  if (candidates.length === 0) return notFound;
  const message = `No driver is called "${name.text}". Did you mean ${candidates.join(' or ')}?`;
  return new DriverPathError('DRIVER_NOT_FOUND', message, { candidates });
}
