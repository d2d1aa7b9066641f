// Turns whatever goes wrong while reading a file or a folder into an error that names the cause and the remedy.
import { GIBIBYTE, MEBIBYTE } from '../bytes.js';
import { DriverPathError, isAbsent, messageOf, systemCodeOf } from '../errors.js';
import { type ExpectedFile, type FileKind, describeWrongKind, withArticle } from './file-kind.js';

export function unreadable(path: string, why: string, cause?: unknown): DriverPathError {
  return new DriverPathError('FILE_UNREADABLE', `Cannot read ${path}: ${why}`, { cause });
}

export function changedWhileRead(path: string): DriverPathError {
  return unreadable(path, 'it changed while it was being read. Try again once it is written.');
}

export function notAFile(path: string, kind: 'folder' | 'device', expected: ExpectedFile): DriverPathError {
  return new DriverPathError('FILE_UNREADABLE', describeWrongKind(path, kind, expected));
}

export function tooLarge(path: string, { noun, maxBytes = Infinity }: ExpectedFile): DriverPathError {
  const limit = maxBytes < GIBIBYTE ? `${maxBytes / MEBIBYTE} MiB` : `${maxBytes / GIBIBYTE} GiB`;
  return new DriverPathError(
    'FILE_TOO_LARGE',
    `${path} is larger than ${limit}, the limit for ${withArticle(noun)}. Check that it is the right file.`,
  );
}

/** Whether `node:fs` refused because this user lacks the permission. */
export function isAccessDenied(error: unknown): boolean {
  return ['EACCES', 'EPERM'].includes(systemCodeOf(error) ?? '');
}

function whyUnreadable(cause: unknown): string {
  if (isAccessDenied(cause)) {
    return process.platform === 'win32'
      ? 'access is denied. Run as administrator, or as a user who may read it.'
      : 'access is denied. Run as a user who may read it.';
  }
  if (systemCodeOf(cause) === 'EBUSY')
    return 'another program has locked it. Close that program and try again.';
  return messageOf(cause);
}

/** Translates an error of `node:fs`. `what` is what the user was looking for at that path. */
export function fileSystemError(path: string, cause: unknown, what = 'file'): DriverPathError {
  if (!isAbsent(cause)) return unreadable(path, whyUnreadable(cause), cause);
  // The question mark of a \\?\ prefix is no wildcard.
  const hasWildcard = /[*?]/.test(path.replace(/^\\\\\?/, ''));
  const advice =
    hasWildcard && what.includes('folder') ? 'Name the folder, with no wildcard.' : 'Check the path.';
  return new DriverPathError('FILE_NOT_FOUND', `There is no ${what} at ${path}. ${advice}`, { cause });
}

/** The same, for a path that may be a file or a folder. */
export function placeError(place: string, cause: unknown): DriverPathError {
  return fileSystemError(place, cause, 'file or folder');
}

/** Whether a reader refused a file for its content or its size, which may mean that the file is of another kind. */
export function isRefusedContent(error: unknown): error is DriverPathError {
  if (!(error instanceof DriverPathError) || error.code === 'INVALID_ARGUMENT') return false;
  return error.code.startsWith('INVALID_') || ['UNSUPPORTED_DUMP', 'FILE_TOO_LARGE'].includes(error.code);
}

/**
 * If a reader failed because the file is of another kind, returns an error that says so, and otherwise the reader's
 * own. The code stays the reader's, because programs branch on it.
 */
export function explainWrongKind(
  error: unknown,
  path: string,
  kind: FileKind,
  expected: ExpectedFile,
): unknown {
  if (!isRefusedContent(error) || kind === 'unknown' || expected.kinds.includes(kind)) return error;
  return new DriverPathError(error.code, describeWrongKind(path, kind, expected));
}
