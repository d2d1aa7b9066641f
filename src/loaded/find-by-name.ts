// Finds a driver by the name that a user typed. That may be a driver object (`\Driver\disk`), a service (`disk`), a
// file name (`disk.sys`) or a path, and a service is often not named after its file. Pure.
import { distance } from 'fastest-levenshtein';
import { describeValue } from '../base/arguments.js';
import { DriverPathError } from '../base/errors.js';
import { type MachinePaths, fileNameOf, resolveKernelPath } from '../base/kernel-path.js';
import { foldCase } from '../base/text.js';
import type { DriverService, Source } from '../model/driver.js';
import { fileNamesOf, isCrashCopy, isKernel } from '../model/module-names.js';
import { MAX_LEAF_LENGTH } from './helper/protocol.js';
import type { ListedDriver, Listing } from './listed-driver.js';

const DIRECTORIES = ['\\Driver\\', '\\FileSystem\\'];
const DIRECTORY_PREFIX = /^\\(?:Driver|FileSystem)\\/i;
const FILE_PATH = /^[a-z]:[\\/]|[\\/].*\.(?:sys|dll|exe)$/is;

export interface DriverName {
  /** As it was typed. */
  text: string;
  /** The last part of the name, such as `disk` in `\Driver\disk`. */
  leaf: string;
  /** A full object name means that object only. Any other name may also be a file's. */
  isFull: boolean;
  /** The driver objects to ask for, in order. */
  objectNames: string[];
  /** Set if the user typed a file's path. `leaf` is then the file's name. */
  path?: string;
}

function invalidName(problem: string): DriverPathError {
  return new DriverPathError(
    'INVALID_NAME',
    `${problem}. Name a driver like disk, disk.sys, \\Driver\\disk or \\FileSystem\\Ntfs, or by its file's path.`,
  );
}

export function parseDriverName(text: unknown): DriverName {
  if (typeof text !== 'string')
    throw invalidName(`A driver's name must be a string, not ${describeValue(text)}`);
  const isPath = !DIRECTORY_PREFIX.test(text) && FILE_PATH.test(text);
  const leaf = isPath ? fileNameOf(text.replaceAll('/', '\\')) : text.replace(DIRECTORY_PREFIX, '');
  if (leaf === '') throw invalidName("The driver's name is empty");
  if (leaf.length > MAX_LEAF_LENGTH) {
    throw invalidName(`The driver's name has ${leaf.length} characters, and the limit is ${MAX_LEAF_LENGTH}`);
  }
  if (leaf.includes('\0')) throw invalidName("The driver's name holds a NUL character");
  if (leaf.includes('\\')) throw invalidName(`"${text}" is not directly under \\Driver or \\FileSystem`);
  if (isPath) return { text, leaf, isFull: false, objectNames: [], path: text };
  const isFull = leaf !== text;
  return {
    text,
    leaf,
    isFull,
    objectNames: isFull ? [text] : DIRECTORIES.map((directory) => directory + leaf),
  };
}

export function withoutExtension(fileName: string): string {
  return fileName.replace(/\.(?:sys|dll|exe)$/i, '');
}

const MAX_SUGGESTIONS = 3;

/** A loaded driver or a service. */
export interface Named {
  name: string;
  path: string | null;
  source?: Source;
}

const leafOf = ({ name }: Named): string => foldCase(fileNameOf(name));
/** A module is named after its file, even where its path is not known. */
const fileOf = ({ name, path, source }: Named): string =>
  foldCase(fileNameOf(path ?? (source === 'modules' ? name : '')));
const isObject = ({ source }: Named): boolean => source === 'driver';

function onlyOne<Item extends Named>(matches: readonly Item[], name: DriverName): Item | undefined {
  if (matches.length <= 1) return matches[0];
  const described = matches.map((match) => `${match.name} (${match.path ?? 'no file'})`);
  throw new DriverPathError(
    'AMBIGUOUS_NAME',
    `"${name.text}" may mean ${described.join(' or ')}. Use the name of the driver object or its service.`,
    { candidates: matches.map((match) => match.name) },
  );
}

