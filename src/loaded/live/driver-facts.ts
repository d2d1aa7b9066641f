// Gathers one driver's facts from this machine: its file, the file that it will load at the next boot, its copies in
// the driver store, and the devices that use it.
import { addTo } from '../../base/collections.js';
import { DriverPathError } from '../../base/errors.js';
import { fileNameOf, hasQuotesOrNul } from '../../base/kernel-path.js';
import { foldCase } from '../../base/text.js';
import { readDriverHeaders } from '../../formats/pe/headers.js';
import type { DriverFileHeaders } from '../../model/driver-file.js';
import type {
  DriverService,
  DriverUse,
  FileOnDisk,
  FileProblem,
  Gap,
  LoadedDriver,
  NextBoot,
  Source,
} from '../../model/driver.js';
import { isCrashCopy } from '../../model/module-names.js';
import { Disk } from '../../windows/disk.js';
import { DriverStore } from '../../windows/driver-store/driver-store.js';
import { type NamedUse, readDriverUses } from '../../windows/driver-uses.js';
import { systemRoot } from '../../windows/machine.js';
import { RenameTracer, readPendingRenames } from '../../windows/pending-renames.js';
import { type WindowsTask, orFailure, runAsync } from '../../windows/task.js';
import { readDriverFile, readDriverTrust } from '../../windows/trust.js';
import type { DriverFacts, FileAtDepth, FileDepth, GatherPlan } from '../inventory.js';
import { type ListedDriver, toLoaded } from '../listed-driver.js';
import { ImportResolver } from './missing-imports.js';

type Readers = {
  [Depth in FileDepth]: (path: string, options: { signal?: AbortSignal }) => Promise<FileAtDepth[Depth]>;
};

const READERS: Readers = { headers: readDriverHeaders, trust: readDriverTrust, whole: readDriverFile };

export interface FileOrProblem<File> {
  file: File | null;
  fileProblem: FileProblem | null;
}

export interface LoadedFile<File> extends FileOrProblem<File> {
  driver: ListedDriver;
}

export const missingFile = (path: string): FileProblem => ({
  kind: 'missing',
  message: `${path} does not exist.`,
});

function describeProblem(error: DriverPathError, path: string, loaded: ListedDriver | null): FileProblem {
  if (loaded?.pathWarning) {
    const message = `The module list may have ${loaded.pathWarning} the path ${path}. The helper gives the exact path.`;
    return { kind: 'unreadable', message };
  }
  if (error.code !== 'FILE_NOT_FOUND') return { kind: 'unreadable', message: error.message };
  if (!loaded || !isCrashCopy(fileNameOf(path))) return missingFile(path);
  return {
    kind: 'not-a-file',
    message: 'It is a copy of a storage driver for crash dumps, which has no file.',
  };
}

export class DriverFiles {
  constructor(
    private readonly disk: Disk,
    private readonly signal: AbortSignal | undefined,
  ) {}

  async readLoaded<Depth extends FileDepth>(
    driver: ListedDriver,
    depth: Depth,
  ): Promise<LoadedFile<FileAtDepth[Depth]>> {
    return { driver, ...(await this.read(driver.path, depth, driver)) };
  }

  async read<Depth extends FileDepth>(
    path: string | null,
    depth: Depth,
    loaded: ListedDriver | null = null,
  ): Promise<FileOrProblem<FileAtDepth[Depth]>> {
    if (path === null) return { file: null, fileProblem: null };
    if (!(await this.disk.mayOpen(path))) {
      const message = `${path} may be on the network, so it was not opened. Use --allow-network if you trust it.`;
      return { file: null, fileProblem: { kind: 'network', message } };
    }
    try {
      return { file: await READERS[depth](path, { signal: this.signal }), fileProblem: null };
    } catch (error) {
      if (!(error instanceof DriverPathError)) throw error;
      return { file: null, fileProblem: describeProblem(error, path, loaded) };
    }
  }
}

