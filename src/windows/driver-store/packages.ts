// Reads what identifies a package in the driver store: its INF's provider, date and version, and its published name.
// Windows copies each third-party INF to INF\oemNN.inf, so the published name is found by comparing contents.
import path from 'node:path';
import { hexDigest } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { decodeText } from '../../base/encodings.js';
import { messageOf } from '../../base/errors.js';
import { foldCase } from '../../base/text.js';
import { infBytesOf, packageVersionOf, parseInf } from '../../formats/inf/inf.js';
import { installPlansOf } from '../../formats/inf/install-plan.js';
import type { StoreCopy } from '../../model/driver.js';
import type { StoreDisk, StoreFolder, StoreProblem } from './folders.js';

const DRIVER_CATALOGS = 'System32/CatRoot/{F750E6C3-38EE-11D1-85E5-00C04FC295EE}';
/**
 * Finds INF lines such as `installed.sys, source.sys`, which install a file under another name. It gives only
 * candidates, but is far cheaper than parsing every INF.
 */
const RENAMED_COPY = /^[ \t]*"?([^\s",;=]+)"?[ \t]*,[ \t]*"?([^\s",;]+\.sys)\b/gim;

interface PublishedInfs {
  /** The published names, by `contentKey`. */
  names: Map<string, string[]>;
  /** For an installed file's name, the names that it may have in a package. All are after `foldCase`. */
  sources: Map<string, string[]>;
  unread: StoreProblem[];
}

function contentKey(bytes: Buffer): string {
  return hexDigest('sha256', bytes);
}

export async function readPublishedInfs(disk: StoreDisk, systemRoot: string): Promise<PublishedInfs> {
  const published: PublishedInfs = { names: new Map(), sources: new Map(), unread: [] };
  const folder = path.join(systemRoot, 'INF');
  for (const { name } of (await disk.list(folder, published.unread)) ?? []) {
    if (!/^oem\d+\.inf$/i.test(name)) continue;
    const bytes = await disk.read(path.join(folder, name), published.unread, infBytesOf);
    if (!bytes) continue;
    addTo(published.names, contentKey(bytes), name);
    for (const [, installed = '', source = ''] of (await decodeText(bytes)).matchAll(RENAMED_COPY)) {
      addTo(published.sources, foldCase(installed), foldCase(source));
    }
  }
  return published;
}

/** A package of the driver store. What could not be read is null. */
type StoredPackage = Omit<StoreCopy, 'file' | 'build' | 'fileVersion'>;

export interface Store {
  disk: StoreDisk;
  systemRoot: string;
  published: PublishedInfs;
}

export interface PackageReading {
  facts: StoredPackage;
  /** The names under which the INF installs the file `source`. All are after `foldCase`. */
  installedNames: (source: string) => string[];
  unread: StoreProblem[];
}

/** The folder is named `<inf>_<architecture>_<hash>`, and may hold other INFs too. */
function infNameOf({ path: folder, names }: StoreFolder): string | null {
  const infs = names.filter((name) => /\.inf$/i.test(name));
  const folderName = foldCase(path.basename(folder));
  const own = infs.filter((name) => folderName.startsWith(`${foldCase(name)}_`));
  return own.sort((a, b) => b.length - a.length)[0] ?? (infs.length === 1 ? (infs[0] ?? null) : null);
}

/** Two builds with one DriverVer can have identical INFs, but their catalogs (kept as oemNN.cat) differ. */
async function narrowByCatalog(
  { disk, systemRoot }: Store,
  folder: StoreFolder,
  names: string[],
): Promise<string[]> {
  const keyOf = (...parts: string[]): Promise<string | null> =>
    disk.read(path.join(...parts), [], async (file) => contentKey(await file.read(0, file.size)));
  const catalogs = folder.names.filter((name) => /\.cat$/i.test(name));
  const own = await Promise.all(catalogs.map((name) => keyOf(folder.path, name)));
  const withSameCatalog = [];
  for (const name of names) {
    const key = await keyOf(systemRoot, DRIVER_CATALOGS, name.replace(/inf$/i, 'cat'));
    if (key !== null && own.includes(key)) withSameCatalog.push(name);
  }
  return withSameCatalog.length > 0 ? withSameCatalog : names;
}

export async function readPackage(store: Store, folder: StoreFolder): Promise<PackageReading> {
  const name = infNameOf(folder);
  const facts: StoredPackage = {
    folder: folder.path,
    inf: name,
    publishedName: null,
    provider: null,
    date: null,
    version: null,
  };
  const unread: StoreProblem[] = [];
  const withoutInf = { facts, installedNames: () => [], unread };
  if (name === null) {
    unread.push({ path: folder.path, message: `${folder.path} has no INF that matches the folder's name.` });
    return withoutInf;
  }
  const file = path.join(folder.path, name);
  const bytes = await store.disk.read(file, unread, infBytesOf);
  if (!bytes) return withoutInf;

  const withSameInf = store.published.names.get(contentKey(bytes)) ?? [];
  const names = withSameInf.length > 1 ? await narrowByCatalog(store, folder, withSameInf) : withSameInf;
  if (names.length > 1) {
    const message = `Cannot tell which of ${names.toSorted().join(', ')} is ${folder.path}: their INFs are the same.`;
    unread.push({ path: file, message });
  } else {
    facts.publishedName = names[0] ?? null;
  }

  const recordProblem = (error: unknown): null => {
    unread.push({ path: file, message: messageOf(error) });
    return null;
  };
  const inf = await parseInf(file, bytes).catch(recordProblem);
  if (!inf) return withoutInf;
  const installedNames = (source: string): string[] => {
    try {
      const copies = installPlansOf(inf).flatMap(({ files }) => files);
      return copies
        .filter((copy) => foldCase(copy.name) === source)
        .map((copy) => foldCase(copy.installedAs));
    } catch (error) {
      recordProblem(error);
      return [];
    }
  };
  const { provider, date, version } = packageVersionOf(inf);
  return { facts: { ...facts, provider, date, version }, installedNames, unread };
}
