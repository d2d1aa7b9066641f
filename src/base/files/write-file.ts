// Writes a file without ever leaving it half written: the text goes to a temporary file, which then takes its place.
import { access, constants, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DriverPathError, messageOf, systemCodeOf } from '../errors.js';

const RETRY_DELAYS_MS = [20, 50, 100, 200, 400, 800];
const IN_USE_CODES = ['EPERM', 'EACCES', 'EBUSY'];

/** On Windows a rename or a deletion fails briefly while a virus scanner, an indexer or the loader has the file. */
export async function retryWhileInUse(change: () => Promise<void>): Promise<void> {
  for (const delay of RETRY_DELAYS_MS) {
    try {
      await change();
      return;
    } catch (error) {
      if (!IN_USE_CODES.includes(systemCodeOf(error) ?? '')) throw error;
      await sleep(delay);
    }
  }
  await change();
}

const ADVICE: Record<string, string> = {
  ENOENT: 'Create its folder first.',
  ENOSPC: 'Free some disk space.',
  EDQUOT: 'Free some disk space.',
};

interface Target {
  path: string;
  /** The permissions of the file being replaced. */
  mode?: number;
}

async function targetOf(file: string): Promise<Target> {
  const existing = await stat(file).catch((error: unknown) => {
    if (systemCodeOf(error) === 'ENOENT') return null;
    throw error;
  });
  if (existing === null) return { path: file };
  // A rename replaces whatever has the name. So refuse a device and a read-only file, and follow a link to its target.
  if (!existing.isFile()) throw new Error('it is a folder, a device or a pipe');
  await access(file, constants.W_OK);
  return { path: await realpath(file), mode: existing.mode & 0o777 };
}

async function replace({ path, mode }: Target, text: string): Promise<void> {
  const temporary = join(dirname(path), `.driverpath-${crypto.randomUUID()}.tmp`);
  const handle = await open(temporary, 'wx', mode);
  try {
    try {
      await handle.writeFile(text);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await retryWhileInUse(() => rename(temporary, path));
  } catch (error) {
    // A failure to clean up must not hide why the write failed.
    await rm(temporary, { force: true }).catch(() => undefined);
    throw error;
  }
}

/** Whatever happens, `file` holds either all of `text` or what it held before. */
export async function writeAtomically(file: string, text: string): Promise<void> {
  try {
    await replace(await targetOf(file), text);
  } catch (cause) {
    const advice =
      ADVICE[systemCodeOf(cause) ?? ''] ?? 'Name a file that you may write and that is not in use.';
    // Node's message ends with the system call and the temporary file's name, which would only confuse the user.
    throw new DriverPathError(
      'FILE_UNWRITABLE',
      `Cannot write ${file}: ${messageOf(cause).replace(/, \w+ '.*$/s, '')}. Nothing was changed. ${advice}`,
      { cause },
    );
  }
}
