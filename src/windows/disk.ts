// Answers questions about paths that need the disk: whether a file exists, and whether two spellings name the same
// file. It first checks that a path does not lead to the network, because opening such a path sends the user's
// credentials to that server.
import fs from 'node:fs/promises';
import { win32 as path } from 'node:path';
import { isAbsent } from '../base/errors.js';
import { MAX_LINKS, isRedirector } from '../base/kernel-path.js';
import { foldCase } from '../base/text.js';
import { call, runAsync } from './task.js';

const LOCAL_VOLUME =
  /^\\\\[?.]\\(?:Volume\{[\da-f-]+\}|GLOBALROOT\\Device\\(?:Harddisk|CdRom|BootDevice|vmsmb)[^\\]*)\\/i;

/**
 * Splits a path into its drive or volume, which cannot be a link, and the rest. Null for a network path, or a device
 * that may be one.
 */
function splitRoot(file: string): { root: string; parts: string[] } | null {
  const plain = file.replace(/^\\\\[?.]\\(?=[a-z]:)/i, '');
  const root = (/^[a-z]:\\/i.exec(plain) ?? LOCAL_VOLUME.exec(plain))?.[0];
  if (root === undefined) return null;
  const parts: string[] = [];
  for (const part of plain.slice(root.length).split(/[\\/]/)) {
    if (part === '..') {
      // Node would let ".." climb out of the volume and into another device.
      if (parts.pop() === undefined && root.startsWith('\\')) return null;
    } else if (part !== '' && part !== '.') {
      parts.push(part);
    }
  }
  return { root, parts };
}

/** Caches links and real paths, so make a new one for each scan. */
export class Disk {
  readonly #links = new Map<string, Promise<string | null>>();
  readonly #realPaths = new Map<string, Promise<string>>();

  private constructor(
    private readonly networkDrives: ReadonlySet<string>,
    private readonly allowNetwork: boolean,
  ) {}

  static async open(allowNetwork: boolean): Promise<Disk> {
    const drives = await runAsync(call('listDrives'));
    const remote = drives.filter(({ device }) => isRedirector(device) || /^\\\?\?\\UNC\\/i.test(device));
    return new Disk(new Set(remote.map(({ drive }) => drive)), allowNetwork);
  }

  #linkTarget(file: string): Promise<string | null> {
    const key = foldCase(file);
    const target = this.#links.get(key) ?? fs.readlink(file).catch(() => null);
    this.#links.set(key, target);
    return target;
  }

  /** Follows links one at a time, because opening a local link that points to a server would contact that server. */
  async #leadsToNetwork(file: string, linksLeft: number): Promise<boolean> {
    const split = splitRoot(file);
    if (split === null || this.networkDrives.has(split.root.slice(0, 2).toUpperCase())) return true;
    const { root, parts } = split;
    for (let depth = 1; depth <= parts.length && linksLeft > 0; depth++) {
      const target = await this.#linkTarget(root + parts.slice(0, depth).join('\\'));
      if (target === null) continue;
      const base = path.isAbsolute(target) ? '' : root + parts.slice(0, depth - 1).join('\\');
      const start = /^\\(?!\\)/.test(target) ? root + target : target;
      return this.#leadsToNetwork(
        [base, start, ...parts.slice(depth)].filter(Boolean).join('\\'),
        linksLeft - 1,
      );
    }
    return false;
  }

  async mayOpen(file: string): Promise<boolean> {
    return this.allowNetwork || !(await this.#leadsToNetwork(file, MAX_LINKS));
  }

  /**
   * A key that identifies a file: its volume and file ID. For a missing file, the key of its nearest existing folder,
   * plus the rest of the path.
   */
  async #identify(file: string): Promise<string> {
    const stats = await fs.stat(file, { bigint: true }).catch(() => null);
    // Some versions of Node give the volume's serial number in 64 bits for a file, and in 32 bits through a link.
    if (stats !== null && stats.ino !== 0n) return `${BigInt.asUintN(32, stats.dev)}:${stats.ino}`;
    const parent = path.dirname(file);
    return parent === file
      ? foldCase(file)
      : `${await this.#identify(parent)}\\${foldCase(path.basename(file))}`;
  }

  /** False only if the file is known to be absent. A file that cannot be checked counts as present. */
  async exists(file: string): Promise<boolean> {
    if (!(await this.mayOpen(file))) return true;
    return fs.stat(file).then(
      () => true,
      (error: unknown) => !isAbsent(error),
    );
  }

  async #resolve(file: string): Promise<string> {
    const real = (await this.mayOpen(file)) ? await fs.realpath(file).catch(() => null) : file;
    const parent = path.dirname(file);
    return real ?? (parent === file ? file : path.join(await this.#realPath(parent), path.basename(file)));
  }

  #realPath(file: string): Promise<string> {
    const real = this.#realPaths.get(file) ?? this.#resolve(file);
    this.#realPaths.set(file, real);
    return real;
  }

  /** One standard spelling of a path, whether or not the file exists. Unlike `sameFile`, it tells hard links apart. */
  async canonical(file: string): Promise<string> {
    const name = path.basename(file);
    const mayBeShort = name.includes('~');
    return foldCase(
      await (mayBeShort
        ? this.#realPath(file)
        : this.#realPath(path.dirname(file)).then((folder) => path.join(folder, name))),
    );
  }

  /** Whether two paths name the same file, despite letter case, short names, links and device paths. */
  async sameFile(a: string, b: string): Promise<boolean> {
    if (foldCase(a) === foldCase(b)) return true;
    if (!(await this.mayOpen(a)) || !(await this.mayOpen(b))) return false;
    return (await this.#identify(a)) === (await this.#identify(b));
  }
}
