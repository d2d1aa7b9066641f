// Walks files and folders for `find`, following links without visiting anything twice. It is synchronous, because a
// round trip through Node's thread pool costs several times as much as the call itself.
import { type Dirent, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, resolve, sep } from 'node:path';
import { isAbsent, systemCodeOf } from '../../base/errors.js';
import { placeError, unreadable } from '../../base/files/file-errors.js';

export interface FileEntry {
  kind: 'file';
  path: string;
  name: string;
  /** In a symbol store this is the index of the build. */
  folderName: string;
  /** Whether the user named this very file. */
  given: boolean;
}

export type Entry = FileEntry | { kind: 'folder' } | { kind: 'failure'; path: string; error: Error };

interface Folder {
  path: string;
  /** The same path with every link resolved. */
  real: string;
  parent?: Folder;
  /** The count and the first and last names of its entries: a cheap sign that it may be a folder seen before. */
  fingerprint?: string;
}

const inside = (folder: string, name: string): string =>
  (folder.endsWith(sep) ? folder : folder + sep) + name;
const failure = (path: string, cause: unknown): Entry => ({
  kind: 'failure',
  path,
  error: placeError(path, cause),
});

/** Some volumes, such as RAM disks, cannot give a final path. */
function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return resolve(path);
  }
}

function isInside(real: string, folders: ReadonlySet<string>): boolean {
  for (let path = real; !folders.has(path); path = dirname(path)) if (dirname(path) === path) return false;
  return true;
}

/** A file server may follow its own links, so that a loop looks like ever deeper folders. */
function isItsOwnAncestor(folder: Folder): boolean {
  for (let above = folder.parent; above; above = above.parent) {
    if (above.fingerprint !== folder.fingerprint) continue;
    const [a, b] = [above, folder].map(({ path }) => statSync(path, { bigint: true }));
    if (a?.ino && a.ino === b?.ino && a.dev === b.dev) return true;
  }
  return false;
}

/** Lists every regular file in the places once. It remembers only the roots: the places, and the targets of links. */
export function* walk(places: readonly string[]): Generator<Entry, void> {
  const roots = new Set<string>();
  const pending: Folder[] = [];
  const given: FileEntry[] = [];
  const givenRealPaths = new Set<string>();

  for (const path of places) {
    try {
      const stats = statSync(path);
      const real = realPathOf(path);
      if (roots.has(real) || givenRealPaths.has(real)) continue;
      if (stats.isDirectory()) {
        roots.add(real);
        pending.unshift({ path, real });
      } else if (stats.isFile()) {
        givenRealPaths.add(real);
        given.push({
          kind: 'file',
          path,
          name: basename(path),
          folderName: basename(dirname(real)),
          given: true,
        });
      } else {
        yield {
          kind: 'failure',
          path,
          error: unreadable(path, 'it is a pipe or a device. Name a file or a folder.'),
        };
      }
    } catch (cause) {
      yield failure(path, cause);
    }
  }
  yield* given;

  /** Node lists any reparse point as a link, including a cloud folder, whose real path is its own. */
  function enterLink(path: string, ownPath: string, parent: Folder): void {
    const real = realPathOf(path);
    if (real === ownPath) {
      if (!roots.has(real)) pending.push({ path, real, parent });
    } else if (!isInside(real, roots) && !isInside(parent.real, new Set([real]))) {
      roots.add(real);
      pending.push({ path, real, parent });
    }
  }

  for (let folder; (folder = pending.pop());) {
    let entries: Dirent[];
    try {
      entries = readdirSync(folder.path, { withFileTypes: true });
      folder.fingerprint = `${entries.length}/${entries[0]?.name ?? ''}/${entries.at(-1)?.name ?? ''}`;
      if (isItsOwnAncestor(folder)) continue;
    } catch (cause) {
      yield failure(folder.path, cause);
      continue;
    }
    yield { kind: 'folder' };
    const folderName = basename(folder.real);
    for (const entry of entries) {
      const { name } = entry;
      const path = inside(folder.path, name);
      const real = inside(folder.real, name);
      let isFile = entry.isFile();
      if (entry.isDirectory() && !roots.has(real)) pending.push({ path, real, parent: folder });
      if (entry.isSymbolicLink()) {
        try {
          const target = statSync(path);
          isFile = target.isFile();
          if (target.isDirectory()) enterLink(path, real, folder);
        } catch (cause) {
          // A broken link is not reported, because it cannot lead to the build.
          if (!isAbsent(cause) && systemCodeOf(cause) !== 'ELOOP') yield failure(path, cause);
        }
      }
      if (isFile && !(givenRealPaths.size > 0 && givenRealPaths.has(real))) {
        yield { kind: 'file', path, name, folderName, given: false };
      }
    }
  }
}
