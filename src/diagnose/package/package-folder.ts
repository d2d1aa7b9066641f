// Finds the files that an INF names as Windows would, in any letter case, without ever leaving the package's folder.
import type { Dirent } from 'node:fs';
import { readdir, readlink, realpath } from 'node:fs/promises';
import path from 'node:path';
import { addTo } from '../../base/collections.js';
import { messageOf } from '../../base/errors.js';
import { MAX_LINKS } from '../../base/kernel-path.js';
import { foldCase } from '../../base/text.js';

/** A path from a drive or a server. In an INF, a single leading backslash only means the package's own folder. */
const ABSOLUTE = /^(?:[a-z]:|[\\/]{2}[^\\/])/i;

export type NotFound =
  { status: 'missing' } | { status: 'outside'; by: 'path' | 'link' } | { status: 'unreadable'; why: string };

export type FoundPath = { status: 'found'; path: string } | NotFound;

/** Joins the parts of a path from an INF, with backslashes. Nothing is looked up. */
export function joinInfPath(parts: readonly string[]): string {
  const absolute = parts.findIndex((part) => ABSOLUTE.test(part));
  if (absolute !== -1) return path.win32.join(...parts.slice(absolute));
  return path.win32.normalize(parts.join('\\').replace(/^[\\/]+/, ''));
}

function isOutside(relative: string): boolean {
  return ABSOLUTE.test(relative) || /^(?:\.\.(?:[\\/]|$)|[\\/])/.test(relative);
}

export class PackageFolder {
  readonly #listings = new Map<string, Promise<Map<string, Dirent[]>>>();

  constructor(private readonly root: string) {}

  async #entry(folder: string, name: string): Promise<Dirent | undefined> {
    const listing =
      this.#listings.get(folder) ??
      readdir(folder, { withFileTypes: true }).then((entries) => {
        const byName = new Map<string, Dirent[]>();
        for (const entry of entries) addTo(byName, foldCase(entry.name), entry);
        return byName;
      });
    this.#listings.set(folder, listing);
    const spellings = (await listing).get(foldCase(name)) ?? [];
    const exact = spellings.find((entry) => entry.name === name);
    if (exact || spellings.length < 2) return exact ?? spellings[0];
    throw new Error(
      `${folder} holds ${spellings.map((entry) => entry.name).join(' and ')}, which on Windows are one name. Remove one.`,
    );
  }

  /** Where a link leads, from the root. The link is read but not opened, because it may lead to a server. */
  async #targetOf(link: string): Promise<string | null> {
    // The files of a cloud folder are listed as links, but have no target.
    const target = await readlink(link).catch(() => null);
    if (target === null) return null;
    const absolute = path.resolve(path.dirname(link), target);
    const relative = path.relative(this.root, absolute);
    return isOutside(relative) && path.isAbsolute(target)
      ? path.relative(await realpath(this.root), absolute)
      : relative;
  }

  async #walk(parts: string[], linksLeft: number): Promise<FoundPath> {
    let current = this.root;
    for (const [index, part] of parts.entries()) {
      const entry = await this.#entry(current, part);
      if (!entry || (entry.isFile() && index < parts.length - 1)) return { status: 'missing' };
      current = path.join(current, entry.name);
      const target = entry.isSymbolicLink() ? await this.#targetOf(current) : null;
      if (target === null) continue;
      if (isOutside(target)) return { status: 'outside', by: 'link' };
      if (linksLeft === 0) throw new Error(`The links at ${current} lead in a circle.`);
      return this.#walk(
        [...target.split(path.sep).filter(Boolean), ...parts.slice(index + 1)],
        linksLeft - 1,
      );
    }
    return { status: 'found', path: current };
  }

  /** `name` comes from `joinInfPath`. Only names that a folder lists are found, so never a device or a stream. */
  async locate(name: string): Promise<FoundPath> {
    if (isOutside(name)) return { status: 'outside', by: 'path' };
    return this.#walk(name.split('\\'), MAX_LINKS).catch((error: unknown) => ({
      status: 'unreadable',
      why: messageOf(error),
    }));
  }

  /** The path of the first of these names that is there, or null. */
  async findFirst(names: readonly string[]): Promise<string | null> {
    for (const name of names) {
      const location = await this.locate(name);
      if (location.status === 'found') return location.path;
    }
    return null;
  }
}
