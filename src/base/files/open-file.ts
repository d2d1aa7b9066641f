// Opens and reads the files that users name. Every format's reader starts here, so they all check the path and the
// size in the same way, and give the same errors for a missing file, a folder or a file of the wrong kind.
import fs from 'node:fs';
import { promisify } from 'node:util';
import { checkPath } from '../arguments.js';
import { decodeText } from '../encodings.js';
import { DriverPathError, type ErrorCode } from '../errors.js';
import {
  changedWhileRead,
  explainWrongKind,
  fileSystemError,
  isRefusedContent,
  notAFile,
  tooLarge,
} from './file-errors.js';
import { type ExpectedFile, type FileKind, KIND_BYTES, kindOf } from './file-kind.js';

/** Related structures lie close together, so reading ahead saves calls, which are costly on Windows. */
const READ_AHEAD_BYTES = 8 * 1024;
/** Without O_NONBLOCK, opening a FIFO waits for a writer. Windows lacks the last two flags, which then count as 0. */
export const OPEN_FLAGS = fs.constants.O_RDONLY | fs.constants.O_NONBLOCK | fs.constants.O_NOCTTY;

/** For a caller that takes a file of any kind and any size. */
export const ANY_FILE: ExpectedFile = { noun: 'file', kinds: [], advice: 'Name a file.' };

/** The calls on a file, made either on Node's I/O threads or in the calling thread. */
interface FileCalls {
  open(path: string, flags: number): number | Promise<number>;
  stat(fd: number): fs.Stats | Promise<fs.Stats>;
  read(fd: number, into: Buffer, position: number | null): number | Promise<number>;
  close(fd: number): void | Promise<void>;
}

const readAsync = promisify(fs.read);

const ASYNC_CALLS: FileCalls = {
  open: (path, flags) => promisify(fs.open)(path, flags),
  stat: promisify(fs.fstat),
  read: async (fd, into, position) => (await readAsync(fd, into, 0, into.length, position)).bytesRead,
  close: promisify(fs.close),
};

const BLOCKING_CALLS: FileCalls = {
  open: (path, flags) => fs.openSync(path, flags),
  stat: fs.fstatSync,
  read: (fd, into, position) => fs.readSync(fd, into, 0, into.length, position),
  close: fs.closeSync,
};

async function translatingErrors<T>(path: string, call: () => T | Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    throw fileSystemError(path, error);
  }
}

export interface OpenFile {
  readonly path: string;
  readonly size: number;
  readonly fd: number;
  /** Exactly these bytes, which must lie within `size`. They stay in memory until the file is closed. */
  read(offset: number, length: number): Promise<Buffer>;
  /** Reads the whole file into `buffer`, if it fits. All later reads are then views of `buffer`, and need no call. */
  preload(buffer: Buffer): Promise<void>;
  /** The whole file in order, without keeping it. Each chunk may be read into `scratch`, over the one before. */
  chunks(scratch: Buffer): AsyncIterable<Buffer>;
}

function asOpenFile(
  path: string,
  fd: number,
  size: number,
  calls: FileCalls,
  alreadyRead?: Buffer,
): OpenFile {
  const kept = alreadyRead ? [{ start: 0, bytes: alreadyRead }] : [];

  function findKept(offset: number, length: number): Buffer | undefined {
    const part = kept.find(({ start, bytes }) => start <= offset && offset + length <= start + bytes.length);
    return part?.bytes.subarray(offset - part.start, offset - part.start + length);
  }

  async function fill(bytes: Buffer, offset: number): Promise<Buffer> {
    for (let filled = 0; filled < bytes.length;) {
      const count = await translatingErrors(path, () =>
        calls.read(fd, bytes.subarray(filled), offset + filled),
      );
      if (count === 0) throw changedWhileRead(path);
      filled += count;
    }
    return bytes;
  }

  async function readAndKeep(start: number, length: number): Promise<Buffer> {
    const lengthWithReadAhead = Math.max(length, Math.min(READ_AHEAD_BYTES, size - start));
    const bytes = await fill(Buffer.allocUnsafe(lengthWithReadAhead), start);
    kept.push({ start, bytes });
    return bytes.subarray(0, length);
  }

  async function preload(buffer: Buffer): Promise<void> {
    if (size <= buffer.length) kept.unshift({ start: 0, bytes: await fill(buffer.subarray(0, size), 0) });
  }

  async function* chunks(scratch: Buffer): AsyncIterable<Buffer> {
    for (let offset = 0; offset < size; offset += scratch.length) {
      const length = Math.min(scratch.length, size - offset);
      yield findKept(offset, length) ?? (await fill(scratch.subarray(0, length), offset));
    }
  }

  return {
    path,
    size,
    fd,
    read: async (offset, length) => findKept(offset, length) ?? readAndKeep(offset, length),
    preload,
    chunks,
  };
}