const NO_FILE: FileOnDisk = { currentPath: null, build: null, fileVersion: null };

function onDisk(currentPath: string, { file, fileProblem }: FileOrProblem<DriverFileHeaders>): FileOnDisk {
  if (fileProblem?.kind === 'missing') return NO_FILE;
  return { currentPath, build: file?.build ?? null, fileVersion: file?.version?.fileVersion ?? null };
}

/** Follows a driver's path through the pending renames, to the file that will be there. */
async function traceNextBoot(
  facts: DriverFacts,
  tracer: RenameTracer,
  files: DriverFiles,
): Promise<NextBoot | null> {
  const { loaded, service, fileProblem, pathsDiffer } = facts;
  // A kernel library has no service, so the next boot loads it from its present path.
  const path = (service ?? loaded)?.path ?? null;
  if (path === null || fileProblem?.kind === 'not-a-file' || loaded?.status === 'NO_IMAGE') return null;

  const { origin, renames } = await tracer.trace(path);

  const wasRead =
    !pathsDiffer && (loaded === null || service === null || (loaded.path !== null && !loaded.pathWarning));
  const read = async (place: string | null): Promise<FileOnDisk> =>
    place === null
      ? NO_FILE
      : onDisk(place, place === path && wasRead ? facts : await files.read(place, 'headers'));
  if (service?.markedForDeletion || service?.startType === 'disabled')
    return { path: null, ...NO_FILE, renames, ...(origin !== path && { afterwards: await read(origin) }) };
  // The session manager does the renames, and it starts only after the boot and system drivers have loaded.
  const loadsEarly = service?.startType === 'boot' || service?.startType === 'system';
  return loadsEarly && origin !== path
    ? { path, ...(await read(path)), renames, afterwards: await read(origin) }
    : { path, ...(await read(origin)), renames };
}

interface Subject {
  name: string;
  source: Source;
  loaded: LoadedDriver | null;
  service: DriverService | null;
}

async function searchStore(
  store: DriverStore,
  { loaded, service, file }: DriverFacts,
): Promise<Pick<DriverFacts, 'storeCopies' | 'storeProblem'>> {
  const path = (loaded ?? service)?.path;
  if (!path) return { storeCopies: [] };
  const { copies, unread } = await store.copiesOf({ path, fileNames: [file?.version?.originalFilename] });
  const more =
    unread.length > 1 ? ` In all, ${unread.length} folders in the driver store could not be read.` : '';
  return { storeCopies: copies, ...(unread[0] && { storeProblem: unread[0].message + more }) };
}

/** Reads the machine-wide facts once and keeps them, so each command needs a new one. */
export class Gatherer<Depth extends FileDepth> {
  readonly gaps: Gap[] = [];
  readonly #files: DriverFiles;
  #store: DriverStore | undefined;
  #tracer: RenameTracer | undefined;
  #uses: Map<string, NamedUse[]> | undefined;
  #imports: Promise<ImportResolver | null> | undefined;

  private constructor(
    private readonly plan: GatherPlan<Depth>,
    private readonly disk: Disk,
    signal: AbortSignal | undefined,
  ) {
    this.#files = new DriverFiles(disk, signal);
  }

  static async open<Depth extends FileDepth>(
    plan: GatherPlan<Depth>,
    disk: Disk,
    signal?: AbortSignal,
  ): Promise<Gatherer<Depth>> {
    const gatherer = new Gatherer(plan, disk, signal);
    if (plan.nextBoot) await gatherer.#readNextBootFacts();
    if (plan.packages) gatherer.#store = new DriverStore(await runAsync(systemRoot()), signal);
    return gatherer;
  }