/** Tries the typed path first. Then it tries each item's name and file name, and last both without the extension. */
export function findByName<Item extends Named>(
  items: readonly Item[],
  name: DriverName,
  machine: MachinePaths,
): Item | undefined {
  const wanted = foldCase(name.leaf);
  const wantedPath = name.path && resolveKernelPath(name.path, machine);
  const rules: ((item: Item) => boolean)[] = [
    ({ path }) => Boolean(wantedPath) && foldCase(path ?? '') === foldCase(wantedPath ?? ''),
    (item) => leafOf(item) === wanted,
    (item) => fileOf(item) === wanted,
    (item) => leafOf(item) === withoutExtension(wanted),
    (item) => withoutExtension(fileOf(item)) === wanted,
    // A dump may list a file under an alias.
    ({ name: listed, path }) =>
      path === null &&
      !isCrashCopy(listed) &&
      fileNamesOf(listed).some((file) => [foldCase(file), withoutExtension(foldCase(file))].includes(wanted)),
    // WinDbg's name for the kernel.
    (item) => wanted === 'NT' && isKernel(fileOf(item)),
  ];
  const matches = rules.map((rule) => items.filter(rule)).find((found) => found.length > 0) ?? [];
  return onlyOne(matches.some(isObject) ? matches.filter(isObject) : matches, name);
}

/** The image at a service's configured path, or else one of the same file name, which may be an older copy. */
function imagesOfService(images: readonly ListedDriver[], { path }: DriverService): ListedDriver[] {
  if (path === null) return [];
  const atPath = images.filter((image) => foldCase(image.path ?? '') === foldCase(path));
  return atPath.length > 0 ? atPath : images.filter((image) => fileOf(image) === foldCase(fileNameOf(path)));
}

/** `service` is the service with that name, if there is one. */
export function findListed(
  { drivers, source, includesModules }: Listing,
  name: DriverName,
  service: DriverService | null,
  machine: MachinePaths,
): ListedDriver | undefined {
  const ofService = name.isFull ? undefined : service?.objectName;
  for (const objectName of [...name.objectNames, ...(ofService === undefined ? [] : [ofService])]) {
    const object = drivers.find((driver) => foldCase(driver.name) === foldCase(objectName));
    if (object) return object;
  }
  if (source === 'driver' && name.isFull) return undefined;
  if (service === null || (source === 'driver' && !includesModules))
    return findByName(drivers, name, machine);

  const configured = imagesOfService(drivers, service);
  if (service.state !== 'stopped') return onlyOne(configured, name) ?? findByName(drivers, name, machine);
  // Windows loads some modules, such as kernel libraries, without starting their service. So a module belongs to a
  // stopped service only if it has both that service's name and its path.
  const isOwn = (image: ListedDriver): boolean =>
    foldCase(image.path ?? '') === foldCase(service.path ?? '') &&
    withoutExtension(fileOf(image)) === foldCase(name.leaf);
  return configured.find(isOwn) ?? findByName(drivers.filter(isObject), name, machine);
}

/** The edit distance, except that two swapped letters count as one mistake. */
function typingDistance(typed: string, known: string): number {
  const edits = distance(typed, known);
  const letters = (text: string): string => text.split('').sort().join('');
  return edits === 2 && letters(typed) === letters(known) ? 1 : edits;
}

export function nearestNames(items: readonly Named[], name: DriverName): string[] {
  const wanted = withoutExtension(foldCase(name.leaf));
  const scored = items.map((item) => ({
    name: item.name,
    score: Math.min(
      ...[leafOf(item), fileOf(item)]
        .filter(Boolean)
        .map((known) => typingDistance(wanted, withoutExtension(known))),
    ),
  }));
  const tolerated = Math.min(3, Math.max(1, Math.floor(wanted.length / 3)));
  const best = scored.reduce((least, { score }) => Math.min(least, score), tolerated);
  const nearest = scored.filter(({ score }) => score === best).map((item) => item.name);
  return [...new Set(nearest)].sort().slice(0, MAX_SUGGESTIONS);
}
