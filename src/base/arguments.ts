// Checks the arguments of the public functions. A caller in plain JavaScript has no types, so a misplaced argument
// would otherwise be ignored, or fail far from the call.
import { DriverPathError } from './errors.js';

export function describeValue(value: unknown): string {
  if (typeof value === 'string') return `"${value}"`;
  return value === null || typeof value === 'number' ? String(value) : typeof value;
}

export function invalidArgument(expected: string, received: unknown): DriverPathError {
  return new DriverPathError('INVALID_ARGUMENT', `Expected ${expected}, but got ${describeValue(received)}.`);
}

/** Checks the options that many functions share: the signal and the callbacks. */
export function checkOptions(options: unknown): void {
  if (typeof options !== 'object' || options === null) throw invalidArgument('an object of options', options);
  if (options instanceof AbortSignal)
    throw invalidArgument('the signal inside an object, as { signal }', options);
  const { signal, onProgress, onFallback } = options as Record<string, unknown>;
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw invalidArgument('signal to be an AbortSignal', signal);
  for (const callback of [onProgress, onFallback]) {
    if (callback !== undefined && typeof callback !== 'function')
      throw invalidArgument('a callback to be a function', callback);
  }
}

export function checkIsSnapshot(snapshot: unknown): void {
  if (!Array.isArray((snapshot as { drivers?: unknown } | null | undefined)?.drivers)) {
    throw invalidArgument('a snapshot from readSnapshot() or takeSnapshot()', snapshot);
  }
}

export function checkPath(path: unknown): void {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return;
  const got = typeof path === 'string' ? JSON.stringify(path) : typeof path;
  throw new DriverPathError(
    'INVALID_ARGUMENT',
    `Expected a file's path as a non-empty string without NUL characters, but got ${got}.`,
  );
}

/** The files and folders that a caller named: one, several or none. */
export function listPlaces(places: string | readonly string[]): readonly string[] {
  const list: unknown = typeof places === 'string' ? [places] : places;
  if (!Array.isArray(list)) throw invalidArgument('the paths of files or folders, as an array', places);
  for (const place of list) checkPath(place);
  return list as string[];
}
