// Lists the files in the driver store (System32\DriverStore\FileRepository), with one call for each folder, and reads
// them. A file or folder that cannot be read is recorded as a problem, and the search goes on.
import { type Dirent, readdirSync } from 'node:fs';
import path from 'node:path';
import { addTo } from '../../base/collections.js';
import { EventLoopTurns } from '../../base/concurrency.js';
import { messageOf, systemCodeOf } from '../../base/errors.js';
import { fileSystemError } from '../../base/files/file-errors.js';
import { type OpenFile, withListedFile } from '../../base/files/open-file.js';
import { foldCase } from '../../base/text.js';

/** A file or folder of the store that could not be read. */
export interface StoreProblem {
  path: string;
  message: string;
}

/**
 * The store takes thousands of small reads on the system disk. Handing each to an I/O thread costs several times as
 * much as the read, so they are synchronous, and the event loop gets a turn every few milliseconds.
 */
export class StoreDisk {
  readonly #turns = new EventLoopTurns();

  constructor(private readonly signal?: AbortSignal) {}

  async #yieldToEventLoop(): Promise<void> {
    if (this.#turns.isDue) await this.#turns.give();
    this.signal?.throwIfAborted();
  }

  /** Null for a folder that is not there. One that cannot be listed is empty, and noted in `unread`. */
  async list(folder: string, unread: StoreProblem[]): Promise<Dirent[] | null> {
    await this.#yieldToEventLoop();
    try {
      return readdirSync(folder, { withFileTypes: true });
    } catch (error) {
      if (systemCodeOf(error) === 'ENOENT') return null;
      unread.push({ path: folder, message: fileSystemError(folder, error, 'folder').message });
      return [];
    }
  }

  /** Null if opening the file or `use` fails, which is noted in `unread`. Files in the store never change. */
  async read<T>(
    path: string,
    unread: StoreProblem[],
    use: (file: OpenFile) => Promise<T>,
  ): Promise<T | null> {
    await this.#yieldToEventLoop();
    try {
      return await withListedFile(path, use);
    } catch (error) {
      unread.push({ path, message: messageOf(error) });
      return null;
    }
  }
}

/** The folder of one package. */
export interface StoreFolder {
  path: string;
  /** The names of the files directly in it, where the INF and the catalog are. */
  names: string[];
}

export interface StoredFile {
  path: string;
  owner: StoreFolder;
}

export interface StoreListing {
  /** The key is the file's name, after `foldCase`. */
  files: Map<string, StoredFile[]>;
  unread: StoreProblem[];
}

/** Null if there is no store. */
export async function listStore(disk: StoreDisk, systemRoot: string): Promise<StoreListing | null> {
  const files = new Map<string, StoredFile[]>();
  const unread: StoreProblem[] = [];

  async function walk(folder: string, owner: StoreFolder): Promise<void> {
    for (const entry of (await disk.list(folder, unread)) ?? []) {
      const child = folder + path.sep + entry.name;
      if (entry.isDirectory()) {
        await walk(child, owner);
      } else {
        if (folder === owner.path) owner.names.push(entry.name);
        addTo(files, foldCase(entry.name), { path: child, owner });
      }
    }
  }

  const repository = path.join(systemRoot, 'System32/DriverStore/FileRepository');
  const entries = await disk.list(repository, unread);
  if (!entries) return null;
  for (const { name } of entries.filter((entry) => !entry.isFile())) {
    const folder = repository + path.sep + name;
    await walk(folder, { path: folder, names: [] });
  }
  return { files, unread };
}