  async #orGap<Result>(task: WindowsTask<Result>, fact: string, what: string): Promise<Result | undefined> {
    const result = await runAsync(orFailure(task));
    if (!(result instanceof Error)) return result;
    this.gaps.push({ fact, message: `${what} could not be read. ${result.message}` });
    return undefined;
  }

  async #readNextBootFacts(): Promise<void> {
    const renames = await this.#orGap(readPendingRenames(), 'renames', 'The pending file renames');
    this.#tracer = renames && (await RenameTracer.of(renames, this.disk));
    const devices = await this.#orGap(readDriverUses(), 'devices', 'The devices and their filters');
    if (devices === undefined) return;
    const { uses, unread } = devices;
    this.gaps.push(
      ...unread.map((why) => ({ fact: 'devices', message: `Filters could not be read from ${why}` })),
    );
    this.#uses = new Map();
    for (const named of uses) addTo(this.#uses, foldCase(named.driver), named);
  }

  #usesOf({ name, source, loaded, service }: Subject): DriverUse[] | undefined {
    const uses = this.#uses;
    // A device may also name a driver object in full.
    const own =
      loaded === null
        ? [name]
        : source === 'driver'
          ? [name, service?.name ?? fileNameOf(name)]
          : [service?.name];
    return uses && own.flatMap((each) => uses.get(foldCase(each ?? '')) ?? []).map(({ use }) => use);
  }

  /** The names of services that a class or a device gives as a filter. */
  filterNames(): string[] {
    return [...(this.#uses?.values() ?? [])].flatMap((uses) => {
      const filter = uses.find(({ driver, use }) => use.value !== 'Service' && !driver.startsWith('\\'));
      return filter ? [filter.driver] : [];
    });
  }

  async #gather(
    subject: Subject,
    onDisk: FileOrProblem<FileAtDepth[Depth]>,
  ): Promise<DriverFacts<FileAtDepth[Depth]>> {
    const { loaded, service } = subject;
    const comparable =
      loaded?.path && !loaded.pathWarning && service?.path ? ([loaded.path, service.path] as const) : null;
    const facts: DriverFacts<FileAtDepth[Depth]> = {
      ...subject,
      ...onDisk,
      pathsDiffer: comparable !== null && !(await this.disk.sameFile(...comparable)),
    };
    if (this.#tracer) facts.nextBoot = await traceNextBoot(facts, this.#tracer, this.#files);
    if (this.#uses) facts.usedBy = this.#usesOf(subject);
    if (loaded === null && facts.file) {
      const resolver = await (this.#imports ??= ImportResolver.open(this.disk));
      const missingImports = await resolver?.findMissing(facts.file.path);
      if (missingImports) facts.missingImports = missingImports;
    }
    return this.#store ? { ...facts, ...(await searchStore(this.#store, facts)) } : facts;
  }

  onLoaded(
    { driver, ...onDisk }: LoadedFile<FileAtDepth[Depth]>,
    service: DriverService | null,
  ): Promise<DriverFacts<FileAtDepth[Depth]>> {
    return this.#gather(
      { name: driver.name, source: driver.source, loaded: toLoaded(driver), service },
      onDisk,
    );
  }

  async #isSuspect(subject: Subject, path: string): Promise<boolean> {
    if (hasQuotesOrNul(subject.service?.imagePath ?? '') || this.#usesOf(subject)?.length) return true;
    return Boolean((await this.#tracer?.trace(path))?.renames.length);
  }

  /** `service` is null for a filter that has none. */
  async onNotLoaded(
    name: string,
    source: Source,
    service: DriverService | null,
  ): Promise<DriverFacts<FileAtDepth[Depth]>> {
    const subject = { name, source, loaded: null, service };
    if (this.plan.notLoaded === 'all' || !service?.path || (await this.#isSuspect(subject, service.path)))
      return this.#gather(subject, await this.#files.read(service?.path ?? null, this.plan.files));
    const fileProblem = (await this.disk.exists(service.path)) ? null : missingFile(service.path);
    return { ...subject, file: null, fileProblem };
  }
}