/** The `fd` of a file that is only in memory. */
export const NO_DESCRIPTOR = -1;

/** Lets a reader parse bytes that are not on disk, such as those of a compressed file. */
export function fileInMemory(path: string, bytes: Buffer): OpenFile {
  const read: FileCalls['read'] = (_, into, position) => bytes.copy(into, 0, position ?? 0);
  return asOpenFile(path, NO_DESCRIPTOR, bytes.length, { ...BLOCKING_CALLS, read });
}

export async function kindOfOpenFile(file: OpenFile): Promise<FileKind> {
  return kindOf(await file.read(0, Math.min(file.size, KIND_BYTES)), file.path);
}

async function withDescriptor<T>(
  path: string,
  flags: number,
  calls: FileCalls,
  use: (fd: number, stats: fs.Stats) => Promise<T>,
): Promise<T> {
  checkPath(path);
  const fd = await translatingErrors(path, () => calls.open(path, flags));
  try {
    return await use(fd, await translatingErrors(path, () => calls.stat(fd)));
  } finally {
    await calls.close(fd);
  }
}

function withRegularFile<T>(
  path: string,
  expected: ExpectedFile,
  calls: FileCalls,
  use: (file: OpenFile, stats: fs.Stats) => Promise<T>,
): Promise<T> {
  return withDescriptor(path, OPEN_FLAGS, calls, async (fd, stats) => {
    if (!stats.isFile()) throw notAFile(path, stats.isDirectory() ? 'folder' : 'device', expected);
    const file = asOpenFile(path, fd, stats.size, calls);
    try {
      if (stats.size > (expected.maxBytes ?? Infinity)) throw tooLarge(path, expected);
      return await use(file, stats);
    } catch (error) {
      if (expected === ANY_FILE || !isRefusedContent(error)) throw error;
      throw explainWrongKind(error, path, await kindOfOpenFile(file), expected);
    }
  });
}

/**
 * Lets `use` read one version of a file. The file stays readable if it is renamed or deleted. Another program's write
 * cannot be prevented, so it is detected afterwards and the result is refused.
 */
export function withOpenFile<T>(
  path: string,
  use: (file: OpenFile) => Promise<T>,
  expected = ANY_FILE,
): Promise<T> {
  return withRegularFile(path, expected, ASYNC_CALLS, async (file, before) => {
    const result = await use(file);
    const after = await translatingErrors(path, () => ASYNC_CALLS.stat(file.fd));
    if (after.size !== before.size || after.mtimeMs !== before.mtimeMs) throw changedWhileRead(path);
    return result;
  });
}

/**
 * For thousands of small files on a local disk, where handing each call to an I/O thread costs several times the call
 * itself. The caller must give the event loop a turn now and then. A write in place is not detected.
 */
export function withOpenFileBlocking<T>(
  path: string,
  use: (file: OpenFile) => Promise<T>,
  expected = ANY_FILE,
): Promise<T> {
  return withRegularFile(path, expected, BLOCKING_CALLS, use);
}

/** Most INFs and many drivers are smaller. */
const FIRST_READ_BYTES = 32 * 1024;

/**
 * Like `withOpenFileBlocking`, for a path that a folder's listing has shown to be a file. If the first read reaches the
 * end, the file's size is known, which saves a call for each of thousands of small files.
 */
