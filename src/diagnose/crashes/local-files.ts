// A dump records no version and no company. This file adds them from a local file, and only from one that is the same
// build. It looks beside the dump and, on Windows, where this machine keeps a driver of that name.
import { readdir } from 'node:fs/promises';
import { dirname, join, win32 } from 'node:path';
import { mapConcurrently } from '../../base/concurrency.js';
import { orNullOnError } from '../../base/errors.js';
import { resolveKernelPath } from '../../base/kernel-path.js';
import { foldCase } from '../../base/text.js';
import type { CrashDump, DumpDriver, LocalFile } from '../../formats/dump/dump.js';
import { readDriverHeaders } from '../../formats/pe/headers.js';
import { listDrivers } from '../../loaded/query.js';
import { compareBuilds } from '../../model/compare-builds.js';
import type { DriverFileHeaders } from '../../model/driver-file.js';
import { fileNamesOf, moduleKeyOf } from '../../model/module-names.js';
import { Disk } from '../../windows/disk.js';
import { systemRoot } from '../../windows/machine.js';
import { runAsync } from '../../windows/task.js';
import { knownBuildOfDriver } from './changes.js';

function memoize<T>(compute: (key: string) => T): (key: string) => T {
  const known = new Map<string, T>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as T;
  };
}

/** Where this machine may keep a driver's file. */
type SystemPaths = (driver: DumpDriver) => Promise<string[]>;

async function openSystemPaths(): Promise<SystemPaths> {
  const root = await runAsync(systemRoot());
  const disk = await Disk.open(false);
  // Many dumps hold only names, and many drivers run from the driver store. The module list knows those paths.
  const loaded = (await orNullOnError(listDrivers({ source: 'modules' }))) ?? [];
  const loadedPaths = new Map(loaded.map(({ name, path }) => [moduleKeyOf(name), path]));
  return async ({ name, ntPath }) => {
    const paths = [
      ntPath && resolveKernelPath(ntPath, { systemRoot: root }),
      loadedPaths.get(moduleKeyOf(name)),
      ...fileNamesOf(name).flatMap((file) => [
        win32.join(root, 'System32\\drivers', file),
        win32.join(root, 'System32', file),
      ]),
    ].filter((path) => typeof path === 'string');
    // The dump may come from anywhere, and opening a server that it names would send this user's credentials there.
    const isLocal = await Promise.all(paths.map((path) => disk.mayOpen(path)));
    return paths.filter((_, index) => isLocal[index]);
  };
}

/** Sets `localFile` on the drivers involved and on the third-party drivers. */
export async function addLocalFiles(dumps: readonly CrashDump[], signal?: AbortSignal): Promise<void> {
  const systemPaths =
    process.platform === 'win32' && dumps.length > 0 ? await orNullOnError(openSystemPaths()) : null;
  const headersOf = memoize((path): Promise<DriverFileHeaders | null> =>
    orNullOnError(readDriverHeaders(path)),
  );
  const filesIn = memoize(async (folder) => {
    const names = await readdir(folder).catch(() => []);
    return new Map(names.map((name) => [foldCase(name), join(folder, name)]));
  });

  async function findFile(driver: DumpDriver, beside: Map<string, string>): Promise<LocalFile | undefined> {
    const paths = [
      ...fileNamesOf(driver.name).flatMap((name) => beside.get(foldCase(name)) ?? []),
      ...((await systemPaths?.(driver)) ?? []),
    ];
    for (const path of paths) {
      const file = await headersOf(path);
      if (file && compareBuilds(knownBuildOfDriver(driver), file.build).verdict === 'match')
        return { path, version: file.version?.fileVersion ?? null, company: file.version?.company ?? null };
    }
    return undefined;
  }

  for (const { path, drivers, involved } of dumps) {
    const beside = await filesIn(dirname(path));
    const inInvolved = new Set(involved.map(({ driver }) => driver));
    const wanted = drivers.filter((driver) => driver.origin === 'third-party' || inInvolved.has(driver));
    const addFile = async (driver: DumpDriver): Promise<void> => {
      const localFile = await findFile(driver, beside);
      if (localFile) driver.localFile = localFile;
    };
    await mapConcurrently(wanted, addFile, { signal });
  }
}