export async function withListedFile<T>(path: string, use: (file: OpenFile) => Promise<T>): Promise<T> {
  const fd = await translatingErrors(path, () => BLOCKING_CALLS.open(path, OPEN_FLAGS));
  try {
    const start = Buffer.allocUnsafe(FIRST_READ_BYTES);
    const count = await translatingErrors(path, () => BLOCKING_CALLS.read(fd, start, 0));
    const { size } =
      count < start.length ? { size: count } : await translatingErrors(path, () => BLOCKING_CALLS.stat(fd));
    return await use(asOpenFile(path, fd, size, BLOCKING_CALLS, start.subarray(0, count)));
  } finally {
    await BLOCKING_CALLS.close(fd);
  }
}

/** On Windows, even asking what such a path is connects to the pipe. */
const NAMED_PIPE = /^[\\/]{2}[^\\/]+[\\/]pipe[\\/]/i;

/** What is at this path. A pipe is not opened, so its content is left for the next reader. */
export async function readFileKind(path: string): Promise<FileKind> {
  checkPath(path);
  if (NAMED_PIPE.test(path)) return 'device';
  const stats = await translatingErrors(path, () => fs.promises.stat(path));
  if (!stats.isFile()) return stats.isDirectory() ? 'folder' : 'device';
  return withRegularFile(path, ANY_FILE, ASYNC_CALLS, kindOfOpenFile);
}

/** A file that is read whole, as text. It may be a pipe. */
export interface ExpectedTextFile extends ExpectedFile {
  maxBytes: number;
  /** The error code for a file that is not text. */
  invalidCode: ErrorCode;
}

/** Room for the read that finds the end of a file, and the first buffer for a pipe. */
const SPARE_BYTES = 64 * 1024;

export function readWholeFile(path: string, expected: ExpectedTextFile): Promise<Buffer> {
  const { maxBytes } = expected;
  return withDescriptor(path, fs.constants.O_RDONLY, ASYNC_CALLS, async (fd, stats) => {
    if (stats.isDirectory()) throw notAFile(path, 'folder', expected);
    if (stats.size > maxBytes) throw tooLarge(path, expected);
    // A pipe has no size and a file may grow, so the bytes are counted as well.
    let buffer = Buffer.allocUnsafe(stats.size + SPARE_BYTES);
    for (let total = 0; total <= maxBytes;) {
      if (total === buffer.length) buffer = Buffer.concat([buffer], Math.min(total * 2, maxBytes + 1));
      const count = await translatingErrors(path, () => ASYNC_CALLS.read(fd, buffer.subarray(total), null));
      if (count === 0) return buffer.subarray(0, total);
      total += count;
    }
    throw tooLarge(path, expected);
  });
}

/** Decodes the bytes of a file in whichever encoding it was saved, with `\n` for every line end. */
export async function textOfFile(bytes: Buffer, path: string, expected: ExpectedTextFile): Promise<string> {
  const text = await decodeText(bytes);
  if (!text.includes('\0')) return text;
  throw new DriverPathError(
    expected.invalidCode,
    `${path} is not a valid ${expected.noun}: it holds NUL characters. It is a binary file such as a workbook, ` +
      'is damaged, or mixes two encodings, as after >> in Windows PowerShell. Save it again as text.',
  );
}

export async function readTextFile(path: string, expected: ExpectedTextFile): Promise<string> {
  return textOfFile(await readWholeFile(path, expected), path, expected);
}

/**
 * If `reading` fails because the file is of another kind, the error says which kind. `withOpenFile` does the same by
 * itself, so this is for a reader that parses a file after closing it.
 */
export async function explainingWrongKind<T>(
  path: string,
  expected: ExpectedFile,
  reading: Promise<T>,
): Promise<T> {
  try {
    return await reading;
  } catch (error) {
    if (!isRefusedContent(error)) throw error;
    // A pipe has been used up by now, so the reader's own error is all that is known of it.
    const kind = await readFileKind(path).catch(() => 'unknown' as const);
    throw kind === 'device' ? error : explainWrongKind(error, path, kind, expected);
  }
}
